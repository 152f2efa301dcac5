"""Simulated studies."""

from typing import Any

import numpy as np
import pandas as pd

from .._errors import PanelDataError, warn
from .._native.job import Array, Result, run
from .._native.options import entries

WHOLE_COLUMNS = ("cluster", "id", "count", "event")


class SharedColumns(dict[str, tuple[float, ...]]):
    """A table for `DataFrame.attrs`, which pandas compares, copies at every step, and writes to files as JSON."""

    def __deepcopy__(self, memo: object) -> "SharedColumns":
        return SharedColumns(self)

    def __repr__(self) -> str:
        return f"<columns {', '.join(self)}: pass to history= or to pandas.DataFrame>"


def simulate(design: str, n: int = 100, seed: int | None = None, **parameters: Any) -> pd.DataFrame:
    """Simulates a study, with one row for each visit. A seed gives the same rows as in R.

    Parameters
    ----------
    design : str
        One of the papers' designs, such as ``"wang2013-1"``, or ``"general"``. docs/simulation.md lists them.
    n : int
        The number of subjects.
    seed : int, optional
        Makes the rows repeatable.
    **parameters
        The design's parameters, such as ``beta``.

    Returns
    -------
    DataFrame
        ``attrs["truth"]`` maps each true parameter's name to its value. For a design whose covariates change,
        ``attrs["history"]`` holds the columns of the history, ready for ``history=`` or for ``pandas.DataFrame``.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("wang2013-1", n=50, seed=1)
    >>> list(data.columns), data["id"].nunique()
    (['id', 'time', 'count', 'x1', 'x2', 'x3'], 50)
    """
    if "task" in parameters:
        raise PanelDataError("'task' is not a parameter of any design.")
    result = run(entries({**parameters, "task": "simulate", "design": design, "n": n, "seed": seed}))
    warn(result["warnings"])
    data = pd.DataFrame(_columns(result, ""))
    data.attrs["truth"] = dict(zip(result["truth.names"], result["truth.values"].tolist()))
    if "history.columns" in result:
        data.attrs["history"] = SharedColumns({name: tuple(column.tolist())
                                               for name, column in _columns(result, "history.").items()})
    return data


def _columns(result: Result, prefix: str) -> dict[str, Array]:
    columns = {name: result[f"{prefix}column.{name}"] for name in result[f"{prefix}columns"]}
    return {name: column.astype(np.int64) if name in WHOLE_COLUMNS and not np.isnan(column).any() else column
            for name, column in columns.items()}
