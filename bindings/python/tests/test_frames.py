"""pandas's own types, indexes and dates give the fit of the plain frame."""

import datetime
import decimal
import io
import pickle

import numpy as np
import pandas as pd
import pytest
from support import MODELS, fit_model, fitted

import panelbridge as pb

DAY = pd.Timedelta(days=1)
ENTRY = pd.Timestamp("2024-02-27")


def assert_same_fit(found, model="AEE"):
    pd.testing.assert_frame_equal(found.tidy().iloc[:, 1:3], fitted(model).tidy().iloc[:, 1:3], rtol=1e-9)


FORMS = {
    "nullable types": lambda data: data.convert_dtypes(),
    "objects": lambda data: data.astype(object),
    "categories": lambda data: data.astype(dict.fromkeys(["id", "time", "count", "arm"], "category")),
    "small integers": lambda data: data.astype({"id": "uint8", "count": "int16"}),
    "sparse counts": lambda data: data.astype({"count": pd.SparseDtype(float, 0)}),
    "decimals": lambda data: data.assign(x1=data["x1"].map(decimal.Decimal)),
    "numbers as text": lambda data: data.astype({"time": str, "count": str}),
    "a nullable flag": lambda data: data.assign(arm=(data["arm"] == "drug").astype("boolean")),
    "unsigned ids past 2^63": lambda data: data.assign(id=data["id"].astype("uint64") + np.uint64(2 ** 63)),
    "ids past 2^64": lambda data: data.assign(id=[2 ** 70 + int(k) for k in data["id"]]),
    "nullable ids past 2^53": lambda data: data.assign(id=(data["id"] + 2 ** 60).astype("Int64")),
    "ids as numbers and text": lambda data: data.assign(id=[k if row % 2 else str(k)
                                                            for row, k in enumerate(data["id"])]),
    "ids with a NUL or half a character": lambda data: data.assign(id=pd.Series([f"{k}\0\ud800" for k in data["id"]],
                                                                                dtype=object)),
    "ids as tuples": lambda data: data.assign(id=[divmod(k, 7) for k in data["id"]]),
    "a repeated index": lambda data: data.set_axis(np.zeros(len(data))),
    "a reversed text index": lambda data: data.set_axis([f"r{k}" for k in range(len(data))]).iloc[::-1],
    "id and time in the index": lambda data: data.set_index(["id", "time"]),
    "a dictionary": lambda data: data.to_dict("list"),
    "empty nullable rows": lambda data: data.convert_dtypes().reindex(range(-2, len(data) + 2)),
    "big-endian numbers": lambda data: data.assign(time=data["time"].to_numpy().astype(">f8")),
}


@pytest.mark.parametrize("form", FORMS)
def test_any_form_of_frame_gives_the_same_fit(data, form):
    assert_same_fit(fit_model("AEE", FORMS[form](data)))


@pytest.mark.parametrize("model", MODELS)
def test_every_model_takes_nullable_types_and_any_index(data, model):
    frame = FORMS["a reversed text index"](data.convert_dtypes())
    np.testing.assert_allclose(fit_model(model, frame, se=None).params, fitted(model).params, rtol=1e-9)


@pytest.mark.parametrize("form", ["a reversed text index", "id and time in the index", "a repeated index"])
def test_residuals_follow_the_rows(data, form):
    frame = FORMS[form](data.assign(expected=fitted("AEE").resid))
    for fit in (fit := fit_model("AEE", frame), pickle.loads(pickle.dumps(fit))):
        pd.testing.assert_series_equal(fit.resid, frame["expected"], check_names=False)


def test_the_fit_and_the_frame_do_not_share_memory(data):
    data = data.astype({"count": float})
    before = data.copy(deep=True)
    fit = fit_model("FZSW", data)
    fit.predict(data, 1), fit.augment(data), fit.check(R=10), fit.plot(), pb.plot_visits("count ~ arm", data)
    pd.testing.assert_frame_equal(data, before)

    for column in ("id", "time", "count", "x1"):
        data.loc[:100, column] = 0
    for returned in (fit.params, fit.bse, fit.cov_params(), fit.resid):
        returned.iloc[:] = 0
    pd.testing.assert_frame_equal(fit.influence(), fitted("FZSW").influence())
    pd.testing.assert_series_equal(fit.resid, fitted("FZSW").resid)
    pd.testing.assert_frame_equal(fit.cov_params(), fitted("FZSW").cov_params())
    assert_same_fit(fit, "FZSW")


@pytest.mark.parametrize("change", [lambda values: values.put(7, 9), np.random.default_rng(1).shuffle,
                                    lambda values: values.put(-1, 9)], ids=["first", "order", "last"])
@pytest.mark.parametrize("column", ["time", "count", "x1"])
@pytest.mark.parametrize("threads", [1, 2])
def test_a_large_fit_borrows_its_columns_and_notices_a_change(monkeypatch, column, change, threads):
    monkeypatch.setattr(pb._results.inputs, "BYTES_FOR_THREADS", 0)
    monkeypatch.setattr(pb._results.inputs, "MOST_COPIED_ROWS", 1000)
    columns = {name: values.to_numpy(copy=True) for name, values in pb.simulate("wang2013-1", 2000, seed=1).items()}
    fit = pb.panel_reg("count ~ x1", pd.DataFrame(columns, copy=False), threads=threads)
    assert any(np.shares_memory(columns[column], fit._request[name]) for name in ("time", "response", "x.0"))
    before = fit.predict({"x1": [1]}, 5)

    change(columns[column])
    for use in (fit.influence, lambda: pickle.dumps(fit)):
        with pytest.raises(pb.PanelDataError, match="changed in place"):
            use()
    pd.testing.assert_frame_equal(fit.predict({"x1": [1]}, 5), before)


@pytest.fixture
def dated(data):
    entry = ENTRY + data["id"] * DAY
    return data.assign(entry=entry, visit=entry + pd.to_timedelta(data["time"], unit="D").dt.round("s"))


@pytest.mark.parametrize("origin", [ENTRY, ENTRY.date(), ENTRY.to_datetime64(), "2024-02-27"], ids=repr)
def test_one_origin_for_everybody(dated, origin):
    dated["visit"] = ENTRY + (dated["visit"] - dated["entry"])
    fit = fit_model("AEE", dated, time="visit", origin=origin)
    assert_same_fit(fit)
    assert fit.baseline(datetime.timedelta(days=5)) == pytest.approx(fitted("AEE").baseline(5))


def test_an_origin_may_be_typed_once(dated):
    dated["entry"] = dated["entry"].mask(dated["id"].duplicated())
    assert_same_fit(fit_model("AEE", dated, time="visit", origin="entry"))


def test_time_zones_may_differ(dated):
    dated["entry"] = dated["entry"].dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo")
    dated["visit"] = dated["visit"].dt.tz_localize("UTC").dt.tz_convert("America/New_York")
    assert_same_fit(fit_model("AEE", dated, time="visit", origin="entry"))


@pytest.mark.parametrize("followup", ["end", 12, 12 * DAY])
def test_followup_as_dates_days_or_a_duration(data, dated, followup):
    dated["end"] = dated["entry"] + 12 * DAY
    np.testing.assert_allclose(fit_model("FZSW", dated, time="visit", origin="entry", followup=followup).params,
                               fit_model("FZSW", data, followup=12).params, rtol=1e-9)


@pytest.mark.parametrize(("change", "options", "message"), [
    ({}, {"origin": 0}, "both be dates"),
    ({}, {"origin": "visit"}, "'visit' changes within subject"),
    ({}, {"origin": "enrolled"}, "no column 'enrolled'"),
    ({}, {"origin": [ENTRY]}, "one number, date or duration"),
    ({"entry": lambda data: data["entry"].mask(data["id"] == 7)}, {}, "'entry' is missing for subject 7"),
    ({"entry": lambda data: data["entry"].dt.tz_localize("UTC")}, {}, "time zone"),
    ({"entry": lambda data: data["entry"].astype(str)}, {}, "'entry' holds text.*to_datetime"),
    ({"entry": lambda data: data["entry"] + 20 * DAY}, {}, "'visit' has a negative time"),
])
def test_a_bad_origin_is_explained(dated, change, options, message):
    with pytest.raises(pb.PanelDataError, match=message):
        fit_model("AEE", dated.assign(**change), **{"time": "visit", "origin": "entry", **options})


def test_a_weight_of_two_counts_a_subject_twice(data):
    data["w"] = 1 + data["id"] % 2
    doubled = pd.concat([data, data[data["w"] == 2].assign(id=lambda copies: -copies["id"])])
    expected = fit_model("AEE", doubled, se="Sandwich").tidy()
    for weights in ("w", data["w"], data["w"].to_numpy()):
        pd.testing.assert_frame_equal(fit_model("AEE", data, weights=weights, se="Sandwich").tidy(), expected)


@pytest.mark.parametrize(("weights", "message"), [
    (lambda data: data["x1"][::-1], "same index"), (lambda data: [1, 2], "each row"), (lambda data: "arm", "numbers"),
    (lambda data: data["id"] - 2, "negative.*subject 1"), (lambda data: data["id"].mask(data["id"] == 2), "missing"),
    (lambda data: data["time"], "changes within"), (lambda data: data["id"] * 1e13, "1e12"),
])
def test_weights_that_do_not_fit_the_rows_are_refused(data, weights, message):
    with pytest.raises(pb.PanelDataError, match=message):
        fit_model("AEE", data, weights=weights(data))


def test_two_columns_of_one_name_are_refused(data):
    with pytest.raises(pb.PanelDataError, match="More than one column of the data is named 'x1'"):
        fit_model("AEE", data.rename(columns={"x2": "x1"}))


def test_what_is_not_a_frame_is_a_type_error(data):
    with pytest.raises(TypeError, match="DataFrame"):
        fit_model("AEE", data.to_numpy())
    with pytest.raises(TypeError, match="formula must be a string"):
        pb.panel_reg(data, "count ~ x1")


@pytest.mark.parametrize(("saved", "advice"), [
    (lambda text: "Trial report,,,,,,\n" + text, "skiprows"), (lambda text: text.replace(",", "\t"), "tabs"),
    (lambda text: text.replace(",", ", "), "Did you mean ' time'"), (str.upper, "Did you mean 'ID'"),
], ids=["a title", "tabs", "spaces", "capitals"])
def test_a_misread_header_gets_advice(data, saved, advice):
    with pytest.raises(pb.PanelDataError, match=advice):
        fit_model("AEE", pd.read_csv(io.StringIO(saved(data.to_csv(index=False)))))
