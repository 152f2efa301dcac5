"""Builds the data part of a request from a formula and data frames."""

from collections.abc import Iterable
from typing import Any

import numpy as np
import pandas as pd

from .._data.columns import coded, id_entries, is_category, kind_of, plain, value_entries, weight_array
from .._data.subjects import Subjects
from .._data.table import Table
from .._data.times import column_or_value, time_entries
from .._errors import PanelDataError
from .._formulas.design import Design, Values, expand
from .._formulas.formula import Formula, Variable
from .._native.job import Request

# The core's limit, checked here too so that the refusal comes before any column is copied.
MAX_ROWS = 100_000_000


class Study:
    """The user's data, and the request that is being made from it."""

    def __init__(self, formula: str, data: Any, id: str, time: str, origin: Any = None, followup: Any = None,
                 history: Any = None) -> None:
        self.formula = Formula.parse(formula)
        self.design = Design(formula)
        self.table = Table(data)
        if len(self.table) > MAX_ROWS:
            raise PanelDataError(f"The data have {len(self.table):,} rows, past the limit of {MAX_ROWS:,} visits.")
        self._history = None if history is None else Table(history, "the history")
        self._keys = (id, time)
        self.request: Request = {"id.name": str(id), "time.name": str(time)}
        self._add_ids(id)
        self._subjects = Subjects(self.request)
        self._add_times(time, origin, followup)
        response = self._series(self.formula.response)
        self.request.update(value_entries("response", response), **{"response.name": str(response.name)})

    def __contains__(self, name: object) -> bool:
        return name in self.table or self._changes(name)

    def add_weights(self, role: str, weights: Any) -> None:
        if weights is None:
            return
        if isinstance(weights, str):
            column = self.table[weights]
        elif np.shape(weights) != (len(self.table),):
            raise PanelDataError(f"{role!r} must be the name of a column, or one number for each row.")
        elif isinstance(weights, pd.Series) and not weights.index.equals(self.table.index):
            raise PanelDataError(f"{role!r} must have the same index as the data.")
        else:
            column = pd.Series(weights, name=role)
        self.request[role] = weight_array(column)

    def add_design(self) -> None:
        variables = {code: self.design.variable(code, self, self.table) for code in self.formula.variables}
        changing = {code for code, variable in variables.items() if any(map(self._changes, variable.columns))}
        if self._history is not None and not changing:
            raise PanelDataError("The formula uses no covariate of the history.")
        fixed = {code: self._values(variable, self.table) for code, variable in variables.items()
                 if code not in changing}
        joined = {code: variables[code] for term in self.formula.terms if changing & set(term) for code in term}
        on_history = self._history_values(joined.values()) if joined else {}

        columns, from_history = [], {}
        for term, coding in self.design.code_terms(self.formula.terms, {**on_history, **fixed}).items():
            if changing.isdisjoint(term):
                columns += list(expand(coding, fixed))
                continue
            for column in expand(coding, on_history):
                from_history[len(columns)] = column
                # The core does not read this column, so any array of the right length will do.
                columns.append(self.request["response"])
        if columns:
            self.request["terms"] = self.design.names
        self.request.update({f"x.{k}": column for k, column in enumerate(columns)})
        if from_history:
            self.request["history.columns"] = np.array(list(from_history), dtype=np.float64)
            self.request.update({f"history.x.{k}": column for k, column in enumerate(from_history.values())})

    def add_groups(self) -> str:
        """Crosses the variables on the right of the formula into groups, and returns a title for them."""
        columns = [self._series(code) for code in self.formula.variables]
        if not columns:
            return ""
        codings = [coded(column) for column in columns]
        for column, (_, levels) in zip(columns, codings):
            self._note_levels(str(column.name), levels)
        if len(columns) == 1:
            codes, labels = codings[0][0], [_label(level) for level in codings[0][1]]
        else:
            # Each variable may be typed on a different one of the subject's rows.
            ids = self.request["id"]
            codings = [coded(self._subjects.lookup(column, ids, "A group is fixed.")) for column in columns]
            stacked = np.column_stack([codes for codes, _ in codings])
            complete = (stacked >= 0).all(axis=1)
            crossed, positions = np.unique(stacked[complete], axis=0, return_inverse=True)
            codes = np.full(len(stacked), -1, dtype=np.int32)
            codes[complete] = positions.ravel()
            labels = [", ".join(_label(levels[k]) for k, (_, levels) in zip(row, codings)) for row in crossed]
        title = ", ".join(str(column.name) for column in columns)
        self.request.update({"group": codes, "group.levels": labels, "group.name": title})
        return title

    def _changes(self, name: object) -> bool:
        return self._history is not None and name in self._history and name not in self._keys

    def _series(self, code: str) -> pd.Series:
        return self.design.series(self.design.variable(code, self.table, self.table), self.table)

    def _values(self, variable: Variable, table: Table) -> Values:
        values = self.design.values(variable, table)
        if values.levels is not None:
            self._note_levels(variable.label, values.levels)
        return values

    def _note_levels(self, name: str, levels: list[Any]) -> None:
        if all(isinstance(level, str) for level in levels):
            self.request[f"levels.{name}"] = list(levels)

    def _add_ids(self, id: str) -> None:
        ids = self.table[id]
        if self._history is None:
            self.request.update(id_entries(ids))
            return
        parts = [plain(ids), plain(self._history[id])]
        if parts[0].dtype != parts[1].dtype or is_category(ids):
            # Joining integers to floats would round 64-bit ids.
            parts = [part.astype(object) for part in parts]
        self.request.update(id_entries(pd.concat(parts, ignore_index=True)))
        self.request["id"], self.request["history.id"] = np.split(self.request["id"], [len(ids)])

    def _add_times(self, time: str, origin: Any, followup: Any) -> None:
        origins = None if origin is None else column_or_value(self.table, origin, "origin")
        rule = "An origin is one date or number for each subject."
        starts = None if origins is None else self._subjects.lookup(origins, self.request["id"], rule)
        self.request.update(time_entries("time", self.table[time], starts))
        if origins is not None and starts is not None:
            unknown = np.flatnonzero(self._subjects.known & starts.isna().to_numpy())
            if len(unknown):
                raise PanelDataError(f"The origin {origins.name!r} is missing for "
                                     f"{self._subjects.describe(int(unknown[0]))}.")
        if isinstance(followup, (int, float)) and origin is None:
            self.request["followup"] = float(followup)
        elif followup is not None:
            ends = column_or_value(self.table, followup, "followup")
            self.request.update(time_entries("followup", ends, starts), **{"followup.name": str(ends.name)})
        if self._history is not None:
            changes = self._history[time]
            if kind_of(changes) == "text":
                raise PanelDataError(f"{time!r} in the history holds text. Convert it to numbers or dates.")
            starts = None if origins is None else self._subjects.lookup(origins, self.request["history.id"], rule)
            self.request.update(time_entries("history.time", changes, starts))

    def _history_values(self, variables: Iterable[Variable]) -> dict[str, Values]:
        """The variables on the history's rows, to which fixed covariates are joined."""
        assert self._history is not None
        rule = "To combine it with a covariate of the history, put it in the history too."
        values = {}
        for variable in variables:
            joined = {name: self._history[name] if self._changes(name)
                      else self._subjects.lookup(self.table[name], self.request["history.id"], rule)
                      for name in variable.columns}
            values[variable.code] = self._values(variable, Table(joined, "the history"))
        return values


def _label(level: Any) -> str:
    """A gap in a column of whole numbers makes it float, which should not rename its groups."""
    return str(int(level) if isinstance(level, float) and level.is_integer() else level)
