"""Effects that change by period, and the checks of form and proportionality."""

import pickle

import numpy as np
import pandas as pd
import pytest

import panelbridge as pb

PERIODS = ["(0,4]", "(4,Inf)"]


@pytest.fixture(scope="module")
def trial():
    data = pb.simulate("general", n=120, seed=1, beta=[-0.5, 0.3])
    return data.assign(arm=np.where(data["x1"] == 1, "drug", "control"))


def test_with_common_visits_it_is_the_fit_with_a_column_for_each_period(trial):
    fit = pb.panel_reg("count ~ C(arm) + x2", trial, varying="arm", cuts=4, se="Sandwich")
    by_hand = pb.panel_reg("count ~ I(x1 * (time <= 4)) + I(x1 * (time > 4)) + x2", trial, method="Rate",
                           se="Sandwich")
    assert list(fit.params.index) == [*(f"C(arm)[T.drug]:{period}" for period in PERIODS), "x2"]
    np.testing.assert_allclose(fit.params, by_hand.params, atol=1e-8)
    np.testing.assert_allclose(fit.cov_params(), by_hand.cov_params(), atol=1e-8)
    np.testing.assert_allclose(fit.baseline([2, 10]), by_hand.baseline([2, 10]), rtol=1e-7)


def test_tests_predictions_and_saved_fits_know_of_the_periods(trial):
    fit = pickle.loads(pickle.dumps(pb.panel_reg("count ~ x1 + x2", trial, varying="x1", cuts=[4])))
    assert list(fit.cuts) == [4]
    assert list(fit.wald_test_terms()["df_constraint"]) == [2, 1]
    nested = fit.wald_test(pb.panel_reg("count ~ x1 + x2", trial))
    assert nested.pvalue == pytest.approx(fit.wald_test("x1:(0,4] = x1:(4,Inf)").pvalue)
    expected = np.exp(fit.params.iloc[:2]) @ np.diff(fit.baseline([0, 4, 10]))
    found = fit.get_prediction({"x1": [1], "x2": [0]}, times=10).summary_frame()
    assert found["mean"].iloc[0] == pytest.approx(expected)
    assert "x1:(4,Inf)" in fit.summary().as_text()


def test_cuts_may_be_durations(trial):
    dated = trial.assign(time=pd.to_timedelta(trial["time"], unit="D"))
    fit = pb.panel_reg("count ~ x1", dated, varying=["x1"], cuts=pd.Timedelta(hours=96))
    assert list(fit.params.index) == [f"x1:{period}" for period in PERIODS]


@pytest.mark.parametrize("options, message", [
    ({"varying": "x3"}, "'x3', which the formula lacks"),
    ({"varying": 1}, "must list terms"),
    ({"varying": "x1", "method": "MPL"}, "Use method AEE, MLs, GammaFrailty or Rate"),
    ({"varying": "x1", "cuts": [2.5, 3]}, "has no visit"),
])
def test_what_cannot_vary_is_refused(trial, options, message):
    with pytest.raises(pb.PanelDataError, match=message):
        pb.panel_reg("count ~ x1 + x2", trial, **options)


def test_a_check_has_a_table_and_a_panel_for_each_test(trial):
    pytest.importorskip("matplotlib")
    check = pb.panel_reg("count ~ arm + x2", trial).check(R=100, seed=1, cuts=4)
    assert list(check.pvalues.index) == [("form", "x2"), ("proportionality", "arm"), ("proportionality", "x2")]
    freed = pb.panel_reg("count ~ arm + x2", trial, varying="arm", cuts=4)
    np.testing.assert_allclose(check.effects[["conf_low", "conf_high"]][:2], freed.conf_int()[:2])
    assert "Coefficients by period" in check.summary().as_text()
    titles = [ax.get_title().rpartition(": p")[0] for ax in check.plot().axes]
    assert titles == ["x2\nForm", "arm: drug vs control\nProportionality", "x2\nProportionality"]
    assert len(check.plot("x2", kind="proportionality").axes) == 1


def test_one_visit_time_leaves_only_the_test_of_form(trial):
    check = pb.panel_reg("count ~ x2", trial[trial["time"] == 2]).check(R=100, seed=1)
    assert list(check.tidy()["check"]) == ["form"]
    assert "cannot be cut into periods" in check.summary().as_text()
