"""A large factor goes to the core as codes, and must act as its columns would."""

import pickle

import numpy as np
import pandas as pd
import pytest

import panelbridge as pb

LEVELS = 12


@pytest.fixture(scope="module")
def data():
    study = pb.simulate("wang2013-1", 300, seed=1)
    site = (study["id"] % LEVELS).where(study["id"] != 7)
    indicators = {f"s{k}": (site == k).astype(float).where(site.notna()) for k in range(1, LEVELS)}
    return study.assign(site=pd.Categorical(site), other=pd.Categorical((study["id"] - 1) // 30), **indicators)


def fit(terms, data):
    with pytest.warns(UserWarning, match="Dropped 1 subject"):
        return pb.panel_reg(f"count ~ {terms}", data)


def test_codes_give_the_fit_of_indicators(data):
    coded = fit("site + x1", data)
    plain = fit(" + ".join([*(f"s{k}" for k in range(1, LEVELS)), "x1"]), data)
    assert "x.0.codes" in coded._request
    np.testing.assert_array_equal(coded.params, plain.params)
    np.testing.assert_array_equal(coded.bse, plain.bse)
    np.testing.assert_array_equal(pickle.loads(pickle.dumps(coded)).baseline_frame(), plain.baseline_frame())


def test_other_contrasts_and_a_second_factor_span_the_same_model(data):
    smaller = fit("site + x1", data)
    larger = fit("C(site, Sum) + x1 + other", data)
    assert larger.params["x1"] == pytest.approx(fit("other + x1 + site", data).params["x1"], abs=1e-8)
    assert larger.wald_test(smaller).pvalue == pytest.approx(larger.wald_test_terms().loc["other", "pvalue"])
