"""The pickled form of a fit: built-in types with a format version, so that it outlives NumPy's and pandas's own."""

import datetime
import importlib
import re
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

FORMAT = 2
SAVABLE = (str, int, float, datetime.date, datetime.timedelta, pd.Interval, pd.Period, np.generic, np.ndarray,
           ModuleType)


def save(contents: dict[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "contents": _pack(contents)}


def restore(state: dict[str, Any]) -> dict[str, Any]:
    if state.get("format") not in range(1, FORMAT + 1):
        raise ValueError(f"This fit was saved in format {state.get('format')}, and this version of panelbridge reads "
                         f"formats up to {FORMAT}. Upgrade panelbridge.")
    return dict(_unpack(state["contents"]))


def is_savable(value: Any) -> bool:
    """Functions and other objects are left out of a saved fit, and looked up again where it is used."""
    if isinstance(value, (list, tuple)):
        return all(map(is_savable, value))
    if isinstance(value, dict):
        return is_savable(list(value.items()))
    return value is None or isinstance(value, SAVABLE)


def _pack(value: Any) -> Any:
    """Every tuple in the packed form starts with a tag that says what it was."""
    if isinstance(value, dict):
        return {_pack(key): _pack(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_pack(item) for item in value]
    if isinstance(value, tuple):
        return ("tuple", tuple(map(_pack, value)))
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return ("objects", _pack(value.tolist()))
        return ("array", value.dtype.str, value.shape, value.tobytes())
    if isinstance(value, pd.Index):
        return _pack_index(value)
    if isinstance(value, ModuleType):
        return ("module", value.__name__)
    return value if type(value) in (str, int, float) else _pack_scalar(value)


def _pack_index(index: pd.Index) -> Any:
    if isinstance(index, pd.RangeIndex):
        return ("range", index.start, index.stop, index.step, _pack(index.name))
    if isinstance(index, pd.MultiIndex):
        return ("levels", _pack([index.get_level_values(k) for k in range(index.nlevels)]))
    if isinstance(index, pd.DatetimeIndex) and index.tz is not None:
        return ("zoned", _pack(index.tz_convert(None)), _zone_name(index.tz))
    return ("index", _pack(index.to_numpy()), _pack(index.name))


def _pack_scalar(value: Any) -> Any:
    if value is pd.NA:
        return ("NA",)
    if value is pd.NaT:
        return ("NaT",)
    if isinstance(value, (np.datetime64, np.timedelta64)):
        return ("scalar", value.dtype.str, value.tobytes())
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, pd.Interval):
        return ("interval", _pack(value.left), _pack(value.right), value.closed)
    if isinstance(value, pd.Period):
        return ("period", _pack(value.start_time), value.freqstr)
    if isinstance(value, pd.Timedelta):
        return ("duration", _pack(value.to_timedelta64()))
    if isinstance(value, pd.Timestamp) or getattr(value, "tzinfo", None) is not None:
        zone = None if value.tzinfo is None else _zone_name(value.tzinfo)
        return ("instant", _pack(pd.Timestamp(value).to_datetime64()), zone)
    return value


def _zone_name(zone: datetime.tzinfo) -> str | int:
    """Its name, whether zoneinfo, pytz or dateutil made it; or else its seconds ahead of UTC, as pandas takes them."""
    for attribute, prefix in (("key", ""), ("zone", ""), ("_filename", "dateutil/")):
        if name := getattr(zone, attribute, None):
            return f"{prefix}{name}"
    offset = zone.utcoffset(None)
    return int(offset.total_seconds()) if offset else "UTC"


def _unpack(value: Any) -> Any:
    match value:
        case dict():
            return {_unpack(key): _unpack(item) for key, item in value.items()}
        case list():
            return [_unpack(item) for item in value]
        case ("tuple", items):
            return tuple(map(_unpack, items))
        case ("objects", items):
            return np.fromiter(_unpack(items), dtype=object)
        case ("array", dtype, shape, raw):
            return np.frombuffer(raw, dtype).reshape(shape).astype(np.dtype(dtype).newbyteorder("="))
        case ("range", start, stop, step, name):
            return pd.RangeIndex(start, stop, step, name=_unpack(name))
        case ("levels", levels):
            return pd.MultiIndex.from_arrays(_unpack(levels))
        case ("index", labels, name):
            return pd.Index(_unpack(labels), name=_unpack(name))
        case ("zoned", universal, zone):
            return _unpack(universal).tz_localize("UTC").tz_convert(zone)
        case ("module", name):
            return importlib.import_module(name)
        case tuple():
            return _unpack_scalar(value)
    return value


def _unpack_scalar(value: tuple[Any, ...]) -> Any:
    match value:
        case ("NA",):
            return pd.NA
        case ("NaT",):
            return pd.NaT
        case ("scalar", dtype, raw):
            return np.frombuffer(raw, dtype)[0]
        case ("interval", left, right, closed):
            return pd.Interval(_unpack(left), _unpack(right), closed)
        case ("period", start, frequency):
            # Years are "A-DEC" before pandas 2.2, and "Y-DEC" from then on.
            years = pd.Period("2000", "Y").freqstr[:2]
            return pd.Period(_unpack(start), re.sub("[AY]-", years, frequency))
        case ("duration", length):
            return pd.Timedelta(_unpack(length))
        case ("instant", universal, None):
            return pd.Timestamp(_unpack(universal))
        case ("instant", universal, zone):
            return pd.Timestamp(_unpack(universal)).tz_localize("UTC").tz_convert(zone)
    # Format 1 left the keys of a dictionary as they were.
    return value
