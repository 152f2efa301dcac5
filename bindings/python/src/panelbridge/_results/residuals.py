"""A regression's fitted values, residuals and influence."""

from functools import cached_property

import pandas as pd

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
                            self._design.names)

    def augment(self, data: pd.DataFrame) -> pd.DataFrame:
        """A copy of the fitted data frame with the columns fitted, resid and resid_pearson."""
        if not data.index.equals(self._index):
            raise PanelDataError("augment needs the rows that were fitted, in the same order.")
        added = {"fitted": self.fittedvalues, "resid": self.resid, "resid_pearson": self.resid_pearson}
        taken = [name for name in added if name in data.columns]
        if taken:
            raise PanelDataError(f"The data already have a column {taken[0]!r}. Rename it first.")
        return data.assign(**{name: column.to_numpy() for name, column in added.items()})

    @cached_property
    def _residuals(self) -> Result:
        return self._task("residuals", {})
