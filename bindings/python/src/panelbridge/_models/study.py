"""Builds the data part of a request from a formula and data frames."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.column import Column
from .._data.entries import id_entries, value_entries, visit_times, weight_array
from .._data.reading import read_column
from .._data.remarks import Remarks
from .._data.scale import TimeScale
from .._data.subjects import Subjects
from .._data.table import Table
from .._data.times import Clock, column_or_value
from .._errors import PanelDataError
from .._formulas import syntax
from .._formulas.design import Design
from .._formulas.formula import Formula
from .._formulas.variable import Columns, Variable
from .._native.job import Request

# The core's limit, checked here too so that the refusal comes before any column is copied.
MAX_ROWS = 100_000_000
ORIGIN_RULE = "An origin is one date or number for each subject."
JOIN_RULE = "To combine it with a covariate of the history, put it in the history too."


class Study:
    """The user's data, and the request that is being made from it. `covariates` and `groups` complete the request."""

    def __init__(self, formula: str, data: Any, id: str, time: str, origin: Any = None, followup: Any = None,
                 history: Any = None) -> None:
        self.formula = Formula.parse(formula)
        self.design = Design(formula)
        self.remarks = Remarks(list(self.formula.warnings))
        self.table = Table(data)
        if len(self.table) > MAX_ROWS:
            raise PanelDataError(f"The data have {len(self.table):,} rows, past the limit of {MAX_ROWS:,} visits.")
        self.history = None if history is None else Table(history, "the history")
        self._keys = (id, time)
        self._filled: dict[str, Column] = {}
        self.request: Request = {"id.name": str(id), "time.name": str(time)}
        self._add_ids(id)
        self.subjects = Subjects(self.request)
        self._clock = Clock(self.table[time], self.remarks)
        self._add_times(time, origin, followup)
        self._add_response()

    def __contains__(self, name: object) -> bool:
        return name in self.table or self.is_in_history(name)

    @property
    def scale(self) -> TimeScale:
        return TimeScale.of(self._clock.unit, self.request["time"])

    def is_in_history(self, name: object) -> bool:
        return self.history is not None and name in self.history and name not in self._keys

    def add_weights(self, role: str, weights: Any) -> None:
        if weights is None:
            return
        column = self.given_column(role, weights, "number")
        self.request[role] = weight_array(column)
        self.request[f"{role}.name"] = str(column.name)

    def add_sampling(self, cluster: Any, sampling_weights: Any) -> None:
        self.add_weights("sampling_weights", sampling_weights)
        if cluster is None:
            return
        column = self.given_column("cluster", cluster, "value")
        as_ids = id_entries({"id": column})
        self.request.update({name.replace("id", "cluster"): value for name, value in as_ids.items()})
        self.request["cluster.name"] = str(column.name)

    def add_start(self, start: Any) -> None:
        if np.ndim(start) > 0:
            opens = self.given_column("start", start, "time")
        else:
            opens = self._on_every_row(column_or_value(self.table, start, "start"))
        self.request.update(self._clock.limit_entries("start", opens, self._origins))
        self.request["start.name"] = str(opens.name)

    def variable(self, code: str) -> Variable:
        """A variable on the right of the formula."""
        variable = self.design.variable(code, self, self.table)
        self._check_row_order(variable)
        return variable

    def filled(self, name: str) -> Column:
        """A column of the history or else of the data, with a value that was typed once on all its subject's rows."""
        if name not in self._filled:
            self._filled[name] = self._subjects_of(name).filled(self._as_typed(name))
        return self._filled[name]

    def on_visits(self, variable: Variable) -> Columns:
        return {name: self._as_seen_by(variable, name) for name in variable.columns}

    def on_history(self, variable: Variable) -> Columns:
        """The variable's columns on the history's rows, to which fixed covariates are joined."""
        columns = {}
        for name in variable.columns:
            column = self._as_seen_by(variable, name)
            if not self.is_in_history(name):
                column = self.subjects.lookup(column, JOIN_RULE, self.history_subjects)
            columns[name] = column
        return columns

    def note_levels(self, name: str, levels: list[Any]) -> None:
        """The core looks in text for near-duplicates, and for numbers that one stray word has made categories."""
        if any(isinstance(level, str) for level in levels):
            self.request[f"levels.{name}"] = [str(level) for level in levels]

    def given_column(self, role: str, given: Any, noun: str) -> Column:
        if isinstance(given, str):
            return self.table[given]
        if np.shape(given) != (len(self.table),):
            raise PanelDataError(f"{role!r} must be the name of a column, or one {noun} for each row.")
        if isinstance(given, pd.Series) and not given.index.equals(self.table.index):
            raise PanelDataError(f"{role!r} must have the same index as the data.")
        return read_column(role, given)

    def _as_typed(self, name: str) -> Column:
        return self.history[name] if self.history is not None and self.is_in_history(name) else self.table[name]

    def _subjects_of(self, name: str) -> Subjects:
        return self.history_subjects if self.is_in_history(name) else self.subjects

    def _as_seen_by(self, variable: Variable, name: str) -> Column:
        """To code such as dose.fillna(0) a gap means something, unless the column was typed at entry alone."""
        typed, filled = self._as_typed(name), self.filled(name)
        if filled is typed or name not in variable.columns_with_gaps(self.design.captured):
            return filled
        subjects = self._subjects_of(name)
        times = self.request["history.time"] if self.is_in_history(name) else visit_times(self.request)
        if subjects.is_on_earliest_rows_only(typed, times):
            return filled
        if subjects.is_typed_once(typed) and filled.missing.sum() < typed.missing.sum():
            self.remarks.warnings.append(
                f"{name!r} is typed at most once for each subject, and not always on the earliest row, so "
                f"{variable.code!r} takes the other rows as gaps. If the value holds throughout, type it on every row.")
        return typed

    def _check_row_order(self, variable: Variable) -> None:
        operations = variable.operations(self.design.captured)
        if operations & syntax.RUNS_ALONG_ROWS and "groupby" not in operations:
            self.remarks.warnings.append(
                f"{variable.code!r} in the formula runs down the rows as they lie, from one subject into the next. "
                "Make it a column, with groupby on the subject.")

    def _add_ids(self, id: str) -> None:
        if self.history is None:
            self.request.update(id_entries({"id": self.table[id]}))
            return
        self.request.update(id_entries({"id": self.table[id], "history.id": self.history[id]}))
        self.history_subjects = Subjects(self.request, "history.id")

    def _add_times(self, time: str, origin: Any, followup: Any) -> None:
        origins = None if origin is None else column_or_value(self.table, origin, "origin")
        if origins is not None:
            origins = self._on_every_row(origins)
        starts = None if origins is None else self._starts(origins)
        self._origins = starts
        self.request.update(self._clock.visit_entries(starts))
        if followup is not None:
            ends = column_or_value(self.table, followup, "followup")
            self.request.update(self._clock.followup_entries(ends, starts))
            self.request["followup.name"] = str(ends.name)
        if self.history is not None:
            if origins is not None:
                starts = self.subjects.lookup(origins, ORIGIN_RULE, self.history_subjects)
            self.request.update(self._clock.history_entries(self.history[time], starts))

    def _on_every_row(self, column: Column) -> Column:
        if len(column) == len(self.table):
            return column
        return column.take(np.zeros(len(self.table), dtype=np.intp))

    def _starts(self, origins: Column) -> Column:
        starts = self.subjects.lookup(origins, ORIGIN_RULE)
        unknown = np.flatnonzero(self.subjects.known & starts.missing)
        if len(unknown):
            raise PanelDataError(f"The origin {origins.name!r} is missing for {self.subjects.describe(unknown)}.")
        return starts

    def _add_response(self) -> None:
        variable = self.design.variable(self.formula.response, self.table, self.table)
        self._check_row_order(variable)
        response, _ = self.design.column(variable, {name: self.table[name] for name in variable.columns})
        if variable.lookup is None and not self.subjects.known.all():
            response = self._without_empty_rows(response, variable)
        if response.kind == "duration":
            self.remarks.notes.append(f"The response {response.name!r} is a duration, and is taken in days.")
        self.request.update(value_entries("response", response))
        self.request["response.name"] = str(response.name)

    def _without_empty_rows(self, response: Column, variable: Variable) -> Column:
        """Code that fills gaps must not make a wholly empty row look like one that lacks only its id."""
        is_empty = ~self.subjects.known
        for name in variable.columns:
            is_empty &= self.table[name].missing
        return response.take(np.where(is_empty, -1, np.arange(len(response))))
