"""A regression's baseline, and its predictions for new covariates."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.table import Table
from .._data.times import elapsed_times
from .._errors import PanelDataError
from .._native.job import Request
from .prediction import PredictionResults, by_row_and_time
from .residuals import Residuals
from .tables import TIDY_NAMES


class Predictions(Residuals):
    def baseline(self, times: Any) -> Any:
        """The cumulative baseline, with all covariates zero: a number for one time, and an array for several.

        For a longitudinal model it is the mean number of visits.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> fit.baseline(0), fit.baseline([2, 4, 6]).shape
        (0.0, (3,))
        """
        further = {"times": elapsed_times(times, "times"), "type": "baseline"}
        values = self._task("predict", further, with_data=False)["estimate"]
        return values if np.ndim(times) else float(values[0])

    def baseline_frame(self, times: Any = None, alpha: float = 0.05, which: str = "baseline") -> pd.DataFrame:
        """The baseline as a table: time and estimate, and with a variance std_error, conf_low and conf_high.

        The default times are a step baseline's jumps, or 101 times along a spline. ``which="intensity"`` gives a spline
        baseline's derivative.
        """
        at = self._result["baseline.time"] if times is None else elapsed_times(times, "times")
        bands = self.cov_type is not None
        found = self._task("predict", {"times": at, "type": which, "bands": bands, "level": 1 - alpha}, bands)
        columns = {TIDY_NAMES[name]: found[name] for name in ("se", "lower", "upper") if name in found}
        return pd.DataFrame({"time": at, "estimate": found["estimate"], **columns})

    def predict(self, exog: Any = None, times: Any = None, *, which: str = "mean", start: Any = None,
                path: bool = False) -> Any:
        """Predicts for new covariates, in a DataFrame with the rows of `exog` and a column for each time.

        With no arguments it returns `fittedvalues`.

        Parameters
        ----------
        exog : DataFrame or mapping
            The covariates. A model without any needs none.
        times : number or sequence, optional
            Times since entry, as numbers or durations. The default is the last visit time in the fitted data.
        which : {"mean", "probability", "intensity", "baseline"}
            The expected count in (start, time], or the mean of a longitudinal outcome; the probability of an event in
            that window, after `status_reg`; a spline fit's intensity; or the mean number of visits, after `long_reg`.
        start : number, optional
            The start of the window. The default is 0.
        path : bool
            The rows of `exog` are one subject's history, each holding from just after the value in its time column.
            The result has one row.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> fit.predict({"x1": [0, 1]}, times=[2, 4, 6]).shape
        (2, 3)
        """
        if exog is None and times is None and start is None and which == "mean" and not path:
            return self.fittedvalues
        further, rows = self._prediction(exog, times, which, start, path)
        return by_row_and_time(self._task("predict", further, with_data=False)["estimate"], rows, further["times"])

    def get_prediction(self, exog: Any = None, times: Any = None, *, which: str = "mean", start: Any = None,
                       path: bool = False) -> PredictionResults:
        """As `predict`, with standard errors and pointwise intervals.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> list(fit.get_prediction({"x1": [0, 1]}, times=5).summary_frame().columns)
        ['time', 'mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
        """
        self._inference("vcov")
        further, rows = self._prediction(exog, times, which, start, path)
        return PredictionResults(lambda alpha: self._task("predict", {**further, "bands": 1, "level": 1 - alpha}),
                                 rows, further["times"])

    def _prediction(self, exog: Any, times: Any, which: str, start: Any, path: bool) -> tuple[Request, pd.Index]:
        further: Request = {"times": self._result["tau"] if times is None else elapsed_times(times, "times"),
                            "type": which}
        if start is not None:
            further["from"] = elapsed_times(start, "start")
        if exog is None:
            if self.df_model or path:
                raise PanelDataError("Give the covariates as exog. For all covariates zero, use baseline().")
            return further, pd.RangeIndex(1)
        table = Table(exog, "exog")
        if not len(table):
            raise PanelDataError("exog has no rows.")
        if not self.df_model:
            return further, pd.RangeIndex(1)
        further["new_x"] = self._design.matrix(table)
        if path:
            name = self._inputs.time_name
            further["path"] = elapsed_times(table[name], name)
        return further, pd.RangeIndex(1) if path else table.index
