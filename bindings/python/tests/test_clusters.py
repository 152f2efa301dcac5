"""Clusters and sampling weights."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import assert_same_numbers, fit_model

import panelbridge as pb


@pytest.fixture
def centres():
    return pb.simulate("general", n=200, seed=1, beta=[-0.5, 0.3], clusters=40, propensity=0.5)


def test_the_sandwich_is_that_of_the_weighted_poisson_regression(centres):
    fit = pb.panel_reg("count ~ x1 + x2", centres, se="Sandwich", cluster="cluster", sampling_weights="weight")
    x = np.column_stack([centres[["x1", "x2"]], pd.get_dummies(centres["time"])]).astype(float)
    weights = centres[["weight"]].to_numpy()
    scores = pd.DataFrame(x * weights * fit.resid.to_numpy()[:, None]).groupby(centres["cluster"]).sum().to_numpy()
    bread = np.linalg.inv(x.T @ (x * weights * fit.fittedvalues.to_numpy()[:, None]))
    np.testing.assert_allclose(scores.sum(axis=0), 0, atol=1e-6)
    np.testing.assert_allclose(fit.cov_params(), (bread @ scores.T @ scores @ bread)[:2, :2], rtol=1e-8)


@pytest.mark.parametrize("model", ["AEE", "status", "long", "mean"])
def test_labels_and_scale_change_nothing(model, data):
    data["centre"], data["w"] = data["id"] % 15, 1 + data["id"] % 4
    fit = fit_model(model, data, cluster="centre", sampling_weights="w")
    other = fit_model(model, data, cluster="site " + data["centre"].astype(str), sampling_weights=data["w"] / 7)
    assert_same_numbers(pickle.loads(pickle.dumps(other)), fit, rtol=1e-6)
    assert fit.n_clusters == 15 and "15 clusters" in str(fit) and "effective" in str(fit)


def test_a_saved_fit_keeps_its_clusters_for_bands_and_tests(centres):
    fit = pb.panel_reg("count ~ x1 + x2", centres, cluster="cluster")
    loaded = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(loaded.baseline_frame([4]), fit.baseline_frame([4]))
    assert loaded.wald_test("x1, x2").df_denom == fit.wald_test("x1, x2").df_denom < fit.df_resid == fit.n_clusters - 1


@pytest.mark.parametrize("options, message", [
    ({"cluster": "time"}, "must lie in one cluster"),
    ({"cluster": "followup"}, "puts every subject used in one cluster"),
    ({"cluster": [1, 2]}, "one value for each row"),
    ({"sampling_weights": "weight", "se": "Information"}, "cannot allow for sampling weights"),
])
def test_bad_input_is_refused(centres, options, message):
    with pytest.raises(pb.PanelDataError, match=message):
        pb.panel_reg("count ~ x1", centres, **options)
