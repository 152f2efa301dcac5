"""Seeded degenerate and extreme requests. Run with a first seed and a count, it prints how many had each outcome."""

import collections
import json
import sys

import numpy as np
from support import MEAN_METHODS, MODELS

from panelbridge import PanelDataError
from panelbridge._native.job import run

EXTREMES = [0, -0.0, -1, 1, 0.5, 1e-300, 1e300, -1e300, 1e-8, 1e8, 2.0 ** 53, np.inf, -np.inf, np.nan]
VARIANCES = ["NULL", "Sandwich", "Adjusted", "Jackknife", "Bootstrap", "Impute", "smBootstrap", "Information",
             "Profile"]
DRAWN = ["Bootstrap", "Impute", "smBootstrap"]
OPTIONS = ["max_iter", "abs_tol", "beta_init", "a", "knots", "knot_positions", "order", "bound", "c", "level",
           "followup", "cumulative", "seed", "unit_weight", "max_pairs"]
MUST_BE_FINITE = ["coef", "se", "p", "extra.coef", "baseline.value", "loglik", "curve.mean", "curve.se", "estimate",
                  "influence", "sup"]


def hostile_request(random):
    subjects, width = random.integers(1, 20), random.integers(0, 4)
    ids = np.repeat(np.arange(subjects), random.integers(1, 5, subjects))
    order = np.arange(len(ids)) - np.searchsorted(ids, ids)
    times = order + 1.0 + random.choice([0, 1e-10, 0.9]) * random.random(len(ids))
    request = {
        "id": ids.astype(random.choice(["int32", "int64", "float64"])),
        "time": times * random.choice([1, 1, 1e-8, 1e8]),
        "response": random.poisson(random.choice([0.05, 1, 1, 1e6]), len(ids)).astype(float),
        "method": str(random.choice(MODELS)),
        "seed": 1,
    }
    for k in range(width):
        values = random.integers(0, 2, subjects) if random.random() < 0.5 else random.standard_cauchy(subjects)
        request[f"x.{k}"] = values[ids] * random.choice([1.0, 1.0, 1e-8, 1e8]) + random.choice([0, 0, 2024])
    if width:
        request["terms"] = [f"x{k}" for k in range(width)]
        if request["method"] in ("FZSW", "Rate", "long") and random.random() < 0.5:
            request.update({"history.id": request["id"], "history.time": request["time"] * (order > 0) * 0.9,
                            "history.columns": np.zeros(1), "history.x.0": random.normal(size=len(ids))})
    elif random.random() < 0.5:
        request.update({"task": "mean", "method": str(random.choice(MEAN_METHODS)),
                        "group": ids % random.integers(1, 3), "group.levels": ["a", "b"]})
    if request["method"] == "long" and random.random() < 0.3:
        request["censoring"] = "covariates"
    if random.random() < 0.3:
        request["se"] = str(random.choice(VARIANCES))
    if request.get("se") in DRAWN or "censoring" in request or "history.id" in request and request["method"] == "long":
        request["R"] = 4
    if random.random() < 0.2:
        request["weights"] = random.choice([0, 1e-9, 1, 1, 1e9], subjects)[ids]
    return damaged(request, random, 0.5)


def later_request(request, fit, random):
    """A task on the fit, whose saved numbers may have been damaged too."""
    task = str(random.choice(["predict", "intervals", "wald", "residuals", "influence", "check"]))
    further = {"task": task, **{f"fit.{name}": values for name, values in fit.items()}}
    if task == "predict":
        further.update(times=fit["tau"] * random.random(3), bands=int(random.integers(2)))
        if "terms" in request:
            further["new_x"] = fit["center"].copy()
    elif task == "check":
        further["R"] = 4
    elif task == "wald":
        further["contrast"] = random.integers(-1, 2, len(fit["coef"])).astype(float)
    broken = damaged(dict(further), random, 0.3)
    return {**request, **broken}, all(broken[name] is further.get(name) for name in broken)


def damaged(request, random, rate):
    for _ in range(random.poisson(rate)):
        name = str(random.choice([name for name, value in request.items() if isinstance(value, np.ndarray)] or ["id"]))
        column, extreme = np.array(request.get(name, []), dtype=float), float(random.choice(EXTREMES))
        match random.integers(7):
            case 0 | 1:
                request[name] = np.where(random.random(len(column)) < 0.1, extreme, column)
            case 2:
                request[name] = np.full(len(column), extreme)
            case 3:
                request[name] = column[:random.integers(len(column) + 1)]
            case 4:
                request[str(random.choice([name, f"{name}.levels"]))] = ["", "1,5", "\U0001f600"][:random.integers(4)]
            case _:
                request[str(random.choice(OPTIONS))] = extreme
    return request


def unflagged(result):
    """The results that are not finite although nothing warns of it."""
    if result["warnings"]:
        return []
    # With a calendar year as covariate, the baseline at year zero overflows, and a note says so.
    noted = ["baseline.value"] if any("baseline" in note for note in result["notes"]) else []
    return [name for name in MUST_BE_FINITE
            if name in result and name not in noted and not np.isfinite(result[name]).all()]


def outcome(seed):
    """One of error, flagged and finite, or a description of what went wrong."""
    random = np.random.default_rng(seed)
    request = hostile_request(random)
    kind = "error"
    try:
        fit = run(request)
        assert fit["converged"][0] or fit["warnings"], "no convergence, and no warning"
        assert not unflagged(fit), f"{unflagged(fit)} not finite, and no warning"
        kind = "flagged" if fit["warnings"] else "finite"
        if "task" not in request:
            request, sound = later_request(request, fit, random)
            missing = unflagged(run(request))
            assert not (missing and sound and kind == "finite"), f"{missing} not finite, and no warning"
    except PanelDataError as error:
        assert str(error)
    except (AssertionError, RuntimeError, MemoryError) as failure:
        return f"seed {seed}, {request.get('task', 'fit')}, {request['method']}: {failure}"
    return kind


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    print(json.dumps(collections.Counter(map(outcome, range(first, first + count)))))
