"""The plain description of a column, on which all later steps work. `reading` makes it."""

from collections.abc import Hashable
from dataclasses import dataclass, field, replace
from datetime import tzinfo
from functools import cached_property
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._native.job import Array
from .labels import plain_value

Kind = Literal["number", "flag", "duration", "date", "text", "period"]
DAYS = "days"
MICROSECONDS_IN_DAY = 86_400e6


@dataclass(frozen=True, eq=False)
class Column:
    """A column's meaning, whatever class held it. A missing value is NaN, the smallest integer, or the code -1.

    kind          values
    number        float64, int32 or int64. An array that is one of these already is lent, not copied
    flag          0 or 1
    duration      days
    date          microseconds since 1970 on the wall clock. Doubles hold the seconds of any calendar year exactly
    text, period  the same array as `codes`
    """

    name: Hashable
    kind: Kind
    values: Array
    # Positions in `levels`: for text, for categories, and for objects that `values` cannot give back.
    codes: Array | None = None
    levels: list[Any] = field(default_factory=list)
    is_category: bool = False
    is_ordered: bool = False
    # The floating-point type in which numbers were stored, if that was narrower than a double.
    precision: Any = None
    # For zoned dates, each row's microseconds ahead of UTC, and the zone if all rows have the same.
    offsets: Array | None = None
    zone: tzinfo | None = None

    def __len__(self) -> int:
        return len(self.values)

    @property
    def unit(self) -> str | None:
        """The unit of a duration, or of the time between dates. Plain numbers have none that is known."""
        return DAYS if self.kind in ("date", "duration") else None

    @property
    def is_text(self) -> bool:
        return self.kind in ("text", "period")

    @cached_property
    def missing(self) -> Array:
        if self.codes is not None:
            return np.asarray(self.codes < 0)
        return np.asarray(np.isnan(self.values) if self.values.dtype.kind == "f" else self.values == _gap(self.values))

    @property
    def has_missing(self) -> bool:
        """Whether any is, without an array as long as the column: each kind of gap is also the least value."""
        if not len(self):
            return False
        if self.codes is not None:
            return bool(self.codes.min() < 0)
        least = self.values.min()
        return bool(np.isnan(least) if self.values.dtype.kind == "f" else least == _gap(self.values))

    def numbers(self) -> Array:
        """The values as doubles."""
        if self.values.dtype.kind == "f":
            return self.values
        return np.where(self.missing, np.nan, self.values)

    def lendable(self) -> Array:
        """As `numbers`, but integers with no gap stay as they are."""
        if self.values.dtype.kind == "f" or not self.has_missing:
            return self.values
        return self.numbers()

    def take(self, rows: Array) -> "Column":
        """The column on these rows. The row -1 gives a missing value."""
        codes = None if self.codes is None else _take(self.codes, rows, -1)
        offsets = None if self.offsets is None else _take(self.offsets, rows, np.nan)
        values = codes if codes is not None and self.is_text else _take(self.values, rows, _gap(self.values))
        return replace(self, values=values, codes=codes, offsets=offsets)

    def spread(self, present: Array) -> "Column":
        """The column on the rows where the mask is true, with missing values between."""
        return self.take(np.where(present, np.cumsum(present) - 1, -1))

    def coded(self, sort: bool = True) -> tuple[Array, list[Any]]:
        """Codes from 0, with -1 for missing, and the values that occur: sorted, or in a category's order."""
        if self.codes is None:
            return self._coded_values()
        is_used = np.zeros(len(self.levels) + 1, dtype=bool)
        is_used[self.codes] = True
        used = np.flatnonzero(is_used[:-1])
        is_mixed = self.kind == "text" and not self.is_category and set(map(type, self.levels)) != {str}
        # Text is distinct as it is read, and there may be a million ids.
        is_in_order = self.is_category or (self.kind == "text" and not is_mixed and not sort)
        if is_in_order and len(used) == len(self.levels):
            return self.codes, list(self.levels)

        levels = np.fromiter(self.levels, object, len(self.levels))[used]
        positions = np.arange(len(used))
        if is_mixed:
            # A spreadsheet may give 1 in one row and "1" in the next.
            levels = np.array([str(plain_value(level)) for level in levels], dtype=object)
        if not is_in_order:
            positions, levels = factorized(levels, sort)
        renumbered = np.full(len(self.levels) + 1, -1, dtype=np.int32)
        renumbered[used] = positions
        return renumbered[self.codes], levels.tolist()

    def value_at(self, row: int) -> Any:
        return plain_value(self.take(np.array([row])).series().tolist()[0])

    def example(self) -> Any:
        """A value to show in a message: of text, one that does not read as a number if there is one."""
        if self.is_text:
            texts = pd.Series(self.coded(sort=False)[1], dtype=object)
            spoilers = texts[pd.to_numeric(texts.map(str), errors="coerce").isna()]
            return next(iter([*spoilers[:1], *texts[:1]]), None)
        rows = np.flatnonzero(~self.missing)
        return self.value_at(rows[0]) if len(rows) else None

    def series(self) -> pd.Series:
        """The column for the user's code, in types that every function accepts and that do not overflow."""
        if self.codes is not None and self.is_category:
            return pd.Series(pd.Categorical.from_codes(self.codes, self.levels, self.is_ordered), name=self.name)
        if self.codes is not None and self.kind != "number":
            objects = np.fromiter([*self.levels, np.nan], object, len(self.levels) + 1)
            return pd.Series(objects[self.codes], dtype=object, name=self.name)
        if self.kind == "date":
            return self._dates()
        if self.kind == "duration":
            return pd.Series(_microseconds(self.values * MICROSECONDS_IN_DAY, "timedelta64[us]"), name=self.name)
        if self.kind == "flag":
            return pd.Series(self.values, name=self.name).astype("boolean" if self.has_missing else bool)
        values = self.lendable()
        return pd.Series(values.astype(np.float64 if values.dtype.kind == "f" else np.int64), name=self.name)

    def _coded_values(self) -> tuple[Array, list[Any]]:
        rows = np.flatnonzero(~self.missing)
        positions, distinct = pd.factorize(self.values[rows], sort=True)
        codes = np.full(len(self), -1, dtype=np.int32)
        codes[rows] = positions
        examples = np.empty(len(distinct), dtype=np.intp)
        examples[positions] = rows
        return codes, self.take(examples).series().tolist()

    def _dates(self) -> pd.Series:
        if self.offsets is not None:
            instants = pd.Series(_microseconds(self.values - self.offsets, "datetime64[us]"), name=self.name)
            return instants.dt.tz_localize("UTC").dt.tz_convert(self.zone)
        dates = _microseconds(self.values, "datetime64[us]")
        try:
            return pd.Series(dates, name=self.name)
        except pd.errors.OutOfBoundsDatetime:
            # pandas 1 has dates only from 1677 to 2262.
            return pd.Series(dates.astype(object), dtype=object, name=self.name)


def factorized(objects: Array, sort: bool = False) -> tuple[Array, Array]:
    """Codes, with -1 for None and NaN, and the distinct objects."""
    # A None keeps pandas from hashing texts as C strings, which merges those with a NUL or an undecodable byte.
    codes, distinct = pd.factorize(np.append(objects, np.array([None])), sort=sort)
    return codes[:-1].astype(np.int32), distinct


def _gap(values: Array) -> Any:
    """What stands for a missing value in this array, here and in the core."""
    return np.nan if values.dtype.kind == "f" else np.iinfo(values.dtype).min


def _take(values: Array, rows: Array, gap: Any) -> Array:
    return np.asarray(np.append(values, np.array([gap], dtype=values.dtype))[rows])


def _microseconds(values: Array, dtype: str) -> Array:
    missing = np.isnan(values)
    ticks = np.where(missing, 0, np.round(values)).astype(np.int64)
    ticks[missing] = np.iinfo(np.int64).min
    return ticks.view(dtype)
