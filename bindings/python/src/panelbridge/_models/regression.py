"""The regressions for events, and what every regression shares."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._native.job import Result, run
from .._native.options import fit_entries
from .._native.replicates import fit_on
from .._results import PanelResults
from .._results.layout import Layout
from .covariates import add_covariates, history_columns
from .intervals import IntervalStudy
from .study import Study
from .varying import add_varying
from .windows import add_baseline, add_windows

EXECUTION = ("executor", "chunks", "progress")
DEFAULT_CHUNKS = 16
INTERVAL_METHODS = {"step": "interval", "spline": "interval.spline"}


def panel_reg(formula: str, data: pd.DataFrame, id: str = "id", time: str = "time", *, method: str = "AEE",
              se: str | None = "default", cumulative: bool = False, followup: Any = None, origin: Any = None,
              history: Any = None, weights: Any = None, cluster: Any = None, sampling_weights: Any = None,
              start: Any = None, exact: Any = False, skip_missing: bool = False, strata: Any = None,
              offset: Any = None, upper: Any = None, varying: str | Sequence[str] | None = None,
              **options: Any) -> PanelResults:
    """Fits a regression for the mean number of events, from counts made at visits.

    Parameters
    ----------
    formula : str
        A patsy formula such as ``"count ~ arm + np.log(age)"``. The baseline takes the intercept's place.
    data : DataFrame
        One row for each visit, in any order. It is never changed. A mapping of columns will do, as will any frame with
        a ``to_pandas`` method, such as an Arrow table. A fixed covariate may be typed on just one of a subject's rows.
    id, time : str
        The columns that hold the subject and the time of the visit. Times that are dates or durations become days, by
        the wall clock. Plain numbers keep their own unit, and `followup`, `origin` and `history` should be too.
    method : str
        AEE, AEEX, HWZ, MPL, MPLs, MLs, GammaFrailty, EE.SWa, EE.SWb, EE.SWc, EE.HSWc, EE.HSWm, AMM, FZSW or Rate.
    se : str or None
        Adjusted (the default, but AMM has none), Sandwich, Jackknife, Bootstrap, Impute, smBootstrap or Information.
        None or ``"NULL"`` skips the variance.
    cumulative : bool
        The counts are running totals, not new events since the last visit.
    followup : str, number or date, optional
        The end of follow-up: a column, or one value for everybody. The default is each subject's last visit.
    origin : str, number or date, optional
        When time starts: a column, or one value for everybody. Dates need it, and become days.
    history : DataFrame, optional
        For FZSW and Rate, covariates that change between visits: the id and time columns, and values that hold from
        just after that time. A covariate found here is not read from `data`.
    weights : str or array, optional
        Case weights, constant within a subject. A weight of 2 counts the subject twice.
    cluster : str or array, optional
        Clusters, such as centres, each of which holds whole subjects. Standard errors, bands and tests count them.
    sampling_weights : str or array, optional
        Survey or propensity weights, constant within a subject. Their scale changes nothing.
    start : str or array, optional
        When each row's window opens, read as `followup` is: the row counts events after `start`, up to its time. Where
        it is missing, the window opens at the subject's row before, or at 0. Time between windows is unwatched.
    exact : bool, str or array
        Whether a row's events happened at its time: one flag, or a column. Such rows may share a time, and a
        `followup` past the last of them is watched time with no events.
    skip_missing : bool
        A missing count makes its own window unwatched, and follow-up goes on. `start` implies it.
    strata : str, list of str or array, optional
        Each stratum has its own baseline. Several columns are crossed. A subject may be in several strata, as for
        types of event, and ``"count ~ arm * type"`` with ``strata="type"`` lets the effect differ between them.
    offset : str or array, optional
        The log of what multiplies a row's mean, such as an area. The baseline already allows for the window's length.
        To predict, `exog` needs the columns of `strata` and `offset`; for an array, a column of that name.
    upper : str or array, optional
        The most that each count can be, the response being the least: ``inf`` for "any" or "three or more". Where it
        is missing, the count is known. AEE, Rate, MLs and GammaFrailty take it. A range relies on the counts being
        Poisson, or for GammaFrailty Poisson given the frailty.
    varying : str or list of str, optional
        Terms of the formula, such as ``"arm"``, that get a coefficient in each period: the log of a rate ratio, with a
        name such as ``arm:(0,6]``. AEE, Rate, MLs and GammaFrailty take it. `check` tests whether it is needed.

    Other Parameters
    ----------------
    **options
        Any option of the core, by its name in docs/requests.md. One that the method does not read gets a warning.
    cuts : number or sequence
        The times that end the periods of `varying`. The default is the visit times nearest to the terciles of the mean
        curve. Each period needs a visit and an event.
    missing : {"drop", "raise"}
        Whether a missing count or covariate gets a warning (the default) or an error.
    R, seed : int
        The number of replicates, and the seed that repeats them.
    threads : int
        The default is all cores. It never changes a result.
    executor : concurrent.futures.Executor or a Dask client
        Runs the replicates, in `chunks` pieces (default 16). It never changes a result.
    progress : bool
        Shows a bar on long work. The default is to show it in a terminal or a notebook.
    max_iter, abs_tol, rel_tol, beta_init, interval
        The limit on the solver's rounds; tighter tolerances; starting coefficients; a range outside which a
        coefficient gets a warning.
    a : number or "auto"
        AEEX's constant, by default 0.1.
    shrink : {"origin", "subject"}
        Whether `a` shrinks each subject's rate towards that at zero covariates, as published, or at the subject's own.
        The second is free of the covariates' origin, and better when events are rare.
    dropout : {"drawn", "expected"}
        How AEEX's ``se="Impute"`` fills in the counts after the last visit.
    adjust : {"W", "H"}, unit_weight : bool
        HWZ's handling of subjects who leave very early, and its weights.
    knots : int, sequence, "AIC", "BIC" or "events"
        For MPLs, MLs and GammaFrailty: the number of interior knots, their times, or a rule that chooses them.
    weight : {"unit", "risk"}
        The weight W(t) of FZSW and EE.HSWm.

    Returns
    -------
    PanelResults

    Raises
    ------
    PanelDataError
        If the data or an option break a rule.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("wang2013-1", n=200, seed=1)
    >>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time", se="Bootstrap", R=100, seed=1)
    >>> fit.converged, fit.replicates.shape
    (True, (100, 3))
    """
    study = Study(formula, data, id, time, origin, followup, history)
    study.add_sampling(cluster, sampling_weights)
    add_windows(study, start, exact, skip_missing, upper)
    add_baseline(study, strata, offset)
    return fit_study(study, "count", method, se, weights, {**options, "cumulative": cumulative}, varying)


def status_reg(formula: str, data: pd.DataFrame, id: str = "id", time: str = "time", *, order: int | None = None,
               knots: int | Sequence[float] | str = 3, se: str | None = "default", followup: Any = None,
               origin: Any = None, weights: Any = None, method: str | None = None,
               cluster: Any = None, sampling_weights: Any = None,
               start: Any = None, exact: Any = False, skip_missing: bool = False, strata: Any = None,
               offset: Any = None, frailty: bool = False, history: Any = None,
               varying: str | Sequence[str] | None = None, **options: Any) -> PanelResults:
    """Fits a regression for the intensity of events, when a visit records only whether any happened since the last.

    The response may be 0 and 1, logical, counts, or yes and no. Other arguments are those of `panel_reg`.

    Parameters
    ----------
    order : int, optional
        The order of the log intensity's spline. The default is 4, or a search from 2 to 4 when knots are chosen.
    knots : int, sequence, "AIC", "BIC" or "events"
        The number of interior knots, their times, or a rule that chooses them.
    se : str or None
        Adjusted (the default), Sandwich, Information, Profile, Jackknife, Bootstrap or None.
    method : str, optional
        The estimator. The default is ``"status"``.
    frailty : bool
        Multiplies each subject's intensity by a gamma frailty, whose variance is in `extra_params`. Without it,
        subjects who differ bias the coefficients towards 0, and the fit warns when it sees that.
    history : DataFrame, optional
        Covariates that change between visits. They may also change on the visits' rows.

    Other Parameters
    ----------------
    bound : number
        The bound on the spline's coefficients, by default 10 log log n.
    c : number
        Profile's step is c / sqrt(n) standard deviations of the covariate. The default is 1.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("liang2017-1", n=200, seed=1)
    >>> fit = pb.status_reg("event ~ x1", data, id="id", time="time", order=3, knots=2)
    >>> fit.order, len(fit.knots)
    (3, 2)
    """
    study = Study(formula, data, id, time, origin, followup, history)
    study.add_sampling(cluster, sampling_weights)
    add_windows(study, start, exact, skip_missing)
    add_baseline(study, strata, offset)
    return fit_study(study, "status", method, se, weights,
                     {**options, "order": order, "knots": knots, "frailty": frailty}, varying)


def interval_reg(formula: str, data: pd.DataFrame, left: str = "left", right: str = "right", *, baseline: str = "step",
                 order: int | None = None, knots: int | Sequence[float] | str | None = None,
                 se: str | None = "default", origin: Any = None, weights: Any = None, cluster: Any = None,
                 sampling_weights: Any = None, strata: Any = None, offset: Any = None,
                 varying: str | Sequence[str] | None = None, **options: Any) -> PanelResults:
    """Fits proportional hazards to one time for each subject, known only to lie in (left, right].

    ``exp(coef)`` is a hazard ratio, `predict` and `plot` give survival, and residuals are martingale residuals. Other
    arguments are those of `panel_reg`.

    Parameters
    ----------
    formula : str
        The covariates alone, such as ``"arm + age"``. ``"1"`` gives Turnbull's curve, in each of any `strata`.
    data : DataFrame
        One row for each subject.
    left, right : str
        The columns of the limits. `left` is 0 or missing if the event came before the first look, `right` is infinite
        or missing if it was never seen, and the two are equal for an exact time. Dates need `origin`.
    baseline : {"step", "spline"}
        A step assumes nothing of the baseline. A spline for the log hazard gives smooth curves and a hazard.
    order, knots : optional
        For a spline, as in `status_reg`.
    se : str or None
        Adjusted (the default), Sandwich, Information, Profile, Jackknife, Bootstrap or None.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("general", n=200, seed=1, response="interval", baseline=2)
    >>> fit = pb.interval_reg("x1", data, left="left", right="right")
    >>> fit.converged, fit.predict({"x1": [0, 1]}, times=[2, 4, 6]).shape
    (True, (2, 3))
    """
    if not isinstance(baseline, str) or baseline not in INTERVAL_METHODS:
        raise PanelDataError(f"'baseline' must be step or spline, not {baseline!r}.")
    study = IntervalStudy(formula, data, left, right, origin)
    study.add_sampling(cluster, sampling_weights)
    add_baseline(study, strata, offset)
    return fit_study(study, "interval", INTERVAL_METHODS[baseline], se, weights,
                     {**options, "order": order, "knots": knots}, varying)


def fit_study(study: Study, family: str, method: str | None, se: str | None, weights: Any,
              options: dict[str, Any], varying: str | Sequence[str] | None = None) -> PanelResults:
    execution = {name: options.pop(name, None) for name in EXECUTION}
    if np.ndim(options.get("knots", 0)) > 0:
        study.request["knot_positions"] = study.scale.elapsed(options["knots"], "knots")
        options["knots"] = None
    if options.get("cuts") is not None:
        options["cuts"] = study.scale.elapsed(options["cuts"], "cuts")
    study.request.update(fit_entries(family, method, se, options, also_known=EXECUTION))
    study.add_weights("weights", weights)
    add_covariates(study)
    add_varying(study, varying)
    result = _run(study, **execution)
    if "seed" in result:
        # Later tasks on the fit must draw what it drew.
        study.request["seed"] = float(result["seed"][0])
    study.remarks.report(result)
    layout = Layout(study.table.index, study.scale, history_columns(study))
    return PanelResults(study.request, result, study.design, layout)


def _run(study: Study, executor: Any, chunks: Any, progress: Any) -> Result:
    if executor is not None:
        return fit_on(executor, DEFAULT_CHUNKS if chunks is None else chunks, study.request, progress)
    if chunks is not None:
        study.remarks.warnings.append("'chunks' is not used, since there is no executor.")
    return run(study.request, progress)
