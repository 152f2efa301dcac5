"""Marginal means against averages of predictions."""

import pickle

import numpy as np
import pytest
import support

import panelbridge as pb


def averaged(fit, data, time, **values):
    return fit.predict(data.drop_duplicates("id").assign(**values), time).to_numpy().mean()


def means_of(table):
    return table.query("quantity == 'mean'")["estimate"]


@pytest.mark.parametrize("formula, options", [
    ("x1 + arm", {}), ("C(arm, Sum) * bs(x2, df=3)", {}), ("arm / x1", {"offset": "x2"}), ("x1", {"strata": "arm"}),
    ("x1 + arm:x1", {"strata": "arm"}), ("arm * site", {}), ("arm + x1", {"strata": "site"})])
def test_columns_are_set_through_any_coding_interaction_or_stratum(data, formula, options):
    data["site"] = np.array(["north", "south", "west"])[data["id"] % 3]
    fit = pickle.loads(pickle.dumps(pb.panel_reg(f"count ~ {formula}", data, se=None, **options)))
    expected = [averaged(fit, data, 5, arm=arm) for arm in ("control", "drug")]
    np.testing.assert_allclose(fit.marginal_means("arm", 5)["estimate"],
                               [*expected, expected[1] - expected[0], expected[1] / expected[0]])


def test_comparisons_are_within_the_other_columns(data):
    fit = pb.panel_reg("count ~ arm * np.log(x1) + I(x1 * x2)", data)
    table = fit.marginal_means("arm", [4, 6], at={"x1": [0.2, 0.7]}, reference="drug")
    assert list(table) == ["quantity", "arm", "x1", "versus", "time", "estimate", "std_error", "conf_low", "conf_high",
                           "df", "p_value"]
    row = table.query("quantity == 'difference' and x1 == 0.7 and time == 6").iloc[0]
    assert (row["arm"], row["versus"]) == ("control", "drug")
    assert row["estimate"] == pytest.approx(averaged(fit, data, 6, arm="control", x1=0.7)
                                            - averaged(fit, data, 6, arm="drug", x1=0.7))
    assert fit.marginal_means([], 6)["estimate"].item() == pytest.approx(averaged(fit, data, 6))


def test_times_fill_in_the_formula_of_iiw(data):
    fit = pb.long_reg("count ~ x3 * time + x2 * time", data, method="IIW", family="poisson")
    expected = [averaged(fit, data, time, x3=x3) for time in (2, 5) for x3 in (0, 1)]
    np.testing.assert_allclose(means_of(fit.marginal_means("x3", [2, 5])), expected)


def test_a_linear_models_difference_is_its_coefficient():
    fit = support.fitted("long")
    row = fit.marginal_means("arm").query("quantity == 'difference'")
    names = ["estimate", "std_error", "conf_low", "conf_high", "df", "p_value"]
    np.testing.assert_allclose(row[names], fit.tidy().query("term == 'arm[T.drug]'")[names])


@pytest.mark.parametrize("arguments, message", [
    ({"by": "arm"}, "Give the 'times'"), ({"by": "arms", "times": 5}, "no covariate or stratum 'arms'"),
    ({"by": "x1", "times": 5}, "at which values"), ({"by": "arm", "times": 5, "at": {"arm": "other"}}, "'other'"),
    ({"by": "arm", "times": 5, "reference": "other"}, "'reference' must be one level"),
    ({"by": "arm", "times": 5, "at": {"x1": []}}, "one or more distinct values")])
def test_what_cannot_be_set_is_refused(arguments, message):
    with pytest.raises(pb.PanelDataError, match=message):
        support.fitted("AEE").marginal_means(**arguments)
