"""What the design would be if every subject were given the same values of some columns."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._data.reading import read_column
from .._data.table import Table
from .._errors import PanelDataError
from .._native.job import Array
from . import syntax
from .design import Design, Values, expand
from .formula import Formula
from .variable import Variable


class Settings:
    """Each row of `grid` is a setting."""

    def __init__(self, design: Design, grid: Table) -> None:
        self._design, self._grid = design, grid
        self._formula = Formula.parse(design.formula)
        self._variables = {code: Variable(code, design.sources[code]) for code in self._formula.variables}
        is_set = {code for code, variable in self._variables.items() if any(name in grid for name in variable.columns)}
        self._terms = [term for term in self._formula.terms if not is_set.isdisjoint(term)]
        used = {code for term in self._terms for code in term}
        self._as_fitted = {code: self._values(self._variables[code], 0) for code in used - is_set}
        self._set = [self._variables[code] for code in used & is_set]
        for variable in self._set:
            if variable.operations(design.captured) & (syntax.SUMMARIES | syntax.RUNS_ALONG_ROWS):
                raise PanelDataError(f"{variable.code!r} depends on other rows, so it cannot be set. Use center() or "
                                     "standardize(), which remember the fitted data, or make it a column.")

    def columns(self, setting: int) -> dict[int, Array]:
        """The design's columns that change, by position: one value for everybody, or one for each row of the data."""
        # The other variables matter only by their kind, which decides how each term is coded.
        values = {code: Values([np.zeros(1)], self._design.levels[code]) for code in self._variables}
        values.update(self._as_fitted)
        values.update({variable.code: self._values(variable, setting) for variable in self._set})
        found: dict[int, Array] = {}
        codings = self._design.code_terms(self._formula.terms, values)
        for (term, coding), positions in zip(codings.items(), self._design.term_columns.values()):
            if term in self._terms:
                found.update(zip(positions, expand(coding, values)))
        return found

    def _values(self, variable: Variable, setting: int) -> Values:
        fitted = [name for name in variable.columns if name not in self._grid]
        kept = self._design.combined.get(variable.code, {})
        if missing := [name for name in fitted if name not in kept]:
            raise PanelDataError(f"The fit did not keep {missing[0]!r}, which shares a term with what is set: it is in "
                                 "a history, or an earlier version saved the fit. Give it a value in 'at'.")
        columns = {name: read_column(name, kept[name]) for name in fitted}
        rows = np.full(len(kept[fitted[0]]) if fitted else 1, setting)
        columns.update({name: self._grid[name].take(rows) for name in variable.columns if name not in fitted})
        return self._design.values(variable, columns)


def levels_of(design: Design, name: str, request: Mapping[str, Any]) -> list[Any] | None:
    """A categorical covariate's levels, or a number's values if it has two."""
    for code in Formula.parse(design.formula).variables:
        variable = Variable(code, design.sources[code])
        if variable.source != name:
            continue
        if design.levels[code] is not None:
            return design.levels[code]
        if code in design.combined:
            column = read_column(name, design.combined[code][name])
        elif code in design.term_columns:
            position, = design.term_columns[code]
            changing = list(request.get("history.columns", []))
            entry = f"history.x.{changing.index(position)}" if position in changing else f"x.{position}"
            column = read_column(name, request[entry])
        else:
            continue
        distinct = column.coded()[1]
        return distinct if len(distinct) == 2 else None
    return None
