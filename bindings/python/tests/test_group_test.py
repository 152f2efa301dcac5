"""panel_test, and the test of mean curves."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import TESTS

import panelbridge as pb

METHODS = ["Score", "SunFang", "Omnibus"]


def exact_times():
    """Start/stop rows with ties and delayed entry, made by arithmetic so that R can make the same."""
    subject, k = np.divmod(np.arange(240), 4)
    gap = 1 + (subject * 7 + k * k * 5 + subject % 3 * k) % 11
    stop = gap.reshape(-1, 4).cumsum(axis=1).ravel() + subject % 4
    status = (subject * subject + 3 * k) % 7 < 3 + subject % 3
    return pd.DataFrame({"id": subject, "time": stop, "start": stop - gap, "status": status.astype(int),
                         "arm": subject % 3, "site": subject % 2, "centre": subject // 2 % 14, "w": 1 + subject % 5})


# The rscore of survival's coxph(Surv(start, time, status) ~ factor(arm), ties = "breslow"), clustered by id or centre.
@pytest.mark.parametrize(("options", "rscore"), [
    ({}, 21.6332491007),
    ({"strata": "site", "cluster": "centre"}, 10.9456170699),
    ({"sampling_weights": "w"}, 17.1049333454),
], ids=str)
def test_with_exact_times_it_is_the_robust_score_test_of_coxph(options, rscore):
    test = pb.panel_test("status ~ arm", exact_times(), start="start", exact=True, se="Sandwich", **options)
    assert test.statistic == pytest.approx(rscore, rel=1e-9)
    assert (test.df, test.df_denom) == (2, np.inf)
    assert test.pvalue == pytest.approx(np.exp(-rscore / 2), rel=1e-8)


@pytest.mark.parametrize("method", METHODS)
def test_curves_give_the_same_test_also_after_saving(data, method):
    data["count"] = data.groupby("id")["count"].cumsum()
    options = {"cumulative": True, "cluster": data["id"] // 2}
    direct = pb.panel_test("count ~ arm", data, method=method, **options)
    curves = pb.panel_mean("count ~ arm", data, **options)
    data["count"] = 0
    test = pickle.loads(pickle.dumps(pickle.loads(pickle.dumps(curves)).test(method)))
    pd.testing.assert_frame_equal(test.tidy(), direct.tidy())
    pd.testing.assert_frame_equal(test.groups, direct.groups)
    assert test.n_clusters == 41 and method in str(test)


def test_curves_pass_on_their_sandwich_and_warn_of_hwz(data):
    assert pb.panel_mean("count ~ arm", data, se="Sandwich").test().cov_type == "Sandwich"
    assert pb.panel_mean("count ~ arm", data, se=None).test().cov_type == "Adjusted"
    curves = pb.panel_mean("count ~ arm", data, method="HWZ", se=None)
    with pytest.warns(pb.PanelWarning, match="regression by HWZ"):
        curves.test()


def test_curves_saved_without_their_data_say_so():
    curves = pickle.loads((TESTS / "saved/format-2/mean.pickle").read_bytes())
    with pytest.raises(pb.PanelDataError, match="do not hold their data"):
        curves.test()


def test_the_periods_add_up_to_the_whole(data):
    whole = pb.panel_test("count ~ arm", data).groups
    omnibus = pb.panel_test("count ~ arm", data, method="Omnibus", cuts=3)
    assert (omnibus.cuts, omnibus.df) == ([3], 2)
    np.testing.assert_allclose(omnibus.groups[["excess (0,3]", "excess (3,Inf)"]].sum(axis=1), whole["excess"])


@pytest.mark.parametrize(("formula", "options", "message"), [
    ("count ~ 1", {}, "no groups"),
    ("count ~ id", {}, "only 1 subject"),
    ("count ~ arm", {"method": "AEE"}, "Use panel_reg"),
    ("count ~ arm", {"se": None}, "'Adjusted' or 'Sandwich'"),
    ("count ~ arm", {"alpha": 0.1}, "Unknown option 'alpha'"),
])
def test_bad_input_is_refused(data, formula, options, message):
    with pytest.raises(pb.PanelDataError, match=message):
        pb.panel_test(formula, data, **options)
