"""Every row of reference.csv, in the folder that PANELBRIDGE_REFERENCE_DATA names."""

import functools
import os
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import panelbridge as pb

FOLDER = Path(os.environ.get("PANELBRIDGE_REFERENCE_DATA", ""))
PRESENT = "PANELBRIDGE_REFERENCE_DATA" in os.environ and (FOLDER / "reference.csv").exists()
if not PRESENT:
    (pytest.fail if os.environ.get("CI") else functools.partial(pytest.skip, allow_module_level=True))(
        "The reference data are missing: set PANELBRIDGE_REFERENCE_DATA to their folder.")

ROWS = list(pd.read_csv(FOLDER / "reference.csv", keep_default_na=False).itertuples())
# Its source, pcdreg, uses another finite-sample form of the sandwich. Ours is held to its own definition below.
OTHER_FORM, = [row for row in ROWS if (row.model, row.quantity, row.term) == ("Rate", "se_sandwich", "late")]
VARIANCES = {"se_sandwich": "Sandwich", "visit_se": "Sandwich", "se_impute": "Impute", "se_information": "Information"}
PREPARATIONS = {
    "response=count>0": lambda data: data.assign(count=data["count"] > 0),
    "response=log(1+cumulative count)":
        lambda data: data.assign(count=np.log1p(data.sort_values("time").groupby("id")["count"].cumsum())),
    "rows with time<=30": lambda data: data[data["time"] <= 30],
    "late=treatment*(time>24) on visit rows": lambda data: data.assign(late=data["treatment"] * (data["time"] > 24)),
}


def numeric_options(options):
    pairs = (option.split("=") for option in options.split(";") if option and option not in PREPARATIONS)
    return {name: int(value) for name, value in pairs}


@functools.cache
def fit(name, model, options, covariates, se):
    data = pd.read_csv(FOLDER / f"{name}.csv")
    for option in options.split(";"):
        data = PREPARATIONS.get(option, lambda unchanged: unchanged)(data)
    function = {"status": pb.status_reg, "long": pb.long_reg}.get(model, functools.partial(pb.panel_reg, method=model))
    numbers = numeric_options(options)
    if se != "Impute":
        numbers.pop("R", None)  # It counts the draws of a check.
    return function(f"count ~ {covariates}", data, id="id", time="time", se=se, seed=1, **numbers)


@functools.cache
def checked(model, draws):
    return model.check(R=draws, seed=1).table


def quantity(model, row):
    match row.quantity:
        case "coef":
            return model.params[row.term]
        case "se_sandwich" | "se_impute" | "se_information":
            return model.bse[row.term]
        case "loglik":
            return model.glance().loc[0, "llf"]
        case "baseline":
            return model.baseline(float(row.term))
        case "frailty_variance":
            return model.extra_params().loc["frailty", "estimate"].item()
        case "visit_coef" | "visit_se":
            return model.extra_params().loc[("visit", row.term), "std_error" if "se" in row.quantity else "estimate"]
        case "sup" | "p":
            table = checked(model, numeric_options(row.options).get("R", 10))
            return table.loc[row.term, "pvalue" if row.quantity == "p" else "sup"]
    pytest.fail(f"reference.csv has a quantity that this test does not know: {row.quantity}")


@pytest.mark.parametrize("row", [row for row in ROWS if row is not OTHER_FORM],
                         ids=lambda row: f"{row.data}-{row.model}-{row.options}-{row.quantity}-{row.term}")
def test_reference_value(row):
    model = fit(row.data, row.model, row.options, row.covariates, VARIANCES.get(row.quantity))
    assert model.converged
    assert quantity(model, row) == pytest.approx(row.value, abs=row.tolerance, rel=0)


def test_the_one_row_in_another_form_is_the_case_weight_derivative_and_within_four_percent():
    row, step = OTHER_FORM, 1e-4
    data = PREPARATIONS[row.options](pd.read_csv(FOLDER / f"{row.data}.csv"))

    def estimate(subject, change):
        weights = 1 + change * (data["id"] == subject)
        return pb.panel_reg(f"count ~ {row.covariates}", data, method="Rate", se=None, weights=weights).params[row.term]

    slopes = [(estimate(subject, step) - estimate(subject, -step)) / (2 * step) for subject in data["id"].unique()]
    found = fit(row.data, row.model, row.options, row.covariates, "Sandwich").bse[row.term]
    assert found == pytest.approx(np.linalg.norm(slopes), rel=1e-5)
    assert found == pytest.approx(row.value, rel=0.04)


def test_profile_agrees_with_information_on_the_bladder_data():
    profile, information = (fit("blaTum", "status", "response=count>0", "num+size+treatment", se).bse
                            for se in ("Profile", "Information"))
    np.testing.assert_allclose(profile, information, rtol=0.02)


def test_cumulative_counts_give_the_fit_of_new_counts_on_the_three_arm_trial():
    data = pd.read_csv(FOLDER / "bladTumor.csv")
    terms = "number + size + pyridoxine + thiotepa"
    new = pb.panel_reg(f"count2 ~ {terms}", data, id="subject")
    running = pb.panel_reg(f"count ~ {terms}", data, id="subject", cumulative=True)
    pd.testing.assert_frame_equal(running.tidy(), new.tidy(), rtol=1e-12)
