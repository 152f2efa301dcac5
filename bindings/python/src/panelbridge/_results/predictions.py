"""A regression's baseline, and its predictions for new covariates."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.column import Column
from .._data.labels import label
from .._data.strata import crossed_columns, offset_array
from .._data.table import Table
from .._errors import PanelDataError, warn
from .._formulas.factors import design_column
from .._native.job import Array, Request, Result
from .._native.options import confidence_level
from .prediction import Cells, PredictionResults
from .residuals import Residuals
from .tables import TIDY_NAMES
from .time_terms import entries_at_times

# The linear predictor, as statsmodels and R call it.
LINEAR = ("linear", "lp")


class Predictions(Residuals):
    def baseline(self, times: Any, stratum: Any = None) -> Any:
        """The cumulative baseline, with all covariates zero: a number for one time, and an array for several.

        For a longitudinal model it is the mean number of visits. A fit with strata needs `stratum`: its name in
        `strata`, or its value, or a tuple of its columns' values.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> fit.baseline(0), fit.baseline([2, 4, 6]).shape
        (0.0, (3,))
        """
        further = {"times": self._scale.prediction_times(times), "type": "baseline",
                   "new_strata": None if stratum is None else [_stratum_name(stratum)]}
        values = self._task("predict", further, with_data=False)["estimate"]
        return values if np.ndim(times) else float(values[0])

    def baseline_frame(self, times: Any = None, alpha: float = 0.05, which: str = "baseline",
                       stratum: Any = None) -> pd.DataFrame:
        """The baseline as a table: time and estimate, and with a variance std_error, conf_low and conf_high.

        The default times are a step baseline's jumps, or 101 times along a spline. ``which="intensity"`` gives a spline
        baseline's derivative, and ``which="survival"`` the chance of no event so far.

        Limits are NaN where the data cannot give an interval. A warning says why, or without
        `times` the frame's ``attrs["notes"]``. With strata it starts with the column stratum, and has them all unless
        `stratum` chooses one.
        """
        names = self._result.get("strata", [None]) if stratum is None else [_stratum_name(stratum)]
        frames = [self._stratum_frame(times, alpha, which, name) for name in names]
        notes = list(dict.fromkeys(note for frame in frames for note in frame.attrs.pop("notes")))
        frame = pd.concat(frames, ignore_index=True)
        if times is None and notes:
            frame.attrs["notes"] = notes
        return frame

    def _stratum_frame(self, times: Any, alpha: float, which: str, stratum: str | None) -> pd.DataFrame:
        at = self._baseline_times(stratum) if times is None else self._scale.prediction_times(times)
        is_kept = which != "intensity" and bool(np.isin(at, self._result.get("kept.time", [])).all())
        bands = self.cov_type is not None and (self._has_rows or is_kept)
        further = {"times": at, "type": which, "bands": bands, "level": confidence_level(alpha, bands),
                   "whole_curve": times is None, "new_strata": None if stratum is None else [stratum]}
        found = self._task("predict", further, with_data=bands)
        columns = {TIDY_NAMES[name]: found[name] for name in ("se", "lower", "upper") if name in found}
        frame = pd.DataFrame({"time": at, "estimate": found["estimate"], **columns})
        if stratum is not None:
            frame.insert(0, "stratum", stratum)
        frame.attrs["notes"] = list(found["notes"])
        return frame

    def _baseline_times(self, stratum: str | None) -> Array:
        """The core refuses a stratum that the fit lacks."""
        times = np.asarray(self._result["baseline.time"])
        if stratum not in self._result.get("strata", []):
            return self._with_infinite_jump(times, 0)
        position = self._result["strata"].index(stratum)
        own = self._with_infinite_jump(times[self._result["baseline.stratum"] == position + 1], position)
        return np.asarray(own if len(own) else self._result["strata.tau"][[position]])

    def _with_infinite_jump(self, times: Array, stratum: int) -> Array:
        """A step baseline's own times leave out its first infinite jump."""
        if "infinite.time" not in self._result or self._result["baseline.kind"] != ["step"]:
            return times
        return np.union1d(times, self._result["infinite.time"][self._result["infinite.stratum"] == stratum + 1][:1])

    def predict(self, exog: Any = None, times: Any = None, *, which: str | None = None, start: Any = None,
                path: bool = False) -> Any:
        """Predicts for new covariates, in a DataFrame with the rows of `exog` and a column for each time.

        Where each row has one value the result is a Series. With no arguments it returns `fittedvalues`. After IIW,
        `times` fills in the formula's time column. Without it, each row of `exog` is predicted at its own time.

        Parameters
        ----------
        exog : DataFrame, mapping or Series
            The covariates, and the columns of any strata and offset. A model without these needs none. A scalar in a
            mapping holds for every row, and a Series is one row.
        times : number, sequence or str, optional
            Times since entry: numbers on the fit's scale, or durations if its `time_unit` is days. The default is the
            last visit time in the fitted data. The name of a column of `exog` predicts each row at its own time.
        which : {"mean", "probability", "survival", "intensity", "baseline", "linear"}, optional
            The expected count in (start, time], or the mean of a longitudinal outcome; the probability of an event in
            that window, or of none, after `status_reg` or `interval_reg`; a spline fit's intensity; or the mean number
            of visits, after `long_reg`. The default is the mean, but survival after `interval_reg`, whose mean is the
            cumulative hazard. ``"linear"`` is x'b, not centred, with any offset and any intercept. It takes no times,
            and without `exog` gives the rows that were fitted.
        start : number or str, optional
            The start of the window. The default is 0. A mean across a stretch that nobody watched is NaN, with a
            warning: start from its end. If `times` names a column, this may too.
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
        >>> fit.predict(data, times="time").index.equals(data.index)
        True
        """
        if exog is None and times is None and start is None and which in (None, "mean") and not path:
            return self.fittedvalues
        further, cells = self._asked(exog, times, which, start, path)
        found = cells.shaped(self._predict(further, len(cells.rows))["estimate"], further["type"])
        return found.iloc[:, 0].rename("mean") if self._has_time_terms(which) and times is None else found

    def get_prediction(self, exog: Any = None, times: Any = None, *, which: str | None = None, start: Any = None,
                       path: bool = False) -> PredictionResults:
        """As `predict`, with standard errors and pointwise intervals.

        Limits are NaN, with a warning that says why, where the data cannot give an interval.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> list(fit.get_prediction({"x1": [0, 1]}, times=5).summary_frame().columns)
        ['time', 'mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
        """
        self._inference("vcov")
        further, cells = self._asked(exog, times, which, start, path)

        def with_bands(alpha: float) -> Result:
            return self._predict({**further, "bands": 1, "level": confidence_level(alpha)}, len(cells.rows))

        return PredictionResults(with_bands, cells)

    def _has_time_terms(self, which: object) -> bool:
        """Whether time is a covariate of what is predicted, and has no curve of its own."""
        return self.method == "IIW" and str(which or "mean").lower() == "mean"

    def _predict(self, further: Request, rows: int) -> Result:
        found = self._task("predict", further, with_data="bands" in further and further["type"] != "lp")
        if self.df_model or further.keys() & {"new_strata", "new_offset", "paired"}:
            return found
        # Without covariates the core predicts one row, which holds for all.
        return {name: np.repeat(found[name], rows) for name in ("estimate", "se", "lower", "upper") if name in found}

    def _prediction(self, exog: Any, times: Any, which: str | None, start: Any,
                    path: bool) -> tuple[Request, pd.Index]:
        """The entries of a request for curves, and the index of their rows."""
        further, cells = self._asked(exog, times, which, start, path)
        return further, cells.rows

    def _asked(self, exog: Any, times: Any, which: str | None, start: Any, path: bool) -> tuple[Request, Cells]:
        """The entries of a request for predictions, and what they are for."""
        if which is None:
            which = "survival" if self._family == "interval" else "mean"
        if not isinstance(which, str):
            raise PanelDataError(f"'which' must be mean, probability, survival, intensity, baseline or linear, "
                                 f"not {which!r}.")
        table = _new_table(exog)
        if which.lower() in LINEAR:
            if times is not None or start is not None or path:
                raise PanelDataError("The linear predictor does not depend on time: leave out 'times', 'start' and "
                                     "'path'.")
            return self._linear_entries(table)
        times, start = _named_column(times, "times", table), _named_column(start, "start", table)
        if self._has_time_terms(which):
            if path or start is not None:
                raise PanelDataError("An IIW fit has no use for 'path' or 'start': give each time a row of exog.")
            return entries_at_times(self._design, self._scale, self._inputs.time_name, table, times)
        further = self._window(times, which, start)
        if table is None:
            is_trend = which == "mean" and "trend.span" in self._result
            if (self.df_model and not is_trend) or path or self._design.strata or self._design.offset:
                raise PanelDataError("Give the covariates as exog. For all covariates zero, use baseline().")
            return further, Cells(pd.RangeIndex(1), further["times"])
        if self.df_model:
            further["new_x"] = self._design.matrix(table, fills_gaps=path)
        further.update(self._baseline_entries(table))
        if not path:
            return further, Cells(table.index, further["times"], "paired" in further)
        if "paired" in further:
            raise PanelDataError("With a 'path', 'times' cannot name a column.")
        if self.df_model:
            name = self._inputs.time_name
            further["path"] = self._scale.elapsed(table[name], name)
        else:
            if "new_strata" in further or "new_offset" in further:
                raise PanelDataError("A 'path' needs a model with covariates.")
            warn(["'path' is not used, since the model has no covariates."])
        return further, Cells(pd.RangeIndex(1), further["times"])

    def _linear_entries(self, table: Table | None) -> tuple[Request, Cells]:
        if table is not None:
            offset = None if self._design.offset is None else offset_array(table[self._design.offset])
            design, index = self._design.matrix(table), table.index
        elif "history.id" in self._request:
            raise PanelDataError("Covariates from a history need exog. augment(data) gives their values at each visit.")
        else:
            offset, index = self._request.get("offset"), self._index
            design = np.array([design_column(self._request, j) for j in range(self.df_model)], np.float64).ravel()
        entries = {"type": "lp", "new_x": design if self.df_model else None, "new_offset": offset}
        return {name: value for name, value in entries.items() if value is not None}, Cells(index, None)

    def _baseline_entries(self, table: Table) -> Request:
        entries: Request = {}
        if self._design.strata:
            codes, names = crossed_columns([table[name] for name in self._design.strata])
            entries["new_strata"] = np.array([*names, ""], dtype=object)[codes].tolist()
        if self._design.offset is not None:
            entries["new_offset"] = offset_array(table[self._design.offset])
        return entries

    def _window(self, times: Any, which: str, start: Any) -> Request:
        at = self._result["tau"] if times is None else self._scale.prediction_times(times)
        further: Request = {"times": at, "type": which}
        if isinstance(times, Column):
            further["paired"] = 1
        if start is None:
            return further
        is_own = isinstance(start, Column)
        if is_own and "paired" not in further:
            raise PanelDataError("'start' can name a column only if 'times' does.")
        if not is_own and np.ndim(start) > 0 and np.size(start) != 1:
            raise PanelDataError("'start' must be one time.")
        is_at_one_time = which.lower() == "intensity" or (which.lower() == "mean" and self._family == "long")
        if is_at_one_time:
            warn([f"'start' is not used, since this {which} is at one time and not over a window."])
        else:
            further["paired_from" if is_own else "from"] = self._scale.elapsed(start, "start")
        return further


def _new_table(exog: Any) -> Table | None:
    if exog is None:
        return None
    if isinstance(exog, pd.Series):
        exog = pd.DataFrame({name: [value] for name, value in exog.items()}, [0 if exog.name is None else exog.name])
    table = Table(exog, "exog")
    if not len(table):
        raise PanelDataError("exog has no rows.")
    return table


def _named_column(times: Any, argument: str, table: Table | None) -> Any:
    """The column that a text names. Anything else is returned as it is."""
    if not isinstance(times, str) or table is None:
        return times
    if times not in table:
        raise PanelDataError(f"{argument!r} must be numbers or durations, or name a column. {table.lacks(times)}")
    return table[times]


def _stratum_name(stratum: Any) -> str:
    return ", ".join(map(label, stratum)) if isinstance(stratum, (tuple, list)) else label(stratum)
