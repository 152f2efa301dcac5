"""The results interface, for every model. Expected values are worked out here from the fit's own estimates."""

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import CHECKED_MODELS, COUNT_METHODS, LIKELIHOOD_MODELS, MODELS, SPLINE_MODELS, fit_model, fitted

import panelbridge as pb

TERMS = ["x1", "arm[T.drug]"]
NEW = pd.DataFrame({"x1": [0, 1, 1], "arm": ["control", "control", "drug"]}, index=["a", "b", "c"])
NEW_DESIGN = np.array([[0, 0], [1, 0], [1, 1]])
every_model = pytest.mark.parametrize("model", MODELS)


@every_model
def test_estimates_and_inference_agree(model):
    fit = fitted(model)
    assert fit.converged and fit.method == model and fit.df_model == 2
    for found in (fit.params, fit.bse, fit.tvalues, fit.pvalues, fit.cov_params(), fit.conf_int()):
        assert list(found.index) == TERMS
    law = stats.t(fit.df_params) if fit.use_t else stats.norm
    np.testing.assert_allclose(fit.bse ** 2, np.diag(fit.cov_params()))
    np.testing.assert_allclose(fit.tvalues, fit.params / fit.bse)
    np.testing.assert_allclose(fit.pvalues, 2 * law.sf(abs(fit.tvalues)), rtol=1e-6)
    np.testing.assert_allclose(fit.conf_int(0.1)[1], fit.params + law.ppf(0.95) * fit.bse, rtol=1e-6)


@every_model
def test_tidy_frames_hold_the_same_numbers(model, data):
    fit = fitted(model)
    table = fit.tidy(alpha=0.2).set_index("term")
    np.testing.assert_array_equal(table, np.column_stack([fit.params, fit.bse, fit.tvalues, fit.pvalues,
                                                          fit.conf_int(0.2), *[fit.df_params] * fit.use_t]))
    limits = ["estimate", "conf_low", "conf_high"]
    if model != "long":
        np.testing.assert_allclose(fit.tidy(0.2, exponentiate=True)[limits], np.exp(table[limits]))
    assert fit.glance().loc[0, ["nobs", "n_visits"]].tolist() == [data["id"].nunique(), len(data)]
    assert list(fit.augment(data).columns) == [*data.columns, "fitted", "resid", "resid_pearson"]


@every_model
def test_the_summary_says_what_was_used(model, data):
    fit = fitted(model)
    for shown in (str(fit), str(fit.summary()), fit._repr_html_()):
        assert f"{data['id'].nunique()} subjects, {len(data)} visits" in shown
        assert fit.cov_type in shown and "arm[T.drug]" in shown and f"{fit.params['x1']:.4f}" in shown


def test_the_summary_says_what_was_left_out(data):
    with pytest.warns(pb.PanelWarning, match="1 subject") as caught:
        fit = fit_model("AEE", data.assign(x1=data["x1"].mask(data["id"] == 3)))
    assert caught[0].filename.endswith("support.py")
    assert (fit.dropped_subjects, fit.dropped_rows) == (1, (data["id"] == 3).sum())
    assert "Left out" in str(fit) and fit.notes[0] in str(fit)
    assert fit.resid.isna().equals(data["id"] == 3)


def test_a_fit_that_did_not_converge_says_so(data):
    with pytest.warns(pb.PanelWarning, match="converge"):
        fit = fit_model("AEE", data, max_iter=1)
    assert not fit.converged and "NO" in str(fit) and fit.warnings[0] in str(fit)


def test_html_escapes_labels(data):
    label = "<script>alert('&')</script>"
    data = data.assign(arm=data["arm"].replace({"drug": f"z{label}"})).rename(columns={"x1": "<b>"})
    fit = fit_model("FZSW", data, "count ~ Q('<b>') + arm")
    for shown in (fit, fit.summary(), fit.check(R=10), pb.panel_mean("count ~ arm", data)):
        html = shown._repr_html_()
        assert "&lt;script&gt;" in html and "<script" not in html and "<b>" not in html


def test_long_labels_are_not_cut(data):
    label = "very long label " * 6 + "with an end"
    fit = fit_model("AEE", data.assign(arm=data["arm"].replace({"drug": label}), x1=data["x1"] * 1e8))
    assert label in str(fit) and label in fit._repr_html_() and f"{fit.params['x1']:.3e}" in str(fit)


@pytest.mark.parametrize("model", [name for name in MODELS if name not in ("AMM", "long")])
def test_predictions_scale_the_baseline(model):
    fit, times = fitted(model), [2, 5, 8]
    found = fit.predict(NEW, times)
    assert list(found.index) == ["a", "b", "c"] and list(found.columns) == times
    np.testing.assert_allclose(found, np.outer(np.exp(NEW_DESIGN @ fit.params), fit.baseline(times)))
    np.testing.assert_allclose(fit.predict(NEW, 8, start=2)[8], found[8] - found[2])


def test_an_accelerated_mean_rescales_time():
    fit = fitted("AMM")
    np.testing.assert_allclose(fit.predict(NEW, 1)[1], fit.baseline(np.exp(NEW_DESIGN @ fit.params)))


def test_a_longitudinal_mean_is_linear():
    fit = fitted("long")
    intercept = fit.extra_params().loc["intercept", "estimate"].item()
    np.testing.assert_allclose(fit.predict(NEW, 5)[5], intercept + NEW_DESIGN @ fit.params)


def test_the_probability_of_an_event_in_a_window():
    fit = fitted("status")
    np.testing.assert_allclose(fit.predict(NEW, 3, start=2, which="probability"),
                               -np.expm1(-fit.predict(NEW, 3, start=2)))


@every_model
def test_intervals_surround_predictions(model):
    fit = fitted(model)
    prediction = fit.get_prediction(NEW, [4, 5])
    wide, narrow = prediction.summary_frame(), prediction.summary_frame(alpha=0.5)
    pd.testing.assert_frame_equal(prediction.predicted_mean, fit.predict(NEW, [4, 5]))
    assert wide.loc["b", "mean"].tolist() == prediction.predicted_mean.loc["b"].tolist()
    assert wide.loc["c", "mean_se"].tolist() == prediction.se_mean.loc["c"].tolist()
    assert (wide["mean_ci_lower"] < narrow["mean_ci_lower"]).all()
    assert (wide["mean_ci_lower"] <= wide["mean"]).all() and (wide["mean"] <= prediction.conf_int()[1]).all()
    band = fit.baseline_frame([4, 5])
    assert band["estimate"].tolist() == fit.baseline([4, 5]).tolist() and (band["std_error"] > 0).all()


def test_a_prediction_past_the_last_visit_warns():
    with pytest.warns(pb.PanelWarning):
        late = fitted("AEE").predict(NEW, 1000)
    np.testing.assert_array_equal(late, fitted("AEE").predict(NEW))


@pytest.mark.parametrize("model", SPLINE_MODELS)
def test_the_intensity_is_the_baselines_slope(model):
    fit = fitted(model)
    slope = np.diff(fit.baseline([4 - 1e-5, 4 + 1e-5])) / 2e-5
    np.testing.assert_allclose(fit.baseline_frame(4, which="intensity")["estimate"], slope, rtol=1e-5)


@every_model
def test_residuals_are_observed_minus_fitted(model, data):
    fit = fitted(model)
    observed = data["count"].gt(0) if model == "status" else data["count"]
    np.testing.assert_allclose(fit.fittedvalues + fit.resid, observed, atol=1e-9)
    pd.testing.assert_series_equal(fit.predict(), fit.fittedvalues)
    subjects = fit.resid_subject
    assert list(subjects.index) == list(data["id"].unique())
    np.testing.assert_allclose(subjects["observed"] - subjects["fitted"], subjects["resid"], atol=1e-9)


@pytest.mark.filterwarnings("ignore:This is a Poisson working likelihood")
@pytest.mark.parametrize("model", LIKELIHOOD_MODELS)
def test_information_criteria_follow_the_likelihood(model):
    fit = fitted(model)
    parameters = (fit.aic + 2 * fit.llf) / 2
    assert fit.bic == pytest.approx(-2 * fit.llf + parameters * np.log(fit.nobs))
    assert fit.glance().loc[0, "aic"] == fit.aic


@pytest.mark.parametrize("model", COUNT_METHODS)
def test_a_model_needs_no_covariates(model, data):
    try:
        fit = fit_model(model, data, "count ~ 1")
    except pb.PanelDataError as error:
        assert "covariate" in str(error) and model.startswith(("EE.", "FZSW", "AMM"))
        return
    assert fit.params.empty and fit.tidy().empty and "subjects" in str(fit)
    assert fit.predict(times=5).loc[0, 5] == fit.baseline(5) > 0


def test_frailties_rise_with_a_subjects_excess(data):
    fit = fit_model("GammaFrailty", data.assign(id="P" + data["id"].astype(str)))
    assert fit.extra_params().loc["frailty", "estimate"].item() > 0
    assert fit.frailty.index.equals(fit.resid_subject.index) and fit.frailty.index[0] == "P1"
    assert (fit.frailty.gt(1) == fit.resid_subject["resid"].gt(0)).all()


@pytest.mark.parametrize("model", ["MLs", "GammaFrailty", "status"])
def test_knots_as_a_number_positions_or_a_search(model, data):
    assert len(fit_model(model, data, knots=2).knots) == 2
    np.testing.assert_allclose(fit_model(model, data, knots=[4]).knots, [4])
    chosen = fit_model(model, data, knots="BIC")
    best = chosen.knot_search.sort_values("criterion").iloc[0]
    assert (len(chosen.knots), chosen.order) == (best["knots"], best["order"])
    assert chosen.glance().loc[0, "bic"] == best["criterion"]


@pytest.mark.parametrize("model", CHECKED_MODELS)
def test_a_check_reports_the_suprema_of_its_processes(model):
    check = fitted(model).check(R=200, seed=4, paths=7)
    assert list(check.table.index) == [*TERMS, "omnibus"] == list(check.tidy()["test"])
    assert (check.R, check.seed, len(check.resid)) == (200, 4, fitted(model).nobs)
    assert check.pvalues.between(0, 1).all()
    for test in check.table.index:
        process = check.process(test)
        assert list(process.columns) == ["observed", *range(1, 8)]
        assert process["observed"].abs().max() == pytest.approx(check.table.loc[test, "sup"])
    pd.testing.assert_frame_equal(fitted(model).check(R=200, seed=4, threads=1).table, check.table)


def test_a_check_does_not_take_the_fits_replicates_or_seed(data):
    fit = fit_model("FZSW", data, se="Bootstrap", R=5, seed=3)
    assert fit.check().R == 1000 and len({fit.check(R=2).seed for _ in range(3)}) > 1


@pytest.mark.parametrize(("ask", "message"), [
    (lambda data: fit_model("AEE", data, se=None).bse, "no standard errors"),
    (lambda data: fit_model("AEE", data, se="NULL").wald_test("x1"), "no standard errors"),
    (lambda data: fitted("EE.SWa").llf, "does not have a likelihood"),
    (lambda data: fitted("AEE").knots, "does not have a spline"),
    (lambda data: fitted("MPL").check(), "FZSW"),
    (lambda data: fitted("AEE").predict(times=1), "exog"),
    (lambda data: fitted("AEE").predict(NEW[["x1"]], 1), "no column 'arm' in exog"),
    (lambda data: fitted("AEE").predict(NEW.assign(x1="one"), 1), "'x1' must hold numbers"),
    (lambda data: fitted("AEE").predict(NEW, "soon"), "numbers or durations"),
    (lambda data: fitted("AEE").conf_int(alpha=5), "level"),
    (lambda data: fitted("AEE").augment(data[1:]), "rows that were fitted"),
    (lambda data: fit_model("AEE", data, maxIter=5), "Did you mean 'max_iter'"),
    (lambda data: fit_model("AEE", data, task="simulate"), "Unknown option 'task'"),
    (lambda data: fit_model("AEE", data, R=object()), "'R' must be a number"),
    (lambda data: fit_model("MLs", data, knots=501), "limit of 500"),
    (lambda data: fit_model("GEE", data), "AEEX"),
    (lambda data: pb.panel_reg("count ~ x1", data, method="status"), "status_reg"),
    (lambda data: fit_model("EE.HSWc", pb.simulate("wang2013-1", seed=1, digits=-1), "count ~ x1"), "visit times"),
])
def test_what_cannot_be_given_is_explained(data, ask, message):
    with pytest.raises(pb.PanelDataError, match=message):
        ask(data)
