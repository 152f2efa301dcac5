"""Tests of whether groups share one mean curve."""

from typing import Any

import pandas as pd

from .._results.group_test import GroupTestResults, run_test
from .groups import add_groups
from .study import Study
from .windows import add_baseline, add_windows


def panel_test(formula: str, data: pd.DataFrame, id: str = "id", time: str = "time", *, method: str = "Score",
               se: str = "Adjusted", cuts: Any = None, cumulative: bool = False, followup: Any = None,
               origin: Any = None, weights: Any = None, cluster: Any = None, sampling_weights: Any = None,
               start: Any = None, exact: Any = False, skip_missing: bool = False, strata: Any = None,
               offset: Any = None, upper: Any = None, progress: bool | None = None,
               **options: Any) -> GroupTestResults:
    """Tests whether any number of groups share one mean curve, by a robust score test.

    It assumes nothing of the counts' distribution. The groups' visits and dropout may differ, but must not depend on a
    subject's own rate. Other arguments are those of `panel_reg`.

    Parameters
    ----------
    formula : str
        Such as ``"count ~ arm"``. Several variables are crossed. With `strata`, groups are compared within each.
    method : {"Score", "SunFang", "Omnibus"}
        Score is the log-rank test of panel counts, and suits curves that are in proportion. SunFang compares running
        totals, so early events count most; it takes neither `start` nor `exact`. Omnibus compares the groups in each
        of three periods, and so finds curves that cross.
    se : {"Adjusted", "Sandwich"}
        Adjusted corrects for leverage and refers to F. Sandwich gives the plain χ² test, which for Score with exact
        times is the Cox model's robust score test. It rejects too often in strata of a few subjects.
    cuts : number or sequence, optional
        The times that end the periods of Omnibus. By default the terciles of the pooled curve.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("wang2013-1", n=200, seed=1)
    >>> test = pb.panel_test("count ~ I(x1 > 0.5)", data, id="id", time="time")
    >>> test.df, test.pvalue < 0.05
    (1, True)
    """
    study = Study(formula, data, id, time, origin, followup)
    study.add_sampling(cluster, sampling_weights)
    study.add_weights("weights", weights)
    add_windows(study, start, exact, skip_missing, upper)
    add_baseline(study, strata, offset)
    add_groups(study)
    result = run_test(study.request, study.scale, method, se, cuts, {**options, "cumulative": cumulative}, progress)
    study.remarks.report(result)
    return GroupTestResults(result, formula, study.scale)
