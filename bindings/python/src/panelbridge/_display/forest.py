"""Draws a fit's ratios as a forest plot."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .look import Look
from .plots import COLOURS, literal, new_axes

MOST_DECIMALS = 6
# The ticks within each power of ten, by the most that the axis' upper end may be times its lower.
LADDERS = {12: (1, 1.5, 2, 3, 5, 7), 200: (1, 2, 5), math.inf: (1,)}
# A narrower axis takes even steps.
LEAST_LADDER_SPAN = 2.5


def draw(table: pd.DataFrame, labels: Sequence[str], ratios: bool, heading: str, look: Look, ax: Any) -> Any:
    """`heading` stands over the numbers."""
    ax = ax or new_axes(size=(6.4, 1.4 + 0.4 * len(table)))[0]
    places = np.arange(len(table))
    colour = COLOURS[0] if look.color is None else look.colours(1)[0]
    ax.axvline(1 if ratios else 0, color="0.6", linewidth=1, linestyle="--")
    if "conf_low" in table:
        ax.hlines(places, table["conf_low"], table["conf_high"], color=colour)
    ax.plot(table["estimate"], places, "o", color=colour)
    if ratios:
        ax.set_xscale("log")
    look.apply(ax)
    if ratios:
        _plain_ticks(ax)
    ax.set_yticks(places, [literal(label) for label in labels])
    ax.set_ylim(len(table) - 0.5, -1)
    numbers = ax.secondary_yaxis("right")
    numbers.set_yticks([*places, -0.75], [*(_numbers(row) for _, row in table.iterrows()), heading])
    numbers.spines["right"].set_visible(False)
    for axis in (ax, numbers):
        axis.tick_params(axis="y", length=0)
    return ax.figure


def _numbers(row: pd.Series) -> str:
    """Two decimals, or as many more as tell an interval's limits apart."""
    if "conf_low" not in row:
        return f"{row['estimate']:.2f}"
    width = row["conf_high"] - row["conf_low"]
    decimals = min(MOST_DECIMALS, max(2, math.ceil(-math.log10(width)) + 1)) if 0 < width < math.inf else 2
    estimate, low, high = (f"{value:.{decimals}{'f' if abs(value) < 1e6 else 'e'}}"
                           for value in row[["estimate", "conf_low", "conf_high"]])
    return f"{estimate} ({low}, {high})"


def _plain_ticks(ax: Any) -> None:
    """Plain numbers on a logarithmic axis, dense enough for ratios near 1."""
    from matplotlib import ticker

    low, high = ax.get_xlim()
    if high < LEAST_LADDER_SPAN * low:
        ax.xaxis.set_major_locator(ticker.MaxNLocator(6, steps=[1, 2, 5, 10]))
    else:
        steps = next(steps for span, steps in LADDERS.items() if high <= span * low)
        ax.xaxis.set_major_locator(ticker.LogLocator(subs=steps))
    ax.xaxis.set_major_formatter(ticker.FormatStrFormatter("%g"))
    ax.xaxis.set_minor_locator(ticker.NullLocator())
