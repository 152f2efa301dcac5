import copy
import json
import pickle

import numpy as np
import pandas as pd
import pytest

import panelbridge as pb

DESIGNS = {
    **dict.fromkeys([f"wang2013-{k}" for k in range(1, 6)] + [f"huang2006-{k}" for k in range(1, 5)], "count"),
    "fang": "count", "accelerated": "count", "general": "count", "liang2017-1": "event", "liang2017-2": "event",
    "zhao2012": "y", "zhao2012-censoring": "y", "zhao2012-changing": "y",
}


@pytest.mark.parametrize("design", DESIGNS)
def test_a_seed_repeats_the_rows(design):
    data = pb.simulate(design, n=30, seed=1)
    assert list(data.columns[:3]) == ["id", "time", DESIGNS[design]]
    assert data["id"].dtype == np.int64 and data["id"].nunique() == 30
    assert data.equals(pb.simulate(design, n=30, seed=1)) and not data.equals(pb.simulate(design, n=30, seed=2))


def test_true_parameters_can_be_set_and_are_recovered():
    data = pb.simulate("wang2013-1", n=3000, seed=1, beta=[0.3, -0.2, 0])
    fit = pb.panel_reg("count ~ x1 + x2 + x3", data)
    truth = pd.Series(data.attrs["truth"])[fit.params.index]
    assert truth.tolist() == [0.3, -0.2, 0]
    assert (abs(fit.params - truth) < 4 * fit.bse).all()


def test_the_history_is_ready_to_fit():
    data = pb.simulate("fang", n=100, seed=1)
    history = data.attrs["history"]
    assert list(history) == ["id", "time", "x1"]
    direct, framed = (pb.panel_reg("count ~ x1", data, method="FZSW", followup="followup", history=given)
                      for given in (history, pd.DataFrame(history)))
    pd.testing.assert_frame_equal(direct.tidy(), framed.tidy())


def test_attributes_do_not_break_pandas():
    data, other = pb.simulate("fang", n=10, seed=1), pb.simulate("fang", n=10, seed=2)
    assert len(pd.concat([data, other, copy.deepcopy(data)])) == 2 * len(data) + len(other)
    assert len(data.merge(other, on="id").groupby("id").size()) == 10
    assert pickle.loads(pickle.dumps(data)).attrs == data.attrs
    assert list(json.loads(json.dumps(data.attrs))) == ["truth", "history"]


@pytest.mark.parametrize(("arguments", "message"), [
    ({"design": "wang"}, "wang2013-1"), ({"design": "fang", "betta": 1}, "betta"), ({"design": "fang", "n": 0}, "'n'"),
    ({"design": "fang", "task": "fit"}, "'task'"),
])
def test_a_bad_design_is_explained(arguments, message):
    with pytest.raises(pb.PanelDataError, match=message):
        pb.simulate(**arguments)
