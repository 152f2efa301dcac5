"""Units, zones and precisions of time."""

import datetime
import warnings
import pickle
import zoneinfo

import numpy as np
import pandas as pd
import pytest
from support import FAMILIES, assert_same_numbers, fit_model, study_in_days

import panelbridge as pb

DAY = pd.Timedelta(days=1)
PARIS = zoneinfo.ZoneInfo("Europe/Paris")
NEW = {"x1": [1], "arm": ["drug"]}
DATED = {"time": "visit", "origin": "entry"}
every_family = pytest.mark.parametrize("model", FAMILIES)


@pytest.fixture
def data():
    return study_in_days()


def history_of(data):
    return pd.DataFrame({"id": data["id"], "time": data.groupby("id")["time"].shift(fill_value=0),
                         "dose": data.index % 3})


DURATIONS = {
    "pandas": lambda days: days * DAY,
    "hours": lambda days: (days.to_numpy() * 24).astype("timedelta64[h]"),
    "objects": lambda days: [datetime.timedelta(weeks=day / 7) for day in days],
    "categories": lambda days: (days * DAY).astype("category"),
}


@every_family
@pytest.mark.parametrize("form", DURATIONS)
def test_every_duration_becomes_days_and_the_fit_says_so(data, model, form):
    found = fit_model(model, {**data, "time": DURATIONS[form](data["time"])})
    plain = fit_model(model, data)
    assert_same_numbers(found, plain)
    assert (found.time_unit, pickle.loads(pickle.dumps(found)).time_unit, plain.time_unit) == ("days", "days", None)
    assert "Time unit:       days" in str(found) and "Time unit" not in str(plain)


def test_plots_name_the_unit(data):
    figures = [fit_model("AEE", data, **DATED).plot(), fit_model("mean", data, **DATED).plot(),
               fit_model("FZSW", data, **DATED).check(R=5).plot("omnibus"), pb.plot_visits("count ~ 1", data, **DATED)]
    assert {figure.axes[0].get_xlabel() for figure in figures} == {"visit (days)"}


@every_family
@pytest.mark.parametrize(("option", "value", "days"), [
    ("followup", "span", "end"), ("followup", 400 * DAY, 400), ("followup", np.timedelta64(60, "W"), 420),
    ("origin", -2 * DAY, -2)], ids=str)
def test_plain_visit_times_beside_a_duration_are_days_with_a_warning(data, model, option, value, days):
    with pytest.warns(pb.PanelWarning, match="durations.*'time' are plain numbers"):
        found = fit_model(model, data.assign(span=data["end"] * DAY), **{option: value})
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pb.PanelWarning)
        assert_same_numbers(found, fit_model(model, data, **{option: days}))


def test_a_history_in_another_kind_of_time_gets_a_message(data):
    history = history_of(data)
    expected = fit_model("Rate", data, "count ~ dose", history=history)
    in_durations = history.assign(time=history["time"] * DAY)
    with pytest.warns(pb.PanelWarning, match="'time' in the history holds durations"):
        fit_model("Rate", data, "count ~ dose", history=in_durations)
    with pytest.warns(pb.PanelWarning, match="'time' in the history holds plain numbers.*days"):
        assert_same_numbers(fit_model("Rate", data.assign(time=data["time"] * DAY), "count ~ dose", history=history),
                            expected)
    dated = fit_model("Rate", data.assign(time=data["visit"]), "count ~ dose", origin="entry", history=in_durations)
    assert_same_numbers(dated, expected)


def test_a_plain_followup_beside_dates_is_noted(data):
    assert "'end' holds plain numbers, which are taken as days" in str(fit_model("FZSW", data, followup="end", **DATED))


@pytest.mark.parametrize("times", [
    lambda data: data["time"].to_numpy().astype("timedelta64[M]"),
    lambda data: [pd.DateOffset(months=month) for month in data["time"]],
    lambda data: data["visit"].dt.to_period("M"),
], ids=["NumPy", "offsets", "periods"])
def test_months_have_no_length(data, times):
    with pytest.raises(pb.PanelDataError, match="'time'.*no fixed length"):
        fit_model("AEE", {**data, "time": times(data)})


def test_a_duration_covariate_is_in_days_with_a_note(data):
    data["wait"] = data["id"] % 5
    plain = pb.panel_reg("count ~ wait", data)
    found = pb.panel_reg("count ~ wait", data.assign(wait=data["wait"] * DAY))
    assert_same_numbers(found, plain)
    assert found.notes == ["The covariate 'wait' is a duration, and is taken in days."]
    pd.testing.assert_frame_equal(found.predict({"wait": [7 * DAY]}, 90), plain.predict({"wait": [7]}, 90))
    with pytest.raises(pb.PanelDataError, match="'wait' holds durations, but it was fitted as plain numbers"):
        plain.predict({"wait": [7 * DAY]}, 90)


def test_code_sees_dates_and_durations_as_such(data):
    found = pb.panel_reg("count ~ entry.dt.month + I((entry - born).dt.days)", data.assign(born=pd.Timestamp("2023")))
    plain = data.assign(month=data["entry"].dt.month, age=3 * data["id"])
    assert_same_numbers(found, pb.panel_reg("count ~ month + age", plain), rtol=1e-7)


ASKS = {
    "predict": lambda fit, times: fit.predict(NEW, times),
    "get_prediction": lambda fit, times: fit.get_prediction(NEW, times),
    "baseline": lambda fit, times: fit.baseline(times),
    "baseline_frame": lambda fit, times: fit.baseline_frame(times),
    "mean": lambda fit, times: fit.predict(times),
}


@pytest.mark.filterwarnings("ignore:There is no interval")
@pytest.mark.parametrize("ask", ASKS)
def test_times_that_seem_to_be_in_another_unit_get_a_warning(data, ask):
    model = "mean" if ask == "mean" else "AEE"
    late = data.assign(time=data["time"] + 14)
    in_days = fit_model(model, late.assign(time=late["time"] * DAY))
    with pytest.warns(pb.PanelWarning, match="before the first visit.*in days"):
        ASKS[ask](in_days, [4, 8])
    for quiet in (0, [8, 56], 8 * DAY):
        ASKS[ask](in_days, quiet)
    with pytest.warns(pb.PanelWarning, match="durations.*plain numbers"):
        ASKS[ask](fit_model(model, late), 56 * DAY)


def test_knots_may_be_durations(data):
    fit = fit_model("MLs", data, knots=np.array([10, 20], dtype="timedelta64[W]"), **DATED)
    np.testing.assert_allclose(fit.knots, [70, 140])
    with pytest.raises(pb.PanelDataError, match="'knots' must be a number"):
        fit_model("MLs", data, knots=np.timedelta64(3, "D"), **DATED)


def local(dates, zone="America/New_York"):
    return dates.dt.tz_localize(zone)


def as_objects(dates, convert):
    return pd.Series([convert(date.to_pydatetime()) for date in dates], dtype=object)


ZONED = {
    "one zone": lambda name, dates: local(dates),
    "entries in UTC": lambda name, dates: local(dates).dt.tz_convert("UTC") if name == "entry" else local(dates),
    "visits in UTC": lambda name, dates: local(dates) if name == "entry" else local(dates).dt.tz_convert("UTC"),
    "objects": lambda name, dates: as_objects(dates, lambda date: date.replace(tzinfo=PARIS)),
    "offsets": lambda name, dates: as_objects(local(dates), lambda date: date.fromisoformat(date.isoformat())),
}


@every_family
@pytest.mark.parametrize("form", ZONED)
def test_local_midnights_are_whole_days_apart(data, model, form):
    data["exit"] = data["entry"] + data["end"] * DAY
    zoned = data.assign(**{name: ZONED[form](name, data[name]) for name in ("entry", "visit", "exit")})
    ends = ({"followup": "exit"}, {"followup": "end"}) if model in ("FZSW", "long") else ({}, {})
    assert_same_numbers(fit_model(model, zoned, **DATED, **ends[0]), fit_model(model, data, **ends[1]))


@pytest.mark.parametrize("dtype", ["datetime64[s]", "datetime64[D]", object])
def test_distant_dates_give_the_true_difference(data, dtype):
    def dates(name):
        return data[name].to_numpy().astype("datetime64[D]")

    never = np.full(len(data), np.datetime64("9999-12-31"))
    found = fit_model("FZSW", {**data, "exit": never.astype(dtype)}, followup="exit", **DATED)
    np.testing.assert_array_equal(found._request["followup"], (never - dates("entry")).astype(int))

    mistyped = dates("visit")
    mistyped[0] = "1020-03-01"
    days = (mistyped[0] - dates("entry")[0]).astype(int)
    with pytest.raises(pb.PanelDataError, match=rf"negative time \({days}\)"):
        fit_model("AEE", {**data, "visit": mistyped.astype(dtype)}, **DATED)


@pytest.mark.parametrize("model", ["FZSW", "long"])
@pytest.mark.parametrize("narrow", [["time"], ["end"], ["time", "end"]], ids=str)
@pytest.mark.parametrize(("divisor", "rtol"), [(10, 1e-12), (7, 1e-6)])
def test_times_are_compared_at_their_own_precision(data, model, narrow, divisor, rtol):
    data[["time", "end"]] = data[["time", "end"]] / divisor
    found = fit_model(model, data.astype(dict.fromkeys(narrow, "float32")), followup="end")
    assert_same_numbers(found, fit_model(model, data, followup="end"), rtol)


@pytest.mark.parametrize("narrow", ["data", "history"])
def test_a_change_at_a_visit_stays_at_that_visit_in_single_precision(data, narrow):
    data["time"] = data["time"] / 7
    tables = {"data": data, "history": history_of(data)}
    expected = pb.panel_reg("count ~ dose", method="Rate", **tables)
    tables[narrow] = tables[narrow].astype({"time": "float32"})
    assert_same_numbers(pb.panel_reg("count ~ dose", method="Rate", **tables), expected, 1e-6)


def test_a_curve_in_single_precision_jumps_at_the_times_as_typed(data):
    data["time"] = data["time"] / 10
    times = data["time"].unique()
    pd.testing.assert_frame_equal(fit_model("mean", data.astype({"time": "float32"})).predict(times),
                                  fit_model("mean", data).predict(times))
