"""What a regression's plots show."""

from typing import Any

import numpy as np

from .._display import plots
from .._errors import PanelDataError
from .predictions import Predictions
from .tables import Tables

PLOTTED_TIMES = 200
BASELINE_LABELS = {"count": "Baseline mean count", "status": "Baseline cumulative intensity",
                   "long": "Baseline mean number of visits"}


class Figures(Tables, Predictions):
    def plot(self, kind: str = "baseline", alpha: float = 0.05, ax: Any = None) -> Any:
        """Draws the fit with matplotlib, and returns the Figure.

        Parameters
        ----------
        kind : {"baseline", "intensity", "ratios"}
            The cumulative baseline with its pointwise band; a spline baseline's derivative; or each term's ratio with
            its interval (for a longitudinal model, its coefficient).
        alpha : float
            Bands and intervals have the level 1 - alpha.
        ax : matplotlib Axes, optional
            Where to draw.
        """
        if kind == "ratios":
            return self._plot_effects(alpha, ax)
        if kind not in ("baseline", "intensity"):
            raise PanelDataError(f"'kind' must be baseline, intensity or ratios, not {kind!r}.")
        steps = self._result["baseline.kind"] == ["step"]
        times = self._result["baseline.time"]
        if len(times) > PLOTTED_TIMES:
            times = times[np.linspace(0, len(times) - 1, PLOTTED_TIMES).astype(int)]
        if steps:
            times = np.union1d(times, [0, self._result["tau"][0]])
        label = "Baseline intensity" if kind == "intensity" else BASELINE_LABELS[self._family]
        band = f"{'approximate ' if steps else ''}pointwise {100 * (1 - alpha):g}% band"
        return plots.curves({"": self.baseline_frame(times, alpha, kind)}, steps, self._time_label, label, band, ax=ax)

    def _plot_effects(self, alpha: float, ax: Any) -> Any:
        if not self.df_model:
            raise PanelDataError("The model has no covariates, so there are no ratios to plot.")
        if self._family == "long":
            return plots.effects(self.tidy(alpha), "Difference in the mean", False, alpha, ax)
        scale = "Time-scale ratio" if self.method == "AMM" else "Rate ratio"
        return plots.effects(self.tidy(alpha, exponentiate=True), scale, True, alpha, ax)
