"""Values typed once are filled in before the formula sees them, and a formula may fill gaps itself."""

import numpy as np
import pandas as pd
import pytest
from support import FAMILIES, assert_same_numbers, fit_model

import panelbridge as pb


@pytest.fixture
def data(data):
    return data.assign(visit=data.groupby("id").cumcount(), dose=(1 + data["id"] % 2).where(data["arm"] == "drug"))


@pytest.mark.parametrize(("model", "terms"), [
    ("AEE", "x1 * x2"), ("status", "I(x1 + x2)"), ("long", "center(x1):arm"), ("Rate", "I(arm == 'drug')"),
    ("Rate", "I(visit % 2):x1"), ("mean", "I(x1 + x2 > 0.5)"),
])
def test_values_typed_on_different_rows_meet(data, model, terms):
    is_last = ~data["id"].duplicated(keep="last")
    sparse = data.assign(x1=data["x1"].where(data["visit"] == 0), x2=data["x2"].where(is_last),
                         arm=data["arm"].where(is_last, ""))
    assert_same_numbers(fit_model(model, sparse, f"count ~ {terms}"), fit_model(model, data, f"count ~ {terms}"))


def test_a_gap_in_a_covariate_that_changes_is_still_reported(data):
    data["level"] = (data["visit"] * (data["id"] % 2)).mask((data["id"] == 2) & (data["visit"] == 1))
    with pytest.warns(pb.PanelWarning, match="1 missing value"):
        pb.panel_reg("count ~ level", data, method="Rate")


def or_zero(values):
    return values.fillna(0)


@pytest.mark.parametrize("model", FAMILIES)
@pytest.mark.parametrize("term", ["I(dose.fillna(0))", "np.nan_to_num(dose)", "np.where(dose.isna(), 0, dose)"])
@pytest.mark.parametrize("typed_once", [False, True])
def test_the_formula_may_fill_gaps(data, model, term, typed_once):
    expected = fit_model(model, data.fillna(0), "count ~ dose")
    if typed_once:
        data["dose"] = data["dose"].where(data["visit"] == 0)
    with_empty_row = data.reindex(range(len(data) + 1))
    assert_same_numbers(fit_model(model, with_empty_row, f"count ~ {term}"), expected)


def test_a_function_of_the_users_may_fill_gaps_also_in_predictions(data):
    fit = pb.panel_reg("count ~ or_zero(dose)", data)
    assert fit.nobs == data["id"].nunique()
    assert fit.predict({"dose": [np.nan]}, 5).loc[0, 5] == fit.baseline(5)


@pytest.mark.parametrize("term", ["I(dose.fillna(0) * (x2 > 0))", "I(dose.fillna(x2) > 1)"])
def test_gaps_that_the_formula_does_not_fill_stay_gaps(data, term):
    control = data.loc[data["dose"].isna(), "id"].iloc[0]
    with pytest.warns(pb.PanelWarning, match="1 subject"):
        fit = pb.panel_reg(f"count ~ {term}", data.assign(x2=data["x2"].mask(data["id"] == control)))
    assert_same_numbers(fit, pb.panel_reg(f"count ~ {term}", data[data["id"] != control]))


def test_a_dose_that_starts_late_is_not_carried_back(data):
    data["dose"] = data["dose"].where(data["visit"] > 0)
    assert_same_numbers(fit_model("Rate", data, "count ~ I(dose.fillna(0))"),
                        fit_model("Rate", data.fillna(0), "count ~ dose"))
    with pytest.warns(pb.PanelWarning, match="'dose' is typed at most once"):
        fit_model("Rate", data.assign(dose=data["dose"].where(data["visit"] == 1)), "count ~ I(dose.fillna(0))")


def test_a_path_may_have_a_fixed_covariate_typed_once(data):
    fit = fit_model("Rate", data, "count ~ visit + arm")
    full, once = (fit.predict({"time": [0, 2], "visit": [0, 1], "arm": arm}, 5, path=True)
                  for arm in (["drug", "drug"], ["drug", None]))
    pd.testing.assert_frame_equal(once, full)
