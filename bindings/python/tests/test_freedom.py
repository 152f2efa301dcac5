"""Degrees of freedom for each coefficient, and working likelihoods."""

import pickle

import numpy as np
import pytest
from support import TESTS

import panelbridge as pb


def rare_level_fit(**options):
    data = pb.simulate("general", n=80, seed=1, frailty=1, jitter=0.2)
    return pb.panel_reg("count ~ x1 + I(id <= 5)", data, **options)


def test_a_rare_level_has_few_degrees_of_freedom():
    fit = rare_level_fit()
    assert fit.df_params["I(id <= 5)[T.True]"] < 6 and 40 < fit.df_params["x1"] < fit.df_resid == 77
    np.testing.assert_array_equal(fit.tidy()["df"], fit.df_params)
    np.testing.assert_array_equal(fit.summary().tables["Coefficients"]["df"], fit.df_params)
    assert "df" not in rare_level_fit(se="Sandwich").tidy()


def test_a_working_likelihood_is_named_and_warns_of_overdispersion():
    fit = rare_level_fit()
    for name in ("llf", "aic", "bic"):
        with pytest.warns(pb.PanelWarning, match="working likelihood"):
            getattr(fit, name)
    assert "(working; dispersion" in str(fit) and "AIC" not in str(fit)
    assert "AIC" in str(rare_level_fit(method="GammaFrailty"))


def test_a_fit_of_format_1_keeps_the_degrees_of_freedom_it_was_printed_with():
    old = pickle.loads((TESTS / "saved" / "format-1" / "AEE.pickle").read_bytes())
    assert set(old.df_params) == {old.df_resid} == {old.wald_test(np.eye(old.df_model)).df_denom}
    assert "(working)" in str(old)
