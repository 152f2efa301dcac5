"""What a regression's results hold, and how they ask the core for more."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.entries import subject_labels
from .._data.scale import TimeScale
from .._errors import PanelDataError, warn
from .._formulas.design import Design
from .._native.catalogue import family_of
from .._native.job import Array, Request, Result, run
from .._native.options import confidence_level
from . import saved
from .base import BaseResults
from .inputs import Inputs
from .layout import Layout
from .migration import current_result

# What remove_data takes from the fits that have it.
ROW_ENTRIES = ("frailty", "weight.value", "replicates.coef")


class Fit(BaseResults):
    def __init__(self, request: Request, result: Result, design: Design, layout: Layout) -> None:
        self._inputs = Inputs(request)
        self._result = result
        self._design = design
        self._index = layout.index
        self._scale = layout.scale
        self._history = layout.history

    def __getstate__(self) -> dict[str, Any]:
        captured = {name: value for name, value in self._design.captured.items() if saved.is_savable(value)}
        return saved.save({"request": self._inputs.request(), "result": self._result, "index": self._index,
                           "design": {**vars(self._design), "captured": captured}, "scale": vars(self._scale),
                           "history": self._history})

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents = saved.restore(state)
        layout = Layout(contents["index"], TimeScale(**contents.get("scale", {})), contents.get("history", {}))
        result = current_result(contents["result"])
        Fit.__init__(self, contents["request"], result, Design(**contents["design"]), layout)

    @property
    def strata(self) -> pd.DataFrame | None:
        """Each stratum's subjects, events and last time (end), and its number of knots if any; None without strata."""
        if "strata" not in self._result:
            return None
        names = {"subjects": "strata.subjects", "events": "strata.events", "end": "strata.tau"}
        frame = pd.DataFrame({title: self._result[name] for title, name in names.items()},
                             pd.Index(self._result["strata"], name="stratum"))
        if "knots.stratum" in self._result:
            frame["knots"] = np.bincount(self._result["knots.stratum"].astype(np.intp) - 1, minlength=len(frame))
        return frame.astype({"subjects": int})

    @property
    def cuts(self) -> Array | None:
        """The times that end the periods of `varying`; None if no effect changes."""
        return np.array(self._result["cuts"]) if "cuts" in self._result else None

    @property
    def _names(self) -> list[str]:
        """The coefficients' names: those of the design's columns, unless the core split some by period."""
        return list(self._result["terms"]) if "cuts" in self._result else self._design.names

    @property
    def _columns(self) -> Array:
        """The design column of each coefficient."""
        if "cuts" in self._result:
            return np.asarray(self._result["varying.column"].astype(np.intp) - 1)
        return np.arange(len(self._design.names))

    @property
    def _family(self) -> str:
        return family_of(self.method) or "count"

    @property
    def _has_ratios(self) -> bool:
        """Whether coefficients are logarithms of ratios, and not differences of means."""
        return self._family != "long" or "family" in self._result

    @property
    def _time_label(self) -> str:
        return self._scale.axis_label(self._inputs.time_name)

    @property
    def _has_rows(self) -> bool:
        return "kept.horizon" not in self._result

    def _require_rows(self) -> None:
        if not self._has_rows:
            raise PanelDataError("The subjects' rows have been removed from this fit, and this needs them. It still "
                                 "gives its estimates, Wald tests and predictions.")

    @property
    def _request(self) -> Request:
        self._require_rows()
        return self._inputs.request()

    def _task(self, task: str, further: Request, with_data: bool = True, progress: bool | None = None) -> Result:
        fitted = {f"fit.{name}": value for name, value in self._result.items()}
        request = {**(self._inputs.request() if with_data else {}), **fitted, **further, "task": task}
        result = run({name: value for name, value in request.items() if value is not None}, progress)
        # Reading the data again repeats the fit's own warnings.
        warn(text for text in result["warnings"] if text not in self._result["warnings"])
        return result

    def _intervals(self, alpha: float) -> Result:
        level = confidence_level(alpha, has_variance=self.cov_type is not None)
        return self._task("intervals", {"level": level}, with_data=False) if self.cov_type else {}

    def _subjects(self, result: Result) -> pd.Index:
        return subject_labels(self._request, result["subject.row"].astype(np.intp) - 1)

    def _inference(self, name: str) -> Array:
        if self.cov_type is None:
            raise PanelDataError("This fit has no standard errors. Fit it again with se= set to a method.")
        return np.asarray(self._result[name])

    def _needed(self, name: str, what: str) -> Array:
        if name not in self._result:
            if name in ROW_ENTRIES and not self._has_rows:
                raise PanelDataError(f"The subjects' rows have been removed from this fit, and with them any {what}.")
            raise PanelDataError(f"This {self.method} fit does not have {what}.")
        return np.asarray(self._result[name])
