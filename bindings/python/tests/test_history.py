"""Covariates that change, in a history table or on visit rows."""

import pickle

import numpy as np
import pandas as pd
import pytest
from support import fit_model, fitted

import panelbridge as pb

# Values on visit rows stop at the last visit, which the longitudinal model warns of.
pytestmark = pytest.mark.filterwarnings("ignore:.*carried forward:panelbridge.PanelWarning")


@pytest.fixture
def data(data):
    late = (data.groupby("id").cumcount() + data["id"]) % 3
    return data.assign(dose=late, drug=np.array(["none", "old", "new"])[late])


def history_of(data):
    """A value on a visit row holds from just after the visit before."""
    return data[["id", "dose", "drug"]].assign(time=data.groupby("id")["time"].shift(fill_value=0))


@pytest.mark.parametrize("model", ["FZSW", "Rate", "long"])
@pytest.mark.parametrize("terms", ["dose + x1", "x1 + drug", "dose * arm", "I(dose * x1) + arm"])
def test_a_history_gives_the_fit_of_the_same_values_on_visit_rows(data, model, terms):
    options = {"formula": f"count ~ {terms}", "se": None if model == "long" else "default"}
    history = history_of(data).sample(frac=1, random_state=1)
    found = fit_model(model, data.drop(columns=["dose", "drug"]), history=history, **options)
    pd.testing.assert_frame_equal(found.tidy(), fit_model(model, data, **options).tidy(), rtol=1e-9)


@pytest.mark.parametrize(("in_data", "in_history"), [
    (str, str), ("category", str), ("int64", float), ("Int64", "int32"), (str, "int64"),
])
def test_ids_match_whatever_their_types(data, in_data, in_history):
    expected = fit_model("Rate", data, "count ~ dose * x1")
    history = history_of(data).astype({"id": in_history})
    if in_data == "category":
        data = data.astype({"id": str})
    found = fit_model("Rate", data.astype({"id": in_data}), "count ~ dose * x1", history=history)
    np.testing.assert_allclose(found.params, expected.params, rtol=1e-9)


def test_a_history_in_dates_takes_each_subjects_origin(data):
    def dates(frame):
        entry = pd.Timestamp("2024-01-01") + pd.to_timedelta(frame["id"], unit="D")
        return frame.assign(entry=entry, time=entry + pd.to_timedelta(frame["time"], unit="D").dt.round("s"))

    found = fit_model("Rate", dates(data), "count ~ dose", origin="entry",
                      history=dates(history_of(data)).drop(columns="entry"))
    np.testing.assert_allclose(found.params, fit_model("Rate", data, "count ~ dose").params, rtol=1e-9)


@pytest.mark.parametrize(("changing", "fixed"), [("Rate", "AEE"), ("FZSW", "EE.HSWm")])
def test_fixed_covariates_give_the_fixed_method(changing, fixed):
    pd.testing.assert_frame_equal(fitted(changing).tidy(), fitted(fixed).tidy(), rtol=1e-8)


def test_predictions_follow_a_path(data):
    fit = fit_model("Rate", data, "count ~ dose")
    found = fit.predict({"time": [0, 4], "dose": [0, 2]}, [3, 8], path=True)
    early, change, late = fit.baseline([3, 4, 8])
    np.testing.assert_allclose(found.loc[0], [early, change + (late - change) * np.exp(2 * fit.params["dose"])])


def test_a_subject_never_seen_still_counts_as_followed(data):
    unseen = pd.DataFrame({"id": [999], "x1": [1], "arm": ["drug"]})
    fit = fit_model("FZSW", pd.concat([data, unseen]), followup=12)
    assert (fit.nobs, fit.n_visits) == (data["id"].nunique() + 1, len(data))


@pytest.mark.parametrize(("model", "terms", "columns", "message"), [
    ("AEE", "dose", ["id", "time", "dose"], "FZSW or Rate"),
    ("Rate", "x1", ["id", "time", "dose"], "no covariate of the history"),
    ("Rate", "dose", ["id", "dose"], "no column 'time' in the history"),
    ("Rate", "dose:drug", ["id", "time", "dose"], "'drug' changes within subject.*in the history too"),
])
def test_a_history_that_cannot_be_used_is_explained(data, model, terms, columns, message):
    with pytest.raises(pb.PanelDataError, match=message):
        fit_model(model, data, f"count ~ {terms}", history=history_of(data)[columns])


@pytest.mark.parametrize(("change", "message"), [
    (lambda history: history[history["time"] > 0], "time 0"),
    (lambda history: pd.concat([history, history.head(1).assign(dose=9)]), "twice"),
])
def test_a_history_with_a_gap_or_a_repeat_is_refused(data, change, message):
    with pytest.raises(pb.PanelDataError, match=message):
        fit_model("Rate", data, "count ~ dose", history=change(history_of(data)))


@pytest.mark.parametrize("model", ["FZSW", "Rate", "long"])
def test_augment_shows_the_historys_value_at_each_visit(data, model):
    rows = data.sample(frac=1, random_state=1)
    stale = rows.drop(columns="drug").assign(dose=-1)
    fit = fit_model(model, stale, "count ~ np.exp(dose) + I(drug == 'old')", history=history_of(data), se=None)
    for each in (fit, pickle.loads(pickle.dumps(fit))):
        pd.testing.assert_frame_equal(each.augment(stale)[["dose", "drug"]], rows[["dose", "drug"]], check_dtype=False)
