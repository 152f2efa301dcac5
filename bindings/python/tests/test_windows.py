"""Starts, exact times, strata and offsets."""

import pickle

import numpy as np
import pandas as pd
import pytest
from matplotlib import pyplot

import panelbridge as pb

BY_SITE = {"start": "opens", "strata": "site", "offset": "log_area"}


@pytest.fixture(name="visits")
def field_study():
    """Visits at common times, with gaps, sites and areas."""
    rng = np.random.default_rng(1)
    ids = np.arange(120).repeat(5)
    data = pd.DataFrame({"id": ids, "time": [1.0, 2, 4, 5, 7] * 120, "opens": [0.0, 1, 2, 4, 5] * 120,
                         "arm": np.array(["control", "treated"])[ids % 2], "age": rng.normal(size=120)[ids],
                         "site": np.array(["north", "south", "west"])[ids % 3], "log_area": rng.uniform(-1, 1, 600)})
    data["count"] = rng.poisson(np.exp(data["log_area"] - 0.5 * (ids % 2)) * (data["time"] - data["opens"]))
    return data[(rng.random(600) < 0.75) | (data["time"] == 7)]


def assert_same(fit, expected):
    np.testing.assert_allclose([fit.params, fit.bse], [expected.params, expected.bse], rtol=1e-8)


def poisson_means(data, covariates):
    """Newton's method for the Poisson glm with a level for each site and window."""
    cells = pd.get_dummies(data["site"] + data["time"].astype(str), dtype=float)
    x = np.column_stack([*covariates, cells])
    beta = np.zeros(x.shape[1])
    for _ in range(30):
        means = np.exp(x @ beta + data["log_area"].to_numpy())
        beta += np.linalg.solve(x.T * means @ x, x.T @ (data["count"] - means))
    return beta[:len(covariates)], means


def test_gaps_strata_and_offsets_give_the_poisson_glm(visits):
    fit = pb.panel_reg("count ~ arm + age", visits, **BY_SITE)
    beta, means = poisson_means(visits, [visits["arm"] == "treated", visits["age"]])
    np.testing.assert_allclose(fit.params, beta, rtol=1e-8)
    np.testing.assert_allclose(fit.augment(visits)["fitted"], means, rtol=1e-8)


def test_an_effect_may_differ_between_strata(visits):
    fit = pb.panel_reg("count ~ arm * site", visits, **BY_SITE)
    treated = visits["arm"] == "treated"
    beta, _ = poisson_means(visits, [treated, *(treated & (visits["site"] == site) for site in ("south", "west"))])
    np.testing.assert_allclose(fit.params, beta, rtol=1e-8)
    assert_same(pb.panel_reg("count ~ arm + arm:site", visits, **BY_SITE), fit)
    new = {"arm": "treated", "site": "west", "log_area": 0}
    assert fit.predict(new, 4).iloc[0, 0] == pytest.approx(fit.baseline(4, "west") * np.exp(beta[0] + beta[2]))
    assert fit.wald_test(pb.panel_reg("count ~ arm", visits, **BY_SITE)).pvalue > 0
    with pytest.raises(pb.PanelDataError, match="different strata"):
        fit.wald_test(pb.panel_reg("count ~ arm", visits, start="opens", offset="log_area"))


def test_columns_arrays_and_dates_say_the_same(visits):
    fit = pb.panel_reg("count ~ age", visits, start="opens", strata=["site", "arm"], offset="log_area")
    assert fit.strata.index[1] == "north, treated"
    assert fit.baseline(4, ("north", "treated")) == fit.baseline(4, "north, treated")
    arrays = {"start": visits["opens"], "strata": visits["id"] % 6, "offset": visits["log_area"].to_numpy()}
    assert_same(pb.panel_reg("count ~ age", visits, **arrays), fit)

    entry = pd.Timestamp("2024-01-01") + pd.to_timedelta(visits["id"], unit="D")
    dated = visits.assign(entry=entry, **{name: entry + pd.to_timedelta(visits[name], unit="D")
                                          for name in ("time", "opens")})
    assert_same(pb.panel_reg("count ~ age", dated, origin="entry", **{**arrays, "start": "opens"}), fit)
    with pytest.raises(pb.PanelDataError, match="holds dates"):
        pb.panel_reg("count ~ age", visits.assign(opens=dated["opens"]), start="opens")


def test_a_skipped_count_is_a_gap(visits):
    whole = visits.assign(opens=visits.groupby("id")["time"].shift(fill_value=0))
    unseen = (whole["time"] == 2) & (whole["id"] % 5 == 0)
    with pytest.warns(pb.PanelWarning, match="unwatched"):
        fit = pb.panel_reg("count ~ arm", whole.assign(count=whole["count"].mask(unseen)), skip_missing=True)
    assert_same(fit, pb.panel_reg("count ~ arm", whole[~unseen], start="opens"))


def test_exact_times_give_the_nelson_aalen_curve():
    rows = pd.DataFrame({"id": [1, 1, 1, 2, 2, 3, 4], "time": [2, 2, 6, 3, 4, 5, 1], "count": [1, 1, 0, 1, 0, 1, 0]})
    for exact in (True, rows["count"] > 0):
        curve = pb.panel_mean("count ~ 1", rows, exact=exact, se=None)
        np.testing.assert_allclose(curve.predict([1, 2, 3, 5]).iloc[0], [0, 2 / 3, 1, 1.5])


@pytest.mark.parametrize("method", ["AEE", "MLs", "status"])
def test_a_saved_fit_answers_by_stratum(visits, method):
    if method == "status":
        fit = pb.status_reg("count ~ arm", visits, order=1, knots=0, **BY_SITE)
    else:
        fit = pb.panel_reg("count ~ arm", visits, method=method, knots=0 if method == "MLs" else None, **BY_SITE)
    fit = pickle.loads(pickle.dumps(fit))
    assert list(fit.strata["subjects"]) == [40, 40, 40] and "Strata:" in str(fit.summary())
    new = pd.DataFrame({"arm": "control", "site": ["west", None, "north"], "log_area": np.log([1, 1, 2])})
    expected = [fit.baseline(4, "west"), np.nan, 2 * fit.baseline(4, "north")]
    np.testing.assert_allclose(fit.get_prediction(new, 4).summary_frame()["mean"], expected)
    table = fit.baseline_frame([4]).set_index("stratum")
    assert table.loc["west", "conf_low"] < expected[0] == pytest.approx(table.loc["west", "estimate"])
    assert list(fit.baseline_frame()["stratum"].unique()) == list(fit.strata.index)

    assert len(fit.plot(followed=True).axes[0].lines) == 3
    north = fit.plot(exog=new.dropna()).axes[0].lines[1]
    assert north.get_ydata()[-1] == pytest.approx(2 * fit.baseline(north.get_xdata()[-1], "north"))
    pyplot.close("all")
    for fault, text in ((new.assign(site="east"), "no stratum 'east'"), (new[["arm", "site"]], "log_area")):
        with pytest.raises(pb.PanelDataError, match=text):
            fit.predict(fault, 4)
    with pytest.raises(pb.PanelDataError, match="own baseline"):
        fit.baseline(4)


def test_strata_and_offsets_need_no_covariates(visits):
    fit = pb.panel_reg("count ~ 1", visits, **BY_SITE)
    found = fit.predict({"site": "west", "log_area": np.log([1, 3])}, 4)[4]
    np.testing.assert_allclose(found, np.array([1, 3]) * fit.baseline(4, "west"))
    curves = pb.panel_mean("count ~ arm", visits, start="opens", strata="site")
    assert list(curves.groups.index[:2]) == ["control, north", "control, south"]


@pytest.mark.parametrize(("given", "text"), [
    ({"start": 0}, "overlaps"), ({"start": "time"}, "at or after"), ({"start": "begins"}, "no column 'begins'"),
    ({"start": [0, 1]}, "one time for each row"), ({"exact": "time"}, "neither true nor false"),
    ({"exact": 3}, "one flag for each row"), ({"skip_missing": "yes"}, "True or False"),
    ({"strata": ["site", "sight"]}, "no column 'sight'"), ({"strata": []}, "one value for each row"),
    ({"offset": "site"}, "must be numbers"), ({"strata": "arm"}, "arm"),
    ({"start": "opens", "method": "EE.SWa"}, "AEE"),
])
def test_bad_input_names_its_cause(visits, given, text):
    with pytest.raises(pb.PanelDataError, match=text):
        pb.panel_reg("count ~ arm", visits, **given)


def test_what_the_data_leave_undetermined_is_said(visits):
    with pytest.warns(pb.PanelWarning, match="no events in stratum 'west'"):
        fit = pb.panel_reg("count ~ arm", visits.assign(count=visits["count"] * (visits["site"] != "west")), **BY_SITE)
    assert fit.baseline(5, "west") == 0
    with pytest.warns(pb.PanelWarning, match="Nobody was watched from 2 to 4"):
        fit = pb.panel_reg("count ~ arm", visits[visits["time"] != 4], start="opens")
    with pytest.warns(pb.PanelWarning, match="not determined"):
        assert np.isnan(fit.baseline(5))


def test_no_mean_is_given_or_drawn_before_the_first_entry(visits):
    late = visits.assign(time=visits["time"] + 30, opens=visits["opens"] + 30)
    curves = pb.panel_mean("count ~ 1", late, start="opens")
    np.testing.assert_allclose(curves.predict([10, 31]).iloc[0], [np.nan, late["count"][late["time"] == 31].mean()])
    for result in (curves, pb.panel_reg("count ~ arm", late, start="opens")):
        assert list(result.plot().axes[0].lines[0].get_xydata()[0]) == [30, 0]
    pyplot.close("all")
