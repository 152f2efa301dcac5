"""t_test and f_test, against SciPy's distributions and the fit's own table."""

import numpy as np
import pytest
import support
from scipy import stats

import panelbridge as pb


@pytest.mark.parametrize("model", ["AEE", "AMM", "FZSW", "status", "long"])
def test_single_coefficients_repeat_the_fits_table(model):
    fit = support.fitted(model)
    test = fit.t_test(np.eye(2))
    found = [test.effect, test.sd, test.tvalue, test.pvalue, test.df_denom, *test.conf_int(0.2).T]
    expected = [fit.params, fit.bse, fit.tvalues, fit.pvalues, fit.df_params, *fit.conf_int(0.2).to_numpy().T]
    np.testing.assert_allclose(found, expected, rtol=1e-9)


@pytest.mark.parametrize("se", ["Adjusted", "Sandwich"])
def test_each_row_has_its_own_test_and_an_interval_around_its_estimate(data, se):
    fit = pb.panel_reg("count ~ x1 + x2", data, se=se)
    rows, values = np.array([[1, -1], [0, 2], [2, -2]]), np.array([0, 1, -0.5])
    test = fit.t_test("x1 = x2, 2 * x2 = 1, 2 * x1 - 2 * x2 = -0.5")
    effect = rows @ fit.params.to_numpy()
    sd = np.sqrt(np.diag(rows @ fit.cov_params().to_numpy() @ rows.T))
    df = [fit.wald_test(row).df_denom for row in rows]
    reference = stats.t(df) if fit.use_t else stats.norm()
    np.testing.assert_allclose([test.effect, test.sd, test.df_denom], [effect, sd, df])
    np.testing.assert_allclose(test.pvalue, 2 * reference.sf(abs(effect - values) / sd))
    np.testing.assert_allclose(test.conf_int(0.1)[:, 1], effect + reference.ppf(0.95) * sd)
    frame = fit.t_test((rows, values)).summary_frame()
    assert list(frame.index) == ["x1 - x2 = 0", "2 x2 = 1", "2 x1 - 2 x2 = -0.5"]
    np.testing.assert_allclose(frame["P>|t|" if fit.use_t else "P>|z|"], test.pvalue)
    assert ("df" in frame) == fit.use_t
    assert "x1 - x2 = 0" in repr(test)


def test_f_test_is_the_joint_test():
    fit = support.fitted("AEE")
    joint = fit.f_test(np.eye(2))
    assert joint.pvalue == pytest.approx(stats.f.sf(joint.fvalue, 2, joint.df_denom))
    assert fit.f_test("x1 = 1").fvalue == pytest.approx(fit.t_test("x1 = 1").tvalue[0] ** 2)


def test_what_cannot_be_tested_is_refused():
    fit = support.fitted("AEE")
    for r_matrix, cause in [("age = 0", "The terms are"), ([1, 2, 3], "cannot be read"), ([1, np.nan], "missing"),
                            (fit, "f_test")]:
        with pytest.raises(pb.PanelDataError, match=cause):
            fit.t_test(r_matrix)
    with pytest.raises(pb.PanelDataError, match="no standard errors"):
        support.fit_model("AEE", se=None).t_test("x1 = 0")
