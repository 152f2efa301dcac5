"""Turns keyword arguments into entries of a request. The core checks their values."""

from collections.abc import Collection, Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._errors import PanelDataError, suggestion, warn
from .catalogue import chosen_method, options_of
from .job import Array, Request

# Keywords that describe the data, and so are not among the core's options.
LAYOUT_KEYWORDS = ("cumulative", "missing")
# The core's options that have another keyword here. Nothing here reads the grid that "grid" asks for.
OTHER_KEYWORDS = {"se": "se", "level": "alpha", "knot_positions": "knots", "grid": None}
DEFAULT_ALPHA = 0.05


def fit_entries(family: str, method: object, se: str | None, options: Mapping[str, Any],
                also_known: Collection[str] = ()) -> Request:
    """`also_known` are keywords that the caller has dealt with, for the message about an unknown one."""
    known = [*LAYOUT_KEYWORDS, *(name for name in options_of(family) if name not in OTHER_KEYWORDS), *also_known]
    for name in options:
        if name not in known:
            keyword = OTHER_KEYWORDS.get(name)
            advice = suggestion(name, known) if keyword is None else f" In Python it is set by {keyword!r}."
            raise PanelDataError(f"Unknown option {name!r}.{advice} The options are {', '.join(known)}.")
    request = {"method": chosen_method(method, family), **entries(options)}
    if se != "default":
        request.update(entries({"se": "NULL" if se is None else se}))
    return request


def entries(values: Mapping[str, Any]) -> Request:
    """The values that are not None, as texts, numbers or arrays."""
    return {name: _entry(name, value) for name, value in values.items() if value is not None}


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
