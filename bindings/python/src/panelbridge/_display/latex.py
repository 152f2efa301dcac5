"""The pieces of a summary in LaTeX. pandas' own writer needs Jinja, which this package does not."""

import re
from collections.abc import Iterable, Mapping, Sequence

import pandas as pd

# In braces, a bracket or a star that begins a row is not read as an argument of the line break before it.
ESCAPES = str.maketrans({
    **{sign: "\\" + sign for sign in "&%$#_{}"},
    **{sign: f"${sign}$" for sign in "<>|"},
    **{sign: f"{{{sign}}}" for sign in "[]*"},
    "\\": r"\textbackslash{}", "~": r"$\sim$", "^": r"\textasciicircum{}", '"': r"\texttt{\char34}", "\n": " ",
})
NEGATIVE_NUMBER = re.compile(r"-[0-9.]+(e[-+][0-9]+)?")


def escape(value: object) -> str:
    text = str(value)
    return f"$-${text[1:]}" if NEGATIVE_NUMBER.fullmatch(text) else text.translate(ESCAPES)


def bold(text: str) -> str:
    return rf"\textbf{{{escape(text)}}}"


def facts(by_name: Mapping[str, str]) -> str:
    """A long formula wraps within its column."""
    return _tabular(r"lp{0.7\linewidth}", [_row([f"{name}:", fact]) for name, fact in by_name.items()])


def table(caption: str, frame: pd.DataFrame) -> str:
    depth = frame.index.nlevels
    heading = [*(name or "" for name in frame.index.names), *frame.columns]
    body = [_row([*(label if depth > 1 else [label]), *cells]) for label, *cells in frame.itertuples(name=None)]
    lines = [rf"\multicolumn{{{len(heading)}}}{{l}}{{{escape(caption)}}} \\", r"\toprule", _row(heading), r"\midrule",
             *body, r"\bottomrule"]
    return _tabular("l" * depth + "r" * len(frame.columns), lines)


def centred(blocks: Sequence[str], notes: Sequence[str]) -> str:
    """The blocks one under another, and then a paragraph for each note."""
    body = "\n\n\\medskip\n".join(blocks)
    return "\n\n".join([f"\\begin{{center}}\n{body}\n\\end{{center}}", *map(escape, notes)]) + "\n"


def _row(cells: Iterable[object]) -> str:
    return " & ".join(map(escape, cells)) + r" \\"


def _tabular(columns: str, lines: Sequence[str]) -> str:
    return "\n".join([rf"\begin{{tabular}}{{{columns}}}", *lines, r"\end{tabular}"])
