"""Looks up a value that each subject has once, such as an origin, for any of that subject's rows."""

from functools import cached_property

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._native.job import Array, Request
from .columns import MISSING_INTEGER, kind_of, subject_labels


class Subjects:
    """The subjects of the data, from the request's coded ids."""

    def __init__(self, request: Request) -> None:
        self._request = request

    @cached_property
    def known(self) -> Array:
        """Whether each row has an id. The core reports those that do not."""
        ids = self._request["id"]
        if "id.levels" in self._request:
            return np.asarray(ids >= 0)
        return np.asarray(~np.isnan(ids) if ids.dtype.kind == "f" else ids != MISSING_INTEGER)

    def lookup(self, column: pd.Series, ids: Array, rule: str) -> pd.Series:
        """The column's one value for each of these coded ids. `rule` ends the message if a subject has two."""
        typed = self.known & column.notna().to_numpy()
        if kind_of(column) == "text":
            typed &= (column.astype(str).str.strip() != "").to_numpy()
        rows = np.flatnonzero(typed)
        pairs = pd.DataFrame({"id": self._request["id"][rows], "value": column.array[rows]}, index=rows)
        pairs = pairs.drop_duplicates()
        repeats = pairs.index[pairs["id"].duplicated()]
        if len(repeats):
            raise PanelDataError(f"{column.name!r} changes within {self.describe(repeats[0])}. {rule}")
        return pairs.set_index("id")["value"].reindex(ids).reset_index(drop=True).rename(column.name)

    def describe(self, row: int) -> str:
        label = subject_labels(self._request, np.array([row]))[0]
        return f"subject {f'{label:.15g}' if isinstance(label, float) else label} (row {row + 1})"
