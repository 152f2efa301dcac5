"""The model of the visits alone, and the gaps between them."""

from typing import Any

import numpy as np
import pandas as pd

from .._display import plots
from .._display.summary import Summary
from .._errors import PanelDataError
from . import PanelResults
from .base import Summarised

MOST_DRAWN_GAPS = 5000


class VisitModelResults(Summarised):
    """A result of `visit_model`.

    Attributes
    ----------
    gaps : DataFrame
        One row for each gap: the `value` that began it, its length `gap`, and whether it ended in a `visit`.
    groups : DataFrame
        Up to six groups of values: the middle `value`, the number of `gaps`, and Kaplan and Meier's `median` gap.
    """

    def __init__(self, fit: PanelResults, formula: str) -> None:
        self._fit, self._formula = fit, formula
        found = fit._task("gaps", {})
        self.gaps = pd.DataFrame({"value": found["value"], "gap": found["gap"], "visit": found["visit"] == 1})
        self.groups = pd.DataFrame({"value": found["group.value"], "gaps": found["group.gaps"].astype(int),
                                    "median": found["group.median"]})

    @property
    def params(self) -> pd.Series:
        """The logarithms of the rate ratios."""
        return self.tidy().set_index("term")["estimate"]

    def tidy(self, alpha: float = 0.05) -> pd.DataFrame:
        """One row for each coefficient, with its error, test and interval."""
        return self._fit.extra_params(alpha).loc["visit"].reset_index()

    def summary(self, alpha: float = 0.05) -> Summary:
        """The rate ratios and the median gaps as tables."""
        table = self.tidy(alpha).set_index("term").rename_axis(None)
        table.insert(1, "rate ratio", np.exp(table["estimate"]))
        groups = self.groups.set_axis(range(1, len(self.groups) + 1))
        tables = {"Rate of visits": table, "Median gap to the next visit, by last value": groups}
        return Summary("Visit model", self._fit._facts(self._formula), tables, self._fit._remarks())

    def plot(self, ax: Any = None) -> Any:
        """Draws the gap to the next visit against the last value, with the groups' medians. Returns the Figure."""
        if self.gaps.empty:
            raise PanelDataError("No gap follows a measurement, so there is nothing to plot.")
        ax = ax or plots.new_axes()[0]
        gaps = self.gaps.iloc[::-(-len(self.gaps) // MOST_DRAWN_GAPS)]
        for is_visit, marker, label in ((True, ".", "Next visit"), (False, "^", "End of follow-up")):
            own = gaps[gaps["visit"] == is_visit]
            if len(own):
                ax.scatter(own["value"], own["gap"], s=14, marker=marker, color="0.45", alpha=0.4, linewidths=0,
                           label=label)
        ax.plot(self.groups["value"].to_numpy(), self.groups["median"].to_numpy(), "o-", color=plots.COLOURS[1],
                label="Median gap")
        unit = "" if self._fit.time_unit is None else f" ({self._fit.time_unit})"
        name = plots.literal(self._fit._request["response.name"])
        ax.set(xlabel=f"Last value of {name}", ylabel=f"Gap{unit}", yscale="log")
        ax.legend(frameon=False, ncols=3, loc="lower center", bbox_to_anchor=(0.5, 1))
        return ax.figure
