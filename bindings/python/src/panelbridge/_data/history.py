"""Finds which row of a history, or which visit, gives a covariate's value at a time."""

import numpy as np
import pandas as pd

from .._native.job import Array, Request
from .column import Column
from .entries import visit_times
from .subjects import Subjects

# The core's rule for times that differ by rounding noise.
TIME_NOISE = 1e-12
# Each row's subject, as a position with -1 for none, and its time.
Moments = tuple[Array, Array]


def values_at_visits(request: Request, column: Column) -> Column:
    """On each row of the data, the value of a history's column that the fit took to hold at that row's time."""
    subjects = Subjects(request)
    owners = np.where(column.missing, -1, subjects.positions_of(request["history.id"]))
    # A record holds from just after its time, so one made at a visit is not yet in force there.
    just_before = visit_times(request) * (1 - TIME_NOISE)
    return column.take(rows_in_force((owners, request["history.time"]), (subjects.positions, just_before)))


def rows_in_force(records: Moments, asked: Moments, holds_before: bool = False) -> Array:
    """The record that holds just after each moment, or -1. A history's holds after its time, and a visit's before."""
    moments, known = _in_time_order(asked), _in_time_order(records)

    def match(direction: str) -> pd.Series:
        return pd.merge_asof(moments, known, on="time", by="subject", suffixes=("_asked", ""), direction=direction,
                             allow_exact_matches=direction != "forward")["row"]

    # Outside a subject's records the core uses the nearest.
    matched = match("forward" if holds_before else "backward").fillna(match("nearest"))
    rows = np.full(len(asked[0]), -1)
    rows[moments["row"]] = matched.fillna(-1).astype(np.intp)
    return rows


def _in_time_order(moments: Moments) -> pd.DataFrame:
    subjects, times = moments
    rows = np.flatnonzero((subjects >= 0) & np.isfinite(times))
    frame = pd.DataFrame({"subject": subjects[rows], "time": times[rows].astype(np.float64), "row": rows})
    return frame.sort_values("time", kind="stable")
