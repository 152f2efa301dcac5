"""Reads the times that a user asks of a fit, on the fit's own scale."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .._errors import PanelDataError, warn
from .._native.job import Array
from .column import DAYS, Column
from .reading import read_column, read_value
from .times import refuse_periods

PLAIN = "plain"


@dataclass(frozen=True)
class TimeScale:
    """`unit` is DAYS or PLAIN, or None for a fit whose saved form does not say."""

    unit: str | None = None
    first_visit: float = 0.0

    @staticmethod
    def of(unit: str | None, times: Array) -> "TimeScale":
        if unit is None:
            return TimeScale(PLAIN)
        return TimeScale(unit, float(np.min(times, where=times > 0, initial=np.inf)))

    def axis_label(self, name: str) -> str:
        return f"{name} ({DAYS})" if self.unit == DAYS else name

    def elapsed(self, times: Any, name: str) -> Array:
        """Times since entry, given as numbers or durations."""
        return self._numbers(_read(times, name))

    def prediction_times(self, times: Any) -> Array:
        """As `elapsed`. Weeks or years that are taken for days tend to fall before the first visit."""
        column = _read(times, "times")
        numbers = self._numbers(column)
        if self.unit == DAYS and column.unit is None and 0 < numbers.max(initial=0) < self.first_visit:
            warn([f"All of 'times' fall before the first visit, on day {self.first_visit:g}. The fit's times are in "
                  "days: give days, or durations such as pandas.Timedelta(weeks=8)."])
        return numbers

    def _numbers(self, column: Column) -> Array:
        refuse_periods(column)
        if column.kind not in ("number", "duration"):
            raise PanelDataError(f"{column.name!r} must be times since entry, as numbers or durations, "
                                 f"not {column.example()!r}.")
        if column.kind == "duration" and self.unit == PLAIN:
            warn([f"{column.name!r} holds durations, which are taken in days, but the visit times are plain numbers, "
                  "whose unit is unknown. Give numbers in their unit."])
        return column.numbers().copy()


def _read(times: Any, name: str) -> Column:
    if isinstance(times, Column):
        return times
    if np.ndim(times) > 1:
        raise PanelDataError(f"{name!r} must be one time or a list of times, not a table.")
    return read_column(name, times) if np.ndim(times) else read_value(name, times)
