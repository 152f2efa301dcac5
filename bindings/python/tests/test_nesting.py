"""Two fits are compared by what their designs span, whatever their terms are called."""

import pandas as pd
import pytest
from support import fit_model

import panelbridge as pb


@pytest.mark.parametrize("model", ["AEE", "status", "long"])
@pytest.mark.parametrize(("larger", "smaller", "recoded", "hypothesis"), [
    ("x1 + x2", "1", "x1 + x2", "x1, x2"),
    ("x1 + x2", "I(x1 + x2)", "x1 + x2", "x1 = x2"),
    ("arm * x1 + x2", "x1 * C(arm, Sum)", "arm * x1 + x2", "x2"),
    ("bs(x2, df=3)", "x2", "x2 + square + cube", "square, cube"),
])
def test_the_test_is_that_of_the_added_terms(data, model, larger, smaller, recoded, hypothesis):
    data = data.assign(square=data["x2"] ** 2, cube=data["x2"] ** 3)
    found = fit_model(model, data, f"count ~ {larger}").wald_test(fit_model(model, data, f"count ~ {smaller}"))
    expected = fit_model(model, data, f"count ~ {recoded}").wald_test(hypothesis)
    assert (found.statistic, found.df_num) == (pytest.approx(expected.statistic, rel=1e-6), expected.df_num)


def test_a_history_is_compared_with_visit_rows_and_between_visits(data):
    data["dose"] = data.index % 3
    history = data[["id", "dose"]].assign(time=data.groupby("id")["time"].shift(fill_value=0))
    larger = fit_model("Rate", data, "count ~ dose + x1", history=history)
    for terms, hypothesis in (("dose", "x1"), ("x1", "dose")):
        found = larger.wald_test(fit_model("Rate", data, f"count ~ {terms}"))
        assert found.statistic == pytest.approx(larger.wald_test(hypothesis).statistic)

    # It agrees with the first at every visit.
    other = pd.concat([history.assign(dose=0), history.assign(time=history["time"] + 0.05)])
    with pytest.raises(pb.PanelDataError, match="not nested.*'dose'"):
        larger.wald_test(fit_model("Rate", data, "count ~ dose", history=other))


@pytest.mark.parametrize(("other", "message"), [
    (lambda data: fit_model("AEE", data, "count ~ x2"), "not nested.*'x2'"),
    (lambda data: fit_model("AEE", data, "count ~ C(arm, Sum) + I(2 * x1)"), "same model"),
    (lambda data: fit_model("MPL", data, "count ~ x1"), "one method"),
    (lambda data: fit_model("AEE", data[data["id"] > 1], "count ~ x1"), "same visits"),
    (lambda data: fit_model("AEE", data[::-1], "count ~ x1"), "same order"),
    (lambda data: fit_model("AEE", data, "I(2 * count) ~ x1"), "different responses"),
    (lambda data: fit_model("AEE", data, "count ~ x1", weights=1 + data["id"] % 2), "different weights"),
])
def test_fits_that_cannot_be_compared_are_explained(data, other, message):
    with pytest.raises(pb.PanelDataError, match=message):
        fit_model("AEE", data).wald_test(other(data))
