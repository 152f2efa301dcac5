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
    pd.testing.assert_frame_equal(loaded.get_prediction(NEW, 2).summary_frame(),
                                  fit.get_prediction(NEW, 2).summary_frame(), check_exact=True)


def test_a_later_format_is_refused():
    state = {**fitted("AEE").__getstate__(), "format": 99}
    with pytest.raises(ValueError, match="format 99.*Upgrade"):
        pb.PanelResults.__new__(pb.PanelResults).__setstate__(state)
