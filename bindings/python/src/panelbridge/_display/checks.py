"""Draws the panels of a model check."""

import math
from collections.abc import Callable, Sequence
from typing import Any

import numpy as np
import pandas as pd

from .plots import COLOURS, literal, new_axes

Panel = Callable[[Any], None]
OBSERVED = COLOURS[1]


def draw(panels: Sequence[Panel], ax: Any) -> Any:
    columns = 2 if len(panels) == 4 else min(len(panels), 3)
    rows = math.ceil(len(panels) / columns)
    axes = [ax] if ax else new_axes(rows, columns, (max(3.8 * columns, 6.4), max(3.2 * rows, 4)))
    for spare in axes[len(panels):]:
        spare.remove()
    for own, panel in zip(axes, panels):
        panel(own)
    return axes[0].figure


def process(title: str, frame: pd.DataFrame, ax: Any) -> None:
    along, simulated = frame.index.to_numpy(), frame.drop(columns="observed").to_numpy()
    if simulated.size:
        ax.plot(along, simulated, drawstyle="steps-post", color="0.75", linewidth=0.6)
    ax.plot(along, frame["observed"].to_numpy(), drawstyle="steps-post", color=OBSERVED, linewidth=1.8)
    ax.set(title=literal(title), xlabel=literal(frame.index.name), ylabel="Cumulative residual")


def effect(title: str, periods: pd.DataFrame, time_label: str, ax: Any) -> None:
    """One covariate's coefficient and interval in each period, over a dashed line at its constant effect."""
    for period in periods.itertuples():
        ax.fill_between([period.start, period.end], period.conf_low, period.conf_high, color=OBSERVED, alpha=0.2,
                        linewidth=0)
    ax.axhline(0, color="0.75", linewidth=0.6)
    if np.isfinite(overall := periods["overall"].iloc[0]):
        ax.axhline(overall, color="0.2", linestyle="--", linewidth=0.9)
    ax.hlines(periods["estimate"], periods["start"], periods["end"], color=OBSERVED, linewidth=1.8)
    ax.set(title=literal(title), xlabel=literal(time_label), ylabel="Coefficient", xlim=(0, periods["end"].max()))
