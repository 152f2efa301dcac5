"""What a fit remembers of the user's tables, beyond the request."""

from dataclasses import dataclass

import pandas as pd

from .._data.scale import TimeScale
from .._native.job import Array


@dataclass(frozen=True)
class Layout:
    """The data's index, the scale of its times, and the history's columns that the formula uses."""

    index: pd.Index
    scale: TimeScale
    history: dict[str, Array]
