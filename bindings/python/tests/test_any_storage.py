"""One study, stored in random classes, units, zones, id types and row orders, gives one fit or a typed message."""

import datetime
import decimal
import warnings

import numpy as np
import pandas as pd
import pytest
from support import assert_same_numbers, fit_model, study_in_days

import panelbridge as pb

STUDY = study_in_days(50).assign(x1=lambda data: data["x1"].round(3), end=lambda data: data["end"] + data["id"] % 2)
HISTORY = pd.DataFrame({"id": STUDY["id"], "time": STUDY.groupby("id")["time"].shift(fill_value=0),
                        "entry": STUDY["entry"], "dose": STUDY.index % 3})
ZONES = ["UTC", "America/New_York", "Europe/London", "Australia/Lord_Howe", "Asia/Kolkata"]


def objects(values):
    return pd.Series(list(values), dtype=object)


IDS = [lambda ids: ids, lambda ids: ids.astype(float), lambda ids: ids.astype("UInt8"), lambda ids: ids.astype(str),
       lambda ids: ids.astype("category"), lambda ids: ids.map(decimal.Decimal), lambda ids: ids.astype("string")]
NUMBERS = [lambda values: values, lambda values: values.astype("float32"), lambda values: values.astype("Float64"),
           lambda values: objects(values), lambda values: values.astype(str).map(decimal.Decimal),
           lambda values: np.ma.masked_invalid(values.to_numpy(dtype=float)),
           lambda values: values.astype(pd.SparseDtype(float))]
TEXTS = [lambda texts: texts, lambda texts: texts.astype("string"), lambda texts: texts.fillna(""),
         lambda texts: pd.Categorical(texts, ["unused", "control", "drug"], ordered=True)]
DURATIONS = [lambda days: pd.to_timedelta(days, unit="D"), lambda days: objects(map(datetime.timedelta, days)),
             lambda days: (days.to_numpy() * 1440).astype("timedelta64[m]")]
PLAIN_DATES = [lambda dates: dates, lambda dates: dates.dt.date, lambda dates: dates.astype("category"),
               lambda dates: dates.to_numpy().astype("datetime64[s]")]


def pick(random, choices):
    return choices[random.integers(len(choices))]


def stored_times(random, kind, days, entry, style):
    if kind == "plain":
        return pick(random, NUMBERS)(days / style["unit"])
    if kind == "duration":
        return pick(random, DURATIONS)(days)
    dates = entry + pd.to_timedelta(days, unit="D")
    if style["zone"] is None:
        return pick(random, PLAIN_DATES)(dates)
    zoned = dates.dt.tz_localize(style["zone"])
    return pick(random, [zoned, objects(zoned)])


def stored_study(random, with_history):
    """The tables, the arguments, and whether the kinds of time are such that the fit is owed."""
    kind = pick(random, ["plain", "duration", "date"])
    other = kind if random.random() < 0.75 else pick(random, ["plain", "duration", "date"])
    style = {"unit": pick(random, [1, 7, 365.25]) if kind == "plain" else 1, "zone": pick(random, [None] * 3 + ZONES)}
    rows = STUDY.sample(frac=1, random_state=random.integers(2 ** 31)).reset_index(drop=True)
    once = ~rows["id"].duplicated() | (random.random() < 0.5)
    data = {
        "id": pick(random, IDS)(rows["id"]),
        "time": stored_times(random, kind, rows["time"], rows["entry"], style),
        "end": stored_times(random, other, rows["end"], rows["entry"], style),
        "entry": stored_times(random, "date", rows["time"] * 0, rows["entry"], style),
        "count": pick(random, NUMBERS)(rows["count"]),
        "x1": pick(random, NUMBERS)(rows["x1"].where(once)),
        "arm": pick(random, TEXTS)(rows["arm"].where(once)),
    }
    options = {"origin": "entry"} if kind == "date" else {}
    if with_history:
        records = HISTORY.sample(frac=1, random_state=random.integers(2 ** 31)).reset_index(drop=True)
        options["history"] = {"id": pick(random, IDS)(records["id"]), "dose": pick(random, NUMBERS)(records["dose"]),
                              "time": stored_times(random, other, records["time"], records["entry"], style)}
    return data, options, kind == other


@pytest.mark.parametrize("seed", range(200))
def test_one_fit_or_a_typed_message(seed):
    random = np.random.default_rng(seed)
    model = pick(random, ["AEE", "HWZ", "MLs", "FZSW", "Rate", "status", "long", "mean"])
    with_history = model in ("FZSW", "Rate") and random.random() < 0.7
    common = {"formula": "count ~ dose * x1 + arm" if with_history else "count ~ x1 + arm"}
    if model in ("FZSW", "long"):
        common["followup"] = "end"
    data, options, is_owed = stored_study(random, with_history)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", pb.PanelWarning)
        expected = fit_model(model, STUDY, **common, **({"history": HISTORY} if with_history else {}))
        try:
            found = fit_model(model, data, **common, **options)
        except pb.PanelDataError as error:
            assert not is_owed and ("plain numbers" in str(error) or "holds dates" in str(error)), error
            return
    if not is_owed and any("are plain numbers" in warning for warning in found.warnings):
        return
    assert_same_numbers(found, expected, rtol=1e-4)
    assert len(found.warnings) == len(expected.warnings) or not is_owed
