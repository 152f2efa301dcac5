"""The results of `panel_mean`."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.scale import TimeScale
from .._display import plots
from .._display.summary import Summary, count
from .._native.job import Result
from . import saved
from .base import BaseResults

CURVE_NAMES = {"time": "time", "mean": "estimate", "se": "std_error", "lower": "conf_low", "upper": "conf_high"}


class MeanResults(BaseResults):
    """Mean cumulative counts by group, from `panel_mean`. It can be pickled."""

    # Saved fits name the class by its public path.
    __module__ = "panelbridge"

    def __init__(self, result: Result, labels: dict[str, Any], scale: TimeScale) -> None:
        self._result = result
        self._labels = labels
        self._scale = scale

    def __getstate__(self) -> dict[str, Any]:
        return saved.save({"result": self._result, "labels": self._labels, "scale": vars(self._scale)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents = saved.restore(state)
        MeanResults.__init__(self, contents["result"], contents["labels"], TimeScale(**contents.get("scale", {})))

    @property
    def formula(self) -> str:
        """The formula, as given."""
        return str(self._labels["formula"])

    @property
    def groups(self) -> pd.DataFrame:
        """Each group's subjects, visits and events, and whether its curve converged."""
        columns = {name: self._result[f"group.{name}"] for name in ("subjects", "visits", "events", "converged")}
        frame = pd.DataFrame(columns, index=pd.Index(self._result["groups"], name="group"))
        return frame.astype({"subjects": int, "visits": int, "converged": bool})

    def tidy(self) -> pd.DataFrame:
        """The curves: group, time and estimate, and with a variance std_error, conf_low and conf_high."""
        groups = np.array(self._result["groups"], dtype=object)[self._result["curve.group"].astype(np.intp) - 1]
        columns = {title: self._result[f"curve.{name}"] for name, title in CURVE_NAMES.items()
                   if f"curve.{name}" in self._result}
        return pd.DataFrame({"group": groups, **columns})

    def glance(self) -> pd.DataFrame:
        """One row that describes the fit."""
        return pd.DataFrame([self._sizes()])

    def predict(self, times: Any) -> pd.DataFrame:
        """Reads each group's curve at these times. Past a group's last visit it is NaN."""
        at = self._scale.prediction_times(times)
        rows = {}
        for group, curve in self._curves().items():
            values = curve["estimate"].to_numpy()[np.searchsorted(curve["time"], at, side="right") - 1]
            rows[group] = np.where((at >= 0) & (at <= curve["time"].max()), values, np.nan)
        return pd.DataFrame(list(rows.values()), self.groups.index, pd.Index(at, name="time"))

    def summary(self) -> Summary:
        """Each group's size, and its mean count at its last visit time."""
        last = self.tidy().groupby("group", sort=False).tail(1).set_index("group")
        sizes = self.groups.drop(columns="converged")
        table = sizes.assign(events=sizes["events"].map(count)).join(last.rename(columns={"time": "last time"}))
        level = 1 - self._labels["alpha"]
        titles = {"estimate": "mean", "std_error": "std err", "conf_low": f"[{(1 - level) / 2:g}",
                  "conf_high": f"{(1 + level) / 2:g}]"}
        return Summary(f"Mean cumulative counts: {self.method}", self._facts(self.formula),
                       {"Groups": table.rename(columns=titles).rename_axis(None)}, self._remarks())

    def plot(self, bands: bool = True, ax: Any = None) -> Any:
        """Draws each group's curve, with its pointwise band if there is a variance, and returns the Figure."""
        curves = {group: curve if bands else curve[["time", "estimate"]] for group, curve in self._curves().items()}
        band = f"approximate pointwise {100 * (1 - self._labels['alpha']):g}% band"
        time_label = self._scale.axis_label(self._labels["time"])
        return plots.curves(curves, True, time_label, "Mean cumulative count", band, self._labels["group"], ax)

    def _curves(self) -> dict[str, pd.DataFrame]:
        """Each group's curve, from its start at zero."""
        curves = self.tidy().groupby("group", sort=False)
        return {group: curve.drop(columns="group").reindex([-1, *curve.index], fill_value=0.0)
                for group, curve in curves}
