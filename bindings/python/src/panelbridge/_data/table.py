"""Reads columns from the user's data frame without changing it."""

from collections.abc import Hashable, Mapping
from typing import Any

import numpy as np
import pandas as pd

from .._errors import PanelDataError, suggestion
from .column import Column
from .reading import read_column

MOST_LISTED_COLUMNS = 12
SEPARATORS = {";": "semicolons", "\t": "tabs", ",": "commas", "|": "bars"}


class Table:
    """A data frame whose columns, and named index levels, are each read once, by position."""

    def __init__(self, data: Any, title: str = "the data") -> None:
        self.title = title
        self._read: dict[Hashable, Column] = {}
        # Arrays of a mapping that pandas would change on their way into a frame.
        self._kept_aside: dict[Hashable, Any] = {}
        self._frame = self._as_frame(data)
        self.index: pd.Index = self._frame.index

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, name: object) -> bool:
        if name is None or not isinstance(name, Hashable):
            return False
        return name in self._frame.columns or name in self.index.names

    def __getitem__(self, name: Any) -> Column:
        if name not in self:
            raise self.lacks(name)
        if name not in self._read:
            self._read[name] = read_column(name, self._source(name))
        return self._read[name]

    def frame(self) -> pd.DataFrame:
        """A copy of the whole table."""
        frame = self._frame.copy()
        for name in self._kept_aside:
            frame[name] = self[name].series().set_axis(self.index)
        return frame

    def lacks(self, name: Any) -> PanelDataError:
        if not isinstance(name, Hashable):
            return PanelDataError(f"Expected the name of a column of {self.title}, not a {type(name).__name__}.")
        return PanelDataError(f"There is no column {name!r} in {self.title}.{self._advice(name)}")

    def _as_frame(self, data: Any) -> pd.DataFrame:
        if not isinstance(data, pd.DataFrame) and hasattr(data, "to_pandas"):
            data = data.to_pandas()
        if isinstance(data, pd.DataFrame):
            return data
        if not isinstance(data, Mapping):
            raise TypeError(f"Expected a pandas DataFrame, a frame with to_pandas() or a mapping of columns for "
                            f"{self.title}, not {type(data).__name__}.")
        self._kept_aside = {name: values for name, values in data.items() if _would_be_changed(values)}
        columns = {name: range(len(values)) if name in self._kept_aside else values for name, values in data.items()}
        is_one_row = bool(columns) and not any(map(pd.api.types.is_list_like, columns.values()))
        try:
            return pd.DataFrame(columns, index=pd.RangeIndex(1) if is_one_row else None)
        except (ValueError, TypeError) as error:
            raise PanelDataError(f"The columns of {self.title} do not make a table: {error}") from None

    def _source(self, name: Hashable) -> Any:
        if name in self._kept_aside:
            return self._kept_aside[name]
        values = self._frame[name] if name in self._frame.columns else self.index.get_level_values(name)
        if values.ndim > 1:
            raise PanelDataError(f"More than one column of {self.title} is named {name!r}.")
        return values

    def _advice(self, name: Any) -> str:
        columns = [str(column) for column in self._frame.columns]
        for mark, word in SEPARATORS.items():
            if len(columns) == 1 and mark in columns[0]:
                return f" Its only column is {columns[0]!r}: read a file separated by {word} with sep={mark!r}."
        if close := suggestion(name, columns):
            return close
        shown = ", ".join(map(repr, columns[:MOST_LISTED_COLUMNS])) or "none"
        if len(columns) > MOST_LISTED_COLUMNS:
            shown += ", ..."
        if any(column.startswith("Unnamed: ") for column in columns[1:]):
            return f" Its columns are {shown}. If the file has lines above its header, read it with skiprows."
        return f" Its columns are {shown}."


def _would_be_changed(values: Any) -> bool:
    """pandas gives months a length, refuses early dates, rounds masked integers, and boxes Arrow's values."""
    if isinstance(values, np.ndarray):
        return values.ndim == 1 and (values.dtype.kind in "mM" or isinstance(values, np.ma.MaskedArray))
    return hasattr(values, "to_pandas")
