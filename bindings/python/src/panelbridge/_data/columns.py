"""Turns pandas columns into the arrays that the core reads. A column that is one already is lent, not copied."""

import itertools
from typing import Any

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._native.job import LENDERS, Array, Request

MISSING_INTEGER = np.iinfo(np.int64).min
INFERRED_KINDS = {
    "integer": "number", "floating": "number", "mixed-integer-float": "number", "decimal": "number", "empty": "number",
    "boolean": "flag", "date": "date", "datetime": "date", "datetime64": "date",
    "timedelta": "duration", "timedelta64": "duration",
}
DTYPE_KINDS = {"i": "number", "u": "number", "f": "number", "b": "flag", "M": "date", "m": "duration"}


def kind_of(column: pd.Series) -> str:
    """What the values are: number, flag, date, duration or text. A category counts as its values do."""
    if is_category(column):
        return kind_of(column.cat.categories.to_series())
    if column.dtype == object:
        return INFERRED_KINDS.get(pd.api.types.infer_dtype(column, skipna=True), "text")
    return DTYPE_KINDS.get(column.dtype.kind, "text")


def is_category(column: pd.Series) -> bool:
    return isinstance(column.dtype, pd.CategoricalDtype)


def plain(column: pd.Series) -> pd.Series:
    """The values themselves, where they were stored as a category."""
    return column.astype(object) if is_category(column) else column


def numbers(column: pd.Series) -> Array:
    """Numbers, flags or durations (in days) as doubles, with NaN for missing."""
    if kind_of(column) == "duration":
        column = pd.to_timedelta(plain(column)) / pd.Timedelta(days=1)
    if isinstance(column.dtype, np.dtype) and column.dtype != object:
        return np.ascontiguousarray(column.to_numpy(), dtype=np.float64)
    if column.dtype == object or is_category(column):
        return np.where(column.isna(), np.nan, plain(column)).astype(np.float64)
    return np.array(column.to_numpy(dtype=np.float64, na_value=np.nan))


def lendable(column: pd.Series) -> Array:
    """As `numbers`, but integers that the core can read stay as they are."""
    as_it_is = isinstance(column.dtype, np.dtype) and column.dtype in LENDERS
    return np.ascontiguousarray(column.to_numpy()) if as_it_is else numbers(column)


def coded(column: pd.Series, sort: bool = True) -> tuple[Array, list[Any]]:
    """Codes from 0, with -1 for missing or blank, and the values that occur: sorted, or in a category's order."""
    if column.dtype == object and pd.api.types.infer_dtype(column) != "string" and kind_of(column) == "text":
        # A spreadsheet may give 1 in one row and "1" in the next.
        column = column.map(str, na_action="ignore")
    # A None keeps pandas from hashing texts as C strings, which merges those with a NUL or an undecodable byte.
    values = np.append(column.to_numpy(), np.array([None])) if column.dtype == object else column
    codes, found = pd.factorize(values, sort=sort)
    levels = found.tolist()
    # There may be a million ids, so no step runs Python code for each.
    kept = np.fromiter(map(bool, map(str.strip, map(str, levels))), bool, len(levels))
    renumbered = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1).astype(np.int32)
    return renumbered[codes[:len(column)]], list(itertools.compress(levels, kept.tolist()))


def value_entries(role: str, column: pd.Series) -> Request:
    """A column that should be numeric. Text goes as codes, so that the core can read it or name the bad cell."""
    kind = kind_of(column)
    if kind == "date":
        raise PanelDataError(f"{column.name!r} holds dates, where numbers are needed.")
    return _text_entries(role, column) if kind == "text" else {role: lendable(column)}


def weight_array(column: pd.Series) -> Array:
    if kind_of(column) not in ("number", "flag"):
        raise PanelDataError(f"The weights {column.name!r} must be numbers, not {first_value(column)!r}.")
    return numbers(column)


def id_entries(column: pd.Series) -> Request:
    """Numbers go as they are. Anything else goes as codes with their labels, which the core sorts."""
    column = plain(column)
    if kind_of(column) != "number":
        return _text_entries("id", column)
    if column.dtype.kind == "f" or (column.dtype == object and pd.api.types.infer_dtype(column) != "integer"):
        return {"id": numbers(column)}
    if column.dtype.kind == "i" and isinstance(column.dtype, np.dtype):
        return {"id": np.ascontiguousarray(column.to_numpy(), dtype=np.int64)}
    present = column.notna().to_numpy()
    values = column[present]
    if len(values) and max(int(values.max()), -int(values.min())) > np.iinfo(np.int64).max:
        return _text_entries("id", column)
    ids = np.full(len(column), MISSING_INTEGER)
    ids[present] = values.to_numpy(dtype=np.int64)
    return {"id": ids}


def subject_labels(request: Request, rows: Array) -> pd.Index:
    """The user's own ids on these rows, which count from 0."""
    ids = request["id"][rows]
    if "id.levels" in request:
        ids = np.array(request["id.levels"], dtype=object)[ids]
    return pd.Index(ids, name=request["id.name"])


def first_value(column: pd.Series) -> Any:
    return next(iter(column.dropna()), None)


def _text_entries(role: str, column: pd.Series) -> Request:
    codes, levels = coded(column, sort=False)
    return {role: codes, f"{role}.levels": list(map(str, levels))}
