"""New rows for a fit that knows time only through its formula."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.column import DAYS
from .._data.scale import TimeScale
from .._data.table import Table
from .._errors import PanelDataError
from .._formulas.design import Design
from .._formulas.formula import Formula
from .._native.job import Request


def entries_at_times(design: Design, scale: TimeScale, name: str, exog: Any, times: Any) -> tuple[Request, pd.Index]:
    """The entries for the rows of `exog` at each of `times`, which go in the column `name`; and the rows' index."""
    used = [column for code in Formula.parse(design.formula).variables for column in design.sources[code]]
    table = None if exog is None else Table(exog, "exog")
    index = pd.RangeIndex(1) if table is None else table.index
    if not len(index):
        raise PanelDataError("exog has no rows.")
    if times is not None and (name not in used or scale.unit == DAYS):
        raise PanelDataError("An IIW fit knows time only through its formula, which does not use the plain time "
                             "column. Give every variable of the formula in exog, and leave out 'times'.")
    at = np.array([np.nan]) if times is None else scale.prediction_times(times)
    columns = {} if times is None else {name: pd.Series(np.repeat(at, len(index)))}
    for column in set(used) - set(columns):
        if table is None:
            raise PanelDataError(f"Give the covariates as exog: {column!r} is needed.")
        columns[column] = table[column].take(np.tile(np.arange(len(index)), len(at))).series()
    entries: Request = {"times": at, "type": "mean"}
    if used:
        entries["new_x"] = design.matrix(Table(pd.DataFrame(columns), "exog"))
    return entries, index
