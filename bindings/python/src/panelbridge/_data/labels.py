"""Levels and ids as they are shown, the same under every version of NumPy and pandas."""

from typing import Any

import numpy as np
import pandas as pd


def plain_value(value: Any) -> Any:
    """The value with no NumPy scalar in it, since NumPy 2 shows 1 as np.int64(1)."""
    if isinstance(value, (np.datetime64, np.timedelta64)):
        return value
    if isinstance(value, np.generic):
        return value.item()
    if isinstance(value, pd.Interval):
        return pd.Interval(plain_value(value.left), plain_value(value.right), value.closed)
    if type(value) is tuple:
        return tuple(map(plain_value, value))
    return value


def label(level: Any) -> str:
    """A gap in a column of whole numbers makes it float, which should not rename its groups or subjects."""
    level = plain_value(level)
    if isinstance(level, float) and level.is_integer():
        return str(int(level))
    return str(level)
