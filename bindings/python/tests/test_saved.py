"""Pickled fits. Those in saved/ were written by another process, with make_saved.py."""

import io
import json
import pickle

import numpy as np
import pandas as pd
import pytest
from make_saved import NEW, readings
from support import CHECKED_MODELS, MODELS, TESTS, fitted

import panelbridge as pb

SAVED = sorted((TESTS / "saved").glob("*/*.pickle"))


class PlainDataOnly(pickle.Unpickler):
    def find_class(self, module, name):
        assert name in ("PanelResults", "MeanResults"), f"{module}.{name} is not plain data"
        return super().find_class(module, name)


def load(raw):
    return PlainDataOnly(io.BytesIO(raw)).load()


def test_every_model_has_a_saved_fit():
    assert {path.stem for path in SAVED} >= {*MODELS, "mean", "history"}


@pytest.mark.parametrize("path", SAVED, ids=lambda path: f"{path.parent.name}-{path.stem}")
def test_a_saved_fit_still_works(path):
    fit = load(path.read_bytes())
    expected = json.loads(path.with_name("readings.json").read_text())[path.stem]
    np.testing.assert_allclose(readings(fit), expected, rtol=1e-8, atol=1e-10)
    assert fit.plot().axes[0].lines and fit.formula in str(fit)
    if fit.method in CHECKED_MODELS:
        assert fit.check(R=20, seed=1).pvalues.between(0, 1).all()


@pytest.mark.parametrize("model", MODELS)
def test_a_round_trip_changes_nothing(model):
    fit = fitted(model)
    loaded = load(pickle.dumps(fit))
    assert str(loaded) == str(fit)
    pd.testing.assert_frame_equal(loaded.get_prediction(NEW, 4).summary_frame(),
                                  fit.get_prediction(NEW, 4).summary_frame(), check_exact=True)


def test_a_later_format_is_refused():
    state = {**fitted("AEE").__getstate__(), "format": 99}
    with pytest.raises(ValueError, match="format 99.*Upgrade"):
        pb.PanelResults.__new__(pb.PanelResults).__setstate__(state)


def dates(data):
    return pd.date_range("2023-03-01", periods=len(data), tz="America/New_York")


INDEXES = {
    "zoned dates": dates,
    "periods": lambda data: pd.period_range("1900", periods=len(data), freq="M"),
    "intervals": lambda data: pd.interval_range(0, len(data)),
    "several levels": lambda data: pd.MultiIndex.from_arrays([data["id"], dates(data)]),
    "nullable text": lambda data: pd.Index([None, *map(str, data.index[1:])], dtype="string"),
}
LEVELS = {
    "intervals": lambda data: pd.cut(data["x2"], [-9, 0, 0.5, 9]),
    "zoned dates": lambda data: pd.Categorical(dates(data)[data["id"] % 2]),
    "years": lambda data: pd.period_range("2020", periods=2, freq="Y")[data["id"] % 2],
    "durations": lambda data: pd.Categorical(pd.to_timedelta(data["id"] % 2, unit="D")),
}


@pytest.mark.parametrize("index", INDEXES)
def test_any_index_is_saved_as_built_in_types(data, index):
    data.index = INDEXES[index](data)
    loaded = load(pickle.dumps(pb.panel_reg("count ~ x1", data)))
    assert loaded.resid.index.dropna().tolist() == data.index.dropna().tolist()
    np.testing.assert_array_equal(loaded.augment(data)["resid"], loaded.resid)


@pytest.mark.parametrize("levels", LEVELS)
def test_any_levels_are_saved_as_built_in_types(data, levels):
    data["band"] = LEVELS[levels](data)
    fit = pb.panel_reg("count ~ band", data)
    pd.testing.assert_frame_equal(load(pickle.dumps(fit)).predict(data, 5), fit.predict(data, 5))
