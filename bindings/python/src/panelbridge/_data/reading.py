"""The one place that looks at a column's class. The class decides what is missing, and what the unit is."""

import datetime
import decimal
import numbers
from collections.abc import Hashable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._native.job import Array
from .column import MICROSECONDS_IN_DAY, Column, Kind, factorized
from .labels import plain_value

MICROSECOND = datetime.timedelta(microseconds=1)
EPOCH = datetime.datetime(1970, 1, 1)
# Checked in this order, because a flag and a NumPy duration are integers too. Other objects are text.
OBJECT_KINDS: list[tuple[Any, Kind]] = [
    ((bool, np.bool_), "flag"),
    ((datetime.timedelta, np.timedelta64), "duration"),
    ((datetime.date, np.datetime64), "date"),
    ((numbers.Real, decimal.Decimal), "number"),
    ((pd.Period, pd.offsets.BaseOffset), "period"),
]


def read_column(name: Hashable, source: Any) -> Column:
    """Describes a Series, an Index, an array or a list."""
    source = _without_arrow(source)
    if isinstance(source, np.ma.MaskedArray):
        present = ~np.broadcast_to(source.mask, source.shape)
        return read_column(name, source.data[present]).spread(present)
    if not hasattr(source, "dtype"):
        return _read_objects(name, np.fromiter(source, object))
    if isinstance(source.dtype, np.dtype):
        return _read_array(name, np.asarray(source))
    series = pd.Series(source)
    if isinstance(series.dtype, pd.CategoricalDtype):
        return _read_category(name, series.array)
    if isinstance(series.dtype, pd.DatetimeTZDtype):
        return _read_zoned(name, series)
    return _read_extension(name, series)


def read_value(name: Hashable, value: Any) -> Column:
    """Describes one value as a column of one row."""
    if isinstance(value, (np.generic, np.ndarray)):
        return read_column(name, np.reshape(value, 1))
    return read_column(name, [value])


def _without_arrow(source: Any) -> Any:
    """Arrow's own conversion knows its decimals, dictionaries and kinds of text, which pandas's types do not."""
    if hasattr(getattr(source, "dtype", None), "pyarrow_dtype"):
        # As floats, 64-bit ids beside a gap would be rounded.
        return pd.Series(source).array.__arrow_array__().to_pandas(integer_object_nulls=True)
    return source.to_pandas() if hasattr(source, "to_pandas") else source


def _read_extension(name: Hashable, series: pd.Series) -> Column:
    """A nullable or sparse type, or another package's. What it calls missing is missing, whatever it stores there."""
    present = ~np.asarray(series.isna(), dtype=bool)
    stored = getattr(series.dtype, "numpy_dtype", getattr(series.dtype, "subtype", None))
    if not isinstance(stored, np.dtype) or isinstance(series.dtype, pd.IntervalDtype):
        stored = np.dtype(object)
    return _read_array(name, np.asarray(series.array[present], dtype=stored)).spread(present)


def _read_category(name: Hashable, source: pd.Categorical) -> Column:
    categories = read_column(name, source.categories)
    codes = source.codes.astype(np.int32)
    codes[np.append(categories.missing, True)[codes]] = -1
    column = categories.take(codes)
    levels = source.categories.tolist()
    if not set(map(type, levels)) <= {str, int, float}:
        levels = [plain_value(level) for level in levels]
    if categories.precision is not None:
        levels = categories.values.tolist()
    values = codes if column.is_text else column.values
    return replace(column, values=values, codes=codes, levels=levels, is_category=True, is_ordered=bool(source.ordered))


def _read_zoned(name: Hashable, series: pd.Series) -> Column:
    wall_clock = _microseconds(series.dt.tz_localize(None).to_numpy())
    universal = _microseconds(series.dt.tz_convert(None).to_numpy())
    return Column(name, "date", wall_clock, offsets=wall_clock - universal, zone=series.dt.tz)


def _read_array(name: Hashable, array: Array) -> Column:
    if not array.dtype.isnative:
        array = array.astype(array.dtype.newbyteorder("="))
    match array.dtype.kind:
        case "b":
            return Column(name, "flag", array.astype(np.float64))
        case "f" if array.itemsize < 8:
            return Column(name, "number", _as_typed(array), precision=array.dtype)
        case "f":
            return Column(name, "number", np.ascontiguousarray(array, dtype=np.float64))
        case "u" if array.itemsize == 8 and array.max(initial=0) > np.iinfo(np.int64).max:
            return _read_numbers(name, array.astype(object))
        case "i" | "u":
            dtype = np.int32 if np.can_cast(array.dtype, np.int32) else np.int64
            return Column(name, "number", np.ascontiguousarray(array, dtype=dtype))
        case "M":
            return Column(name, "date", _microseconds(array))
        case "m":
            return Column(name, "duration", _days(name, array))
    return _read_objects(name, array.astype(object, copy=False))


def _as_typed(narrow: Array) -> Array:
    """Single precision keeps 4.3 as 4.3000002. This gives back 4.3, wherever so short a decimal was kept."""
    wide = narrow.astype(np.float64)
    sure_digits = np.finfo(narrow.dtype).precision
    rows = np.flatnonzero(np.isfinite(wide) & (wide != np.round(wide)))
    for digits in (sure_digits, sure_digits + 1):
        scale = 10.0 ** (digits - 1 - np.floor(np.log10(np.abs(wide[rows]))))
        decimals = np.round(wide[rows] * scale) / scale
        is_same = decimals.astype(narrow.dtype) == narrow[rows]
        wide[rows[is_same]] = decimals[is_same]
        rows = rows[~is_same]
    return wide


def _microseconds(dates: Array) -> Array:
    """Dates in any unit. Nanoseconds would not do: they wrap around outside the years 1677 to 2262."""
    if np.datetime_data(dates.dtype)[0] == "ns":
        ticks = (dates.view(np.int64) + 500) // 1000
        return np.where(np.isnat(dates), np.nan, ticks)
    days = dates.astype("datetime64[D]")
    whole_days = (days - np.datetime64(0, "D")) / np.timedelta64(1, "D")
    time_of_day = (dates - days) / np.timedelta64(1, "us")
    return np.asarray(whole_days * MICROSECONDS_IN_DAY + time_of_day)


def _days(name: Hashable, durations: Array) -> Array:
    if np.datetime_data(durations.dtype)[0] in ("Y", "M", "generic"):
        raise PanelDataError(f"{name!r} is of the type {durations.dtype}, which has no fixed length in days. "
                             "Give days or weeks, or plain numbers.")
    return np.asarray(durations / np.timedelta64(1, "D"))


def _read_objects(name: Hashable, objects: Array) -> Column:
    if pd.api.types.infer_dtype(objects, skipna=True) == "string":
        return _read_text(name, "text", objects)
    present = ~pd.isna(objects)
    if _kinds(objects[present]) & {"text", "number"}:
        present[present] = ~np.fromiter(map(_stands_for_missing, objects[present]), bool)
    if not present.any():
        return _all_missing(name, present)
    return _read_present_objects(name, objects[present]).spread(present)


def _read_present_objects(name: Hashable, objects: Array) -> Column:
    kinds = _kinds(objects)
    if kinds == {"flag"}:
        return Column(name, "flag", objects.astype(np.float64))
    if kinds <= {"number", "flag"}:
        return _read_numbers(name, objects)
    if kinds == {"duration"}:
        return Column(name, "duration", np.array([_days_in(name, duration) for duration in objects]))
    if kinds == {"date"}:
        return _read_dates(name, objects)
    return _read_text(name, "period" if kinds == {"period"} else "text", objects)


def _all_missing(name: Hashable, rows: Array) -> Column:
    return Column(name, "number", np.full(len(rows), np.nan))


def _kinds(objects: Array) -> set[Kind]:
    return {next((kind for classes, kind in OBJECT_KINDS if issubclass(found, classes)), "text")
            for found in set(map(type, objects))}


def _stands_for_missing(value: Any) -> bool:
    """A blank cell, or one of the marks of NumPy's masks, of decimals and of Stata, which pandas takes for values."""
    if isinstance(value, (str, bytes)):
        return not value.strip()
    if isinstance(value, decimal.Decimal):
        return value.is_nan()
    return value is np.ma.masked or type(value).__name__ == "StataMissingValue"


def _read_text(name: Hashable, kind: Kind, objects: Array) -> Column:
    try:
        codes, distinct = factorized(objects)
    except TypeError:
        # Lists and the like have no hash.
        codes, distinct = factorized(np.fromiter(map(str, objects), object))
    levels = distinct.tolist()
    # There may be a million ids, so no step runs Python code for each.
    is_typed = np.fromiter(map(bool, map(str.strip, map(str, levels))), bool, len(levels))
    if not is_typed.any():
        return _all_missing(name, codes)
    if not is_typed.all():
        codes[~np.append(is_typed, False)[codes]] = -1
    return Column(name, kind, codes, codes, levels)


def _read_numbers(name: Hashable, objects: Array) -> Column:
    types = set(map(type, objects))
    if types == {np.float32}:
        return _read_array(name, objects.astype(np.float32))
    if not all(issubclass(found, numbers.Integral) for found in types):
        doubles = objects.astype(np.float64)
        # Databases give long ids as whole decimals, which doubles would round.
        if types != {decimal.Decimal} or not 2 ** 53 <= np.abs(doubles).max() < np.inf:
            return Column(name, "number", doubles)
        if any(value != value.to_integral_value() for value in objects):
            return Column(name, "number", doubles)
    integers = np.fromiter(map(int, objects), object)
    if np.abs(integers).max() <= np.iinfo(np.int64).max:
        return Column(name, "number", integers.astype(np.int64))
    codes, distinct = factorized(integers)
    return Column(name, "number", integers.astype(np.float64), codes, distinct.tolist())


def _days_in(name: Hashable, duration: Any) -> float:
    if isinstance(duration, np.timedelta64):
        return float(_days(name, np.array([duration]))[0])
    return float(duration / datetime.timedelta(days=1))


def _read_dates(name: Hashable, objects: Array) -> Column:
    zones = [getattr(date, "tzinfo", None) for date in objects]
    if not any(zones):
        codes, distinct = factorized(objects)
        wall_clock = np.array([_wall_clock(date) for date in distinct])[codes]
        if isinstance(distinct[0], (datetime.datetime, np.datetime64)):
            return Column(name, "date", wall_clock)
        # The user's code may compare them with other datetime.date objects, which pandas's dates refuse.
        return Column(name, "date", wall_clock, codes, distinct.tolist())
    if not all(zones):
        raise PanelDataError(f"{name!r} has dates with a time zone and dates without, such as "
                             f"{objects[zones.index(None)]} in row {zones.index(None) + 1}.")
    # Not factorized, since that would merge equal instants that different clocks show.
    wall_clock = np.array([_wall_clock(date) for date in objects])
    offsets = np.array([date.utcoffset() / MICROSECOND for date in objects])
    zone = zones[0] if len(set(map(str, zones))) == 1 else None
    return Column(name, "date", wall_clock, np.arange(len(objects), dtype=np.int32), objects.tolist(),
                  offsets=offsets, zone=zone)


def _wall_clock(date: Any) -> float:
    if isinstance(date, np.datetime64):
        return float(_microseconds(np.array([date]))[0])
    time_of_day = date.time() if isinstance(date, datetime.datetime) else datetime.time()
    return (datetime.datetime.combine(date, time_of_day) - EPOCH) / MICROSECOND
