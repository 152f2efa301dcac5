"""The results of the lack-of-fit tests."""

from typing import Any

import pandas as pd

from .._display import plots
from .._display.summary import Summary
from .._errors import PanelDataError
from .._native.job import Result
from .base import Summarised


class CheckResults(Summarised):
    """Tests of each covariate's functional form, and the omnibus test, from `PanelResults.check`.

    Attributes
    ----------
    table : DataFrame
        The supremum `sup` and the `pvalue` of each test, indexed by term and then ``"omnibus"``.
    resid : Series
        Each subject's residual.
    R, seed : int
        The number of simulated processes, and the seed that repeats them.
    exact : bool
        False if the omnibus test's grid was thinned to quantiles.
    """

    def __init__(self, result: Result, subjects: pd.Index, time_name: str) -> None:
        self._result, self._time_name = result, time_name
        self.table = pd.DataFrame({"sup": result["sup"], "pvalue": result["p"]}, index=result["test"])
        self.resid = pd.Series(result["subject.residual"], index=subjects, name="resid")
        self.R, self.seed = int(result["R"][0]), int(result["seed"][0])
        self.exact = bool(result["exact"][0])

    @property
    def pvalues(self) -> pd.Series:
        """The p-value of each test."""
        return self.table["pvalue"]

    def process(self, test: str = "omnibus") -> pd.DataFrame:
        """A test's `observed` process, and simulated ones in columns from 1, along the covariate or along time."""
        tests = self._result["test"]
        if test not in tests:
            raise PanelDataError(f"There is no test {test!r}. The tests are {', '.join(tests)}.")
        return self._process(len(tests) - 1 if test == "omnibus" else tests.index(test))

    def tidy(self) -> pd.DataFrame:
        """`table` with the tests' names in a column."""
        return self.table.rename_axis("test").reset_index()

    def summary(self) -> Summary:
        """The tests as a printed table."""
        facts = {"Simulated processes": f"{self.R:,} (seed {self.seed})",
                 "Omnibus grid": "exact" if self.exact else "thinned to quantiles"}
        return Summary("Lack-of-fit tests", facts, {"Tests": self.table.copy()},
                       [f"Note: {text}" for text in self._result["notes"]])

    def plot(self, test: str | None = None, ax: Any = None) -> Any:
        """Draws the observed process over simulated ones, and returns the Figure.

        The default is every test but those of covariates with two values, whose processes are zero.
        """
        if test is not None:
            self.process(test)
        panels = [(name, self._process(k), self._result["p"][k]) for k, name in enumerate(self._result["test"])
                  if name == test or (test is None and (self._result["sup"][k] > 0 or name == "omnibus"))]
        if ax is not None and len(panels) > 1:
            raise PanelDataError("One axes holds one test: name it with test=.")
        return plots.processes(panels, ax)

    def _process(self, k: int) -> pd.DataFrame:
        tests = self._result["test"]
        along = pd.Index(self._result[f"process.{k}.x"], name=self._time_name if k == len(tests) - 1 else tests[k])
        simulated = self._result[f"process.{k}.simulated"].reshape((len(along), -1), order="F")
        frame = pd.DataFrame(simulated, index=along, columns=range(1, simulated.shape[1] + 1), copy=True)
        frame.insert(0, "observed", self._result[f"process.{k}.observed"])
        return frame
