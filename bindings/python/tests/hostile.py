"""Seeded degenerate and extreme requests. Run with a first seed and a count, it prints how many had each outcome."""

import collections
import json
import sys

import numpy as np
from support import MEAN_METHODS, MODELS

from panelbridge import PanelDataError
from panelbridge._job import run

EXTREMES = [0, -0.0, -1, 1, 0.5, 1e-300, 1e300, -1e300, 1e-8, 1e8, 2.0 ** 53, np.inf, -np.inf, np.nan]
VARIANCES = ["NULL", "Sandwich", "Adjusted", "Jackknife", "Bootstrap", "Impute", "smBootstrap", "Information",
             "Profile"]
OPTIONS = ["max_iter", "abs_tol", "beta_init", "a", "knots", "knot_positions", "order", "bound", "c", "level",
           "followup", "cumulative", "seed", "unit_weight", "max_pairs"]


def hostile_request(random):
    subjects, width = random.integers(1, 14), random.integers(0, 4)
    ids = np.repeat(np.arange(subjects), random.integers(1, 5, subjects))
    order = np.arange(len(ids)) - np.searchsorted(ids, ids)
    times = order + 1.0 + random.choice([0, 1e-10, 0.9]) * random.random(len(ids))
    request = {
        "id": ids.astype(random.choice(["int32", "int64", "float64"])),
        "time": times * random.choice([1, 1, 1e-8, 1e8]),
        "response": random.poisson(random.choice([0.05, 1, 1, 1e6]), len(ids)).astype(float),
        "method": str(random.choice(MODELS)),
        "R": 4,
    }
    for k in range(width):
        values = random.integers(0, 2, subjects) if random.random() < 0.5 else random.standard_cauchy(subjects)
        request[f"x.{k}"] = values[ids] * random.choice([1.0, 1.0, 1e-8, 1e8]) + random.choice([0, 0, 2024])
    if width:
        request["terms"] = [f"x{k}" for k in range(width)]
    elif random.random() < 0.5:
        request.update(task="mean", method=str(random.choice(MEAN_METHODS)))
    if random.random() < 0.4:
        request["se"] = str(random.choice(VARIANCES))
    if random.random() < 0.2:
        request["weights"] = random.choice([0, 1e-9, 1, 1, 1e9], subjects)[ids]
    for _ in range(random.poisson(0.6)):
        damage(request, random)
    return request


def damage(request, random):
    name = random.choice([name for name, value in request.items() if isinstance(value, np.ndarray)] or ["id"])
    column, extreme = np.array(request.get(name, []), dtype=float), float(random.choice(EXTREMES))
    match random.integers(7):
        case 0 | 1:
            request[name] = np.where(random.random(len(column)) < 0.1, extreme, column)
        case 2:
            request[name] = np.full(len(column), extreme)
        case 3:
            request[name] = column[:random.integers(len(column) + 1)]
        case 4:
            request[random.choice([name, f"{name}.levels"])] = ["", "1,5", "\U0001f600"][:random.integers(4)]
        case _:
            request[str(random.choice(OPTIONS))] = extreme


def outcome(request):
    """Any other exception, and any unflagged NaN, is a failure."""
    try:
        result = run(request)
    except PanelDataError as error:
        assert str(error)
        return "error"
    if not result["converged"][0]:
        assert result["warnings"], "no convergence, and no warning"
        return "flagged"
    numbers = [result[name] for name in ("coef", "se", "baseline.value", "loglik", "curve.mean", "curve.se")
               if name in result]
    if all(np.isfinite(values).all() for values in numbers):
        return "finite"
    assert result["warnings"], "a number that is not finite, and no warning"
    return "flagged"


if __name__ == "__main__":
    first, count = map(int, sys.argv[1:])
    outcomes = collections.Counter()
    for seed in range(first, first + count):
        try:
            outcomes[outcome(hostile_request(np.random.default_rng(seed)))] += 1
        except (AssertionError, RuntimeError, MemoryError) as failure:
            outcomes[f"seed {seed}: {failure}"] += 1
    print(json.dumps(outcomes))
