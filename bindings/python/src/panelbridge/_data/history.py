"""The values of a covariate history at the visits."""

import numpy as np
import pandas as pd

from .._native.job import Array, Request
from .column import Column
from .entries import visit_times
from .subjects import Subjects

# The core's rule for times that differ by rounding noise.
TIME_NOISE = 1e-12


def values_at_visits(request: Request, column: Column) -> Column:
    """On each row of the data, the value of a history's column that the fit took to hold at that row's time."""
    records = _sorted_rows(request["history.id"], request["history.time"].astype(np.float64), ~column.missing)
    times = visit_times(request)
    # A record holds from just after its time, so one made at a visit is not yet in force there.
    visits = _sorted_rows(request["id"], times * (1 - TIME_NOISE), Subjects(request).known)
    matched = pd.merge_asof(visits, records, on="time", by="id", suffixes=("", "_before"), allow_exact_matches=False)
    # Before a subject's first value the core uses that value.
    first = matched["id"].map(records.drop_duplicates("id").set_index("id")["row"])
    sources = np.full(len(times), -1)
    sources[matched["row"]] = matched["row_before"].fillna(first).fillna(-1).astype(np.intp)
    return column.take(sources)


def _sorted_rows(ids: Array, times: Array, wanted: Array) -> pd.DataFrame:
    rows = np.flatnonzero(wanted & np.isfinite(times))
    return pd.DataFrame({"id": ids[rows], "time": times[rows], "row": rows}).sort_values("time", kind="stable")
