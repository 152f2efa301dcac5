"""Scalars, a time for each row, and the linear predictor."""

import numpy as np
import pytest
import support

import panelbridge as pb


def test_scalars_and_a_series_are_one_row(data):
    fit = support.fitted("AEE")
    expected = fit.predict(data.iloc[[3]], 4)
    row = data.iloc[3]
    assert fit.predict(row, 4).equals(expected)
    assert fit.predict({"x1": row["x1"], "arm": row["arm"]}, 4).iloc[0, 0] == expected.iloc[0, 0]
    assert fit.predict({"x1": row["x1"], "arm": ["control", "drug"]}, 4).shape == (2, 1)


@pytest.mark.parametrize("model, formula, options", [
    ("MLs", "count ~ x1 + arm", {}), ("AEE", "count ~ 1", {}), ("long", "count ~ x1 + time", {"method": "IIW"})])
def test_a_column_of_times_predicts_each_row_at_its_own(data, model, formula, options):
    fit = support.fit_model(model, data, formula, **options)
    rows = data.iloc[[9, 2, 30]].assign(week=[5, np.nan, 3])
    found = fit.get_prediction(rows, "week").summary_frame()
    assert fit.predict(rows, "week").equals(found["mean"])
    assert found["mean"].isna().tolist() == [False, True, False]
    np.testing.assert_allclose(found.iloc[[2]], fit.get_prediction(rows.iloc[[2]], 3).summary_frame())
    with pytest.raises(pb.PanelDataError, match="no column 'day'"):
        fit.predict(rows, "day")


def test_each_rows_own_window_gives_the_fitted_values(data):
    fit = support.fitted("status")
    rows = data.assign(before=data.groupby("id")["time"].shift(fill_value=0))
    np.testing.assert_allclose(fit.predict(rows, "time", start="before", which="probability"), fit.fittedvalues)


def test_the_linear_predictor(data):
    fit = pb.panel_reg("count ~ x1", data, strata="arm", offset="x2")
    expected = data["x1"] * fit.params["x1"] + data["x2"]
    np.testing.assert_allclose(fit.predict(which="linear"), expected)
    np.testing.assert_allclose(fit.predict(data, which="linear"), expected)
    np.testing.assert_allclose(fit.get_prediction({"x1": 1, "x2": 0}, which="linear").conf_int(), fit.conf_int())
    with pytest.raises(pb.PanelDataError, match="does not depend on time"):
        fit.predict(data, 3, which="linear")
