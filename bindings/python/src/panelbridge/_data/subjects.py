"""Finds a value that each subject has once, such as an origin or an age, for any of that subject's rows."""

from functools import cached_property

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._native.job import Array, Request
from .column import Column
from .entries import MISSING_INTEGER, subject_labels
from .labels import label


class Subjects:
    """The subjects of the data or of the history, from the request's coded ids."""

    def __init__(self, request: Request, role: str = "id") -> None:
        self._request, self._role = request, role
        self.ids: Array = request[role]

    @cached_property
    def known(self) -> Array:
        """Whether each row has an id. The core reports those that do not."""
        if "id.levels" in self._request:
            return np.asarray(self.ids >= 0)
        return np.asarray(~np.isnan(self.ids) if self.ids.dtype.kind == "f" else self.ids != MISSING_INTEGER)

    @property
    def positions(self) -> Array:
        """Each row's subject, counted from 0 in order of appearance, or -1 if it has none."""
        return self._numbered[0]

    def positions_of(self, ids: Array) -> Array:
        """As `positions`, for another table's coded ids."""
        return np.asarray(pd.Index(self._numbered[1]).get_indexer(ids))

    def filled(self, column: Column) -> Column:
        """The column with each subject's value on all its rows, unless it changes within some subject."""
        if not column.has_missing:
            return column
        first_rows, changes = self._first_rows(column)
        if len(changes):
            return column
        rows = np.where(self.known, first_rows[self.positions], np.arange(len(column)))
        return column.take(rows)

    def is_on_earliest_rows_only(self, column: Column, times: Array) -> bool:
        earliest = pd.Series(times).groupby(self.positions).transform("min").to_numpy()
        return not np.any(times[~column.missing] > earliest[~column.missing])

    def is_typed_once(self, column: Column) -> bool:
        return bool(pd.Index(self.positions[self.known & ~column.missing]).is_unique)

    def lookup(self, column: Column, rule: str, other: "Subjects | None" = None) -> Column:
        """Each subject's one value, on these rows or another table's. `rule` ends the message if a subject has two."""
        first_rows, changes = self._first_rows(column)
        if len(changes):
            first = column.value_at(first_rows[self.positions[changes[0]]])
            raise PanelDataError(f"{column.name!r} changes within {self.describe(changes)}, from {first} to "
                                 f"{column.value_at(changes[0])}. {rule}")
        positions = self.positions if other is None else self.positions_of(other.ids)
        return column.take(first_rows[positions])

    def describe(self, rows: Array) -> str:
        """The first of these rows, and how many share its fault."""
        subject = label(subject_labels(self._request, rows[:1], self._role)[0])
        others = f", the first of {len(rows):,} such rows" if len(rows) > 1 else ""
        return f"subject {subject} (row {rows[0] + 1}{others})"

    @cached_property
    def _numbered(self) -> tuple[Array, Array]:
        """The positions, and the distinct ids."""
        positions = np.full(len(self.ids), -1)
        positions[self.known], distinct = pd.factorize(self.ids[self.known])
        return positions, distinct

    def _first_rows(self, column: Column) -> tuple[Array, Array]:
        """Each subject's first row with a value or else -1, then a -1 for no subject; and the rows that differ."""
        typed = np.flatnonzero(self.known & ~column.missing)
        owners = self.positions[typed]
        is_first = ~pd.Index(owners).duplicated()
        first_rows = np.full(len(self._numbered[1]) + 1, -1)
        first_rows[owners[is_first]] = typed[is_first]
        values = column.coded(sort=False)[0] if column.is_text else column.values
        return first_rows, typed[values[typed] != values[first_rows[owners]]]
