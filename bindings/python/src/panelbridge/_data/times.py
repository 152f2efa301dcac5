"""Puts columns on the study's clock: time since entry, in days if the visits are dates or durations."""

import datetime
from dataclasses import replace
from typing import Any

import numpy as np

from .._errors import PanelDataError
from .._native.job import Array, Request
from .column import Column
from .entries import value_entries
from .reading import read_value
from .remarks import Remarks
from .table import Table
from .zones import days_between, shared_zone

SAME_UNIT = "Give both as dates or durations, or both as numbers in one unit."


def column_or_value(table: Table, value: Any, role: str) -> Column:
    """The column of this name, or this one number, date or duration as a column of one row."""
    if isinstance(value, str):
        if value in table:
            return table[value]
        try:
            value = datetime.datetime.fromisoformat(value)
        except ValueError:
            raise table.lacks(value) from None
    if np.ndim(value) > 0 or (column := read_value(role, value)).has_missing:
        raise PanelDataError(f"{role!r} must be the name of a column, or one number, date or duration.")
    return column


def refuse_periods(column: Column) -> None:
    if column.kind == "period":
        raise PanelDataError(f"{column.name!r} holds calendar periods, such as {column.example()!r}, which have no "
                             "fixed length or instant. Give dates, durations such as pandas.Timedelta(days=30), or "
                             "plain numbers.")


class Clock:
    """The visits' times, which set the unit, the zone and the precision of every other time."""

    def __init__(self, visits: Column, remarks: Remarks) -> None:
        refuse_periods(visits)
        self._visits, self._remarks = visits, remarks
        self._zone = visits.zone
        self.unit = visits.unit

    def visit_entries(self, origin: Column | None) -> Request:
        """Comes first. `origin` has a value for each row, here and below."""
        if origin is None:
            return self._without_origin("time", self._visits)
        _refuse_text(self._visits)
        _refuse_text(origin)
        if (self._visits.kind == "date") != (origin.kind == "date") and not self._visits.missing.all():
            raise _not_both_dates(self._visits, origin)
        self._zone = shared_zone(self._visits, origin)
        self._check_unit(origin, f"The origin {origin.name!r}", self._remarks.warnings)
        return {"time": self._since(origin, self._visits)}

    def followup_entries(self, ends: Column, origin: Column | None) -> Request:
        # A length in weeks or years, if read as days, ends before the visits do, and the core refuses that.
        self._check_unit(ends, repr(ends.name), self._remarks.notes)
        return self._related("followup", ends, origin)

    def limit_entries(self, role: str, limits: Column, origin: Column | None) -> Request:
        """The other end of each row's window or interval."""
        if limits.missing.all():
            return {role: np.full(len(limits), np.nan)}
        self._check_unit(limits, repr(limits.name), self._remarks.warnings)
        return self._related(role, limits, origin)

    def history_entries(self, changes: Column, origin: Column | None) -> Request:
        described = f"{changes.name!r} in the history"
        self._check_unit(changes, described, self._remarks.warnings)
        if changes.kind == "text":
            raise PanelDataError(f"{described} holds text, such as {changes.example()!r}. Convert it to numbers or "
                                 "dates.")
        return self._related("history.time", changes, origin)

    def _related(self, role: str, column: Column, origin: Column | None) -> Request:
        column = self._at_shared_precision(column)
        if origin is None:
            return self._without_origin(role, column)
        _refuse_text(column)
        if origin.kind == "date" and column.kind != "date":
            # Beside dates, a number or a duration is a time since entry already.
            return {role: column.numbers()}
        if column.kind == "date" and origin.kind != "date":
            raise _not_both_dates(column, origin)
        return {role: self._since(origin, column)}

    def _without_origin(self, role: str, column: Column) -> Request:
        if column.kind == "date":
            raise PanelDataError(f"{column.name!r} holds dates, so time needs a start. Add origin=, with the name of "
                                 "the column of entry dates or one date for everybody.")
        return value_entries(role, column)

    def _since(self, origin: Column, column: Column) -> Array:
        if column.kind == "date":
            return days_between(origin, column, self._zone)
        return np.asarray(column.numbers() - self._at_shared_precision(origin).numbers())

    def _check_unit(self, column: Column, described: str, remarks: list[str]) -> None:
        refuse_periods(column)
        if self.unit == column.unit or column.missing.all():
            return
        if self.unit is None:
            problem = f"{described} holds {column.kind}s, but the visit times {self._visits.name!r} are plain numbers"
            if column.kind == "date":
                raise PanelDataError(f"{problem}. {SAME_UNIT}")
            self._remarks.warnings.append(f"{problem}, which are taken as days. In any other unit the fit is wrong. "
                                          f"{SAME_UNIT}")
        elif column.is_text or np.any(column.numbers()[~column.missing] != 0):
            remarks.append(f"{described} holds plain numbers, which are taken as days, since the visit times "
                           f"{self._visits.name!r} are {self._visits.kind}s. For another unit, give durations.")

    def _at_shared_precision(self, column: Column) -> Column:
        """If either was kept in single precision, a time that equals a visit's at that precision is the visit's."""
        precisions = [each.precision for each in (self._visits, column) if each.precision is not None]
        if not precisions or not self._visits.kind == column.kind == "number":
            return column
        precision = np.float16 if np.float16 in precisions else np.float32
        visits = np.unique(self._visits.numbers()[~self._visits.missing])
        if not len(visits):
            return column
        with np.errstate(over="ignore"):
            rounded_visits = visits.astype(precision)
            rounded = column.numbers().astype(precision)
        latest = np.searchsorted(rounded_visits, rounded, side="right") - 1
        is_visit = np.isfinite(rounded) & (rounded_visits[latest] == rounded)
        return replace(column, values=np.where(is_visit, visits[latest], column.numbers()))


def _not_both_dates(column: Column, origin: Column) -> PanelDataError:
    return PanelDataError(f"{column.name!r} and the origin {origin.name!r} must both be dates, or neither.")


def _refuse_text(column: Column) -> None:
    refuse_periods(column)
    if column.kind == "text":
        raise PanelDataError(f"{column.name!r} holds text, such as {column.example()!r}. With an origin it must "
                             "hold dates or numbers: convert it with pandas.to_datetime and the dates' format, or "
                             "with pandas.to_numeric.")
