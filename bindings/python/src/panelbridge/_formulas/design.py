"""Expands a formula's terms into design columns.

patsy parses the formula, runs its transforms, and chooses the contrasts and the names. Its own matrix builder is not
used: it loops over rows in Python, copies every column, and cannot pass a missing value on to the core.
"""

import copy
import itertools
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from .._caller import caller_namespace
from .._data.columns import coded, first_value, is_category, kind_of, lendable, plain
from .._data.table import Table
from .._errors import PanelDataError
from .._native.job import Array
from .formula import Formula, Variable

# The core's limit, checked here too because a wider design could fill memory before the core saw it.
MAX_COLUMNS = 1_000
Categorical = type(patsy.builtins.C(()))


@dataclass
class Values:
    """A variable on the rows of one table: columns of numbers, or codes into levels."""

    columns: list[Array]
    levels: list[Any] | None = None
    contrast: Any = None

    def prototype(self) -> Any:
        """The least that patsy needs to see in order to code the variable."""
        if self.levels is None:
            return np.zeros((1, len(self.columns)))
        return patsy.builtins.C(self.levels[:1], self.contrast, self.levels)

    def expand(self, contrast: Any) -> list[Array]:
        if self.levels is None:
            return self.columns
        # The code of a missing value, -1, picks the NaN.
        return [np.append(column, np.nan)[self.columns[0]] for column in contrast.matrix.T]


@dataclass
class Design:
    """What a formula learnt from its data, as plain data, so that new rows are coded in the same way."""

    formula: str
    names: list[str] = field(default_factory=list)
    term_columns: dict[str, list[int]] = field(default_factory=dict)
    sources: dict[str, list[str]] = field(default_factory=dict)
    levels: dict[str, list[Any] | None] = field(default_factory=dict)
    learnt_from: dict[str, dict[str, Array]] = field(default_factory=dict)
    captured: dict[str, Any] = field(default_factory=dict)

    def variable(self, code: str, columns: Container[str], table: Table) -> Variable:
        """Reads a variable's code, and keeps what it takes from the caller."""
        variable = Variable(code, columns)
        self.sources[code] = variable.columns
        if variable.lookup is None:
            for name, value in variable.capture(caller_namespace(), table).items():
                self.captured[name] = copy.copy(value) if isinstance(value, (list, dict, np.ndarray)) else value
        return variable

    def series(self, variable: Variable, table: Table) -> pd.Series:
        """A variable that is not expanded, such as the response."""
        columns = {name: table[name] for name in variable.columns}
        value, present = variable.evaluate(columns, self.captured, columns)
        return variable.series(value.data if isinstance(value, Categorical) else value, present, len(table))

    def values(self, variable: Variable, table: Table) -> Values:
        """Evaluates a covariate. The first table that it meets fixes its levels and its transforms' state."""
        code, columns = variable.code, {name: table[name] for name in variable.columns}
        names = {name: value for name, value in caller_namespace().items() if name in variable.other_names} \
            if variable.lookup is None else {}
        names.update(self.captured)
        if code not in self.levels and variable.is_stateful(names):
            self.learnt_from[code] = {name: np.array(column) for name, column in columns.items()}
        learnt_from = {name: pd.Series(values) for name, values in self.learnt_from.get(code, {}).items()}
        value, present = variable.evaluate(columns, names, learnt_from)

        if isinstance(value, Categorical):
            if value.levels is not None:
                self.levels.setdefault(code, list(value.levels))
            return self._categories(code, variable.series(value.data, present, len(table)), value.contrast)
        parts = list(np.asarray(value).T) if np.ndim(value) == 2 else [value]
        series = [variable.series(part, present, len(table)) for part in parts]
        if self._is_categorical(code, series[0]):
            return self._categories(code, series[0], None)
        self.levels[code] = None
        return Values([_covariate_numbers(part) for part in series])

    def _is_categorical(self, code: str, column: pd.Series) -> bool:
        if code in self.levels:
            return self.levels[code] is not None
        return is_category(column) or kind_of(column) in ("text", "flag")

    def _categories(self, code: str, column: pd.Series, contrast: Any) -> Values:
        codes, found = coded(column)
        levels = self.levels.setdefault(code, found) or []
        if len(levels) > MAX_COLUMNS + 1:
            raise PanelDataError(f"{column.name!r} has {len(levels):,} levels, such as {levels[0]!r}, which is past "
                                 f"the limit of {MAX_COLUMNS:,} columns. Are these numbers that were read as text?")
        if not levels:
            self.levels[code] = None
            return Values([np.full(len(column), np.nan)])
        if len(levels) == 1:
            raise PanelDataError(f"The covariate {column.name!r} is constant: its only value is {levels[0]!r}.")
        positions = {level: position for position, level in enumerate(levels)}
        for level in found:
            if level not in positions:
                raise PanelDataError(f"{column.name!r} has the value {level!r}, which is not among its levels: "
                                     f"{', '.join(map(repr, levels[:20]))}.")
        renumbered = np.array([positions[level] for level in found] + [-1], dtype=np.int32)
        return Values([renumbered[codes]], levels, contrast)

    def code_terms(self, terms: list[tuple[str, ...]], values: Mapping[str, Values]) -> dict[tuple[str, ...], Any]:
        """Has patsy choose each term's contrasts, and notes the columns' names."""
        # The baseline plays the intercept's part, so terms are always coded as if there were one.
        described = [patsy.Term([patsy.LookupFactor(code) for code in term]) for term in terms]
        prototypes = {code: value.prototype() for code, value in values.items()}
        try:
            info, = patsy.design_matrix_builders([[patsy.INTERCEPT, *described]], lambda: iter([prototypes]),
                                                 patsy.EvalEnvironment([]))
        except patsy.PatsyError as error:
            raise PanelDataError(f"The formula {self.formula!r} cannot be coded: {error}") from None
        all_names = info.column_names
        if (width := len(all_names) - 1) > MAX_COLUMNS:
            raise PanelDataError(f"The formula makes {width:,} columns, past the limit of {MAX_COLUMNS:,}.")
        if not self.names:
            for term in described:
                names = all_names[info.term_slices[term]]
                self.term_columns[term.name()] = list(range(len(self.names), len(self.names) + len(names)))
                self.names += names
        return {term: info.term_codings[key] for term, key in zip(terms, described)}

    def matrix(self, table: Table) -> Array:
        """The design for new rows, column by column in one array."""
        terms = Formula.parse(self.formula).terms
        codes = dict.fromkeys(code for term in terms for code in term)
        values = {code: self.values(Variable(code, self.sources[code]), table) for code in codes}
        columns = [column for coding in self.code_terms(terms, values).values() for column in expand(coding, values)]
        return np.concatenate(columns, dtype=np.float64) if columns else np.empty(0)


def expand(coding: Any, values: Mapping[str, Values]) -> Iterator[Array]:
    """A term's columns, in patsy's order. A lone numeric variable's array is passed on without a copy."""
    for subterm in coding:
        blocks = [values[factor.name()].expand(subterm.contrast_matrices.get(factor)) for factor in subterm.factors]
        for parts in itertools.product(*reversed(blocks)):
            yield reduce(partial(np.multiply, dtype=np.float64), parts)


def _covariate_numbers(column: pd.Series) -> Array:
    kind = kind_of(column)
    if kind in ("text", "date"):
        advice = " Turn the dates into a number, such as a year." if kind == "date" else ""
        raise PanelDataError(f"The covariate {column.name!r} must hold numbers, not {first_value(plain(column))!r}."
                             + advice)
    return lendable(column)
