"""The input cases that the R package runs too. tests/inputs/README.md describes them."""

import functools
import io
import json
import warnings

import numpy as np
import pandas as pd
import pytest
from support import TESTS

import panelbridge as pb

FOLDER = TESTS.parents[2] / "tests" / "inputs"
SHARED = json.loads((FOLDER / "cases.json").read_text(encoding="utf-8"))
CASES = {case["name"]: {**SHARED["defaults"], **case} for case in SHARED["cases"]}
RUNS = [(name, model) for name, case in CASES.items() for model in case.get("only", SHARED["models"])
        if model not in case.get("skip", [])]
FUNCTIONS = {"reg": pb.panel_reg, "status": pb.status_reg, "long": pb.long_reg, "mean": pb.panel_mean}
CONVERSIONS = {
    "date": lambda column: pd.to_datetime(column).dt.date,
    "datetime": lambda column: pd.to_datetime(column, utc=True),
    "duration": lambda column: pd.to_timedelta(column, unit="D"),
    "int64": lambda column: column.astype("int64"),
    "factor": lambda column: pd.Categorical(column, ["(unused)", *sorted(column.unique())]),
}


@functools.cache
def read(name):
    case = CASES[name]
    source = FOLDER / case["file"]
    if "replace" in case or "append" in case:
        lines, replacements = source.read_text(encoding="utf-8").splitlines(), case.get("replace", {})
        assert set(replacements) <= set(lines)
        lines = [new for line in lines for new in replacements.get(line, [line])] + case.get("append", [])
        source = io.StringIO("\n".join(lines))
    data = pd.read_csv(source, **case.get("read", {}))
    return data.assign(**{column: CONVERSIONS[kind](data[column]) for column, kind in case.get("types", {}).items()})


@functools.cache
def outcome(name, model):
    """The fit or the data error, and the warnings."""
    case, settings = CASES[name], SHARED["models"][model]
    covariates = case["covariates"][:1] if model == "mean" else case["covariates"]
    formula = f"Q({case['response']!r}) ~ " + " + ".join(f"Q({column!r})" for column in covariates)
    arguments = {key: case[key] for key in ("id", "time", "origin", "followup") if key in case}
    data = read(name)
    before = data.copy(deep=True)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            found = FUNCTIONS[settings["function"]](formula, data, **arguments,
                                                    **{**settings["options"], **case.get("options", {})})
        except pb.PanelDataError as error:
            found = error
    assert data.equals(before)
    return found, [str(warning.message) for warning in caught]


def assert_mentioned(words, messages):
    assert any(all(word.lower() in message.lower() for word in words) for message in messages), messages


@pytest.mark.parametrize(("name", "model"), RUNS)
def test_case(name, model):
    case = CASES[name]
    fit, messages = outcome(name, model)
    errors = [str(fit)] if isinstance(fit, pb.PanelDataError) else []
    if "warning_or_error" in case:
        return assert_mentioned(case["warning_or_error"], messages + errors)
    if "error" in case:
        return assert_mentioned(case["error"], errors)

    assert not errors
    if "warning" in case:
        assert_mentioned(case["warning"], messages)
    else:
        assert not messages
    if "note" in case:
        assert_mentioned(case["note"], [" ".join(fit.notes)])
    assert fit.converged == case.get("converged", True)
    assert (fit.nobs, fit.n_visits) == (case.get("subjects", fit.nobs), case.get("visits", fit.n_visits))
    table = fit.tidy().filter(["estimate", "std_error"])
    assert not fit.converged or np.isfinite(table.to_numpy()).all()
    if "same_as" in case:
        scale = np.array(1 if model == "mean" else case.get("scale", 1))
        expected = outcome(case["same_as"], model)[0].tidy()
        for column in table:
            np.testing.assert_allclose(table[column] * (scale if column == "estimate" else abs(scale)),
                                       expected[column], rtol=1e-6)
