"""A fit without its subjects' rows."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
import support

import panelbridge as pb

NEW = {"x1": [0, 1], "x2": [0.2, -1], "arm": ["control", "drug"]}


def shared(fit, **options):
    fit = copy.deepcopy(fit)
    fit.remove_data(**options)
    return pickle.loads(pickle.dumps(fit))


def marked():
    """Every subject has values that occur nowhere else, so that they can be sought in a file."""
    data = pb.simulate("general", n=80, seed=2, beta=[-0.5, 0.3], visits=4)
    data.loc[data["id"] == 7, "x2"] = np.nan
    data = data.assign(w=1 + np.sin(data["id"]) / 3, y=data["count"] + np.cos(np.arange(len(data))),
                       id=data["id"].map("patient-{:03d}".format))
    return data.set_axis(data["id"] + "-row")


def held(fit, values):
    saved = pickle.dumps(fit)
    numbers = sum(value.tobytes() in saved or value.byteswap().tobytes() in saved for value in values)
    return numbers + (b"patient" in saved)


@pytest.mark.filterwarnings("ignore::panelbridge.PanelWarning")
@pytest.mark.parametrize("fitting", [
    lambda data: pb.panel_reg("count ~ x1 * center(x2)", data, method="GammaFrailty", sampling_weights="w"),
    lambda data: pb.panel_reg("count ~ x1 + standardize(x2)", data, se="Jackknife"),
    lambda data: pb.long_reg("y ~ x1 + x2", data, method="IIW", visits="x2", cluster="id"),
    lambda data: pb.panel_reg("count ~ x1 + x2", data.drop(columns="x2"), method="Rate",
                              history=data.drop_duplicates("id")[["id", "x2"]].assign(time=0))])
def test_no_subjects_value_survives(fitting):
    data = marked().rename_axis(None)
    fit = fitting(data)
    fit.resid
    by_subject = ["leverage.rows", "leverage.value", "leverage.tails.influence", "frailty", "replicates.coef",
                  "weight.value"]
    derived = [fit._result.get(key, []) for key in by_subject]
    private = np.concatenate([data["x2"].dropna(), data["w"], data["y"], *derived])
    private = np.unique(private[private != private.round(3)])
    assert held(fit, private) > 100
    time = None if fit.method == "IIW" else 5
    expected = fit.predict(NEW, time)
    fit.remove_data()
    assert held(fit, private) == 0
    assert "_residuals" not in vars(fit)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(fit)).predict(NEW, time), expected)


def test_the_size_does_not_grow_with_the_subjects():
    def size(n):
        data = pb.simulate("general", n=n, seed=1, beta=[-0.5, 0.3])
        fit = pb.panel_reg("count ~ x1 * bs(x2, df=3) + cr(x2 ** 4, df=3, constraints='center')", data)
        return len(pickle.dumps(shared(fit, times=4)))

    # Less than a byte for each further subject.
    assert size(1200) - size(400) < 800


@pytest.mark.parametrize("model", ["AEE", "GammaFrailty", "AMM", "FZSW", "status", "long"])
def test_it_still_prints_tests_and_predicts(model):
    fit = support.fitted(model)
    bare = shared(fit)
    pd.testing.assert_frame_equal(bare.tidy(alpha=0.1), fit.tidy(alpha=0.1))
    pd.testing.assert_frame_equal(bare.wald_test_terms(), fit.wald_test_terms())
    pd.testing.assert_frame_equal(bare.predict(NEW, [2, 5]), fit.predict(NEW, [2, 5]))
    assert "rows have been removed" in str(bare)
    assert bare.plot().axes[0].lines


def test_splines_keep_their_bases_and_chosen_times_their_errors(data):
    fit = pb.panel_reg("count ~ arm + bs(x1, df=4) + cr(x2, df=3, constraints='center')", data)
    bare = shared(fit, times=5)
    new = {**NEW, "x1": 0.5}
    columns = ["mean", "mean_se"]
    np.testing.assert_allclose(bare.get_prediction(new, 5).summary_frame()[columns],
                               fit.get_prediction(new, 5).summary_frame()[columns])
    assert "conf_low" in bare.baseline_frame(5) and "conf_low" not in bare.baseline_frame()


@pytest.mark.parametrize("n, clusters", [(40, 40), (300, 300), (300, 15), (5000, 5000)])
def test_other_contrasts_intervals_are_hardly_ever_narrower(n, clusters):
    data = pb.simulate("general", n=n, seed=n, beta=[-0.5, 0.3, 0.2], skewed=True)
    data["site"] = np.digitize(data["id"] % 20, [2, 9])
    fit = pb.panel_reg("count ~ x1 * x2 + x3 + I(x3 ** 2) + C(site)", data, cluster=data["id"] % clusters)
    rng = np.random.default_rng(1)
    contrasts = rng.normal(size=(200, fit.df_model)) * (rng.random((200, fit.df_model)) < 0.5)
    contrasts = contrasts[contrasts.any(axis=1)]
    before, after = (np.diff(own.t_test(contrasts).conf_int()) for own in (fit, shared(fit)))
    assert np.median(after / before) >= 1
    assert np.min(after / before) > 0.95


@pytest.mark.parametrize("needs", [
    lambda fit: fit.resid, lambda fit: fit.influence(), lambda fit: fit.check(), lambda fit: fit.predict(),
    lambda fit: fit.marginal_means("arm", 5), lambda fit: fit.get_prediction(NEW, 5), lambda fit: fit.frailty,
    lambda fit: fit.plot(followed=True), lambda fit: fit.predict(which="linear"), lambda fit: fit.wald_test(fit),
    lambda fit: fit.augment(support.study())])
def test_what_needs_the_rows_says_so(needs):
    with pytest.raises(pb.PanelDataError, match="rows have been removed"):
        needs(shared(support.fitted("GammaFrailty")))


@pytest.mark.parametrize("name", ["format-1/AEE", "format-1/history", "format-2/design", "format-2/LinYing"])
def test_fits_saved_by_earlier_versions_lose_their_rows_too(name):
    fit = pickle.loads((support.TESTS / "saved" / f"{name}.pickle").read_bytes())
    pd.testing.assert_frame_equal(shared(fit).tidy(), fit.tidy())
