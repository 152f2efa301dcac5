"""A regression without its subjects' rows."""

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from .estimates import Estimates
from .fit import Fit
from .layout import Layout

PREFIX = "fit."
# A formula's own arrays, such as knots or breaks, are short. A longer one may be a column.
MOST_CONSTANTS = 25


class Sharing(Estimates):
    def remove_data(self, times: Any = None) -> None:
        """Removes the subjects' rows from this fit, in place as statsmodels does, so that it can be shared.

        It then has no ids, visits, covariates, weights, influences, frailties or replicates, and its messages lose
        their examples. Estimates, their intervals, tests of one coefficient, of a term or of them all, and predictions
        are as before. Under ``se="Adjusted"`` other tests, and predictions' intervals, take a bound on their degrees of
        freedom, and so are somewhat cautious. Plots of events have no bands. Residuals, checks, marginal means and
        comparisons of two fits are refused.

        It is a model and not an anonymous table. A step baseline, as a Kaplan-Meier curve does, jumps at times at which
        somebody was seen. Knots and the last time may be some subject's values. Categories keep their levels, and
        strata their names, sizes and baselines, which in a very small group describe its members.

        Parameters
        ----------
        times : number or sequence, optional
            The times at which predictions of events keep their intervals, from the start and for fixed covariates.
            Choose a few: intervals at neighbouring jumps of the baseline would tell of the subjects who made them. They
            cannot be kept for resampled errors or `varying`. A measurement's mean has them at any time.

        Examples
        --------
        >>> import panelbridge as pb
        >>> fit = pb.panel_reg("count ~ x1", pb.simulate("general", n=200, seed=1))
        >>> fit.remove_data(times=[4, 10])
        >>> fit.get_prediction({"x1": [0, 1]}, times=10).conf_int().shape
        (2, 2)
        """
        if not self._has_rows and times is None:
            return
        terms = np.zeros(len(self._design.names))
        for position, columns in enumerate(self._design.term_columns.values()):
            terms[columns] = position
        at = None if times is None else self._scale.prediction_times(times)
        design = self._design.without_rows(min(MOST_CONSTANTS, self.nobs - 1))
        found = self._task("strip", {"times": at, "assign": terms[self._columns]})
        result = {name.removeprefix(PREFIX): value for name, value in found.items() if name.startswith(PREFIX)}
        request = {"time.name": self._inputs.time_name}
        first_jump = np.min(result["baseline.time"], initial=np.inf) if self._scale.first_visit else 0
        layout = Layout(pd.RangeIndex(0), replace(self._scale, first_visit=float(first_jump)), {})
        # Residuals and the like may have been cached.
        vars(self).clear()
        Fit.__init__(self, request, result, design, layout)
