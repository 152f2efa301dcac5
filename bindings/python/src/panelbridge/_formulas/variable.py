"""Evaluates a formula's variable on the rows that have the columns which it needs."""

import ast
import builtins
from collections.abc import Container, Mapping
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from .._data.column import Column
from .._data.reading import read_column
from .._data.table import Table
from .._errors import PanelDataError
from .._native.job import Array
from . import syntax

Columns = Mapping[str, Column]
# The attributes of each of a variable's transforms.
Learnt = dict[str, dict[str, Any]]

NO_PENALTY = "These models fit no penalised terms. bs(x, df=3) gives a spline with no penalty."
NO_FRAILTY = "These models take no random effects by formula. method=\"GammaFrailty\" gives each subject a frailty."
# What to write in place of the functions of R's formulas.
ADVICE = {
    **{name: f"Write np.{name}." for name in ("log", "log2", "log10", "log1p", "exp", "sqrt")},
    **dict.fromkeys(["ridge", "pspline", "s"], NO_PENALTY),
    "tt": "A formula holds only covariates.",
    **{name: f"A formula holds only covariates. Name the column with {name}=." for name in ("offset", "strata")},
    **dict.fromkeys(["Surv", "PanelSurv", "PanelLong", "cbind"], "Put the response alone on the left, and name the "
                                                                 "subject and the visit's time with id= and time=. "
                                                                 "For start/stop rows, add start= and exact=True."),
    "cluster": "Name the column with cluster=.",
    "frailty": NO_FRAILTY,
    "factor": "Write C(x) for a categorical covariate.",
    "ns": "Write cr(x, df=3, constraints='center') for a natural spline.",
    "poly": "Write x + I(x ** 2).",
    "scale": "Write standardize(x).",
}


class Variable:
    """One of patsy's factors: a column, or Python code on columns."""

    def __init__(self, code: str, columns: Container[str]) -> None:
        self.code = code
        self.lookup: str | None = code if code.isidentifier() else None
        self.columns = [code]
        self.other_names: list[str] = []
        self._tree: ast.AST = ast.Name(code)
        if self.lookup is None:
            self._read_code(columns)

    @property
    def label(self) -> str:
        return self.code if self.lookup is None else self.lookup

    @property
    def source(self) -> str:
        """Its name in messages about the data: the column itself, where the code only names it or sets its contrast."""
        tree = self._tree
        if isinstance(tree, ast.Call) and getattr(tree.func, "id", None) == "C" and tree.args:
            return str(getattr(tree.args[0], "id", None) or syntax.quoted_name(tree.args[0]) or self.label)
        return self.label

    def capture(self, namespace: Mapping[str, Any], table: Table) -> dict[str, Any]:
        """What the code takes from the user's namespace, such as a function or a list of knots."""
        found = {name: namespace[name] for name in self.other_names if name in namespace}
        for name, value in found.items():
            if isinstance(value, (pd.Series, pd.DataFrame)):
                raise PanelDataError(f"The formula uses {name!r}, whose rows may not line up with {table.title}. "
                                     "Make it a column, and name that column.")
        unknown = [name for name in self.other_names if name not in found and not _is_built_in(name)]
        for name in unknown:
            if name in ADVICE and (f"{name}(" in self.code or f"{name}." in self.code):
                raise PanelDataError(f"{self.code!r} in the formula cannot be used. {ADVICE[name]}")
        if self.columns:
            return found
        if unknown:
            raise table.lacks(unknown[0])
        raise PanelDataError(f"{self.code!r} in the formula uses no column of {table.title}.")

    def is_stateful(self, names: Mapping[str, Any]) -> bool:
        """Whether the code learns from the data, as center and bs do."""
        try:
            return bool(patsy.EvalFactor(self.code).memorize_passes_needed({}, _environment(names)))
        except patsy.PatsyError as error:
            raise PanelDataError(f"{self.code!r} in the formula cannot be evaluated: {error}") from None

    def operations(self, names: Mapping[str, Any]) -> set[str]:
        return syntax.operations_in(self._tree, names)

    def columns_with_gaps(self, names: Mapping[str, Any]) -> list[str]:
        """The columns whose missing values the code deals with itself."""
        needed = syntax.needed_columns(self._tree, self.columns, names)
        return [name for name in self.columns if [name] not in needed]

    def evaluate(self, columns: Columns, names: Mapping[str, Any], learnt_from: Columns,
                 learnt: Learnt | None = None) -> tuple[Any, Array]:
        """The code's value on the rows where it has one, and a mask of those rows.

        Its transforms learn from the rows `learnt_from`, unless they are given what they `learnt` before.
        """
        flags = [name for name, column in columns.items() if column.kind == "flag"]
        syntax.refuse_misread_operators(self.code, self._tree, flags)
        factor = patsy.EvalFactor(self.code)
        usable, present = self._usable_rows(columns, names)
        try:
            return factor.eval(self._state(factor, names, learnt_from, learnt), usable), present
        except (patsy.PatsyError, ValueError, TypeError) as error:
            cause = error.__cause__ or error
            if isinstance(cause, MemoryError):
                raise cause from None
            raise PanelDataError(f"{self.code!r} in the formula cannot be evaluated: {cause}"
                                 + _text_among(columns)) from cause

    def learn(self, names: Mapping[str, Any], learnt_from: Columns) -> Learnt:
        """What each transform keeps of these rows, such as a mean or knots."""
        transforms = self._state(patsy.EvalFactor(self.code), names, learnt_from, None)["transforms"]
        if any(type(own).__module__.partition(".")[0] != "patsy" for own in transforms.values()):
            raise PanelDataError(f"{self.code!r} in the formula has a transform of your own, which may remember the "
                                 "subjects' values. Make its result a column, and fit again.")
        return {name: {key: _portable(value) for key, value in vars(own).items()} for name, own in transforms.items()}

    def column(self, value: Any, present: Array) -> Column:
        """One column of an evaluated value, on every row."""
        if np.shape(value) != (present.sum(),):
            raise PanelDataError(f"{self.code!r} in the formula must give one value for each row.")
        if isinstance(value, pd.Series) and _is_reordered(value.index):
            value = value.sort_index()
        column = read_column(self.label, value)
        return column if present.all() else column.spread(present)

    def _state(self, factor: Any, names: Mapping[str, Any], learnt_from: Columns,
               learnt: Learnt | None) -> dict[str, Any]:
        state: dict[str, Any] = {}
        passes = factor.memorize_passes_needed(state, _environment(names))
        if learnt is not None:
            for name, transform in state["transforms"].items():
                transform.__dict__ = dict(learnt[name])
            return state
        for which in range(passes):
            factor.memorize_chunk(state, which, self._usable_rows(learnt_from, names)[0])
            factor.memorize_finish(state, which)
        return state

    def _read_code(self, columns: Container[str]) -> None:
        try:
            self._tree = ast.parse(self.code, mode="eval").body
        except SyntaxError:
            if "|" in self.code:
                raise PanelDataError(f"({self.code}) in the formula cannot be used. {NO_FRAILTY}") from None
            raise PanelDataError(f"{self.code!r} in the formula is not a column or Python code. "
                                 'Quote an unusual column name, as in Q("age at entry").') from None
        for name in syntax.dotted_names(self._tree):
            if name in columns and name.partition(".")[0] not in columns:
                raise PanelDataError(f"The column {name!r} has a dot in its name, so write it as Q({name!r}).")
        self.lookup = syntax.quoted_name(self._tree)
        self.columns = syntax.columns_in(self._tree, columns)
        names = [node.id for node in ast.walk(self._tree) if isinstance(node, ast.Name)]
        self.other_names = [name for name in dict.fromkeys(names) if name not in self.columns]

    def _usable_rows(self, columns: Columns, names: Mapping[str, Any]) -> tuple[dict[str, pd.Series], Array]:
        """Most code would misread a missing value: NaN > 60 is false, and one NaN spoils a mean."""
        present = np.ones(len(columns[self.columns[0]]), dtype=bool)
        for either in syntax.needed_columns(self._tree, self.columns, names):
            present &= ~np.logical_and.reduce([columns[name].missing for name in either])
        if not present.all():
            rows = np.flatnonzero(present)
            columns = {name: column.take(rows) for name, column in columns.items()}
        return {name: column.series() for name, column in columns.items()}, present


def _portable(value: Any) -> Any:
    """patsy sums in long doubles, whose layout differs between machines, and may hold a Series."""
    if isinstance(value, (np.ndarray, np.floating, pd.Series)) and value.dtype.kind == "f":
        return np.array(value, dtype=np.float64)
    return value


def _is_built_in(name: str) -> bool:
    return name == "np" or hasattr(patsy.builtins, name) or hasattr(builtins, name)


def _environment(names: Mapping[str, Any]) -> Any:
    return patsy.EvalEnvironment([dict(names), {"np": np}])


def _is_reordered(index: pd.Index) -> bool:
    """Whether code such as a groupby gave back the rows that it was given, in another order."""
    if index.dtype.kind != "i" or index.is_monotonic_increasing:
        return False
    return bool(np.array_equal(np.sort(index), np.arange(len(index))))


def _text_among(columns: Columns) -> str:
    """One stray word makes a whole column text, which is the usual reason why arithmetic fails."""
    return "".join(f"\n{name!r} holds text, such as {column.example()!r}."
                   for name, column in columns.items() if column.kind == "text")
