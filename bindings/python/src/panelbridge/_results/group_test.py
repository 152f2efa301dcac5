"""Runs a test between groups, and holds its results."""

import math
from typing import Any

import pandas as pd

from .._data.scale import TimeScale
from .._display.summary import Summary, count
from .._native.job import Request, Result, run
from .._native.options import fit_entries
from . import saved
from .base import BaseResults


def run_test(data: Request, scale: TimeScale, method: str, se: str, cuts: Any, options: dict[str, Any],
             progress: bool | None = None) -> Result:
    times = None if cuts is None else scale.elapsed(cuts, "cuts")
    settings = fit_entries("test", method, se, {**options, "cuts": times})
    return run({**data, **settings, "task": "test"}, progress)


class GroupTestResults(BaseResults):
    """A test of whether groups share one mean curve, from `panel_test` or `MeanResults.test`. It can be pickled.

    Attributes
    ----------
    statistic : float
        The χ² statistic.
    df : int
        The number of differences tested.
    fvalue, df_denom : float
        Under "Adjusted", the F statistic and its denominator's degrees of freedom. Otherwise `df_denom` is infinite.
    pvalue : float
        From the F distribution when `df_denom` is finite, and otherwise from χ².
    """

    # Saved results name the class by its public path.
    __module__ = "panelbridge"

    def __init__(self, result: Result, formula: str, scale: TimeScale) -> None:
        self._result, self._formula, self._scale = result, formula, scale
        self.statistic, self.fvalue = float(result["statistic"][0]), float(result["f"][0])
        self.df, self.df_denom = int(result["df"][0]), float(result["df_residual"][0])
        self.pvalue = float(result["p"][0])

    def __getstate__(self) -> dict[str, Any]:
        return saved.save({"result": self._result, "formula": self._formula, "scale": vars(self._scale)})

    def __setstate__(self, state: dict[str, Any]) -> None:
        contents = saved.restore(state)
        GroupTestResults.__init__(self, contents["result"], contents["formula"], TimeScale(**contents["scale"]))

    @property
    def cuts(self) -> list[float]:
        """The times that divide the omnibus test's periods."""
        return [float(cut) for cut in self._result.get("cuts", [])]

    @property
    def groups(self) -> pd.DataFrame:
        """Each group's subjects and events, and its ``excess`` over the events that the pooled curve expects.

        Omnibus has an excess for each period. SunFang's is that in the running total, summed over the visits.
        """
        index = pd.Index(self._result["groups"], name="group")
        titles = [f"excess {period}".strip() for period in self._result.get("periods", [""])]
        excess = dict(zip(titles, self._result["group.excess"].reshape(len(titles), -1)))
        sizes = {"subjects": self._result["group.subjects"].astype(int), "events": self._result["group.events"]}
        return pd.DataFrame({**sizes, **excess}, index)

    def tidy(self) -> pd.DataFrame:
        """The test as one row."""
        return pd.DataFrame([{"method": self.method, "statistic": self.statistic, "df": self.df,
                              "fvalue": self.fvalue, "df_denom": self.df_denom, "p_value": self.pvalue}])

    def summary(self) -> Summary:
        """The test, and the table of `groups`."""
        test: dict[str, object] = {"chi2": self.statistic, "df num": self.df}
        if math.isfinite(self.df_denom):
            test = {"F": self.fvalue, "df num": self.df, "df denom": f"{self.df_denom:.1f}"}
        test["pvalue"] = self.pvalue
        groups = self.groups.assign(events=self.groups["events"].map(count)).rename_axis(None)
        tables = {"Test": pd.DataFrame(test, [self.method]), "Groups": groups}
        counted = "running totals" if self.method == "SunFang" else "events"
        meaning = f"The excess is a group's {counted} less those that the pooled curve expects."
        return Summary("Test of equal mean curves", self._facts(self._formula), tables, [meaning, *self._remarks()])
