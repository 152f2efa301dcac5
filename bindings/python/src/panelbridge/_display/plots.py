"""Draws tables of results with matplotlib, which is imported only here and only when needed."""

from typing import Any

import numpy as np
import pandas as pd

MOST_LABELLED_SUBJECTS = 40
# These stay distinct under the common kinds of colour blindness.
COLOURS = ["#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000"]


def visits(rows: pd.DataFrame, subjects: pd.DataFrame, x_label: str, count_label: str, ax: Any) -> Any:
    ax = ax or new_axes(size=(6.4, min(9, max(4, 0.07 * len(subjects)))))[0]
    places = pd.Series(np.arange(len(subjects)), index=subjects.index)
    heights, events = places[rows["subject"]].to_numpy(), (rows["count"] > 0).to_numpy()
    area = float(np.clip(1200 / len(subjects), 2, 30))
    ax.hlines(places, 0, subjects["last"], color="0.85", linewidth=0.7, zorder=1)
    ax.scatter(rows["time"][~events], heights[~events], s=area, marker="|", color="0.5", linewidths=0.8)
    marks = ax.scatter(rows["time"][events], heights[events], s=area, c=rows["count"][events], cmap="viridis_r")
    ax.figure.colorbar(marks, ax=ax, label=f"{literal(count_label)} since the last visit (grey tick: none)")

    groups = places.groupby(subjects["group"], sort=False)
    for first in groups.min().iloc[1:]:
        ax.axhline(first - 0.5, color="0.2", linewidth=0.8)
    if subjects["group"].iloc[0]:
        ax.set_yticks(groups.mean(), [literal(name) for name in groups.mean().index], rotation=90, va="center")
        ax.tick_params(axis="y", length=0)
    elif len(subjects) <= MOST_LABELLED_SUBJECTS:
        ax.set_yticks(places, [literal(name) for name in subjects["id"]], fontsize="x-small")
    else:
        ax.set_yticks([])
    ax.set(xlabel=literal(x_label), ylabel="Subjects", ylim=(len(subjects), -1))
    ax.set_xlim(left=0)
    return ax.figure


def new_axes(rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.2)) -> list[Any]:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('Plots need matplotlib: pip install "panelbridge[plot]"') from error
    axes = list(pyplot.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")[1].flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
        ax.set_prop_cycle(color=COLOURS)
    return axes


def literal(label: object) -> str:
    """Stops matplotlib from reading a label as mathematics."""
    return str(label).replace("$", r"\$")
