"""Adds to a study's request what is known of each row's window: its start, exactness, range, stratum and offset."""

from typing import Any

import numpy as np

from .._data.column import Column
from .._data.entries import value_entries
from .._data.strata import crossed_columns, offset_array
from .._errors import PanelDataError
from .study import Study


def add_windows(study: Study, start: Any, exact: Any, skip_missing: Any, upper: Any = None) -> None:
    if upper is not None:
        limits = study.given_column("upper", upper, "number")
        study.request.update({**value_entries("upper", limits), "upper.name": str(limits.name)})
    if start is not None:
        study.add_start(start)
    if not isinstance(skip_missing, (bool, np.bool_)):
        raise PanelDataError(f"'skip_missing' must be True or False, not {skip_missing!r}.")
    if skip_missing:
        study.request["skip_missing"] = 1
    if not isinstance(exact, (bool, np.bool_)):
        column = study.given_column("exact", exact, "flag")
        study.request.update({**value_entries("exact", column), "exact.name": str(column.name)})
    elif exact:
        study.request["exact"] = 1


def add_baseline(study: Study, strata: Any, offset: Any) -> None:
    if strata is not None:
        columns = _stratum_columns(study, strata)
        study.design.strata = [str(column.name) for column in columns]
        codes, labels = crossed_columns(columns)
        study.request.update({"strata": codes, "strata.levels": labels, "strata.name": ", ".join(study.design.strata)})
    if offset is not None:
        column = study.given_column("offset", offset, "number")
        study.design.offset = str(column.name)
        study.request.update({"offset": offset_array(column), "offset.name": study.design.offset})


def _stratum_columns(study: Study, strata: Any) -> list[Column]:
    """A list names columns, unless it has a value for each row."""
    is_list = isinstance(strata, (list, tuple)) and len(strata) > 0
    if is_list and (len(strata) != len(study.table) or all(name in study.table for name in strata)):
        return [study.table[name] for name in strata]
    return [study.given_column("strata", strata, "value")]
