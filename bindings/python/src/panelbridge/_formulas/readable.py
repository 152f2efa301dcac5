"""The coefficients' names as a figure should show them."""

import re

from .._data.labels import label
from .design import Design
from .variable import Variable

# A colon between two variables, and not one within brackets.
CROSSING = re.compile(r":(?![^\[]*\])(?![^(]*\))")
QUOTED_NAME = re.compile(r"""\bQ\((["'])(.*?)\1\)""")
NUMPY_PREFIX = re.compile(r"\b(np|numpy)\.(?=\w+\()")


def readable_terms(design: Design) -> dict[str, str]:
    """``arm: drug vs placebo`` for ``arm[T.drug]``, and ``arm: drug × log(age)`` for ``arm[T.drug]:np.log(age)``."""
    alone, crossed = {}, {}
    for code, levels in design.levels.items():
        name = _plain(Variable(code, design.sources.get(code, [])).source)
        columns = {f"{code}[T.{level}]": label(level) for level in levels or []}
        crossed.update({column: f"{name}: {level}" for column, level in columns.items()})
        crossed.update({f"{code}[{level}]": f"{name}: {label(level)}" for level in levels or []})
        references = [level for column, level in columns.items() if column not in design.names]
        if len(references) == 1:
            alone.update({column: f"{name}: {level} vs {references[0]}" for column, level in columns.items()})
    return {term: alone.get(term) or " × ".join(crossed.get(part) or _plain(part) for part in CROSSING.split(term))
            for term in design.names}


def _plain(code: str) -> str:
    return QUOTED_NAME.sub(r"\2", NUMPY_PREFIX.sub("", code))
