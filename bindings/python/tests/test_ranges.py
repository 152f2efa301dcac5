"""Counts known only as a range, the status model's frailty and changes, and interval-censored times."""

import os
import pickle
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import panelbridge as pb


def mixed(n=150, frailty=0):
    return pb.simulate("general", n, seed=1, frailty=frailty, jitter=0.5, yes_no=0.5, cap=3)


def onsets():
    return pb.simulate("general", 150, seed=1, beta=[-0.5, 0.5], response="interval", baseline=2, jitter=0.5)


def reference(name):
    folder = os.environ.get("PANELBRIDGE_REFERENCE_DATA", "")
    if not os.path.isdir(folder):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("Set PANELBRIDGE_REFERENCE_DATA to the reference data.")
    return pd.read_csv(Path(folder, f"{name}.csv"))


def test_yes_or_no_at_common_visits_has_a_closed_form():
    data = pb.simulate("general", 150, seed=1, frailty=0, yes_no=1)
    expected = -np.log1p(-data.groupby("time")["count"].mean()).cumsum()
    curve = pb.panel_mean("count ~ 1", data, upper="upper").predict(expected.index)
    assert curve.to_numpy().ravel() == pytest.approx(expected.to_numpy())


def test_a_missing_upper_limit_means_a_known_count():
    data = mixed()
    given = pb.panel_reg("count ~ x1", data, upper="upper")
    assert pb.panel_reg("count ~ x1", data, upper=data["upper"].where(np.isinf)).params.equals(given.params)
    with pytest.raises(pb.PanelDataError, match="below its count"):
        pb.panel_reg("count ~ x1", data, upper=data["count"] - 1)


def test_a_frailty_gets_a_warning_which_its_remedy_ends():
    data = mixed(300, frailty=1)
    with pytest.warns(pb.PanelWarning, match="GammaFrailty"):
        pb.panel_reg("count ~ x1", data, upper="upper")
    with pytest.warns(pb.PanelWarning, match="'frailty'"):
        pb.status_reg("count ~ x1", data)
    for fit in (pb.panel_reg("count ~ x1", data, upper="upper", method="GammaFrailty"),
                pb.status_reg("count ~ x1", data, frailty=True)):
        assert fit.warnings == []
        assert fit.extra_params()["estimate"].iloc[0] == pytest.approx(1, abs=0.3)


def test_status_reads_changing_covariates_alike_from_rows_and_from_a_history():
    data = mixed()
    dose = np.random.default_rng(1).random(len(data))
    history = data[["id"]].assign(time=data.groupby("id")["time"].shift(fill_value=0), dose=dose)
    on_rows = pb.status_reg("count ~ x1 + dose", data.assign(dose=dose))
    in_history = pb.status_reg("count ~ x1 + dose", data, history=history)
    assert in_history.params.to_numpy() == pytest.approx(on_rows.params.to_numpy())


@pytest.mark.parametrize("name", ["bladderFirst", "mice", "diabetes"])
def test_the_reference_values_of_interval_censored_times_hold(name):
    rows = reference("reference-extensions").query("model == 'interval' and data == @name").set_index("term")
    terms = rows.drop("loglik")
    fit = pb.interval_reg(" + ".join(terms.index), reference(name), se="Sandwich")
    assert [*fit.params, *fit.bse] == pytest.approx([*terms["coef"], *terms["se_sandwich"]], abs=1e-6)
    assert fit.llf == pytest.approx(rows["coef"]["loglik"], rel=1e-7)


def test_turnbulls_curve_ends_at_zero_if_nobody_lasts():
    data = {"left": [1, 2, 2, 3, 4, 6], "right": [1, 2, np.nan, 3, np.inf, 6]}
    curve = pb.interval_reg("1", data).baseline_frame(which="survival")
    assert list(curve["time"]) == [1, 2, 3, 6]
    assert list(curve["estimate"]) == pytest.approx([5 / 6, 4 / 6, 4 / 9, 0])


def test_dates_give_the_same_fit():
    data = onsets()
    entry = pd.Timestamp("2024-01-01") + pd.to_timedelta(data["id"], "D")
    limits = data[["left", "right"]].replace([0, np.inf], np.nan)
    dated = data.assign(entry=entry, **{name: entry + pd.to_timedelta(limits[name].dropna(), "D") for name in limits})
    expected = pb.interval_reg("x1", data).params.to_numpy()
    assert pb.interval_reg("~ x1", dated, origin="entry").params.to_numpy() == pytest.approx(expected)


@pytest.mark.parametrize("baseline", ["step", "spline"])
def test_an_interval_fit_has_the_tools_of_the_others(baseline):
    data = onsets()
    fit = pickle.loads(pickle.dumps(pb.interval_reg("x1 + x2", data, baseline=baseline, cluster=data["id"] // 3)))
    assert "51 clusters, 150 subjects" in str(fit.summary())
    assert fit.resid @ data["x2"] == pytest.approx(0, abs=1e-6)
    exog = {"x1": [0, 1], "x2": [0, 0]}
    assert fit.predict(exog, 4).to_numpy() == pytest.approx(np.exp(-fit.predict(exog, 4, which="mean").to_numpy()))
    axes = fit.plot(exog=exog).axes[0]
    assert (axes.get_ylabel(), axes.lines[0].get_ydata()[0]) == ("Survival", 1)


@pytest.mark.parametrize("formula, options, message", [
    ("right ~ x1", {}, "covariates alone"),
    ("x1", {"baseline": "weibull"}, "step or spline"),
    ("x1", {"left": "right", "right": "left"}, "Column 'left'|Column 'right'"),
])
def test_a_bad_call_is_refused(formula, options, message):
    with pytest.raises(pb.PanelDataError, match=message):
        pb.interval_reg(formula, onsets(), **options)
