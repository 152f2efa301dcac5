"""Predictions with standard errors and intervals."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from .._native.job import Array, Result
from .._native.options import DEFAULT_ALPHA


class PredictionResults:
    """Predictions for each row of new data at each time, from `PanelResults.get_prediction`."""

    def __init__(self, predict: Callable[[float], Result], rows: pd.Index, times: Array) -> None:
        self._predict, self._rows, self._times = predict, rows, times
        self._by_alpha = {DEFAULT_ALPHA: predict(DEFAULT_ALPHA)}

    @property
    def predicted_mean(self) -> pd.DataFrame:
        """The predictions, with a column for each time."""
        return by_row_and_time(self._by_alpha[DEFAULT_ALPHA]["estimate"], self._rows, self._times)

    @property
    def se_mean(self) -> pd.DataFrame:
        """Their standard errors."""
        return by_row_and_time(self._by_alpha[DEFAULT_ALPHA]["se"], self._rows, self._times)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Pointwise intervals, in the rows of `summary_frame` and the columns 0 and 1."""
        return self.summary_frame(alpha)[["mean_ci_lower", "mean_ci_upper"]].set_axis([0, 1], axis="columns")

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """One row for each row of new data and each time: time, mean, mean_se, mean_ci_lower and mean_ci_upper."""
        if alpha not in self._by_alpha:
            self._by_alpha[alpha] = self._predict(alpha)
        names = {"mean": "estimate", "mean_se": "se", "mean_ci_lower": "lower", "mean_ci_upper": "upper"}
        shape = (len(self._rows), len(self._times))
        columns = {name: self._by_alpha[alpha][key].reshape(shape, order="F").flatten() for name, key in names.items()}
        return pd.DataFrame({"time": np.tile(self._times, shape[0]), **columns}, index=self._rows.repeat(shape[1]))


def by_row_and_time(values: Array, rows: pd.Index, times: Array) -> pd.DataFrame:
    return pd.DataFrame(values.reshape((len(rows), len(times)), order="F"), index=rows,
                        columns=pd.Index(times, name="time"), copy=True)
