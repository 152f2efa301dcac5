"""A summary, as text, HTML, LaTeX and CSV."""

import csv
import io
from collections.abc import Mapping, Sequence
from html import escape

import pandas as pd

from . import latex

P_VALUES = ("P>|t|", "P>|z|", "pvalue")


class Summary:
    """A title, facts about the fit, tables and notes. It prints as text, and shows as HTML in a notebook.

    Attributes
    ----------
    tables : dict of DataFrame
        The tables by caption, with unrounded numbers.
    """

    def __init__(self, title: str, facts: Mapping[str, str], tables: Mapping[str, pd.DataFrame],
                 notes: Sequence[str] = ()) -> None:
        self._title, self._facts, self._notes = title, dict(facts), list(notes)
        self.tables = dict(tables)

    def as_text(self) -> str:
        """The summary as plain text."""
        width = max(map(len, self._facts), default=0) + 2
        blocks = ["\n".join([self._title, *(f"{name + ':':<{width}}{fact}" for name, fact in self._facts.items())])]
        blocks += [f"{caption}:\n{_shown(table).to_string()}" for caption, table in self.tables.items()]
        return "\n\n".join(blocks + ["\n".join(self._notes)] * bool(self._notes))

    def as_html(self) -> str:
        """The summary as HTML, with every label escaped."""
        facts = "".join(f'<tr><th style="text-align: left">{escape(name)}</th>'
                        f'<td style="text-align: left">{escape(fact)}</td></tr>' for name, fact in self._facts.items())
        blocks = [f"<p><strong>{escape(self._title)}</strong></p>", f"<table>{facts}</table>"]
        blocks += [f"<p>{escape(caption)}</p>\n{_shown(table).to_html(escape=True, border=0)}"
                   for caption, table in self.tables.items()]
        blocks += [f"<p>{escape(note)}</p>" for note in self._notes]
        # The classes stop notebooks from reading a label between dollar signs as mathematics.
        return '<div class="tex2jax_ignore mathjax_ignore">\n' + "\n".join(blocks) + "\n</div>"

    def as_latex(self) -> str:
        """The summary as LaTeX for the booktabs package, with every label escaped."""
        blocks = [latex.bold(self._title)]
        if self._facts:
            blocks.append(latex.facts(self._facts))
        blocks += [latex.table(caption, _shown(table)) for caption, table in self.tables.items()]
        return latex.centred(blocks, self._notes)

    def as_csv(self) -> str:
        """The summary as CSV with unrounded numbers. An empty line parts the facts, each table and the notes."""
        text = io.StringIO()
        writer = csv.writer(text, lineterminator="\n")
        writer.writerows([[self._title], *self._facts.items()])
        for caption, table in self.tables.items():
            writer.writerows([[], [caption]])
            text.write(table.to_csv(lineterminator="\n"))
        if self._notes:
            writer.writerows([[], *([note] for note in self._notes)])
        return text.getvalue()

    def __repr__(self) -> str:
        return self.as_text()

    def _repr_html_(self) -> str:
        return self.as_html()


def estimate_titles(alpha: float, use_t: bool) -> dict[str, str]:
    """statsmodels' headings for the columns of `tidy`."""
    letter = "t" if use_t else "z"
    return {"estimate": "coef", "std_error": "std err", "statistic": letter, "p_value": f"P>|{letter}|",
            "conf_low": f"[{alpha / 2:g}", "conf_high": f"{1 - alpha / 2:g}]"}


def count(value: float) -> str:
    return f"{value:,.0f}" if value == round(value) else f"{value:,.2f}"


def _shown(table: pd.DataFrame) -> pd.DataFrame:
    formats = {"df": _degrees, **dict.fromkeys(P_VALUES, _p_value)}
    return table.apply(lambda column: column.map(formats.get(column.name, _cell)))


def _degrees(value: float) -> str:
    return f"{value:.1f}"


def _p_value(value: float) -> str:
    return "<0.0001" if value < 1e-4 else f"{value:.4f}"


def _cell(value: object) -> str:
    if not isinstance(value, float):
        return str(value)
    # Four decimals would hide a coefficient of a covariate in large units.
    return f"{value:.4f}" if value == 0 or 1e-3 <= abs(value) < 1e6 else f"{value:.3e}"
