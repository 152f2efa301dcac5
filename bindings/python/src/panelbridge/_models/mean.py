"""Mean curves without covariates, one for each group."""

from typing import Any

import pandas as pd

from .._native.job import run
from .._native.options import LAYOUT_KEYWORDS, confidence_level, fit_entries
from .._results.mean import MeanResults
from .groups import add_groups
from .study import Study
from .windows import add_baseline, add_windows


def panel_mean(formula: str, data: pd.DataFrame, id: str = "id", time: str = "time", *, method: str = "NPMLE",
               se: str | None = "default", alpha: float = 0.05, cumulative: bool = False, followup: Any = None,
               origin: Any = None, weights: Any = None, progress: bool | None = None,
               cluster: Any = None, sampling_weights: Any = None,
               start: Any = None, exact: Any = False, skip_missing: bool = False, strata: Any = None,
               offset: Any = None, upper: Any = None, **options: Any) -> MeanResults:
    """Estimates the mean cumulative count over time, in each group.

    Other arguments are those of `panel_reg`.

    Parameters
    ----------
    formula : str
        ``"count ~ 1"`` for one curve, or ``"count ~ arm"`` for one in each arm. Several variables are crossed.
        With `strata`, such as types of event, each group has a curve in each stratum.
    method : {"NPMLE", "NPMPLE", "HWZ"}
        Maximum likelihood, maximum pseudo-likelihood, or Huang, Wang and Zhang's estimator for informative visits.
    se : str or None
        Adjusted (the default), Sandwich, Jackknife, Bootstrap or None.
    alpha : float
        Bands have the level 1 - alpha.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("wang2013-1", n=200, seed=1)
    >>> means = pb.panel_mean("count ~ I(x1 > 0.5)", data, id="id", time="time")
    >>> list(means.groups.index), means.predict([2, 4, 6]).shape
    (['False', 'True'], (2, 3))
    """
    settings = fit_entries("mean", method, se, {**options, "cumulative": cumulative})
    settings["level"] = confidence_level(alpha, has_variance=settings.get("se") != "NULL")
    study = Study(formula, data, id, time, origin, followup)
    study.add_sampling(cluster, sampling_weights)
    study.add_weights("weights", weights)
    add_windows(study, start, exact, skip_missing, upper)
    add_baseline(study, strata, offset)
    group = ", ".join(filter(None, [add_groups(study), *study.design.strata]))
    result = run({**study.request, **settings, "task": "mean"}, progress)
    study.remarks.report(result)
    labels = {"formula": formula, "time": str(time), "group": group, "alpha": alpha}
    layout = {name: settings[name] for name in LAYOUT_KEYWORDS if name in settings}
    return MeanResults(result, labels, study.scale, {**study.request, **layout})
