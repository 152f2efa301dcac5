"""New rows for a fit that knows time only through its formula."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.column import DAYS, Column
from .._data.scale import TimeScale
from .._data.table import Table
from .._errors import PanelDataError
from .._formulas.design import Design
from .._formulas.formula import Formula
from .._native.job import Request
from .prediction import Cells


def entries_at_times(design: Design, scale: TimeScale, name: str, table: Table | None,
                     times: Any) -> tuple[Request, Cells]:
    """The entries for the table's rows at each of `times`, or each at its own. They go in the column `name`."""
    used = [column for code in Formula.parse(design.formula).variables for column in design.sources[code]]
    index = pd.RangeIndex(1) if table is None else table.index
    if times is not None and (name not in used or scale.unit == DAYS):
        raise PanelDataError("An IIW fit knows time only through its formula, which does not use the plain time "
                             "column. Give every variable of the formula in exog, and leave out 'times'.")
    at = np.array([np.nan]) if times is None else scale.prediction_times(times)
    paired = isinstance(times, Column)
    copies = 1 if paired else len(at)
    columns = {} if times is None else {name: pd.Series(at if paired else np.repeat(at, len(index)))}
    for column in set(used) - set(columns):
        if table is None:
            raise PanelDataError(f"Give the covariates as exog: {column!r} is needed.")
        columns[column] = table[column].take(np.tile(np.arange(len(index)), copies)).series()
    # The rows of the design hold every time already.
    entries: Request = {"times": 0.0, "type": "mean"}
    if used:
        entries["new_x"] = design.matrix(Table(pd.DataFrame(columns), "exog"))
    return entries, Cells(index, at, paired)
