"""The package's methods and options are the core's, and its messages name the user's own columns."""

import numpy as np
import pytest
from support import MEAN_METHODS, MODELS, fit_model

import panelbridge as pb
from panelbridge._native import catalogue, options


def test_every_method_of_the_core_is_reached_and_tested(data):
    assert {name for family in ("count", "status", "long") for name in catalogue.methods_of(family)} >= set(MODELS)
    assert set(catalogue.methods_of("mean")) >= set(MEAN_METHODS)
    for family in ("status", "long"):
        assert fit_model(family, data, method=family.upper()).method == family


def test_a_new_method_and_its_option_need_no_change_here(monkeypatch):
    described = catalogue._description()
    added = {"method.name": "New", "method.family": "long", "option.name": "depth", "option.methods": "New"}
    extended = {name: [*described[name], value] for name, value in added.items()}
    monkeypatch.setattr(catalogue, "_description", lambda: extended)
    assert options.fit_entries("long", "new", "Novel", {"depth": 2}) == {"method": "New", "se": "Novel", "depth": 2}
    assert catalogue.family_of("New") == "long"
    with pytest.raises(pb.PanelDataError, match="Unknown option 'depth'"):
        options.fit_entries("count", "AEE", None, {"depth": 2})


@pytest.mark.parametrize(("ask", "message"), [
    (lambda data: pb.panel_reg("count ~ x1", data, method="NPMLE"), "Use panel_mean"),
    (lambda data: pb.long_reg("count ~ x1", data, method="AEE"), "Use panel_reg"),
    (lambda data: pb.panel_reg("count ~ x1", data, method="FZWS"), "Did you mean 'FZSW'(?!.*status)"),
    (lambda data: pb.panel_reg("count ~ x1", data, level=0.9), "'alpha'"),
    (lambda data: pb.panel_reg("count ~ x1", data, censoring="covariates"), "Unknown option 'censoring'"),
    (lambda data: pb.long_reg("count ~ x1", data, knots=[3]), "Unknown option 'knots'"),
])
def test_what_belongs_elsewhere_gets_advice(data, ask, message):
    with pytest.raises(pb.PanelDataError, match=message):
        ask(data)


@pytest.mark.parametrize(("model", "option"), [
    ("AEE", {"a": 0.5}), ("AEE", {"R": 50}), ("HWZ", {"knots": 2}), ("status", {"c": 2}), ("mean", {"beta_init": 1}),
    ("long", {"cumulative": True}), ("mean", {"adjust": "H"}),
], ids=str)
def test_an_option_that_the_method_does_not_read_gets_a_warning(data, model, option):
    with pytest.warns(pb.PanelWarning, match=f"'{next(iter(option))}'"):
        fit_model(model, data, **option)


@pytest.mark.parametrize("model", ["AEE", "status", "long"])
@pytest.mark.parametrize("term", ["site", "C(site, Treatment('b'))", "Q('site')"])
def test_a_message_names_the_column_and_not_its_indicators(data, model, term):
    data["site"] = np.where(data["id"] == 1, None, np.array(["a", "b", "c"])[data["id"] % 3])
    with pytest.warns(pb.PanelWarning, match="'site'") as caught:
        fit_model(model, data, f"count ~ {term}")
    assert "[T." not in str(caught[0].message) and "Q(" not in str(caught[0].message)


def test_a_message_names_the_column_of_weights(data):
    with pytest.raises(pb.PanelDataError, match="'copies'.*negative"):
        fit_model("AEE", data.assign(copies=data["id"] - 2), weights="copies")
