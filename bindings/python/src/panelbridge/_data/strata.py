"""Strata and offsets, read alike from the fitted data and from new rows."""

import numpy as np

from .._errors import PanelDataError
from .._native.job import Array
from .column import Column
from .labels import label

# Codes from 0, with -1 for missing, and their labels.
Coding = tuple[Array, list[str]]


def crossed(codings: list[Coding]) -> Coding:
    """The combinations that occur."""
    if len(codings) == 1:
        return codings[0]
    stacked = np.column_stack([codes for codes, _ in codings])
    complete = (stacked >= 0).all(axis=1)
    combinations, positions = np.unique(stacked[complete], axis=0, return_inverse=True)
    codes = np.full(len(stacked), -1, dtype=np.int32)
    codes[complete] = positions.ravel()
    labels = [", ".join(own[code] for code, (_, own) in zip(combination, codings)) for combination in combinations]
    return codes, labels


def crossed_columns(columns: list[Column]) -> Coding:
    codings = [column.coded() for column in columns]
    return crossed([(codes, [label(level) for level in levels]) for codes, levels in codings])


def offset_array(column: Column) -> Array:
    if column.kind != "number":
        raise PanelDataError(f"The offset {column.name!r} must be numbers, such as the log of an area, not "
                             f"{column.example()!r}.")
    return column.numbers()
