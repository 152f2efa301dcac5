"""A small simulated fit of every model, and a way to run code in a new process."""

import functools
import os
import subprocess
import sys
import textwrap
from pathlib import Path

import numpy as np

import panelbridge as pb

TESTS = Path(__file__).resolve().parent
COUNT_METHODS = ["AEE", "AEEX", "HWZ", "MPL", "MPLs", "MLs", "GammaFrailty", "EE.SWa", "EE.SWb", "EE.SWc", "EE.HSWc",
                 "EE.HSWm", "AMM", "FZSW", "Rate"]
MODELS = [*COUNT_METHODS, "status", "long"]
MEAN_METHODS = ["NPMLE", "NPMPLE", "HWZ"]
FAMILIES = ["AEE", "FZSW", "status", "long", "mean"]
CHECKED_MODELS = ["FZSW", "EE.HSWm", "long"]
LIKELIHOOD_MODELS = ["AEE", "MLs", "GammaFrailty", "Rate", "status"]
SPLINE_MODELS = ["MPLs", "MLs", "GammaFrailty", "status"]


def study(n=80, seed=1):
    """Counts at shared visit times, which every model can fit, with a text covariate."""
    data = pb.simulate("wang2013-2", n=n, seed=seed, digits=1)
    return data.assign(arm=data["x3"].gt(0).map({False: "control", True: "drug"}))


def fit_model(model, data=None, formula="count ~ x1 + arm", **options):
    data = study() if data is None else data
    if model == "status":
        return pb.status_reg(formula, data, **{"order": 2, "knots": 1, **options})
    if model == "mean":
        return pb.panel_mean(formula.replace("x1 + ", ""), data, **options)
    if model == "long":
        return pb.long_reg(formula, data, **options)
    return pb.panel_reg(formula, data, method=model, **options)


def study_in_days(n=80):
    """The same study on whole days, with entry dates on both sides of a change to daylight saving."""
    data = study(n)
    days = (data["time"] * 30).round().astype(int)
    entry = np.datetime64("2023-01-10") + 3 * data["id"].to_numpy()
    last = days.groupby(data["id"]).transform("max")
    return data.assign(time=days, entry=entry, visit=entry + days.to_numpy(), end=last)


def assert_same_numbers(found, expected, rtol=1e-9):
    for column in ("estimate", "std_error"):
        np.testing.assert_allclose(found.tidy()[column], expected.tidy()[column], rtol=rtol)


@functools.cache
def fitted(model):
    """One shared fit with a variance. AMM has one only by resampling."""
    return fit_model(model, **({"se": "Bootstrap", "R": 10, "seed": 1} if model == "AMM" else {}))


def python_command(code):
    prelude = f"import sys; sys.path.insert(0, {str(TESTS)!r})\nimport panelbridge as pb, support\n"
    return [sys.executable, "-c", prelude + textwrap.dedent(code)]


def run_python(code, timeout=120, **environment):
    """What the code prints. A hang or a crash fails the test without taking the test run with it."""
    done = subprocess.run(python_command(code), env={**os.environ, **environment}, capture_output=True, text=True,
                          timeout=timeout)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout
