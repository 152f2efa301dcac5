"""The pickled form of a fit: built-in types with a format version, so that it outlives NumPy's and pandas's own."""

import importlib
from types import ModuleType
from typing import Any

import numpy as np
import pandas as pd

FORMAT = 1


def save(contents: dict[str, Any]) -> dict[str, Any]:
    return {"format": FORMAT, "contents": _pack(contents)}


def restore(state: dict[str, Any]) -> dict[str, Any]:
    if state.get("format") != FORMAT:
        raise ValueError(f"This fit was saved in format {state.get('format')}, and this version of panelbridge reads "
                         f"format {FORMAT}. Upgrade panelbridge.")
    return dict(_unpack(state["contents"]))


def is_savable(value: Any) -> bool:
    """Functions and other objects are left out of a saved fit, and looked up again where it is used."""
    if isinstance(value, (list, tuple)):
        return all(map(is_savable, value))
    if isinstance(value, dict):
        return is_savable(list(value.items()))
    return value is None or isinstance(value, (str, int, float, np.generic, np.ndarray, ModuleType))


def _pack(value: Any) -> Any:
    """Every tuple in the packed form starts with a tag that says what it was."""
    if isinstance(value, dict):
        return {key: _pack(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_pack(item) for item in value]
    if isinstance(value, tuple):
        return ("tuple", _pack(list(value)))
    if isinstance(value, np.ndarray):
        if value.dtype == object:
            return ("objects", _pack(value.tolist()))
        return ("array", value.dtype.str, value.shape, value.tobytes())
    if isinstance(value, pd.RangeIndex):
        return ("range", value.start, value.stop, value.step, _pack(value.name))
    if isinstance(value, pd.MultiIndex):
        return ("levels", _pack([value.get_level_values(k) for k in range(value.nlevels)]))
    if isinstance(value, pd.Index):
        return ("index", _pack(value.to_numpy()), _pack(value.name))
    if isinstance(value, ModuleType):
        return ("module", value.__name__)
    return value.item() if isinstance(value, (np.number, np.bool_, np.str_)) else value


def _unpack(value: Any) -> Any:
    match value:
        case dict():
            return {key: _unpack(item) for key, item in value.items()}
        case list():
            return [_unpack(item) for item in value]
        case ("tuple", items):
            return tuple(_unpack(items))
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
        case ("module", name):
            return importlib.import_module(name)
    return value
