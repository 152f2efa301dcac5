"""Turns dates, durations and origins into times since each subject's entry."""

import datetime
from typing import Any

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._native.job import Array, Request
from .columns import first_value, kind_of, numbers, plain, value_entries
from .table import Table


def column_or_value(table: Table, value: Any, role: str) -> pd.Series:
    """The column of this name, or this one number, date or duration on every row."""
    if isinstance(value, str):
        if value in table:
            return table[value]
        try:
            value = datetime.datetime.fromisoformat(value)
        except ValueError:
            raise table.lacks(value) from None
    if np.ndim(value) > 0 or pd.isna(value):
        raise PanelDataError(f"{role!r} must be the name of a column, or one number, date or duration.")
    return pd.Series(value, index=pd.RangeIndex(len(table)), name=role)


def time_entries(role: str, column: pd.Series, origin: pd.Series | None) -> Request:
    kind = kind_of(column)
    if origin is None:
        if kind == "date":
            raise PanelDataError(f"{column.name!r} holds dates, so time needs a start. Add origin=, with the name of "
                                 "the column of entry dates or one date for everybody.")
        return value_entries(role, column)
    _refuse_text(column)
    _refuse_text(origin)
    from_date = kind_of(origin) == "date"
    if kind == "date" and from_date:
        return {role: _days_between(origin, column)}
    if kind != "date" and not from_date:
        return {role: numbers(column) - numbers(origin)}
    if role == "followup" and from_date:
        # A length of follow-up, in days, is already measured from entry.
        return {role: numbers(column)}
    raise PanelDataError(f"{column.name!r} and the origin {origin.name!r} must both be dates, or neither.")


def elapsed_times(times: Any, name: str) -> Array:
    """Times since entry, given as numbers or durations."""
    column = pd.Series(times if np.ndim(times) else [times], name=name)
    if kind_of(column) not in ("number", "duration"):
        raise PanelDataError(f"{name!r} must be times since entry, as numbers or durations, "
                             f"not {first_value(column)!r}.")
    return numbers(column).copy()


def _days_between(origin: pd.Series, column: pd.Series) -> Array:
    start, end = _instants(origin), _instants(column)
    if (start.dt.tz is None) != (end.dt.tz is None):
        raise PanelDataError(f"{column.name!r} and the origin {origin.name!r} must both have a time zone, or neither.")
    return numbers(end - start)


def _instants(column: pd.Series) -> pd.Series:
    zoned = getattr(first_value(column), "tzinfo", None) is not None
    try:
        return pd.to_datetime(plain(column), utc=zoned or None)
    except ValueError as error:
        raise PanelDataError(f"{column.name!r} holds a date that cannot be used: {error}") from None


def _refuse_text(column: pd.Series) -> None:
    if kind_of(column) == "text":
        raise PanelDataError(f"{column.name!r} holds text, such as {first_value(column)!r}. With an origin it must "
                             "hold dates or numbers: convert it with pandas.to_datetime and the dates' format.")
