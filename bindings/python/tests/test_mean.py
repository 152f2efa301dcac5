import numpy as np
import pandas as pd
import pytest
from support import MEAN_METHODS

import panelbridge as pb


@pytest.mark.parametrize("method", MEAN_METHODS)
def test_shared_visits_give_the_sample_means(method):
    data = pd.DataFrame({"id": [3, 1, 2, 1, 3, 2], "time": [2, 1, 2, 2, 1, 1], "count": [0, 1, 4, 2, 3, 2]})
    means = pb.panel_mean("count ~ 1", data, method=method)
    np.testing.assert_allclose(means.predict([-1, 0, 0.5, 1, 1.5, 2, 3]).loc["all"], [np.nan, 0, 0, 2, 2, 4, np.nan])
    assert means.groups.loc["all"].tolist() == [3, 6, 12, True]


@pytest.mark.parametrize(("method", "regression"), [("NPMLE", "AEE"), ("NPMPLE", "MPL"), ("HWZ", "HWZ")])
def test_a_curve_is_the_baseline_of_its_group_alone(data, method, regression):
    curves = pb.panel_mean("count ~ arm", data, method=method).tidy()
    for arm, rows in data.groupby("arm"):
        curve = curves[curves["group"] == arm]
        fit = pb.panel_reg("count ~ 1", rows, method=regression)
        np.testing.assert_allclose(curve["estimate"], fit.baseline(curve["time"]), rtol=1e-7)
        curve = curve.dropna()
        assert len(curve) > 20
        assert (curve["conf_low"] <= curve["estimate"]).all() and (curve["estimate"] <= curve["conf_high"]).all()


def test_several_variables_are_crossed(data):
    data["site"] = (data["id"] % 2).mask(data["id"].duplicated())
    means = pb.panel_mean("count ~ arm + site", data, se=None)
    assert list(means.groups.index) == ["control, 0", "control, 1", "drug, 0", "drug, 1"]
    assert means.groups["subjects"].tolist() == data.dropna().groupby(["arm", "site"]).size().tolist()
    assert list(means.tidy().columns) == ["group", "time", "estimate"]


def test_bands_follow_alpha_and_the_seed(data):
    wide, again, narrow = (pb.panel_mean("count ~ arm", data, se="Bootstrap", R=40, seed=1, alpha=alpha)
                           for alpha in (0.05, 0.05, 0.5))
    pd.testing.assert_frame_equal(wide.tidy(), again.tidy())
    assert wide.tidy()["conf_high"].sum() > narrow.tidy()["conf_high"].sum()
    assert "[0.25" in str(narrow) and "Bootstrap" in str(narrow) and narrow.glance().loc[0, "method"] == "NPMLE"


def test_a_summary_counts_the_subjects_followed_and_the_events(data):
    means = pb.panel_mean("count ~ 1", data)
    table = means.summary_frame([6, 3])
    last = data.groupby("id")["time"].max()
    assert table["followed"].tolist() == [(last >= 6).sum(), (last >= 3).sum()]
    assert table["events"].tolist() == data["count"].groupby(pd.cut(data["time"], [0, 3, 6], labels=False)).sum()[
        [1, 0]].tolist()
    assert np.isnan(means.summary_frame(1000).loc[0, "estimate"])
    with pytest.warns(pb.PanelWarning, match="no interval at time 1000"):
        carried = means.summary(1000, extend=True).tables["By time"]
    assert carried["mean"].item() == means.tidy()["estimate"].max() and carried["0.975]"].isna().all()


def test_groups_are_printed_where_all_are_well_followed(data):
    table = pb.panel_mean("count ~ arm", data).summary_frame()
    assert (table["followed"] >= 10).all() and (table["conf_low"] < table["conf_high"]).all()
    assert set(table["time"].value_counts()) == {2}


def test_scheduled_visits_have_intervals_and_the_times_between_them_have_none():
    data = pd.DataFrame({"id": np.arange(60).repeat(3), "time": [2, 4, 6] * 60,
                         "count": np.random.default_rng(1).poisson(2, 180)})
    means = pb.panel_mean("count ~ 1", data)
    assert means.summary_frame()["time"].tolist() == [2, 4, 6]
    with pytest.warns(pb.PanelWarning, match="no interval at time 1, 3.5"):
        assert means.summary_frame([0, 1, 2, 3.5, 6])["conf_low"].isna().tolist() == [False, True, False, True, False]


def test_only_times_that_were_asked_for_warn_of_a_withheld_interval(data):
    fit = pb.panel_reg("count ~ x1", data)
    assert "no interval" in fit.baseline_frame().attrs["notes"][0]
    with pytest.warns(pb.PanelWarning, match="too few visits"):
        fit.baseline_frame(data["time"].min())
