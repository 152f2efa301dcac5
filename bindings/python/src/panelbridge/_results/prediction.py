"""Predictions with standard errors and intervals."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._native.job import Array, Result
from .._native.options import DEFAULT_ALPHA


@dataclass(frozen=True)
class Cells:
    """What is predicted for: each row at each time; or with `one_each`, at its own time, or at none."""

    rows: pd.Index
    times: Array | None
    one_each: bool = False

    def shaped(self, values: Array, name: str) -> Any:
        """A Series if each row has one value, and otherwise a column for each time."""
        if self.one_each or self.times is None:
            return pd.Series(values, self.rows, name=name, copy=True)
        return by_row_and_time(values, self.rows, self.times)

    def stacked(self, columns: dict[str, Array]) -> pd.DataFrame:
        """One row for each value."""
        if self.times is None:
            return pd.DataFrame(columns, index=self.rows)
        if self.one_each:
            return pd.DataFrame({"time": self.times, **columns}, index=self.rows)
        shape = (len(self.rows), len(self.times))
        by_row = {name: values.reshape(shape, order="F").flatten() for name, values in columns.items()}
        return pd.DataFrame({"time": np.tile(self.times, shape[0]), **by_row}, index=self.rows.repeat(shape[1]))


class PredictionResults:
    """Predictions for each row of new data at each time, from `PanelResults.get_prediction`."""

    def __init__(self, predict: Callable[[float], Result], cells: Cells) -> None:
        self._predict, self._cells = predict, cells
        self._by_alpha = {DEFAULT_ALPHA: predict(DEFAULT_ALPHA)}

    @property
    def predicted_mean(self) -> Any:
        """The predictions: a DataFrame with a column for each time, or a Series if each row has one value."""
        return self._cells.shaped(self._by_alpha[DEFAULT_ALPHA]["estimate"], "mean")

    @property
    def se_mean(self) -> Any:
        """Their standard errors."""
        return self._cells.shaped(self._by_alpha[DEFAULT_ALPHA]["se"], "mean_se")

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Pointwise intervals, in the rows of `summary_frame` and the columns 0 and 1."""
        return self.summary_frame(alpha)[["mean_ci_lower", "mean_ci_upper"]].set_axis([0, 1], axis="columns")

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """One row for each row of new data and each time: time, mean, mean_se, mean_ci_lower and mean_ci_upper."""
        if alpha not in self._by_alpha:
            self._by_alpha[alpha] = self._predict(alpha)
        names = {"mean": "estimate", "mean_se": "se", "mean_ci_lower": "lower", "mean_ci_upper": "upper"}
        return self._cells.stacked({name: self._by_alpha[alpha][key] for name, key in names.items()})


def by_row_and_time(values: Array, rows: pd.Index, times: Array) -> pd.DataFrame:
    return pd.DataFrame(values.reshape((len(rows), len(times)), order="F"), index=rows,
                        columns=pd.Index(times, name="time"), copy=True)
