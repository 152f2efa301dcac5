"""A summary's exports, read back."""

import csv
import io
import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import pytest
import support

import panelbridge as pb

AWKWARD = '5% & <b>, "x_1" {\\}'


@pytest.fixture(scope="module")
def fit():
    data = support.study()
    return pb.panel_reg("count ~ arm + x1", data.assign(arm=data["arm"].replace({"control": "0", "drug": AWKWARD})))


def test_csv_holds_the_unrounded_numbers(fit):
    summary = fit.summary()
    facts, coefficients, *_ = summary.as_csv().split("\n\n")
    assert ["Formula", "count ~ arm + x1"] in list(csv.reader(io.StringIO(facts)))
    table = pd.read_csv(io.StringIO(coefficients), skiprows=1, index_col=0, float_precision="round_trip")
    pd.testing.assert_frame_equal(table, summary.tables["Coefficients"], check_exact=True)


def test_html_holds_the_labels_as_text(fit):
    rows = ElementTree.fromstring(fit.summary().as_html()).findall("table/tbody/tr")
    assert [row.findtext("th") for row in rows] == list(fit.params.index)
    np.testing.assert_allclose([float(row.findtext("td")) for row in rows], fit.params, atol=5e-5)


def test_latex_escapes_labels_and_sets_minus_signs(fit):
    lines = fit.summary().as_latex().splitlines()
    rows = [line.removesuffix(r" \\").split(" & ") for line in lines if line.startswith(("arm", "x1"))]
    assert rows[0][0] == r"arm{[}T.5\% \& $<$b$>$, \texttt{\char34}x\_1\texttt{\char34} \{\textbackslash{}\}{]}"
    assert fit.params["x1"] < 0 and rows[1][1].startswith("$-$")
    np.testing.assert_allclose([float(row[1].replace("$", "")) for row in rows], fit.params, atol=5e-5)


@pytest.mark.parametrize("model", support.FAMILIES)
def test_every_latex_row_fills_its_columns(model):
    summary = support.fitted(model).summary()
    tables = re.findall(r"\\begin\{tabular\}\{([lr]+)\}.*?\\toprule\n(.*?)\\bottomrule", summary.as_latex(), re.DOTALL)
    assert len(tables) == len(summary.tables)
    for (columns, body), frame in zip(tables, summary.tables.values()):
        rows = body.replace("\\midrule\n", "").splitlines()
        assert [len(row.split(" & ")) for row in rows] == [len(columns)] * (len(frame) + 1)
