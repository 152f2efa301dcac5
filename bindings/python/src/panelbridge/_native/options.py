"""Turns keyword arguments into entries of a request. The core checks their values."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._errors import PanelDataError, suggestion, warn
from .job import Array, Request

COMMON = ("cumulative", "missing", "R", "seed", "threads", "max_iter", "abs_tol", "rel_tol")
DEFAULT_ALPHA = 0.05


def checked_options(options: Mapping[str, Any], known: Collection[str]) -> Request:
    for name in options:
        if name not in known:
            raise PanelDataError(f"Unknown option {name!r}.{suggestion(name, known)} "
                                 f"The options are {', '.join(known)}.")
    return entries(options)


def entries(values: Mapping[str, Any]) -> Request:
    """The values that are not None, as texts, numbers or arrays."""
    return {name: _entry(name, value) for name, value in values.items() if value is not None}


def variance(se: str | None) -> Request:
    return {} if se == "default" else entries({"se": "NULL" if se is None else se})


def confidence_level(alpha: float, has_variance: bool = True) -> float:
    if not isinstance(alpha, Real) or not 0 < alpha < 1:
        raise PanelDataError(f"'alpha' must lie between 0 and 1, such as 0.05 for the level 95%, not {alpha!r}.")
    if not has_variance and alpha != DEFAULT_ALPHA:
        warn(["'alpha' is not used, since there are no standard errors."])
    return 1 - float(alpha)


def number_array(name: str, value: Any) -> Array:
    try:
        if np.asarray(value).dtype.kind in "mM":
            raise TypeError("NumPy would give a count of ticks.")
        return np.array(value, dtype=np.float64, order="C")
    except (TypeError, ValueError, OverflowError):
        raise PanelDataError(f"{name!r} must be a number or numbers, not {value!r}.") from None


def _entry(name: str, value: Any) -> Any:
    if isinstance(value, str):
        return value
    numbers = number_array(name, value)
    return float(numbers) if numbers.ndim == 0 else numbers.ravel()
