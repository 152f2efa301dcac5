"""IIW, LinYing, Liang, SunSunLiu and the visit model alone."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from support import assert_same_numbers

import panelbridge as pb

FOLDER = os.environ.get("PANELBRIDGE_REFERENCE_DATA", "")


@pytest.fixture
def clinic():
    return pb.simulate("clinic-previous", n=80, seed=1)


def iiw(data, visits, formula="y ~ x1 * time", **options):
    return pb.long_reg(formula, data, followup="followup", method="IIW", visits=visits, **options)


def parts(fit, *blocks):
    return pd.concat([fit.tidy() if block == "beta" else fit.extra_params().loc[block] for block in blocks])


@pytest.mark.skipif(not os.path.isdir(FOLDER) and not os.environ.get("CI"), reason="The reference data are not here.")
def test_the_reference_values():
    reference, doses, bladder = (pd.read_csv(Path(FOLDER) / f"{name}.csv")
                                 for name in ("reference-extensions", "phenobarb", "blaTum"))
    bands = "pd.cut(previous(y, first=0), [-np.inf, 0, 20, 30, np.inf])"
    plain = iiw(doses, bands, "y ~ I(time / 100) + I((time / 100) ** 3) + np.log(time)", se="Sandwich")
    stable = iiw(doses, bands + " + wt", "y ~ I(time / 100) + wt", stabilize="wt", se="Sandwich")
    bladder["y"] = np.log1p(bladder.groupby("id")["count"].cumsum())

    def fit(method, **options):
        return pb.long_reg("y ~ treatment + num", bladder, method=method, se="Sandwich", **options)

    found = {"IIW": pd.concat([parts(plain, "intercept", "beta", "visit"), parts(stable, "intercept", "beta")]),
             "LinYing": parts(fit("LinYing", followup=53), "beta"),
             "Liang": parts(fit("Liang", followup=53, random="treatment"), "beta", "association", "frailty"),
             "SunSunLiu": parts(fit("SunSunLiu", center=False), "beta", "association")}
    for model, table in found.items():
        rows = reference[reference["model"] == model]
        np.testing.assert_allclose(table["estimate"], rows["coef"], rtol=0, atol=1e-5)
        np.testing.assert_allclose(table["std_error"], rows["se_sandwich"], rtol=0.005)


def test_iiw_is_least_squares_with_its_weights(clinic):
    fit = iiw(clinic, "previous(y) + x1")
    seen = clinic[clinic["time"] > 0]
    roots = np.sqrt(fit.visit_weights[seen.index].to_numpy())
    design = np.column_stack([np.ones(len(seen)), seen["x1"], seen["time"], seen["x1"] * seen["time"]])
    beta = np.linalg.lstsq(design * roots[:, None], seen["y"] * roots, rcond=None)[0]
    np.testing.assert_allclose(parts(fit, "intercept", "beta")["estimate"], beta)
    np.testing.assert_allclose(fit.predict(seen), design @ beta)
    np.testing.assert_allclose(fit.predict({"x1": [0, 1]}, times=[2, 5]).loc[1, 5], beta @ [1, 1, 5, 5])
    assert "times their mean" in str(pickle.loads(pickle.dumps(fit)).summary())


def test_the_last_value_comes_from_entry_or_first_or_a_history(clinic):
    expected = iiw(clinic, "previous(y) * x1")
    assert list(expected.extra_params().loc["visit"].index) == ["previous(y)", "x1", "previous(y):x1"]
    assert_same_numbers(iiw(clinic.iloc[::-1], "previous(y) * x1"), expected)
    later = clinic.assign(entry=clinic.groupby("id")["y"].transform("first"), y=clinic["y"].where(clinic["time"] > 0))
    assert_same_numbers(iiw(later, "previous(y, entry) * x1"), expected)
    history = clinic[["id", "time", "y"]].rename(columns={"y": "last"})
    assert_same_numbers(iiw(clinic, "last * x1", history=history), expected)
    with pytest.raises(pb.PanelDataError, match="no value before the first visit"):
        iiw(later, "previous(y)")


@pytest.mark.parametrize("visits, options, words", [
    ("y + x1", {}, "current outcome"),
    ("previous(y):y", {}, "current outcome"),
    ("previous(y, first=y)", {}, "fixed within a subject"),
    ("x1 + I(1 - x1)", {}, "singular"),
    ("y ~ x1", {}, "right side"),
    ("x1", {"family": "binomial"}, "from 0 to 1"),
])
def test_bad_input_is_refused(clinic, visits, options, words):
    with pytest.raises(pb.PanelDataError, match=words):
        iiw(clinic, visits, **options)


def test_a_binomial_fit_gives_odds_ratios_and_chances(clinic):
    fit = iiw(clinic, "previous(y)", "I(y > 3) ~ x1 + time", family="binomial")
    np.testing.assert_allclose(fit.tidy(exponentiate=True)["estimate"], np.exp(fit.params))
    limits = fit.get_prediction({"x1": [0, 1]}, times=[1, 40]).conf_int().to_numpy()
    assert limits.min() > 0 and limits.max() <= 1
    assert len(fit.plot("mean", exog={"x1": [0, 1]}).axes[0].lines) == 2


@pytest.mark.parametrize("method", ["LinYing", "Liang", "SunSunLiu"])
def test_the_trend_is_drawn_as_it_is_predicted(method):
    fit = pb.long_reg("y ~ x1", pb.simulate("clinic-effects", n=200, seed=1), followup="followup", method=method)
    times, means = fit.plot().axes[0].lines[0].get_data()
    np.testing.assert_allclose(means, fit.predict({"x1": [0]}, times=times).iloc[0])


def test_the_visit_model_alone_is_that_of_iiw(clinic):
    seen = pb.visit_model("y ~ previous(y) + x1", clinic, followup="followup")
    np.testing.assert_allclose(seen.params, iiw(clinic, "previous(y) + x1").extra_params().loc["visit", "estimate"])
    assert len(seen.gaps) == len(clinic) and "Median gap" in str(seen)
    np.testing.assert_allclose(seen.plot().axes[0].lines[0].get_ydata(), seen.groups["median"])


def test_zts_is_the_released_method(clinic):
    assert pb.long_reg("y ~ x1", clinic, followup="followup", method="ZTS", center=True).method == "long"
