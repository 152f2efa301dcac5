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
