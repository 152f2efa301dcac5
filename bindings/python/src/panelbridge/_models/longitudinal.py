"""Regressions for measurements, and the model of their visits alone."""

from typing import Any

import pandas as pd

from .._errors import PanelDataError
from .._formulas.formula import Formula
from .._results import PanelResults
from .._results.visit_model import VisitModelResults
from .regression import fit_study
from .study import Study
from .submodel import add_submodels

VISIT_MODEL_KEYWORDS = ("se", "followup", "origin", "history", "weights", "cluster", "sampling_weights", "missing", "R",
                        "seed", "threads", "progress")


def long_reg(formula: str, data: pd.DataFrame, id: str = "id", time: str = "time", *, censoring: str = "independent",
             se: str | None = "default", followup: Any = None, origin: Any = None, history: Any = None,
             weights: Any = None, subject_weights: Any = None, method: str | None = None,
             center: bool | None = None, cluster: Any = None, sampling_weights: Any = None, visits: str | None = None,
             stabilize: str | None = None, family: str | None = None, truncate: float | None = None,
             random: str | None = None, **options: Any) -> PanelResults:
    """Fits a model for the mean of a measurement made at visits whose times may depend on it.

    The intercept and the visit model are in the result's `extra_params`. Other arguments are those of `panel_reg`.
    Give `followup`, and keep the subjects who were followed but never seen.

    Parameters
    ----------
    method : str, optional
        ``"ZTS"`` (the default, also called ``"long"``): visits and the outcome share a hidden cause, in any way.
        ``"IIW"``: visits depend on what is on record, such as the last value; it alone takes terms in time.
        ``"LinYing"``: visits and dropout depend on the covariates alone. ``"Liang"``: a gamma frailty of the visits
        moves the outcome's random effects. ``"SunSunLiu"``: a frailty moves the outcome, the visits and dropout.
    censoring : {"independent", "covariates"}
        For ZTS: whether the end of follow-up depends on the covariates.
    subject_weights : str or array, optional
        For ZTS: the weights W_i of the estimating equation. They must not depend on the end of follow-up.
    center : bool, optional
        Whether to take the mean of all measurements off first, which frees the fit of their origin. Liang and
        SunSunLiu do by default. ZTS does not, and warns when the origin matters. IIW and LinYing have no need to.
    visits : str, optional
        For IIW: what the rate of visits depends on, such as ``"previous(y) + arm"``. It takes fixed covariates, those
        of `history`, and ``previous(x, first)``: the last value of x, which is `first` until the subject has one.
        Without `first`, every subject needs a value at time 0.
    stabilize : str, optional
        For IIW: covariates of the formula whose own effect on the visits is taken out of the weights.
    family : {"gaussian", "binomial", "poisson"}
        For IIW: the kind of measurement, with its canonical link.
    truncate : float, optional
        For IIW: weights above this quantile of them, such as 0.99, are cut down to it.
    random : str, optional
        For Liang: the covariates with a random slope, beside the random level.

    Other Parameters
    ----------------
    max_pairs : int
        For ZTS with covariates that change: the pairs of visits that are used before sampling starts.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("zhao2012", n=200, seed=1)
    >>> fit = pb.long_reg("y ~ x1", data, id="id", time="time", followup="followup")
    >>> sorted(set(fit.extra_params().index.get_level_values("block")))
    ['intercept', 'visit']
    >>> clinic = pb.simulate("clinic-previous", n=200, seed=1)
    >>> fit = pb.long_reg("y ~ x1 * time", clinic, followup="followup", method="IIW", visits="previous(y) + x1")
    >>> list(fit.params.index)
    ['x1', 'time', 'x1:time']
    """
    study = Study(formula, data, id, time, origin, followup, history)
    study.add_sampling(cluster, sampling_weights)
    study.add_weights("subject_weights", subject_weights)
    add_submodels(study, {"visits": visits, "stabilize": stabilize, "random": random})
    own = {"censoring": censoring, "center": center, "family": family, "truncate": truncate}
    return fit_study(study, "long", method, se, weights, {**options, **own})


def visit_model(formula: str, data: pd.DataFrame, id: str = "id", time: str = "time",
                **options: Any) -> VisitModelResults:
    """Fits the model of the visits alone, to show whether they are informative.

    A clear effect of ``previous(y)`` says that the last result drives the next visit, or that both share a cause, and
    that an ordinary regression on the visits may be biased.

    Parameters
    ----------
    formula : str
        The measurement on the left, and on the right what the rate of visits may depend on, as in the `visits` of
        `long_reg`.
    **options
        `followup`, `origin`, `history`, `se`, the weights and the clusters, as for `long_reg`.

    Examples
    --------
    >>> import panelbridge as pb
    >>> clinic = pb.simulate("clinic-previous", n=200, seed=1)
    >>> seen = pb.visit_model("y ~ previous(y) + x1", clinic, followup="followup")
    >>> list(seen.params.index), bool(seen.params["previous(y)"] > 0)
    (['previous(y)', 'x1'], True)
    """
    parsed = Formula.parse(formula)
    if not parsed.terms:
        raise PanelDataError("The visit model needs a term, such as previous(y).")
    for name in options:
        if name not in VISIT_MODEL_KEYWORDS:
            raise PanelDataError(f"Unknown option {name!r}. The options are {', '.join(VISIT_MODEL_KEYWORDS)}.")
    visits = " + ".join(":".join(term) for term in parsed.terms)
    # The visit model of a weighted mean is the visit model alone. That mean's own checks are beside the point.
    fit = long_reg(f"{parsed.response} ~ 1", data, id, time, method="IIW", visits=visits, checks=False, **options)
    return VisitModelResults(fit, formula)
