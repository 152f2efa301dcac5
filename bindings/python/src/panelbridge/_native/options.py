"""Turns keyword arguments into entries of a request. The core checks their values."""

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np

from .._errors import PanelDataError, suggestion
from .job import Array, Request

COMMON = ("cumulative", "missing", "R", "seed", "threads", "max_iter", "abs_tol", "rel_tol")


def checked_options(options: Mapping[str, Any], known: Collection[str]) -> Request:
    for name in options:
        if name not in known:
            raise PanelDataError(f"Unknown option {name!r}.{suggestion(name, known)} "
                                 f"The options are {', '.join(known)}.")
    request = entries(options)
    if isinstance(request.get("knots"), np.ndarray):
        request["knot_positions"] = request.pop("knots")
    return request


def entries(values: Mapping[str, Any]) -> Request:
    """The values that are not None, as texts, numbers or arrays."""
    return {name: _entry(name, value) for name, value in values.items() if value is not None}


def variance(se: str | None) -> Request:
    return {} if se == "default" else entries({"se": "NULL" if se is None else se})


def number_array(name: str, value: Any) -> Array:
    try:
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise PanelDataError(f"{name!r} must be a number or numbers, not {value!r}.") from None


def _entry(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return value
    numbers = number_array(name, value)
    return float(numbers) if numbers.ndim == 0 else numbers.ravel()
