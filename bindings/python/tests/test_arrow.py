"""Arrow's types and the date units of pandas 2. conftest.py collects this file only where they exist."""

import decimal
import io

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
from support import FAMILIES, assert_same_numbers, fit_model, study_in_days

import panelbridge as pb

DATED = {"time": "visit", "origin": "entry"}


@pytest.fixture
def data():
    data = study_in_days()
    data.attrs = {}
    return data.assign(x1=data["x1"].round(2), arm=pd.Categorical(data["arm"], ["drug", "control"], ordered=True))


def arrow(values, kind=None):
    return pd.arrays.ArrowExtensionArray(pa.array(values, kind))


FRAMES = {
    "a table": pa.Table.from_pandas,
    "a batch": pa.RecordBatch.from_pandas,
    "a mapping of arrays": lambda data: {name: pa.array(column) for name, column in data.items()},
    "Parquet": lambda data: pd.read_parquet(io.BytesIO(data.to_parquet()), dtype_backend="pyarrow"),
    "decimals": lambda data: data.assign(x1=arrow([decimal.Decimal(f"{x:.2f}") for x in data["x1"]])),
    "single precision": lambda data: data.assign(x1=arrow(data["x1"], pa.float32())),
    "long ids beside a gap": lambda data: data.assign(id=arrow(data["id"] + 2 ** 60)).reindex(range(len(data) + 1)),
    "ids as string views": lambda data: data.assign(id=arrow([f"P{k}" for k in data["id"]], pa.string_view())),
    "durations": lambda data: data.assign(time=arrow(data["time"] * 86400, pa.duration("s"))),
}


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("form", FRAMES)
def test_arrow_gives_the_fit_of_the_plain_columns(data, model, form):
    found, expected = fit_model(model, FRAMES[form](data)), fit_model(model, data)
    pd.testing.assert_frame_equal(found.tidy(), expected.tidy(), rtol=1e-9)


@pytest.mark.parametrize("kind", [pa.string(), pa.large_string(), pa.string_view()], ids=str)
def test_every_kind_of_text(data, kind):
    found = fit_model("AEE", data.assign(arm=arrow(list(data["arm"]), kind)))
    pd.testing.assert_frame_equal(found.tidy(), fit_model("AEE", data.astype({"arm": object})).tidy())


@pytest.mark.parametrize("stored", [
    lambda dates: arrow(dates.dt.date, pa.date32()),
    lambda dates: arrow(dates.dt.tz_localize("America/New_York")),
    lambda dates: dates.astype("datetime64[ms]").dt.tz_localize("Europe/Paris"),
], ids=["date32", "zoned Arrow", "zoned milliseconds"])
def test_dates(data, stored):
    dated = data.assign(entry=stored(data["entry"]), visit=stored(data["visit"]))
    assert_same_numbers(fit_model("AEE", dated, **DATED), fit_model("AEE", data))


def test_distant_dates_in_seconds_do_not_wrap(data):
    data = data.astype({"entry": "datetime64[ns]", "visit": "datetime64[s]"})
    data["exit"] = np.full(len(data), np.datetime64("9999-12-31", "s"))
    assert_same_numbers(fit_model("FZSW", data, followup="exit", **DATED), fit_model("FZSW", data, followup=1e6))
    data.loc[0, "visit"] = np.datetime64("1020-01-13", "s")
    days = (np.datetime64("1020-01-13") - np.datetime64("2023-01-13")).astype(int)
    with pytest.raises(pb.PanelDataError, match=rf"negative time \({days}\)"):
        fit_model("AEE", data, **DATED)


def test_months_have_no_length(data):
    months = arrow([(month, 0, 0) for month in data["time"]], pa.month_day_nano_interval())
    with pytest.raises(pb.PanelDataError, match="no fixed length"):
        fit_model("AEE", data.assign(time=months))
