"""Formulas mean what they mean to patsy, with missing values passed on and names never run as code."""

import pickle

import numpy as np
import pandas as pd
import patsy
import pytest

import panelbridge as pb

TERMS = [
    "x1 + x2", "arm", "x1 * arm", "arm:site", "arm * site + x1", "x1:site", "x1:x2", "C(stage)", "high",
    "C(site, Treatment('b'))", "C(site, Sum)", "C(stage, Poly)", "C(site, levels=['c', 'a', 'b'])", "ordered",
    "np.exp(x1) + I(x2 ** 2)", "center(x2) + standardize(x1)", "bs(x2, df=3)", "bs(x2, df=3):arm", "I(x2 > 0)",
    "Q('dose in mg')", "np.abs(Q('dose in mg')):high",
]


@pytest.fixture
def data(data):
    return data.assign(site=np.array(["a", "b", "c"])[data["id"] % 3], stage=data["id"] % 4, high=data["x2"] > 0,
                       ordered=pd.Categorical(np.array(["low", "high"])[data["id"] % 2], ["low", "high"]),
                       **{"dose in mg": data["x2"] * 3})


def design(fit):
    return pd.DataFrame({name: fit._request[f"x.{k}"] for k, name in enumerate(fit.params.index)}, dtype=float)


@pytest.mark.parametrize("terms", TERMS)
def test_the_design_is_patsys(data, terms):
    expected = patsy.dmatrix(terms, data, return_type="dataframe").drop(columns="Intercept")
    found = design(pb.panel_reg(f"count ~ {terms}", data, se=None))
    pd.testing.assert_frame_equal(found, expected, check_like=True, rtol=1e-12)


@pytest.mark.parametrize("terms", TERMS)
def test_new_rows_are_coded_as_the_fitted_ones_after_saving(data, terms):
    fit = pb.panel_reg(f"count ~ {terms}", data, se=None)
    rows = [5, 40]
    expected = fit.baseline(5) * np.exp(design(fit).iloc[rows] @ fit.params)
    np.testing.assert_allclose(pickle.loads(pickle.dumps(fit)).predict(data.iloc[rows], 5)[5], expected, rtol=1e-10)


@pytest.mark.parametrize("terms", ["x1 * arm", "C(stage)", "high", "I(x2 > 0)", "center(x2)", "C(site, Sum)"])
def test_covariates_may_be_typed_on_the_last_row_only(data, terms):
    earlier = data["id"].duplicated(keep="last")
    sparse = data.assign(**{name: data[name].mask(earlier) for name in ("x1", "x2", "arm", "site", "stage", "high")})
    found, expected = (pb.panel_reg(f"count ~ {terms}", frame).tidy().iloc[:, 1:] for frame in (sparse, data))
    pd.testing.assert_frame_equal(found, expected, rtol=1e-8)


def test_terms_keep_the_order_written(data):
    assert list(pb.panel_reg("count ~ x2 + arm + x1", data).params.index) == ["x2", "arm[T.drug]", "x1"]


def test_removing_the_intercept_changes_nothing(data):
    pd.testing.assert_series_equal(pb.panel_reg("count ~ arm - 1", data).params,
                                   pb.panel_reg("count ~ arm", data).params)


def test_the_callers_names_are_used_and_kept(data):
    def doubled(values):
        return 2 * values

    shift = [1.0]
    fit = pb.panel_reg("count ~ doubled(x1 + shift[0])", data)
    before = fit.predict({"x1": [1]}, 5)
    shift[0] = 100
    assert fit.params.item() == pytest.approx(pb.panel_reg("count ~ x1", data).params.item() / 2)
    pd.testing.assert_frame_equal(fit.predict({"x1": [1]}, 5), before)

    loaded = pickle.loads(pickle.dumps(fit))
    pd.testing.assert_frame_equal(loaded.predict({"x1": [1]}, 5), before)
    del doubled
    with pytest.raises(pb.PanelDataError, match="'doubled' is not defined"):
        loaded.predict({"x1": [1]}, 5)


def test_the_response_may_be_an_expression(data):
    pd.testing.assert_series_equal(pb.status_reg("I(count > 1) ~ x1", data, knots=1).params,
                                   pb.status_reg("many ~ x1", data.assign(many=data["count"] > 1), knots=1).params)


def test_small_integers_do_not_overflow(data):
    data["age"] = (data["id"] % 50 + 20).astype("int8")
    np.testing.assert_array_equal(design(pb.panel_reg("count ~ I(age ** 2)", data)).iloc[:, 0],
                                  data["age"].astype(float) ** 2)


@pytest.mark.parametrize("name", ["class", "C", "I", "np", "µg", "年齢"])
def test_a_column_may_have_any_plain_name(data, name):
    assert pb.panel_reg(f"count ~ {name}", data.rename(columns={"x1": name})).params.to_dict() == {
        name: pb.panel_reg("count ~ x1", data).params.item()}


def test_names_and_labels_are_never_evaluated(data, tmp_path):
    trace = tmp_path / "evaluated"
    code = f"open({str(trace)!r}, 'w')"
    data = data.assign(arm=data["arm"].replace({"drug": code}), id=code + data["id"].astype(str))
    data = data.rename(columns={"id": f"{code} or 1", "time": f"{code} or 2", "x1": code})
    keys = {"id": f"{code} or 1", "time": f"{code} or 2"}

    fit = pickle.loads(pickle.dumps(pb.panel_reg(f"count ~ arm + Q({code!r})", data, method="FZSW", **keys)))
    assert list(fit.wald_test_terms().index) == ["arm", f"Q({code!r})"]
    assert fit.predict(data.head(2), 1).shape == (2, 1)
    assert fit.resid_subject.index[0].startswith(code)
    assert code in str(fit.check(R=10).summary()) and code in str(pb.panel_mean("count ~ arm", data, **keys))
    assert not trace.exists()


@pytest.mark.parametrize(("formula", "message"), [
    ("count ~ X1", "no column 'X1'.*Did you mean 'x1'"),
    ("count ~ np.log(weight)", "no column 'weight'"),
    ("events ~ x1", "no column 'events'"),
    ("~ x1", "one response"),
    ("count + x2 ~ x1", "one response"),
    ("count ~ (x1", "cannot be read"),
    ("count ~ dose in mg kg", 'Q\\("age at entry"\\)'),
    ("count ~ np.log(arm)", "cannot be evaluated"),
    ("count ~ x1.map(lambda x: x)", "cannot be evaluated"),
    ("count ~ np.log(blood.pressure)", "Q\\('blood.pressure'\\)"),
    ("count ~ x1.mean()", "one value for each row"),
    ("count ~ I(x1 * outside)", "'outside'.*Make it a column"),
    ("count ~ C(x1 * 0)", "constant"),
    ("count ~ C(site, levels=['a', 'b'])", "'c', which is not among its levels"),
    ("count ~ C(site, Treatment('z'))", "cannot be coded"),
    ("count ~ day", "'day' must hold numbers.*dates"),
])
def test_a_bad_formula_is_explained(data, formula, message):
    outside = data["x2"]
    with pytest.raises(pb.PanelDataError, match=message):
        pb.panel_reg(formula, data.assign(day=pd.Timestamp("2024-01-01"), x3=outside, **{"blood.pressure": 1}))


def test_an_unseen_level_is_refused_in_a_prediction(data):
    with pytest.raises(pb.PanelDataError, match="'placebo', which is not among its levels: 'control', 'drug'"):
        pb.panel_reg("count ~ arm", data).predict({"arm": ["placebo"]}, 1)
