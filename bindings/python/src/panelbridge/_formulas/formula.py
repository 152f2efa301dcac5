"""Parses a formula with patsy, and evaluates its variables where their columns are present."""

import ast
import builtins
import functools
from collections.abc import Container, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd
import patsy
import patsy.builtins

from .._data.columns import is_category, kind_of
from .._data.table import Table
from .._errors import PanelDataError
from .._native.job import Array

Columns = Mapping[str, pd.Series]


@dataclass(frozen=True)
class Formula:
    """The code of the response, and of each term's variables, in the order written."""

    response: str
    terms: list[tuple[str, ...]]

    @staticmethod
    def parse(text: str) -> "Formula":
        if not isinstance(text, str):
            raise TypeError(f'The formula must be a string such as "count ~ arm", not {type(text).__name__}.')
        return Formula._parse(text)

    @staticmethod
    @functools.lru_cache
    def _parse(text: str) -> "Formula":
        """Cached, because parsing costs more than a small fit, and simulations repeat one formula."""
        try:
            parsed = patsy.ModelDesc.from_formula(text)
        except Exception as error:
            # patsy lets the tokenizer's own errors through.
            raise PanelDataError(f"The formula {text!r} cannot be read: {error}") from None
        left = parsed.lhs_termlist
        if len(left) != 1 or len(left[0].factors) != 1:
            raise PanelDataError(f'The formula {text!r} needs one response on the left, as in "count ~ arm".')
        terms = [tuple(factor.code for factor in term.factors) for term in parsed.rhs_termlist if term.factors]
        return Formula(left[0].factors[0].code, terms)

    @property
    def variables(self) -> list[str]:
        return list(dict.fromkeys(code for term in self.terms for code in term))


class Variable:
    """One of patsy's factors: a column, or Python code on columns."""

    def __init__(self, code: str, columns: Container[str]) -> None:
        self.code = code
        self.lookup: str | None = code if code.isidentifier() else None
        self.columns = [code]
        self.other_names: list[str] = []
        if self.lookup is None:
            self._read_code(columns)

    @property
    def label(self) -> str:
        return self.code if self.lookup is None else self.lookup

    def _read_code(self, columns: Container[str]) -> None:
        try:
            tree = ast.parse(self.code, mode="eval").body
        except SyntaxError:
            raise PanelDataError(f"{self.code!r} in the formula is not a column or Python code. "
                                 'Quote an unusual column name, as in Q("age at entry").') from None
        self.lookup = _quoted_name(tree)
        nodes = list(ast.walk(tree))
        called = [node.func for node in nodes if isinstance(node, ast.Call)]
        names = [node for node in nodes if isinstance(node, ast.Name)]
        used = [node.id for node in names if node not in called and node.id in columns]
        used += [name for name in map(_quoted_name, nodes) if name is not None]
        self.columns = list(dict.fromkeys(used))
        self.other_names = list(dict.fromkeys(node.id for node in names if node.id not in used))

    def capture(self, namespace: Mapping[str, Any], table: Table) -> dict[str, Any]:
        """What the code takes from the user's namespace, such as a function or a list of knots."""
        found = {name: namespace[name] for name in self.other_names if name in namespace}
        for name, value in found.items():
            if isinstance(value, (pd.Series, pd.DataFrame)):
                raise PanelDataError(f"The formula uses {name!r}, whose rows may not line up with {table.title}. "
                                     "Make it a column, and name that column.")
        if not self.columns:
            unknown = [name for name in self.other_names if name not in found and not _is_built_in(name)]
            raise table.lacks(unknown[0]) if unknown else PanelDataError(
                f"{self.code!r} in the formula uses no column of {table.title}.")
        return found

    def is_stateful(self, names: Mapping[str, Any]) -> bool:
        """Whether the code learns from the data, as center and bs do."""
        return self.lookup is None and patsy.EvalFactor(self.code).memorize_passes_needed({}, _environment(names)) > 0

    def evaluate(self, columns: Columns, names: Mapping[str, Any], learnt_from: Columns) -> tuple[Any, Array | None]:
        """The value on the rows where no column is missing, and a mask of those rows unless that is all of them."""
        if self.lookup is not None:
            return columns[self.lookup], None
        factor = patsy.EvalFactor(self.code)
        state: dict[str, Any] = {}
        complete, present = _complete_rows(columns)
        try:
            for which in range(factor.memorize_passes_needed(state, _environment(names))):
                factor.memorize_chunk(state, which, _complete_rows(learnt_from)[0])
                factor.memorize_finish(state, which)
            value = factor.eval(state, complete)
        except (patsy.PatsyError, ValueError, TypeError) as error:
            cause = error.__cause__ or error
            if isinstance(cause, MemoryError):
                raise cause from None
            raise PanelDataError(f"{self.code!r} in the formula cannot be evaluated: {cause}") from cause
        return value, None if present.all() else present

    def series(self, value: Any, present: Array | None, rows: int) -> pd.Series:
        """One column of an evaluated value, on every row."""
        expected = rows if present is None else int(present.sum())
        if np.shape(value) != (expected,):
            raise PanelDataError(f"{self.code!r} in the formula must give one value for each row.")
        column = value.copy(deep=False) if isinstance(value, pd.Series) else pd.Series(value)
        column.name = self.label
        column.index = pd.RangeIndex(rows) if present is None else np.flatnonzero(present)
        if present is None:
            return column
        # Without this, gaps would turn the levels 1 and 2 into 1.0 and 2.0.
        return (column.astype("Int64") if column.dtype.kind == "i" else column).reindex(pd.RangeIndex(rows))


def _quoted_name(node: ast.AST) -> str | None:
    if isinstance(node, ast.Call) and getattr(node.func, "id", None) == "Q" and len(node.args) == 1:
        name = getattr(node.args[0], "value", None)
        return name if isinstance(name, str) else None
    return None


def _is_built_in(name: str) -> bool:
    return name == "np" or hasattr(patsy.builtins, name) or hasattr(builtins, name)


def _environment(names: Mapping[str, Any]) -> Any:
    return patsy.EvalEnvironment([dict(names), {"np": np}])


def _complete_rows(columns: Columns) -> tuple[Columns, Array]:
    """Code would misread a missing value: NaN > 60 is false, and one NaN spoils a mean."""
    present = np.logical_and.reduce([column.notna().to_numpy() for column in columns.values()])
    return {name: _for_code(column[present]) for name, column in columns.items()}, present


def _for_code(column: pd.Series) -> pd.Series:
    """NumPy types that every function accepts, and wide enough not to overflow."""
    column = column.reset_index(drop=True)
    if is_category(column):
        return column
    column = column.infer_objects()
    if column.dtype.kind in "iu":
        return column.astype(np.int64)
    kind = kind_of(column)
    return column.astype({"number": np.float64, "flag": np.bool_}[kind]) if kind in ("number", "flag") else column
