"""Turns described columns into the entries of a request, and reads ids and times back from one."""

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._native.job import Array, Request
from .column import Column, factorized
from .labels import label

MISSING_INTEGER = np.iinfo(np.int64).min
# Doubles tell all whole numbers apart below this.
EXACT_DOUBLES = 2 ** 53


def value_entries(role: str, column: Column) -> Request:
    """A column that should be numeric. Text goes as codes, so that the core can read it or name the bad cell."""
    if column.kind == "date":
        raise PanelDataError(f"{column.name!r} holds dates, where numbers are needed.")
    if not column.is_text:
        return {role: column.lendable()}
    codes, labels = _labelled(column)
    return {role: codes, f"{role}.levels": labels}


def weight_array(column: Column) -> Array:
    if column.kind not in ("number", "flag"):
        raise PanelDataError(f"The weights {column.name!r} must be numbers, not {column.example()!r}.")
    return column.numbers()


def id_entries(columns: dict[str, Column]) -> Request:
    """The ids of each table, by role, all coded alike: as numbers, or as codes with labels, which the core sorts."""
    for column in columns.values():
        _refuse_rounded_ids(column)
    if all(map(_is_exact_number, columns.values())):
        if all(column.values.dtype.kind == "f" for column in columns.values()):
            return {role: column.values for role, column in columns.items()}
        if all(map(_is_whole, columns.values())):
            return {role: _integers(column) for role, column in columns.items()}

    if len(columns) == 1:
        codes, labels = _labelled(columns["id"])
        return {"id": codes, "id.levels": labels}
    labelled = {role: _labelled(column) for role, column in columns.items()}
    positions, levels = factorized(np.array([text for _, labels in labelled.values() for text in labels], object))
    entries: Request = {"id.levels": levels.tolist()}
    for role, (codes, labels) in labelled.items():
        own, positions = np.split(positions, [len(labels)])
        entries[role] = np.append(own, np.int32(-1))[codes]
    return entries


def subject_labels(request: Request, rows: Array, role: str = "id") -> pd.Index:
    """The user's own ids on these rows, which count from 0."""
    ids = request[role][rows]
    if "id.levels" in request:
        ids = np.array(request["id.levels"], dtype=object)[ids]
    return pd.Index(ids, name=request["id.name"])


def visit_times(request: Request) -> Array:
    """Each row's time as a number, also where it was typed as text."""
    if "time.levels" not in request:
        return np.asarray(request["time"], dtype=np.float64)
    numbers = pd.to_numeric(pd.Series([*request["time.levels"], None], dtype=object), errors="coerce")
    return np.asarray(numbers.to_numpy(dtype=np.float64)[request["time"]])


def _labelled(column: Column) -> tuple[Array, list[str]]:
    codes, levels = column.coded(sort=False)
    if set(map(type, levels)) <= {str}:
        return codes, levels
    # Categories such as 1 and "1" have one label.
    positions, labels = factorized(np.array([label(level) for level in levels], dtype=object))
    return np.append(positions, np.int32(-1))[codes], labels.tolist()


def _is_exact_number(column: Column) -> bool:
    """Integers past 64 bits are exact only in the column's levels."""
    if column.kind != "number":
        return False
    return column.codes is None or column.values.dtype.kind == "i" or set(map(type, column.levels)) == {float}


def _is_whole(column: Column) -> bool:
    if column.values.dtype.kind == "i":
        return True
    present = column.values[~column.missing]
    return bool(np.all((present == np.round(present)) & (np.abs(present) < EXACT_DOUBLES)))


def _integers(column: Column) -> Array:
    if column.values.dtype == np.int64:
        return column.values
    integers = np.where(column.missing, 0, column.values).astype(np.int64)
    integers[column.missing] = MISSING_INTEGER
    return integers


def _refuse_rounded_ids(column: Column) -> None:
    """The core does the same for doubles, but cannot know that these were ever narrower."""
    if column.precision is None:
        return
    bits = np.finfo(column.precision).nmant + 1
    if np.any(np.abs(column.values) > 2 ** bits):
        raise PanelDataError(f"The ids {column.name!r} are stored as {column.precision} and pass 2^{bits}, so "
                             "different subjects may already have merged. Read them as integers or as text.")
