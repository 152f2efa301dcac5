"""Variance methods, Wald tests, and replicates that do not depend on how the work is split."""

import multiprocessing
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from support import MODELS, fit_model, fitted

import panelbridge as pb

RESAMPLED = [("AEE", "Bootstrap"), ("AEE", "Jackknife"), ("AEE", "Impute"), ("AEEX", "Impute"), ("FZSW", "Bootstrap"),
             ("AMM", "smBootstrap"), ("status", "Bootstrap"), ("long", "Bootstrap")]


def few_replicates(se):
    return {"se": se, "seed": 5} if se in ("Jackknife", "Sandwich") else {"se": se, "seed": 5, "R": 11}


def assert_identical(found, expected):
    pd.testing.assert_frame_equal(found.cov_params(), expected.cov_params(), check_exact=True)
    pd.testing.assert_frame_equal(found.baseline_frame([4, 5]), expected.baseline_frame([4, 5]), check_exact=True)


def test_defaults():
    assert {fitted(model).cov_type for model in MODELS if model != "AMM"} == {"Adjusted"}
    accelerated = fit_model("AMM")
    assert accelerated.cov_type is None and "Standard errors: none" in str(accelerated)
    assert len(fit_model("AEE", se="Bootstrap").replicates) == 500
    assert len(fit_model("AEE", se="Impute").replicates) == 50


def test_an_unsupported_variance_lists_the_supported_ones():
    with pytest.raises(pb.PanelDataError, match="Impute.*Bootstrap|Bootstrap.*Impute"):
        fit_model("HWZ", se="Impute")


@pytest.mark.parametrize("model", [name for name in MODELS if name != "AMM"])
def test_the_sandwich_is_made_of_case_weight_derivatives(model, data):
    fit = fit_model(model, data, se="Sandwich")
    influence = fit.influence()
    np.testing.assert_allclose(influence.T @ influence, fit.cov_params(), rtol=1e-8)
    step, subject = 1e-4, influence.abs().sum(axis="columns").idxmax()
    up, down = (fit_model(model, data, se=None, weights=1 + sign * step * (data["id"] == subject)).params
                for sign in (1, -1))
    np.testing.assert_allclose(influence.loc[subject], (up - down) / (2 * step), rtol=1e-3)


def test_the_bootstrap_variance_is_that_of_its_replicates():
    fit = fit_model("AEE", se="Bootstrap", R=30)
    np.testing.assert_allclose(fit.replicates.cov(), fit.cov_params())
    assert_identical(fit_model("AEE", se="Bootstrap", R=30, seed=fit.seed), fit)
    assert not fit_model("AEE", se="Bootstrap", R=30, seed=fit.seed + 1).bse.equals(fit.bse)


@pytest.mark.parametrize("model", ["AEE", "status", "long"])
def test_wald_tests(model, data):
    data["site"] = np.array(["a", "b", "c"])[data["id"] % 3]
    fit = fit_model(model, data, "count ~ x1 + site")
    contrast, value = np.array([[1, 0, 0], [0, 1, -2]]), np.array([0.5, 0])
    gap = contrast @ fit.params - value
    expected = gap @ np.linalg.solve(contrast @ fit.cov_params().to_numpy() @ contrast.T, gap)
    for hypothesis in ((contrast, value), "x1 = 0.5, site[T.b] = 2 * site[T.c]"):
        test = fit.wald_test(hypothesis)
        assert (test.statistic, test.df_num) == (pytest.approx(expected), 2) and test.df_denom < fit.df_resid
        assert test.pvalue == pytest.approx(stats.f.sf(test.fvalue, 2, test.df_denom))
        np.testing.assert_allclose(test.effect, contrast @ fit.params)

    terms = fit.wald_test_terms()
    assert terms["df_constraint"].to_dict() == {"x1": 1, "site": 2}
    assert terms.loc["x1", "pvalue"] == pytest.approx(fit.pvalues["x1"])
    assert terms.loc["site", "statistic"] == fit.wald_test(np.eye(3)[1:]).statistic


@pytest.mark.parametrize("hypothesis", ["age = 0", np.eye(3), "x1 = 0, x1 = 1"], ids=["unknown", "wide", "singular"])
def test_a_bad_hypothesis_is_refused(hypothesis):
    with pytest.raises(pb.PanelDataError):
        fitted("AEE").wald_test(hypothesis)


@pytest.fixture(scope="module", params=["threads", "processes", "dask"])
def executor(request):
    if request.param == "dask":
        from distributed import Client, LocalCluster

        with LocalCluster(n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None,
                          scheduler_kwargs={"dashboard": False, "dashboard_address": "127.0.0.1:0"},
                          local_directory=str(request.getfixturevalue("tmp_path_factory").mktemp("dask"))) as cluster:
            with Client(cluster) as client:
                yield client
    else:
        with (ThreadPoolExecutor(2) if request.param == "threads"
              else ProcessPoolExecutor(2, multiprocessing.get_context("spawn"))) as pool:
            yield pool


@pytest.mark.parametrize(("model", "se"), RESAMPLED)
def test_threads_do_not_change_a_result(model, se):
    assert_identical(*(fit_model(model, threads=threads, **few_replicates(se)) for threads in (1, 2)))


@pytest.mark.parametrize(("model", "se"), RESAMPLED)
def test_an_executor_does_not_change_a_result(executor, model, se):
    assert_identical(fit_model(model, executor=executor, chunks=3, **few_replicates(se)),
                     fit_model(model, **few_replicates(se)))


class CountingPool(ThreadPoolExecutor):
    submitted = 0

    def submit(self, *arguments):
        self.submitted += 1
        return super().submit(*arguments)


def test_chunks_share_one_seed_when_none_is_given():
    with CountingPool(2) as pool:
        fit = fit_model("AEE", se="Bootstrap", R=20, executor=pool, chunks=4)
    assert pool.submitted == 4
    assert_identical(fit, fit_model("AEE", se="Bootstrap", R=20, seed=fit.seed))


def test_a_workers_failure_is_raised():
    class BrokenPool(ThreadPoolExecutor):
        def submit(self, *arguments):
            return super().submit(divmod, 1, 0)

    with BrokenPool(1) as pool, pytest.raises(ZeroDivisionError):
        fit_model("AEE", se="Bootstrap", executor=pool)
