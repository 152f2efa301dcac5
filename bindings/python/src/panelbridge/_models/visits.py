"""A picture of the data."""

from typing import Any

import numpy as np
import pandas as pd

from .._data.entries import subject_labels
from .._display import plots
from .._native.job import run
from .._native.options import entries
from .groups import add_groups
from .study import Study
from .windows import add_windows


def plot_visits(formula: str, data: pd.DataFrame, id: str = "id", time: str = "time", *, cumulative: bool = False,
                origin: Any = None, sort: bool = True, ax: Any = None, exact: Any = False,
                skip_missing: bool = False) -> Any:
    """Draws a line for each subject, with a mark at each visit coloured by its count, and returns the Figure.

    Other arguments are those of `panel_reg`.

    Parameters
    ----------
    formula : str
        ``"count ~ 1"``, or ``"count ~ arm"`` to draw the subjects group by group.
    sort : bool
        Orders subjects by their last visit. Otherwise they are in the order of their ids.
    ax : matplotlib Axes, optional
        Where to draw.

    Examples
    --------
    >>> import panelbridge as pb
    >>> figure = pb.plot_visits("count ~ 1", pb.simulate("wang2013-1", n=30, seed=1))
    >>> figure.axes[0].get_xlabel()
    'time'
    """
    study = Study(formula, data, id, time, origin)
    add_windows(study, None, exact, skip_missing)
    title = add_groups(study, core_sees_groups=False)
    request = {**study.request, **entries({"task": "panel", "cumulative": cumulative})}
    codes, labels = request.pop("group", None), request.pop("group.levels", [])
    request.pop("group.name", None)
    result = run(request)
    study.remarks.report(result)

    rows = result["row"].astype(np.intp) - 1
    visits = pd.DataFrame({"subject": result["subject"], "time": result["time"], "count": result["response"],
                           "id": subject_labels(request, rows), "group": 0 if codes is None else codes[rows]})
    subjects = visits.groupby("subject").agg(id=("id", "first"), last=("time", "max"), group=("group", "max"))
    subjects = subjects.sort_values(["group", "last"] if sort else ["group"], kind="stable")
    subjects["group"] = [f"{title}: {[*labels, 'missing'][code]}" if title else "" for code in subjects["group"]]
    return plots.visits(visits, subjects, study.scale.axis_label(str(time)), request["response.name"], ax)
