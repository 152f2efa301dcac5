"""A term of a formula, or an argument, is honoured or gets a message. None is ignored."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from support import FAMILIES, assert_same_numbers, fit_model, fitted

import panelbridge as pb

NEW = {"x1": [0, 1], "arm": ["control", "drug"]}


@pytest.fixture
def data(data):
    return data.assign(age=20 + data["id"] % 7, old=data["id"] % 7 > 3, tall=data["id"] % 3 == 0)


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize(("term", "message"), [
    ("(1|age)", "random effect"), ("(age|id)", "random effect"), ("(1 + old | id)", "random effect"),
    ("(1|old)", "random effect"), ("(age || id)", "random effect"), ("frailty.gamma(age)", "random effect"),
    ("age^2", "not a power"), ("I(age^2)", "not a power"), ("ridge(age)", "penalised"), ("log(age)", "np.log"),
    ("offset(age)", "only covariates"), ("strata(age)", "only covariates"), ("cluster(age)", "cluster="),
])
def test_a_term_that_is_no_plain_covariate_is_refused(data, model, term, message):
    with pytest.raises(pb.PanelDataError, match=message):
        fit_model(model, data, f"count ~ arm + {term}")


@pytest.mark.parametrize("term", ["(old | tall)", "(tall | (age > 23))", "I(old | tall)"])
def test_a_logical_or_is_a_covariate(data, term):
    assert_same_numbers(pb.panel_reg(f"count ~ {term}", data),
                        pb.panel_reg("count ~ either", data.assign(either=data["old"] | data["tall"])))


@pytest.mark.parametrize(("terms", "message"), [
    ("age + age**2", r"I\(age \*\* 2\)"), ("age*age", r"I\(age \*\* 2\)"), ("np.cumsum(count)", "into the next"),
])
def test_a_term_that_does_not_mean_what_it_seems_to_gets_a_warning(data, terms, message):
    with pytest.warns(pb.PanelWarning, match=message):
        fit = pb.panel_reg(f"count ~ {terms}", data, method="Rate")
    assert "Warning" in str(fit)


@pytest.mark.parametrize("term", ["I(age - age.mean())", "pd.qcut(age, 2, False)", "pd.cut(age, 2, True, False)"])
def test_a_prediction_warns_of_a_term_that_forgets_the_fitted_data(data, term):
    fit = pb.panel_reg(f"count ~ {term}", data)
    with pytest.warns(pb.PanelWarning, match="depend on other rows"):
        fit.predict({"age": [20, 21]}, 5)


def test_groups_follow_the_levels_given(data):
    assert list(pb.panel_mean("count ~ C(arm, levels=['drug', 'control'])", data).groups.index) == ["drug", "control"]
    with pytest.raises(pb.PanelDataError, match="'control', which is not among its levels"):
        pb.panel_mean("count ~ C(arm, levels=['drug', 'placebo'])", data)


@pytest.mark.parametrize(("ask", "name"), [
    (lambda data: fit_model("AEE", data, se="Jackknife", chunks=3), "'chunks'"),
    (lambda data: fit_model("AEE", data, executor=ThreadPoolExecutor(1)), "'executor'"),
    (lambda data: fit_model("AEE", data, se=None).tidy(0.1), "'alpha'"),
    (lambda data: fit_model("AEE", data, se=None).summary(0.1), "'alpha'"),
    (lambda data: fit_model("AEE", data, se=None).plot(alpha=0.1), "'alpha'"),
    (lambda data: fit_model("mean", data, se=None, alpha=0.1), "'alpha'"),
    (lambda data: fitted("MLs").predict(NEW, 5, which="intensity", start=2), "'start'"),
    (lambda data: fitted("long").predict(NEW, 5, start=2), "'start'"),
    (lambda data: pb.panel_reg("count ~ 1", data).predict({"time": [0]}, 5, path=True), "'path'"),
    (lambda data: pb.panel_mean("count ~ C(arm, Sum)", data), "contrast"),
])
def test_an_argument_that_is_not_read_gets_a_warning(data, ask, name):
    with pytest.warns(pb.PanelWarning, match=f"{name}.* not used"):
        ask(data)


@pytest.mark.parametrize(("ask", "message"), [
    (lambda: fitted("long").tidy(exponentiate=True), "differences of means"),
    (lambda: fitted("AEE").conf_int(95), "'alpha'.*not 95"),
    (lambda: fitted("AEE").get_prediction(NEW, 5).conf_int("0.1"), "'alpha'"),
    (lambda: fit_model("mean", alpha=0), "'alpha'"),
    (lambda: fitted("AEE").predict(NEW, [4, 5], start=[1, 2]), "'start' must be one time"),
])
def test_an_argument_that_cannot_be_honoured_is_refused(ask, message):
    with pytest.raises(pb.PanelDataError, match=message):
        ask()


def test_a_model_without_covariates_predicts_for_every_row(data):
    fit, rows = pb.panel_reg("count ~ 1", data), data.iloc[[7, 3, 5]]
    expected = pd.DataFrame(np.tile(fit.baseline([2, 5]), (3, 1)), rows.index, pd.Index([2.0, 5.0], name="time"))
    pd.testing.assert_frame_equal(fit.predict(rows, [2, 5]), expected)
    assert fit.get_prediction(rows, [2, 5]).summary_frame()["mean"].tolist() == expected.to_numpy().ravel().tolist()
