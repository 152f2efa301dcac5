"""Expands a formula's terms into design columns.

patsy parses the formula, runs its transforms, and chooses the contrasts and the names. Its own matrix builder is not
used: it loops over rows in Python, copies every column, and cannot pass a missing value on to the core.
"""

import copy
import itertools
from collections.abc import Container, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial, reduce
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from .._caller import caller_namespace
from .._data.column import Column
from .._data.labels import label, plain_value
from .._data.reading import read_column
from .._data.table import Table
from .._errors import PanelDataError, warn
from .._native.job import Array
from . import syntax
from .formula import Formula
from .variable import Columns, Learnt, Variable

# The core's limit, checked here too because a wider design could fill memory before the core saw it.
MAX_COLUMNS = 1_000
MOST_LISTED_LEVELS = 20
Categorical = type(patsy.builtins.C(()))


@dataclass
class Values:
    """A variable on the rows of one table: columns of numbers, or codes into levels."""

    columns: list[Array]
    levels: list[Any] | None = None
    contrast: Any = None
    unit: str | None = None

    def prototype(self) -> Any:
        """The least that patsy needs to see in order to code the variable."""
        if self.levels is None:
            return np.zeros((1, len(self.columns)))
        return patsy.builtins.C(self.levels[:1], self.contrast, self.levels)

    def blank(self, rows: Array) -> None:
        gap = np.nan if self.levels is None else -1
        self.columns = [np.where(rows, gap, column) for column in self.columns]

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
    # The unit of each column that the covariates use: "days", or None for any that is not a date or a duration.
    units: dict[str, str | None] = field(default_factory=dict)
    # The columns that new rows must have for their stratum and their offset.
    strata: list[str] = field(default_factory=list)
    offset: str | None = None
    # Strata's variables that are crossed with a covariate. Their main effects are in the baselines.
    absorbed: list[str] = field(default_factory=list)
    # The fitted columns of each variable in a term of several columns, from which marginal means make that term anew.
    combined: dict[str, dict[str, Array]] = field(default_factory=dict)
    # Takes the place of `learnt_from` once the rows are removed.
    learnt: dict[str, Learnt] = field(default_factory=dict)

    def without_rows(self, most: int) -> "Design":
        """The same coding with none of the fitted rows, and no array of the caller's with more than `most` values."""
        learnt = dict(self.learnt)
        for code, columns in self.learnt_from.items():
            variable = Variable(code, self.sources[code])
            read = {name: read_column(name, values) for name, values in columns.items()}
            learnt[code] = variable.learn(self._names(variable), read)
        for name, value in self.captured.items():
            if _size(value) > most:
                raise PanelDataError(f"The formula uses {name!r}, which is long enough to hold the subjects' values. "
                                     "Make the term a column, and fit again.")
        return replace(self, learnt=learnt, learnt_from={}, combined={})

    def variable(self, code: str, columns: Container[str], table: Table) -> Variable:
        """Reads a variable's code, and keeps what it takes from the caller."""
        variable = Variable(code, columns)
        self.sources[code] = variable.columns
        if variable.lookup is None:
            for name, value in variable.capture(caller_namespace(), table).items():
                self.captured[name] = copy.copy(value) if isinstance(value, (list, dict, np.ndarray)) else value
        return variable

    def column(self, variable: Variable, columns: Columns) -> tuple[Column, Any]:
        """A variable that is not expanded, such as the response or a group, and what C() said of it if anything."""
        if variable.lookup is not None:
            return columns[variable.lookup], None
        value, present = variable.evaluate(columns, self.captured, columns)
        if isinstance(value, Categorical):
            return variable.column(value.data, present), value
        return variable.column(value, present), None

    def values(self, variable: Variable, columns: Columns) -> Values:
        """Evaluates a covariate. The first rows that it meets fix its levels and its transforms' state."""
        for name, column in columns.items():
            self._check_unit(name, column)
        if variable.lookup is not None:
            return self._plain_values(variable.code, [columns[variable.lookup]])

        code = variable.code
        names = self._names(variable)
        if code not in self.levels and variable.is_stateful(names):
            self.learnt_from[code] = {name: column.series().to_numpy() for name, column in columns.items()}
        learnt_from = {name: read_column(name, values) for name, values in self.learnt_from.get(code, {}).items()}
        value, present = variable.evaluate(columns, names, learnt_from, self.learnt.get(code))
        if isinstance(value, Categorical):
            if value.levels is not None:
                self.levels.setdefault(code, [plain_value(level) for level in value.levels])
            return self._categories(code, variable.column(value.data, present), value.contrast)
        parts = list(np.asarray(value).T) if np.ndim(value) == 2 else [value]
        return self._plain_values(code, [variable.column(part, present) for part in parts])

    def _names(self, variable: Variable) -> dict[str, Any]:
        """A saved fit has lost the user's functions, so they are looked up again."""
        namespace = caller_namespace()
        names = {name: namespace[name] for name in variable.other_names if name in namespace}
        return {**names, **self.captured}

    def _check_unit(self, name: str, column: Column) -> None:
        if self.units.setdefault(name, column.unit) is None and column.kind == "duration":
            raise PanelDataError(f"{name!r} holds durations, but it was fitted as plain numbers, whose unit is "
                                 "unknown. Give numbers in that unit.")

    def _plain_values(self, code: str, parts: list[Column]) -> Values:
        first = parts[0]
        if code in self.levels:
            is_categorical = self.levels[code] is not None
        else:
            is_categorical = first.is_category or first.is_text or first.kind == "flag"
        if is_categorical:
            return self._categories(code, first, None)
        self.levels[code] = None
        return Values([_covariate_numbers(part) for part in parts], unit=first.unit)

    def _categories(self, code: str, column: Column, contrast: Any) -> Values:
        codes, found = column.coded()
        levels = self.levels.setdefault(code, found) or []
        if len(levels) > MAX_COLUMNS + 1:
            raise PanelDataError(f"{column.name!r} has {len(levels):,} levels, such as {column.example()!r}, which is "
                                 f"past the limit of {MAX_COLUMNS:,} columns. Were numbers read as text?")
        if not levels:
            self.levels[code] = None
            return Values([np.full(len(column), np.nan)])
        if len(levels) == 1:
            raise PanelDataError(f"The covariate {column.name!r} is constant: its only value is {levels[0]!r}.")
        return Values([recoded(column, codes, found, levels)], levels, contrast)

    def code_terms(self, terms: list[tuple[str, ...]], values: Mapping[str, Values]) -> dict[tuple[str, ...], Any]:
        """Has patsy choose each term's contrasts, and notes the columns' names."""
        # The baseline plays the intercept's part, so terms are always coded as if there were one.
        absorbed = [patsy.Term([patsy.LookupFactor(code)]) for code in self.absorbed]
        terms = [term for term in terms if len(term) > 1 or term[0] not in self.absorbed]
        described = [patsy.Term([patsy.LookupFactor(code) for code in term]) for term in terms]
        prototypes = {code: value.prototype() for code, value in values.items()}
        try:
            info, = patsy.design_matrix_builders([[patsy.INTERCEPT, *absorbed, *described]],
                                                 lambda: iter([prototypes]), patsy.EvalEnvironment([]))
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

    def matrix(self, table: Table, fills_gaps: bool = False) -> Array:
        """The design for new rows, column by column in one array. The rows of one subject's path fill their gaps."""
        formula = Formula.parse(self.formula)
        values = {}
        for code in formula.variables:
            variable = Variable(code, self.sources[code])
            if variable.operations(self.captured) & (syntax.SUMMARIES | syntax.RUNS_ALONG_ROWS):
                warn([f"{code!r} in the formula seems to depend on other rows. It is worked out anew from the rows of "
                      f"{table.title}, and may not mean what it did in the fit. Use center() or standardize(), which "
                      "remember the fitted data, or make it a column."])
            columns = {name: table[name] for name in variable.columns}
            if fills_gaps:
                columns = {name: _typed_once(column) for name, column in columns.items()}
            values[code] = self.values(variable, columns)
        codings = self.code_terms(formula.terms, values)
        design = [column for coding in codings.values() for column in expand(coding, values)]
        return np.concatenate(design, dtype=np.float64) if design else np.empty(0)


def expand(coding: Any, values: Mapping[str, Values]) -> Iterator[Array]:
    """A term's columns, in patsy's order. A lone numeric variable's array is passed on without a copy."""
    for subterm in coding:
        blocks = [values[factor.name()].expand(subterm.contrast_matrices.get(factor)) for factor in subterm.factors]
        for parts in itertools.product(*reversed(blocks)):
            yield reduce(partial(np.multiply, dtype=np.float64), parts)


def recoded(column: Column, codes: Array, found: list[Any], levels: list[Any]) -> Array:
    """Turns codes into the values that were found into codes into the given levels."""
    positions = {level: position for position, level in enumerate(levels)}
    # A column of both numbers and words was read as text, but a few of its rows may hold numbers alone.
    matches = [positions.get(level, positions.get(label(level), -1)) for level in found]
    renumbered = np.array([*matches, -1], dtype=np.int32)[codes]
    strays = np.flatnonzero((renumbered < 0) & (codes >= 0))
    if len(strays):
        listed = ", ".join(map(repr, levels[:MOST_LISTED_LEVELS]))
        raise PanelDataError(f"{column.name!r} has the value {found[codes[strays[0]]]!r}, which is not among its "
                             f"levels: {listed}. Rows with such a value: {len(strays):,}, from row {strays[0] + 1}.")
    return np.asarray(renumbered)


def _size(value: Any) -> int:
    if isinstance(value, dict):
        return _size(list(value.values()))
    if isinstance(value, (list, tuple, set)):
        return sum(map(_size, value))
    return int(value.size) if isinstance(value, (np.ndarray, pd.Index)) else 1


def _typed_once(column: Column) -> Column:
    codes, levels = column.coded()
    return column.take(np.full(len(column), codes.argmax())) if len(levels) == 1 else column


def _covariate_numbers(column: Column) -> Array:
    if column.is_text or column.kind == "date":
        advice = " Turn the dates into a number, such as a year." if column.kind == "date" else ""
        raise PanelDataError(f"The covariate {column.name!r} must hold numbers, not {column.example()!r}.{advice}")
    return column.lendable()
