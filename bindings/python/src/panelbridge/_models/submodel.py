"""Adds the design of a visit model, a stabilising model or random effects to a study's request."""

import ast

import numpy as np
import pandas as pd

from .._data.column import Column
from .._data.reading import read_column
from .._errors import PanelDataError
from .._formulas.design import Design, Values, expand
from .._formulas.formula import Formula
from .._formulas.variable import Variable
from .._native.job import Array
from .study import Study

# The request's prefix for each argument of long_reg that holds a formula.
PREFIXES = {"visits": "visit.", "stabilize": "stabilize.", "random": "random."}


def add_submodels(study: Study, formulas: dict[str, str | None]) -> None:
    uses_history = [Submodel(study, role, text).add() for role, text in formulas.items() if text is not None]
    outcome_columns = [name for code in study.formula.variables for name in Variable(code, study).columns]
    if any(uses_history) and not any(map(study.is_in_history, outcome_columns)):
        study.history = None
        for name in [name for name in study.request if name.startswith("history.")]:
            del study.request[name]


class Previous(ast.NodeTransformer):
    """Turns each call of previous() into a quoted column of that name, and keeps the calls' arguments."""

    def __init__(self) -> None:
        self.calls: dict[str, dict[str, ast.expr]] = {}

    def rewrite(self, code: str) -> str:
        try:
            tree = ast.parse(code, mode="eval")
        except SyntaxError:
            # The variable's own reader says what is wrong.
            return code
        has_call = any(isinstance(node, ast.Call) and _is_previous(node) for node in ast.walk(tree))
        return ast.unparse(self.visit(tree)) if has_call else code

    def visit_Call(self, node: ast.Call) -> ast.AST:
        if not _is_previous(node):
            return self.generic_visit(node)
        name = ast.unparse(node)
        arguments = {**dict(zip(("x", "first"), node.args)), **{str(own.arg): own.value for own in node.keywords}}
        is_whole = len(arguments) == len(node.args) + len(node.keywords)
        if not is_whole or {*arguments} not in ({"x"}, {"x", "first"}):
            raise PanelDataError(f"{name!r} must be written previous(x) or previous(x, first).")
        self.calls[name] = arguments
        return ast.parse(f"Q({name!r})", mode="eval").body

    def restore(self, text: str) -> str:
        for name in self.calls:
            text = text.replace(ast.unparse(ast.parse(f"Q({name!r})")), name)
        return text


class Submodel:
    """The core does the lagging. So a previous value is evaluated on its own row, and `first` on one more row for each
    subject. Both go through the formula together, and get the same levels and spline bases."""

    def __init__(self, study: Study, role: str, text: str) -> None:
        if not isinstance(text, str) or "~" in text.strip().lstrip("~"):
            raise PanelDataError(f'{role!r} must be the right side of a formula, such as "arm".')
        self._study, self._role = study, role
        self._design = Design(text)
        self._previous = Previous()
        formula = Formula.parse(f"_ ~ {text.strip().lstrip('~')}")
        study.remarks.warnings += formula.warnings
        self._terms = [tuple(map(self._previous.rewrite, term)) for term in formula.terms]
        self._size = len(study.table)
        self._firsts = np.empty(0, dtype=np.intp)
        if any("first" in arguments for arguments in self._previous.calls.values()):
            self._firsts = np.flatnonzero(~pd.Index(study.subjects.positions).duplicated())

    def add(self) -> bool:
        """Returns whether the model reads the history."""
        study = self._study
        variables = {code: self._design.variable(code, study, study.table) for term in self._terms for code in term}
        lagged = {code for code, variable in variables.items() if self._previous.calls.keys() & variable.columns}
        changing = {code for code, variable in variables.items() if any(map(study.is_in_history, variable.columns))}
        joined = {code for term in self._terms if not changing.isdisjoint(term) for code in term}
        if joined & lagged:
            raise PanelDataError("A term cannot hold both previous() and a covariate of the history. Put both in the "
                                 "history.")
        on_rows = {code: self._on_rows(variable) for code, variable in variables.items() if code not in changing}
        on_history = {code: self._design.values(variables[code], study.on_history(variables[code])) for code in joined}

        columns: list[Array] = []
        sources: list[str] = []
        previous: list[int] = []
        recorded: dict[int, Array] = {}
        for term, coding in self._design.code_terms(self._terms, {**on_history, **on_rows}).items():
            for column in expand(coding, on_rows if changing.isdisjoint(term) else on_history):
                if not changing.isdisjoint(term):
                    recorded[len(columns)] = column
                    column = np.zeros(self._size)
                elif not lagged.isdisjoint(term):
                    previous.append(len(columns))
                columns.append(column)
                sources.append(":".join(variables[code].source for code in term))
        if columns:
            self._write(columns, sources, previous, recorded)
        return bool(recorded)

    def _write(self, columns: list[Array], sources: list[str], previous: list[int], recorded: dict[int, Array]) -> None:
        request = self._study.request
        entries: dict[str, object] = {f"x.{k}": column[:self._size] for k, column in enumerate(columns)}
        entries["terms"] = [self._previous.restore(name) for name in self._design.names]
        entries["terms.source"] = [self._previous.restore(source) for source in sources]
        entries["previous"] = np.array(previous, dtype=np.float64)
        for k in previous if len(self._firsts) else []:
            first = entries[f"first.{k}"] = np.full(self._size, np.nan)
            first[self._firsts] = columns[k][self._size:]
        if recorded:
            entries.update({name: value for name, value in request.items() if name.startswith("history.")})
            entries["history.columns"] = np.array(list(recorded), dtype=np.float64)
            entries.update({f"history.x.{k}": column for k, column in enumerate(recorded.values())})
        request.update({PREFIXES[self._role] + name: value for name, value in entries.items()})

    def _on_rows(self, variable: Variable) -> Values:
        stack = np.concatenate([np.arange(self._size), self._firsts])
        columns = {name: self._lagged(name) if name in self._previous.calls else self._fixed(name).take(stack)
                   for name in variable.columns}
        values = self._design.values(variable, columns)
        if values.levels is not None:
            self._study.note_levels(self._previous.restore(variable.source), values.levels)
        return values

    def _fixed(self, name: str) -> Column:
        study = self._study
        if self._role != "visits":
            return study.filled(name)
        rule = f"What a visit records is not known before it: write previous({name}), or give it in the history."
        if name in Variable(study.formula.response, study.table).columns:
            rule = f"The visit model cannot read the current outcome: write previous({name})."
        return study.subjects.lookup(study.table[name], rule)

    def _lagged(self, name: str) -> Column:
        arguments = self._previous.calls[name]
        values = self._evaluate(arguments["x"])
        if not len(self._firsts):
            return values
        first = pd.Series(np.nan, index=self._firsts)
        if "first" in arguments:
            first = self._first(arguments["first"])
        own = values.series()
        if isinstance(own.dtype, pd.CategoricalDtype):
            levels = list(dict.fromkeys([*own.cat.categories, *first.dropna()]))
            return read_column(name, pd.Categorical([*own, *first], categories=levels))
        return read_column(name, pd.concat([own, first], ignore_index=True))

    def _first(self, code: ast.expr) -> pd.Series:
        try:
            return pd.Series(ast.literal_eval(code), index=self._firsts)
        except ValueError:
            column = self._study.subjects.lookup(self._evaluate(code), "'first' must be fixed within a subject.")
            return column.take(self._firsts).series()

    def _evaluate(self, code: ast.expr) -> Column:
        table = self._study.table
        variable = self._design.variable(ast.unparse(code), table, table)
        return self._design.column(variable, {name: table[name] for name in variable.columns})[0]


def _is_previous(node: ast.Call) -> bool:
    return getattr(node.func, "id", None) == "previous"
