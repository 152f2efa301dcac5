"""A regression's means, adjusted for its other covariates."""

import itertools
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._data.column import DAYS
from .._data.labels import label
from .._data.table import Table
from .._errors import PanelDataError, suggestion
from .._formulas.formula import Formula
from .._formulas.settings import Settings, levels_of
from .._native.job import Request, Result
from .._native.options import confidence_level, entries
from .estimates import Estimates

COLUMNS = {"estimate": "estimate", "se": "std_error", "lower": "conf_low", "upper": "conf_high", "df": "df",
           "p": "p_value"}


class Marginal(Estimates):
    def marginal_means(self, by: str | Sequence[str], times: Any = None, *, at: Mapping[str, Any] | None = None,
                       reference: Any = None, which: str | None = None, start: Any = None,
                       offset: float | None = None, alpha: float = 0.05) -> pd.DataFrame:
        """Adjusted means, with their differences and ratios.

        Gives every subject each level of a column in turn, keeps their other covariates, strata and offsets, and
        averages their predictions by their weights. The standard errors are of the fit's own kind, and allow for the
        sampling of the other covariates too. Limits are NaN, with a warning, where the data cannot give an interval.
        Measurements have a ratio only where both means are clearly above 0.

        A covariate or offset that changes within subjects must be given one value, by `by`, `at` or `offset`.

        Parameters
        ----------
        by : str or sequence of str
            The columns to set, which may be those of the strata. The levels of the first are compared, within each
            combination of the others. An empty list gives the overall mean.
        times : number or sequence
            As in `predict`. Leave it out for a longitudinal model whose mean does not depend on time.
        at : mapping, optional
            Values for columns, such as ``{"age": [50, 70]}``. A number in `by` needs them, unless it has only two. A
            column that is not in `by` is set too, but not compared.
        reference : optional
            The level that the others are compared with. The default is the first.
        which : {"mean", "probability", "survival"}, optional
            As in `predict`.
        start : number, optional
            The start of the window.
        offset : number, optional
            An offset for everybody, in place of each subject's own.
        alpha : float
            Intervals have the level 1 - alpha. No allowance is made for the number of comparisons.

        Returns
        -------
        DataFrame
            The means, then the differences, then the ratios. Its columns are quantity, which says which; those that
            were set; versus, the reference level; time; estimate; and if the fit has standard errors std_error,
            conf_low, conf_high, df and, for equal means, p_value.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("general", n=200, seed=1, beta=[-0.5, 0.3])
        >>> table = pb.panel_reg("count ~ x1 * x2", data).marginal_means("x1", times=10)
        >>> table["quantity"].tolist()
        ['mean', 'mean', 'difference', 'ratio']
        """
        self._require_rows()
        names = list(dict.fromkeys(by if isinstance(by, Iterable) and not isinstance(by, str) else [by]))
        values = self._setting_values(names, at)
        moments = None if times is None else self._scale.prediction_times(times)
        clock = self._marginal_clock(moments is not None, values)
        crossed = {**values, clock: list(moments)} if clock is not None and moments is not None else values
        # The first column changes fastest.
        rows = [row[::-1] for row in itertools.product(*reversed(crossed.values()))]
        grid = pd.DataFrame(rows, columns=list(crossed))
        references = _references(len(grid), values[names[0]] if names else [], reference)
        if which is None:
            which = "survival" if self._family == "interval" else "mean"
        further = {**self._setting_entries(grid), **entries({"type": which, "new_offset": offset}),
                   "setting.reference": references, "level": confidence_level(alpha, self.cov_type is not None),
                   "times": 0.0 if moments is None else moments}
        if clock is not None:
            further.update(paired=1, times=grid[clock].to_numpy(np.float64))
        if start is not None:
            further["from"] = self._scale.elapsed(start, "start")
        return _table(self._task("marginal", further), grid[list(values)], references, moments is not None)

    @property
    def _covariate_columns(self) -> list[str]:
        codes = Formula.parse(self._design.formula).variables
        return list(dict.fromkeys(name for code in codes for name in self._design.sources[code]))

    def _setting_values(self, by: list[str], at: Mapping[str, Any] | None) -> dict[str, list[Any]]:
        if not isinstance(at, Mapping | None):
            raise PanelDataError("'at' must be a mapping, such as {'age': [50, 70]}.")
        at = at or {}
        known = list(dict.fromkeys([*self._covariate_columns, *self._design.strata]))
        values = {}
        for name in dict.fromkeys([*by, *at]):
            if name not in known:
                advice = suggestion(name, known) or (f" It has {', '.join(map(repr, known))}." if known else "")
                raise PanelDataError(f"The model has no covariate or stratum {name!r}.{advice}")
            values[name] = _given_values(name, at[name]) if name in at else self._levels(name)
        return values

    def _levels(self, name: str) -> list[Any]:
        levels = levels_of(self._design, name, self._request)
        if levels is None and self._design.strata == [name] and name not in self._covariate_columns:
            levels = list(self._result["strata"])
        if levels is None:
            raise PanelDataError(f"Say at which values to set {name!r}, as in at={{{name!r}: [...]}}.")
        return levels

    def _marginal_clock(self, has_times: bool, values: Mapping[str, Any]) -> str | None:
        """The column that the times fill in, where time is a covariate."""
        name = self._inputs.time_name
        is_covariate = name in self._covariate_columns and name not in values and self._scale.unit != DAYS
        clock = name if self.method == "IIW" and is_covariate else None
        if self.method == "IIW" and has_times and clock is None:
            raise PanelDataError("Leave out 'times': an IIW fit knows time only through its formula, which has no "
                                 "plain time column to fill in. Give any other terms in time their values in 'at'.")
        if not has_times and (clock is not None or self._family != "long" or "trend.span" in self._result):
            raise PanelDataError(f"Give the 'times' at which to take the means. The data end at "
                                 f"{self._result['tau'][0]:g}.")
        return clock

    def _setting_entries(self, grid: pd.DataFrame) -> Request:
        settings = Settings(self._design, Table(grid, "'at'"))
        found: Request = {}
        for k in range(len(grid)):
            columns = settings.columns(k)
            found.update({f"setting.{k}.x.{j}": np.asarray(column, np.float64) for j, column in columns.items()})
        if columns:
            found["setting.columns"] = np.array(list(columns), dtype=np.float64)
        strata = self._design.strata
        if any(name in grid for name in strata):
            if not all(name in grid for name in strata):
                raise PanelDataError("Set all the columns of the strata, or none.")
            found["setting.strata"] = [", ".join(map(label, row)) for row in grid[strata].itertuples(index=False)]
        return found


def _given_values(name: str, given: Any) -> list[Any]:
    values = pd.Series(list(given) if pd.api.types.is_list_like(given) else [given], dtype=object)
    if values.empty or values.isna().any() or values.duplicated().any():
        raise PanelDataError(f"'at' must give {name!r} one or more distinct values, with none missing.")
    return list(values)


def _references(settings: int, levels: list[Any], reference: Any) -> Any:
    """For each setting, the one that it is compared with, or -1."""
    labels = [label(level) for level in levels]
    if reference is not None and label(reference) not in labels:
        listed = f": {', '.join(map(repr, levels))}" if levels else ""
        raise PanelDataError(f"'reference' must be one level of the first column in 'by'{listed}.")
    position = 0 if reference is None else labels.index(label(reference))
    rows = np.arange(settings, dtype=np.float64)
    own = rows % max(1, len(levels))
    return np.where(own == position, -1, rows - own + position)


def _table(result: Result, grid: pd.DataFrame, references: Any, has_time: bool) -> pd.DataFrame:
    settings = result["setting"].astype(np.intp) - 1
    table = pd.DataFrame({"quantity": result["quantity"]})
    is_comparison = table["quantity"].ne("mean").to_numpy()
    if is_comparison.any():
        compared = grid.iloc[:, 0].to_numpy(object)[references[settings].astype(np.intp)]
        table["versus"] = pd.Series([level if used else None for level, used in zip(compared, is_comparison)],
                                    dtype=object)
    if has_time:
        table["time"] = result["time"]
    table = table.assign(**{title: result[name] for name, title in COLUMNS.items() if name in result})
    for position, name in enumerate(grid.columns):
        # A column of the data gives way to one of the table's own.
        table.insert(1 + position, f"{name}_set" if name in table else name, grid[name].to_numpy()[settings])
    return table
