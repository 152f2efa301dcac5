"""Every plot renders, and draws the fit's own numbers."""

import sys

import numpy as np
import pytest
from matplotlib import pyplot
from support import CHECKED_MODELS, MODELS, SPLINE_MODELS, fit_model, fitted

import panelbridge as pb


def drawn(figure):
    figure.canvas.draw()
    return figure.axes[0]


@pytest.mark.parametrize("model", MODELS)
def test_the_baseline_with_its_band(model):
    ax = drawn(fitted(model).plot())
    times, values = ax.lines[0].get_data()
    np.testing.assert_allclose(values, fitted(model).baseline(times))
    assert len(ax.collections) == 1
    assert ("approximate" in ax.get_title("right")) == (model not in SPLINE_MODELS)


@pytest.mark.parametrize("model", ["AEE", "status", "long"])
def test_ratios_with_their_intervals(model):
    ax = drawn(fitted(model).plot("ratios", alpha=0.1))
    table = fitted(model).tidy(0.1, exponentiate=model != "long")
    np.testing.assert_allclose(ax.lines[1].get_xdata(), table["estimate"])
    np.testing.assert_allclose([bar[:, 0] for bar in ax.collections[0].get_segments()],
                               table[["conf_low", "conf_high"]])
    assert {label.get_text() for label in ax.get_yticklabels()} == {"x1", "arm: drug vs control"}
    assert ax.child_axes[0].get_yticklabels()[0].get_text().startswith(f"{table['estimate'][0]:.2f}")


def test_labels_replace_the_names_of_terms():
    ax = drawn(fitted("AEE").plot("ratios", labels={"x1": "Dose"}, xlabel="Ratio", color="k"))
    assert "Dose" in [label.get_text() for label in ax.get_yticklabels()] and ax.get_xlabel() == "Ratio"
    with pytest.raises(pb.PanelDataError, match="'labels'"):
        fitted("AEE").plot("ratios", labels={"age": "Age"})


def test_a_forest_plot_shows_no_code(data):
    data["dose: mg"] = np.exp(data["x1"])
    ax = drawn(pb.panel_reg("count ~ arm * np.log(Q('dose: mg'))", data).plot("ratios", alpha=0.1))
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "arm: drug vs control", "log(dose: mg)", "arm: drug × log(dose: mg)"]
    assert ax.child_axes[0].get_yticklabels()[-1].get_text() == "Ratio (90% CI)"


def test_a_forest_plot_names_the_periods(data):
    ax = drawn(pb.panel_reg("count ~ arm + x1", data, varying="arm", cuts=[4]).plot("ratios"))
    assert [label.get_text() for label in ax.get_yticklabels()] == [
        "arm: drug vs control, time (0,4]", "arm: drug vs control, time (4,Inf)", "x1"]


def test_the_table_has_a_named_row_for_each_group(data):
    ax = drawn(pb.panel_mean("count ~ arm", data).plot())
    name = next(text for text in ax.texts if text.get_text() == "drug")
    row = [text for text in ax.texts if text.xyann[1] == name.xyann[1] and text is not name]
    last = data[data["arm"] == "drug"].groupby("id")["time"].max()
    assert [int(text.get_text()) for text in row] == [(last >= tick).sum() for tick in ax.get_xticks()]


def test_each_row_of_new_data_has_its_adjusted_curve():
    new = {"arm": ["control", "drug"], "x1": [0.5, 0.5]}
    ax = drawn(fitted("MLs").plot(exog=new, followed=True))
    assert [text.get_text() for text in ax.get_legend().get_texts()] == ["arm = control", "arm = drug"]
    np.testing.assert_allclose([line.get_ydata() for line in ax.lines],
                               fitted("MLs").predict(new, ax.lines[0].get_xdata()))


def test_mean_curves_stop_where_few_are_followed_above_a_table_of_those_numbers(data):
    means = pb.panel_mean("count ~ 1", data)
    last = data.groupby("id")["time"].max()
    ax = drawn(means.plot(xlabel="Months", color="red"))
    assert ax.lines[0].get_xdata().max() == last.nlargest(10).min()
    assert (ax.get_xlabel(), ax.lines[0].get_color()) == ("Months", "red")
    assert [int(text.get_text()) for text in ax.texts[1:]] == [(last >= tick).sum() for tick in ax.get_xticks()]
    assert drawn(means.plot(xlim=(0, 100))).lines[0].get_xdata().max() == last.max()


def test_the_intensity():
    times, values = drawn(fitted("status").plot("intensity")).lines[0].get_data()
    np.testing.assert_allclose(values, fitted("status").predict({"arm": ["control"], "x1": [0]}, times,
                                                                which="intensity").iloc[0])


@pytest.mark.parametrize("kind", ["baseline", "ratios"])
def test_a_fit_without_a_variance_draws_no_band_on_the_given_axes(kind):
    figure, axes = pyplot.subplots(1, 2)
    assert fit_model("AEE", se=None).plot(kind, ax=axes[1]) is figure
    assert axes[1].lines and not axes[1].collections and not axes[0].lines


@pytest.mark.parametrize("model", CHECKED_MODELS)
def test_checks(model):
    check = fitted(model).check(R=50, seed=1, paths=5)
    shown = {ax.get_title().split(":")[0]: len(ax.lines) for ax in drawn(check.plot()).figure.axes}
    # Under the count models a covariate with two values has a process of zero.
    assert shown == {"x1": 6, **({"arm[T.drug]": 6} if model == "long" else {}), "omnibus": 6}
    np.testing.assert_array_equal(drawn(check.plot("x1")).lines[-1].get_ydata(), check.process("x1")["observed"])


def test_mean_curves_show_labels_as_text(data):
    data["arm"] = data["arm"].map({"control": "_first", "drug": r"$\unknown{$"})
    ax = drawn(pb.panel_mean("count ~ arm", data).plot())
    assert [text.get_text() for text in ax.get_legend().get_texts()] == [r"\$\unknown{\$", "_first"]
    assert len(ax.lines) == len(ax.collections) == 2


@pytest.mark.parametrize("formula", ["count ~ 1", "count ~ arm"])
def test_visits(data, formula):
    lines, quiet, events = drawn(pb.plot_visits(formula, data)).collections
    assert len(lines.get_segments()) == data["id"].nunique()
    assert len(quiet.get_offsets()) == (data["count"] == 0).sum()
    assert events.get_array().sum() == data["count"].sum()


def test_a_missing_matplotlib_is_explained(monkeypatch):
    monkeypatch.setitem(sys.modules, "matplotlib", None)
    with pytest.raises(ImportError, match=r"panelbridge\[plot\]"):
        fitted("AEE").plot()
