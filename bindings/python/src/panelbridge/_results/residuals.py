"""A regression's fitted values, residuals and influence."""

from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from .._data.history import values_at_visits
from .._data.reading import read_column
from .._data.table import Table
from .._errors import PanelDataError
from .._native.job import Result
from .estimates import Estimates


class Residuals(Estimates):
    @property
    def fittedvalues(self) -> pd.Series:
        """The fitted value on each row of the data, and NaN where the row was not used."""
        return pd.Series(self._residuals["fitted"], self._index, name="fitted", copy=True)

    @property
    def resid(self) -> pd.Series:
        """Observed minus fitted, on each row of the data."""
        return pd.Series(self._residuals["residual"], self._index, name="resid", copy=True)

    @property
    def resid_pearson(self) -> pd.Series:
        """Pearson residuals, on each row of the data."""
        return pd.Series(self._residuals["pearson"], self._index, name="resid_pearson", copy=True)

    @property
    def resid_subject(self) -> pd.DataFrame:
        """Each subject's observed and fitted totals and their difference, indexed by id."""
        found = self._residuals
        return pd.DataFrame({"observed": found["subject.observed"], "fitted": found["subject.fitted"],
                             "resid": found["subject.residual"]}, index=self._subjects(found))

    def influence(self) -> pd.DataFrame:
        """The derivative of each coefficient in each subject's case weight, indexed by id."""
        found = self._task("influence", {})
        subjects = self._subjects(found)
        return pd.DataFrame(found["influence"].reshape((len(subjects), self.df_model), order="F"), subjects,
                            self._names)

    def augment(self, data: Any) -> pd.DataFrame:
        """A copy of the fitted data with the columns fitted, resid and resid_pearson.

        Each covariate that came from a history gets a column too, with its value at that visit.
        """
        self._require_rows()
        frame = Table(data).frame()
        if not _has_same_labels(frame.index, self._index):
            raise PanelDataError("augment needs the rows that were fitted, in the same order.")
        added = {"fitted": self.fittedvalues, "resid": self.resid, "resid_pearson": self.resid_pearson}
        taken = [name for name in added if name in frame.columns]
        if taken:
            raise PanelDataError(f"The data already have a column {taken[0]!r}. Rename it first.")
        for name, records in self._history.items():
            frame[name] = values_at_visits(self._request, read_column(name, records)).series().array
        for name, column in added.items():
            frame[name] = column.to_numpy()
        return frame

    @cached_property
    def _residuals(self) -> Result:
        return self._task("residuals", {})


def _has_same_labels(index: pd.Index, other: pd.Index) -> bool:
    """Saving keeps an index's labels, but not a nullable type."""
    if index.equals(other):
        return True
    if index.nlevels > 1 or other.nlevels > 1:
        return False
    return bool(np.array_equal(index.isna(), other.isna()) and index.dropna().tolist() == other.dropna().tolist())
