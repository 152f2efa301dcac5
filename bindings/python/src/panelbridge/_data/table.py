"""Reads columns from the user's data frame without changing it."""

from collections.abc import Hashable, Mapping
from typing import Any

import pandas as pd

from .._errors import PanelDataError, suggestion


class Table:
    """A data frame whose columns, and named index levels, are read by position."""

    def __init__(self, data: Any, title: str = "the data") -> None:
        if not isinstance(data, (pd.DataFrame, Mapping)):
            raise TypeError(f"Expected a pandas DataFrame or a mapping of columns for {title}, "
                            f"not {type(data).__name__}.")
        self._frame = data if isinstance(data, pd.DataFrame) else pd.DataFrame(dict(data))
        self.title = title
        self.index: pd.Index = self._frame.index

    def __len__(self) -> int:
        return len(self.index)

    def __contains__(self, name: object) -> bool:
        if name is None or not isinstance(name, Hashable):
            return False
        return name in self._frame.columns or name in self.index.names

    def __getitem__(self, name: Any) -> pd.Series:
        if name not in self:
            raise self.lacks(name)
        values = self._frame[name] if name in self._frame.columns else self.index.get_level_values(name)
        if values.ndim > 1:
            raise PanelDataError(f"More than one column of {self.title} is named {name!r}.")
        column = values.to_series() if isinstance(values, pd.Index) else values.copy(deep=False)
        column.index = pd.RangeIndex(len(column))
        return column

    def lacks(self, name: Any) -> PanelDataError:
        if not isinstance(name, Hashable):
            return PanelDataError(f"Expected the name of a column of {self.title}, not a {type(name).__name__}.")
        return PanelDataError(f"There is no column {name!r} in {self.title}.{self._advice(name)}")

    def _advice(self, name: Any) -> str:
        columns = [str(column) for column in self._frame.columns]
        for mark, word in ((";", "semicolons"), ("\t", "tabs"), (",", "commas"), ("|", "bars")):
            if len(columns) == 1 and mark in columns[0]:
                return f" Its only column is {columns[0]!r}: read a file separated by {word} with sep={mark!r}."
        shown = ", ".join(map(repr, columns[:12])) + (", ..." if len(columns) > 12 else "")
        untitled = any(column.startswith("Unnamed: ") for column in columns[1:])
        header = " If the file has lines above its header, read it with skiprows." if untitled else ""
        return suggestion(name, columns) or f" Its columns are {shown or 'none'}.{header}"
