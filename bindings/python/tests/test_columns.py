"""A column's class decides what is missing and what its values are, in every model."""

import decimal
import io

import numpy as np
import pandas as pd
import pytest
from support import FAMILIES, assert_same_numbers, fit_model, fitted

import panelbridge as pb

every_family = pytest.mark.parametrize("model", FAMILIES)


class OtherFrame:
    def __init__(self, frame):
        self.to_pandas = lambda: frame


def stata_missing(values, gaps):
    stored = io.BytesIO()
    pd.DataFrame({"x": values.mask(gaps)}).to_stata(stored, write_index=False)
    return pd.read_stata(io.BytesIO(stored.getvalue()), convert_missing=True)["x"]


MARKS = {
    "a mask": lambda values, gaps: np.ma.array(values.mask(gaps, 99), mask=gaps),
    "a nullable type": lambda values, gaps: pd.arrays.FloatingArray(values.mask(gaps, 99).to_numpy(), gaps.to_numpy()),
    "Stata's codes": stata_missing,
    "blank cells": lambda values, gaps: values.astype(object).mask(gaps, " "),
    "decimals": lambda values, gaps: values.mask(gaps).map(decimal.Decimal),
    "masked objects": lambda values, gaps: pd.Series(list(np.ma.array(values, mask=gaps)), dtype=object),
}


@pytest.mark.parametrize("mark", MARKS)
@pytest.mark.parametrize("name", ["x1", "count"])
@pytest.mark.parametrize("model", ["AEE", "status", "long"])
def test_what_a_class_calls_missing_is_missing(data, model, name, mark):
    values, gaps = data[name].astype(float), data["id"] <= 3
    marked = {**data, name: MARKS[mark](values, gaps)}
    with pytest.warns(pb.PanelWarning):
        found = fit_model(model, marked)
    assert_same_numbers(found, fit_model(model, data[~gaps]))
    with pytest.raises(pb.PanelDataError, match=f"'{name}'.*missing"):
        fit_model(model, marked, missing="raise")


def test_a_masked_value_gets_no_prediction_and_no_weight(data):
    predicted = fitted("AEE").predict({"x1": np.ma.array([1, 99], mask=[0, 1]), "arm": ["drug", "drug"]}, 5)
    assert predicted[5].isna().tolist() == [False, True]
    with pytest.raises(pb.PanelDataError, match="missing"):
        fit_model("AEE", data, weights=np.ma.array(np.ones(len(data)), mask=data["id"] == 2))


def test_value_labels_name_the_groups(data):
    stored = io.BytesIO()
    coded = data.assign(arm=data["arm"].eq("control").astype("int8"))
    coded.to_stata(stored, value_labels={"arm": {0: "drug", 1: "control"}})
    means = pb.panel_mean("count ~ arm", pd.read_stata(io.BytesIO(stored.getvalue())))
    assert list(means.groups.index) == ["drug", "control"]


def test_a_quantity_with_one_labelled_code_is_not_silently_categories(data):
    data["age"] = pd.Categorical.from_codes(data["id"] % 4, [30, 40, 50, "Refused"])
    with pytest.warns(pb.PanelWarning, match="'age'.*mostly numbers.*Refused"):
        pb.panel_reg("count ~ age", data)


@every_family
def test_any_frame_with_to_pandas_is_taken(data, model):
    assert_same_numbers(fit_model(model, OtherFrame(data)), fit_model(model, data))


@pytest.mark.parametrize("form", [OtherFrame, lambda frame: frame.to_dict("list")], ids=["to_pandas", "dict"])
def test_later_steps_take_the_same_frames(data, form):
    fit = fit_model("AEE", form(data))
    pd.testing.assert_frame_equal(fit.augment(form(data)), fitted("AEE").augment(data))
    pd.testing.assert_frame_equal(fit.predict(form(data), 5), fitted("AEE").predict(data, 5))


def test_a_mapping_of_single_values_is_one_row():
    fit = fitted("AEE")
    assert fit.predict({"x1": 1, "arm": "drug"}, 5).equals(fit.predict({"x1": [1], "arm": ["drug"]}, 5))
    with pytest.raises(pb.PanelDataError, match="exog do not make a table"):
        fit.predict({"x1": [1, 2], "arm": ["drug"]}, 5)


def test_long_ids_as_decimals_stay_distinct(data):
    found = fit_model("AEE", data.assign(id=[decimal.Decimal(10 ** 18 + int(k)) for k in data["id"]]))
    assert_same_numbers(found, fitted("AEE"))
    assert found.resid_subject.index[0] == 10 ** 18 + 1


def test_long_ids_in_single_precision_are_refused(data):
    with pytest.raises(pb.PanelDataError, match=r"'id'.*float32.*2\^24"):
        fit_model("AEE", data.assign(id=(data["id"] + 2 ** 25).astype("float32")))


def test_a_covariate_in_single_precision_is_compared_as_it_was_typed(data):
    data["dose"] = (data["id"] % 4 + 1) / 10
    for formula in ("count ~ I(dose > 0.3)", "count ~ C(dose)"):
        pd.testing.assert_frame_equal(pb.panel_reg(formula, data.astype({"dose": "float32"})).tidy(),
                                      pb.panel_reg(formula, data).tidy())


@pytest.mark.parametrize(("term", "name"), [
    ("C(stage, levels=np.arange(2))", "[T.1]"),
    ("C(boxed)", "[T.1]"),
    ("band", "[T.Interval(0, 1, closed='right')]"),
])
def test_names_do_not_depend_on_the_version_of_numpy(data, term, name):
    data["stage"] = data["id"] % 2
    data["boxed"] = pd.Series(list(data["stage"].to_numpy()), dtype=object)
    data["band"] = pd.cut(data["stage"], [-1, 0, 1])
    assert list(pb.panel_reg(f"count ~ {term}", data).params.index) == [term + name]


@pytest.mark.parametrize(("ask", "message"), [
    (lambda data: pb.panel_reg("count ~ np.log(size)", data), "'size' holds text, such as 'n/a'"),
    (lambda data: fit_model("AEE", data, weights="size"), "'size' must be numbers, not 'n/a'"),
    (lambda data: fit_model("AEE", data, origin="size"), "'size' holds text, such as 'n/a'"),
    (lambda data: fitted("AEE").predict(data.assign(x1=data["size"]), 1), "'x1' must hold numbers, not 'n/a'"),
    (lambda data: fitted("AEE").predict({"x1": 0, "arm": ["drug", "a", "b"]}, 1), "'a'.*such a value: 2, from row 2"),
    (lambda data: fit_model("AEE", data.assign(start=np.where(data.index < 3, [0.01], 0) * data.index), origin="start"),
     r"'start' changes within subject 1 \(row 2, the first of 2 such rows\), from 0.0 to 0.01"),
    (lambda data: pb.plot_visits("count ~ I(time > 5)", data), "changes within subject.*one group"),
])
def test_a_message_shows_the_offending_value_and_counts_its_rows(data, ask, message):
    data["size"] = (data["id"] % 3 + 0.5).astype(str).mask(data["id"] == 9, "n/a")
    with pytest.raises(pb.PanelDataError, match=message):
        ask(data)


def test_a_column_of_numbers_and_words_predicts_for_its_numbers_alone(data):
    data["stage"] = [1 if subject % 2 else "unknown" for subject in data["id"]]
    fit = pb.panel_reg("count ~ stage", data)
    assert fit.predict(data.head(1), 5).loc[0, 5] == fit.baseline(5)
