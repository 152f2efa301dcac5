"""Draws tables of results with matplotlib, which is imported only here and only when needed."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd

MOST_LABELLED_SUBJECTS = 40
TALLEST_BAND = 3


def curves(frames: Mapping[str, pd.DataFrame], steps: bool, x_label: str, y_label: str, band: str,
           legend_title: str = "", ax: Any = None) -> Any:
    ax = ax or _axes()[0]
    lines = []
    for frame in frames.values():
        lines += ax.plot(frame["time"], frame["estimate"], drawstyle="steps-post" if steps else "default")
        if "conf_low" in frame:
            ax.fill_between(frame["time"], frame["conf_low"], frame["conf_high"], step="post" if steps else None,
                            color=lines[-1].get_color(), alpha=0.2, linewidth=0)
    if any("conf_low" in frame for frame in frames.values()):
        ax.set_title(f"Shaded: {band}", loc="right", fontsize="small", color="0.35")
    if legend_title:
        # Labels are set afterwards, because matplotlib leaves out any that start with an underscore.
        legend = ax.legend(lines, ["group"] * len(lines), title=_literal(legend_title), frameon=False, loc="upper left")
        for text, group in zip(legend.get_texts(), frames):
            text.set_text(_literal(group))
    ax.set(xlabel=_literal(x_label), ylabel=y_label)
    ax.set_xlim(left=0)
    # A band can flare where there are few visits, and would flatten the curves.
    highest = max(frame["estimate"].max() for frame in frames.values())
    ax.set_ylim(0, min(ax.get_ylim()[1], TALLEST_BAND * highest) if 0 < highest < math.inf else None)
    return ax.figure


def effects(table: pd.DataFrame, label: str, ratios: bool, alpha: float, ax: Any) -> Any:
    ax = ax or _axes(size=(6.4, 1.4 + 0.4 * len(table)))[0]
    places = np.arange(len(table))
    ax.axvline(1 if ratios else 0, color="0.6", linewidth=1, linestyle="--")
    if "conf_low" in table:
        ax.hlines(places, table["conf_low"], table["conf_high"], color="C0")
        label += f" with {100 * (1 - alpha):g}% interval"
    ax.plot(table["estimate"], places, "o", color="C0")
    if ratios:
        _ratio_scale(ax)
    ax.set_yticks(places, [_literal(term) for term in table["term"]])
    ax.set(xlabel=label, ylim=(len(table) - 0.5, -0.5))
    return ax.figure


def processes(panels: Sequence[tuple[str, pd.DataFrame, float]], ax: Any) -> Any:
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    axes = [ax] if ax else _axes(rows, columns, (max(3.8 * columns, 6.4), max(3.2 * rows, 4)))
    for spare in axes[len(panels):]:
        spare.remove()
    for panel, (name, process, p) in zip(axes, panels):
        along, simulated = process.index.to_numpy(), process.drop(columns="observed").to_numpy()
        if simulated.size:
            panel.plot(along, simulated, drawstyle="steps-post", color="0.75", linewidth=0.6)
        panel.plot(along, process["observed"].to_numpy(), drawstyle="steps-post", color="C3", linewidth=1.8)
        panel.set(title=f"{_literal(name)}: p = {p:.3g}", xlabel=_literal(process.index.name),
                  ylabel="Cumulative residual")
    return axes[0].figure


def visits(rows: pd.DataFrame, subjects: pd.DataFrame, x_label: str, count_label: str, ax: Any) -> Any:
    ax = ax or _axes(size=(6.4, min(9, max(4, 0.07 * len(subjects)))))[0]
    places = pd.Series(np.arange(len(subjects)), index=subjects.index)
    heights, events = places[rows["subject"]].to_numpy(), (rows["count"] > 0).to_numpy()
    area = float(np.clip(1200 / len(subjects), 2, 30))
    ax.hlines(places, 0, subjects["last"], color="0.85", linewidth=0.7, zorder=1)
    ax.scatter(rows["time"][~events], heights[~events], s=area, marker="|", color="0.5", linewidths=0.8)
    marks = ax.scatter(rows["time"][events], heights[events], s=area, c=rows["count"][events], cmap="viridis_r")
    ax.figure.colorbar(marks, ax=ax, label=f"{_literal(count_label)} since the last visit (grey tick: none)")

    groups = places.groupby(subjects["group"], sort=False)
    for first in groups.min().iloc[1:]:
        ax.axhline(first - 0.5, color="0.2", linewidth=0.8)
    if subjects["group"].iloc[0]:
        ax.set_yticks(groups.mean(), [_literal(name) for name in groups.mean().index], rotation=90, va="center")
        ax.tick_params(axis="y", length=0)
    elif len(subjects) <= MOST_LABELLED_SUBJECTS:
        ax.set_yticks(places, [_literal(name) for name in subjects["id"]], fontsize="x-small")
    else:
        ax.set_yticks([])
    ax.set(xlabel=_literal(x_label), ylabel="Subjects", ylim=(len(subjects), -1))
    ax.set_xlim(left=0)
    return ax.figure


def _axes(rows: int = 1, columns: int = 1, size: tuple[float, float] = (6.4, 4.2)) -> list[Any]:
    try:
        from matplotlib import pyplot
    except ImportError as error:
        raise ImportError('Plots need matplotlib: pip install "panelbridge[plot]"') from error
    axes = list(pyplot.subplots(rows, columns, figsize=size, squeeze=False, layout="constrained")[1].flat)
    for ax in axes:
        ax.spines[["top", "right"]].set_visible(False)
    return axes


def _ratio_scale(ax: Any) -> None:
    """A logarithmic axis with plain numbers, dense enough for ratios near 1."""
    from matplotlib import ticker

    ax.set_xscale("log")
    low, high = ax.get_xlim()
    if high < 1000 * low:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6) if high < 8 * low else ticker.LogLocator(subs=(1, 2, 5)))
    ax.xaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    ax.xaxis.set_minor_locator(ticker.NullLocator())


def _literal(label: object) -> str:
    """Stops matplotlib from reading a label as mathematics."""
    return str(label).replace("$", r"\$")
