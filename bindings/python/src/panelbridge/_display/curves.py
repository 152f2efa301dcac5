"""Draws curves over time, with their bands and the numbers still followed."""

import math
from collections.abc import Mapping, Sequence
from typing import Any, Literal

import numpy as np
import pandas as pd

from .._native.job import Array
from .look import Look
from .plots import literal, new_axes

Style = Literal["steps", "joined", "smooth"]

# Between a few scheduled visits a step would lag far behind the mean, so those are joined by straight lines.
MOST_JOINED_VISITS = 12
MOST_VISITS_AS_TICKS = 8
# A band can flare where there are few visits, and must not flatten the curves.
TALLEST_BAND = 3
# In points: the room for the time axis' own labels, and for each line of the table under them.
AXIS_HEIGHT = 38
LINE_HEIGHT = 12
# In points: how far left of the axis the groups' names end, clear of the first numbers.
NAME_GAP = 20


def style_for(visit_times: Array) -> Style:
    return "steps" if len(visit_times) > MOST_JOINED_VISITS else "joined"


def until(curve: pd.DataFrame, end: float, style: Style) -> pd.DataFrame:
    shown = curve[curve["time"] <= end]
    if style == "steps" and shown["time"].max() < end < curve["time"].max():
        return pd.concat([shown, shown.tail(1).assign(time=end)])
    return shown


def followed_at(followup: pd.DataFrame, times: Array) -> Array:
    """Those who have a visit at each time or later. `followup` has the numbers at the visit times."""
    return np.asarray(np.append(followup["followed"], 0)[np.searchsorted(followup["time"], times)])


def draw(frames: Mapping[str, pd.DataFrame], style: Style, band: str, legend: str | None,
         followups: Mapping[str, pd.DataFrame], look: Look, ax: Any) -> Any:
    """`legend` is the legend's title, or None for no legend. Each of `followups` is a row of the table."""
    ax = ax or new_axes(size=(6.4, 4.2 + 0.2 * len(followups)))[0]
    lines = []
    for frame, colour, linestyle in zip(frames.values(), look.colours(len(frames)), look.linestyles(len(frames))):
        lines += ax.plot(frame["time"], frame["estimate"], drawstyle="steps-post" if style == "steps" else "default",
                         color=colour, linestyle=linestyle, marker="o" if style == "joined" else None, markersize=4,
                         markevery=slice(1, None))
        if "conf_low" in frame:
            _shade(ax, frame, style, lines[-1].get_color())
    if any("conf_low" in frame for frame in frames.values()):
        ax.set_title(f"Shaded: {band}", loc="right", fontsize="small", color="0.35")
    if legend is not None:
        # Labels are set afterwards, because matplotlib leaves out any that start with an underscore.
        starts_high = any(frame["estimate"].head(1).eq(1).any() for frame in frames.values())
        corner = "upper right" if starts_high else "upper left"
        box = ax.legend(lines, ["group"] * len(lines), title=literal(legend), frameon=False, loc=corner)
        for text, group in zip(box.get_texts(), frames):
            text.set_text(literal(group))

    times = np.unique(np.concatenate([frame["time"] for frame in frames.values()]))
    if style == "joined" and len(times) <= MOST_VISITS_AS_TICKS:
        ax.set_xticks(times)
    ax.set_xlim(left=times[0] if len(times) else 0)
    highest = max(frame["estimate"].max() for frame in frames.values())
    ax.set_ylim(0, min(ax.get_ylim()[1], TALLEST_BAND * highest) if 0 < highest < math.inf else None)
    look.apply(ax)
    if followups:
        _write_followed(ax, followups, [line.get_color() for line in lines])
    return ax.figure


def _shade(ax: Any, frame: pd.DataFrame, style: Style, colour: Any) -> None:
    times, low, high = (frame[name].to_numpy() for name in ("time", "conf_low", "conf_high"))
    if style == "steps":
        # By its corners, so that a step before a withheld one keeps its band.
        times, low, high = times.repeat(2)[1:], low.repeat(2)[:-1], high.repeat(2)[:-1]
    ax.fill_between(times, low, high, color=colour, alpha=0.18, linewidth=0)


def _write_followed(ax: Any, followups: Mapping[str, pd.DataFrame], colours: Sequence[Any]) -> None:
    left, right = ax.get_xlim()
    ticks = np.array([tick for tick in ax.get_xticks() if left <= tick <= right])
    ax.set_xticks(ticks)

    def write(text: str, time: float, line: int, shift: float = 0, **style: Any) -> None:
        ax.annotate(text, (time, 0), (shift, -AXIS_HEIGHT - LINE_HEIGHT * line), xycoords=("data", "axes fraction"),
                    textcoords="offset points", va="top", fontsize="small", annotation_clip=False, **style)

    write("Number still followed", left, 0, color="0.3")
    for line, ((group, followup), colour) in enumerate(zip(followups.items(), colours), start=1):
        if len(followups) > 1:
            write(literal(group), left, line, -NAME_GAP, ha="right", color=colour)
        for tick, number in zip(ticks, followed_at(followup, ticks)):
            write(f"{number:,.0f}", tick, line, ha="center")
