"""The calls that scale.py measures, each as a user would make it: data frame in, fit out."""

import functools
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from measure import Cost, cost, isolated

import panelbridge as pb

STUDY_1 = "count ~ x1 + x2 + x3"
WIDE_COLUMNS = [f"z{k}" for k in range(97)]


def study_1(n: int, digits: int = -1) -> pd.DataFrame:
    """Wang, Ma and Yan's Study 1, by default with unrounded times."""
    return pb.simulate("wang2013-1", n, seed=1, digits=digits)


def shuffled(n: int) -> pd.DataFrame:
    return study_1(n).sample(frac=1, random_state=1, ignore_index=True)


def shared_times(n: int) -> pd.DataFrame:
    return study_1(n, digits=1)


def changing(n: int) -> pd.DataFrame:
    """Study 1 with a covariate that changes at every visit."""
    data = study_1(n)
    return data.assign(x2=data["x2"] + np.random.default_rng(1).normal(0, 0.2, len(data)))


def wide(n: int) -> pd.DataFrame:
    data = study_1(n)
    noise = np.random.default_rng(1).normal(size=(len(WIDE_COLUMNS), n))[:, data["id"] - 1]
    return pd.DataFrame({**data, **dict(zip(WIDE_COLUMNS, noise))})


def with_factor(n: int) -> pd.DataFrame:
    """Study 1 with each subject at one of 200 sites, and in one of two arms."""
    data = study_1(n)
    sites = np.random.default_rng(1).integers(200, size=n)[data["id"] - 1]
    return data.assign(site=pd.Categorical(sites), arm=data["id"] % 2)


def with_gaps(n: int) -> pd.DataFrame:
    """Study 1 in which a fifth of the windows are watched for their second half only."""
    data = study_1(n)
    rng = np.random.default_rng(1)
    before = data.groupby("id")["time"].shift(fill_value=0)
    is_cut = rng.random(len(data)) < 0.2
    return data.assign(start=np.where(is_cut, (before + data["time"]) / 2, before),
                       count=np.where(is_cut, rng.binomial(data["count"], 0.5), data["count"]))


def in_strata(n: int) -> pd.DataFrame:
    """Study 1 in sites of 100 subjects."""
    data = study_1(n)
    return data.assign(site=(data["id"] - 1) // 100)


def in_arms(n: int) -> pd.DataFrame:
    """Study 1 in two arms."""
    data = study_1(n)
    return data.assign(arm=data["id"] % 2)


def exact_times(n: int) -> pd.DataFrame:
    """Study 1's rows as a start/stop file, with an event at the end of each that had any."""
    data = study_1(n)
    return data.assign(start=data.groupby("id")["time"].shift(fill_value=0), count=data["count"].clip(upper=1))


def mixed(n: int, frailty: bool = False) -> pd.DataFrame:
    """Study 1 in which half the visits record yes or no, and the rest stop counting at 3."""
    data = study_1(n)
    rng = np.random.default_rng(1)
    counts = data["count"].to_numpy()
    if frailty:
        counts = rng.binomial(counts, rng.beta(0.5, 1.5, n)[data["id"] - 1])
    cap = rng.choice([1, 3], len(data))
    return data.assign(count=np.minimum(counts, cap), upper=np.where(counts >= cap, np.inf, counts))


def mixed_with_frailty(n: int) -> pd.DataFrame:
    """The same after each subject's events are thinned by a chance of its own: a frailty of variance 1."""
    return mixed(n, frailty=True)


def censored(n: int) -> pd.DataFrame:
    return pb.simulate("general", n, seed=1, beta=[-0.5, 0.5, 0.25], response="interval", baseline=2, jitter=0.9)


def accelerated(n: int) -> pd.DataFrame:
    return pb.simulate("accelerated", n, seed=1)


def clinic(n: int) -> pd.DataFrame:
    """Measurements at about six visits a subject, with a row at entry."""
    return pb.simulate("clinic-effects", n, seed=1)


def history_study(n: int) -> pd.DataFrame:
    return pb.simulate("zhao2012-changing", n, seed=1)


@functools.cache
def simulated(source: Callable[[int], pd.DataFrame], n: int) -> pd.DataFrame:
    return isolated(functools.partial(source, n))


@dataclass(frozen=True)
class Workload:
    function: Callable[..., Any] = pb.panel_reg
    options: dict[str, Any] = field(default_factory=dict)
    source: Callable[[int], pd.DataFrame] = study_1
    formula: str = STUDY_1

    def run(self, data: pd.DataFrame, **options: Any) -> Any:
        result = self.function(self.formula, data, **{**self.options, **options})
        if not getattr(result, "converged", True):
            raise RuntimeError("The fit did not converge.")
        return result

    def cost(self, n: int, cpu: str = "", **options: Any) -> Cost:
        data = simulated(self.source, n)

        def measured() -> Cost:
            # Loading the library is not part of a call's cost.
            pb.panel_reg(STUDY_1, study_1(50))
            return cost(lambda: self.run(data, **options))

        return isolated(measured, **({"PANELBRIDGE_CPU": cpu} if cpu else {}))


def fit_and_check(formula: str, data: pd.DataFrame, threads: int | None = None,
                  method: str = "FZSW") -> pb.CheckResults:
    return pb.panel_reg(formula, data, method=method, threads=threads).check(R=1000, seed=1, threads=threads)


def long_with_history(formula: str, data: pd.DataFrame) -> pb.PanelResults:
    """Without its default bootstrap, which only repeats the fit."""
    return pb.long_reg(formula, data, se=None, followup="followup", history=data.attrs["history"])


def method(name: str, source: Callable[[int], pd.DataFrame] = study_1) -> Workload:
    return Workload(options={"method": name}, source=source)


def long_method(name: str, formula: str = "y ~ x1 + x2", **options: Any) -> Workload:
    return Workload(pb.long_reg, {"method": name, "followup": "followup", **options}, clinic, formula)


# Each has its default standard errors.
REGRESSIONS = {
    **{name: method(name) for name in ("AEE", "AEEX", "HWZ", "MPL", "MPLs", "MLs", "GammaFrailty", "EE.SWa", "EE.SWb",
                                       "EE.SWc", "EE.HSWm", "FZSW", "Rate")},
    "EE.HSWc": method("EE.HSWc", shared_times),
    "FZSW-changing": method("FZSW", changing),
    "Rate-changing": method("Rate", changing),
    "status": Workload(pb.status_reg),
    "long": Workload(pb.long_reg),
    "IIW": long_method("IIW", "y ~ x1 + x2 + time", visits="previous(y) + x1"),
    "LinYing": long_method("LinYing"),
    "Liang": long_method("Liang", random="x1"),
    "SunSunLiu": long_method("SunSunLiu"),
}
MEANS = {f"mean-{name}": Workload(pb.panel_mean, {"method": name}, formula="count ~ 1")
         for name in ("NPMLE", "NPMPLE", "HWZ")}
TESTS = {name: Workload(pb.panel_test, {"method": name}, in_arms, "count ~ arm")
         for name in ("Score", "SunFang", "Omnibus")}
WINDOWS = {
    "gaps": Workload(options={"start": "start"}, source=with_gaps),
    "strata": Workload(options={"strata": "site"}, source=in_strata),
    "exact": Workload(options={"start": "start", "exact": True}, source=exact_times),
}
# With the most AEE fits that each may cost.
RANGES = {
    "AEE, mixed": (Workload(options={"upper": "upper"}, source=mixed), 3),
    "GammaFrailty, mixed": (Workload(pb.panel_reg, {"upper": "upper", "method": "GammaFrailty"}, mixed_with_frailty),
                            15),
    "status with a frailty": (Workload(pb.status_reg, {"frailty": True}, mixed_with_frailty), 15),
}
# The models that are not compared with AEE under `methods`, for `scaling`.
OTHERS = {
    **WINDOWS,
    **dict(zip(["ranges", "ranges-frailty", "status-frailty"], (workload for workload, _ in RANGES.values()))),
    "interval": Workload(pb.interval_reg, {"left": "left", "right": "right"}, censored, "x1 + x2 + x3"),
    "varying": Workload(options={"varying": "x3"}),
}
CHECK = Workload(fit_and_check)
# These do more than linear work, or work times a thousand draws, so they are measured on fewer subjects.
HEAVY = {
    "AMM": Workload(options={"method": "AMM"}, source=accelerated, formula="count ~ x1 + x2"),
    "long-pairwise": Workload(long_with_history, source=history_study, formula="y ~ x1 + x2"),
    "check": CHECK,
}
BOOTSTRAP = Workload(options={"se": "Bootstrap", "R": 1000, "seed": 1})
WIDE = Workload(source=wide, formula=" + ".join([STUDY_1, *WIDE_COLUMNS]))
# With the most AEE fits that each may cost.
LARGE_DESIGNS = {
    "a factor of 200 levels": (Workload(source=with_factor, formula=f"{STUDY_1} + site"), 15),
    "100 numeric covariates": (WIDE, 12),
}
TWO_CURVES = Workload(pb.panel_mean, source=with_factor, formula="count ~ arm")
