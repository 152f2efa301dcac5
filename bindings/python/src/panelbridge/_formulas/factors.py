"""A large factor's columns in a request: its codes once, and each column's value for each code."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from .._native.job import Array, Request
from .design import Values

# With fewer columns than this, writing them out on the rows costs little.
FEWEST_CODED_COLUMNS = 8


def coded_columns(coding: Any, values: Mapping[str, Values]) -> list[Request]:
    """For a term that is one large factor, each column's entries, named after ``x.k``; otherwise none."""
    if len(coding) != 1 or len(coding[0].factors) != 1 or not coding[0].contrast_matrices:
        return []
    (factor, contrast), = coding[0].contrast_matrices.items()
    if contrast.matrix.shape[1] < FEWEST_CODED_COLUMNS or not np.isfinite(contrast.matrix).all():
        return []
    columns: list[Request] = [{".coding": np.array(column, dtype=np.float64)} for column in contrast.matrix.T]
    columns[0][".codes"] = values[factor.name()].columns[0]
    return columns


def design_column(request: Request, position: int) -> Array:
    """A column of the design on the data's rows, however the request holds it."""
    if f"x.{position}" in request:
        return np.asarray(request[f"x.{position}"])
    first = next(k for k in range(position, -1, -1) if f"x.{k}.codes" in request)
    # The code of a missing value, -1, picks the NaN.
    return np.asarray(np.append(request[f"x.{position}.coding"], np.nan)[request[f"x.{first}.codes"]])
