"""Wald tests and lack-of-fit tests of a regression."""

from typing import Any

import numpy as np
import pandas as pd

from .._errors import PanelDataError
from .._formulas.readable import readable_terms
from .._native.job import Array, Request
from .._native.options import entries
from .check import CheckResults
from .contrasts import ContrastResults
from .estimates import Estimates
from .nesting import PERIOD_ENTRIES, nesting_contrast
from .wald import WaldResults, wald_entries, wald_results


class Hypotheses(Estimates):
    def wald_test(self, r_matrix: Any) -> WaldResults:
        """Tests C β = c.

        Parameters
        ----------
        r_matrix : str, array, tuple or PanelResults
            Constraints such as ``"x1 = x2, x3 = 1"``; a matrix C, with c = 0; the tuple (C, c); or a smaller fit to the
            same rows, to test what this one adds. Its terms may be coded otherwise, as a line is within a spline.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
        >>> test = fit.wald_test("x1 = 0, x2 = 0")
        >>> test.df_num, test.pvalue < 0.05
        (2, True)
        >>> fit.wald_test(pb.panel_reg("count ~ I(x1 + x2)", data)).df_num
        2
        """
        self._inference("vcov")
        if isinstance(r_matrix, Hypotheses):
            r_matrix = self._contrast_with(r_matrix)
        return wald_results(self._task("wald", wald_entries(self._names, r_matrix), with_data=False))

    def f_test(self, r_matrix: Any) -> WaldResults:
        """`wald_test` under statsmodels' other name. Read `fvalue`, `df_num`, `df_denom` and `pvalue`."""
        return self.wald_test(r_matrix)

    def t_test(self, r_matrix: Any) -> ContrastResults:
        """Estimates and tests each row of C β = c by itself, with no allowance for their number.

        Parameters
        ----------
        r_matrix : str, array or tuple
            Constraints such as ``"x1 = x2, x3 = 1"``; a matrix C, with c = 0; or the tuple (C, c).

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
        >>> list(fit.t_test("x1 = x2, 2 * x3 = 1").summary_frame().index)
        ['x1 - x2 = 0', '2 x3 = 1']
        """
        self._inference("vcov")
        if isinstance(r_matrix, Hypotheses):
            raise PanelDataError("t_test takes constraints. To compare two fits, use f_test.")
        return ContrastResults(self._task, wald_entries(self._names, r_matrix), self._names)

    def wald_test_terms(self) -> pd.DataFrame:
        """For each term of the formula, tests that all its coefficients are zero."""
        self._inference("vcov")
        identity = np.eye(self.df_model)
        tests = {term: self.wald_test(identity[np.isin(self._columns, columns)])
                 for term, columns in self._design.term_columns.items() if columns}
        rows = [(test.statistic, test.fvalue, test.pvalue, test.df_num, test.df_denom) for test in tests.values()]
        return pd.DataFrame(rows, list(tests), ["statistic", "fvalue", "pvalue", "df_constraint", "df_denom"])

    def check(self, R: int = 1000, seed: int | None = None, *, paths: int = 20, threads: int | None = None,
              progress: bool | None = None, cuts: Any = None, effects: bool = True) -> CheckResults:
        """Tests each covariate's functional form, and whether each term's effect is constant over time.

        A small p-value is evidence against the model. Form is tested by cumulative residuals against simulated
        processes. Proportionality is tested by a robust score test of equal effects in some periods, or for a term that
        is already in `varying` by Wald's. Strata, offsets, clusters and weights are those of the fit.

        It applies to AEE, Rate, MLs, GammaFrailty, `status_reg` and `interval_reg`. FZSW, EE.HSWm and the longitudinal
        model ZTS have an omnibus test of cumulative residuals in place of proportionality.

        Parameters
        ----------
        R : int
            The number of simulated processes.
        seed : int, optional
            Makes the p-values repeatable.
        paths : int
            How many simulated processes to keep for plots.
        threads, progress
            As in `panel_reg`.
        cuts : number or sequence, optional
            The times that end the periods. The default is the fit's own, or else the visit times nearest to the
            terciles of its mean curve.
        effects : bool
            Whether to estimate the effects by period, which takes one more fit for each term.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=100, seed=1)
        >>> check = pb.panel_reg("count ~ x1 + x2", data, id="id", time="time").check(seed=1, cuts=[3, 6])
        >>> list(check.table.index), list(check.proportionality["df"])
        (['x1', 'x2'], [2, 2])
        """
        given = entries({"R": R, "seed": seed, "paths": paths, "threads": threads, "effects": effects})
        further: Request = {"R": None, "seed": None, **given}
        if cuts is not None:
            further["cuts"] = self._scale.elapsed(cuts, "cuts")
        result = self._task("check", further, progress=progress)
        time_label = self._scale.axis_label("Time") if self._family == "interval" else self._time_label
        return CheckResults(result, self._subjects(result), time_label, readable_terms(self._design))

    def _contrast_with(self, smaller: "Hypotheses") -> Array:
        if smaller.method != self.method:
            raise PanelDataError(f"The two fits must use one method, not {self.method} and {smaller.method}.")
        if (smaller.nobs, smaller.n_visits) != (self.nobs, self.n_visits):
            raise PanelDataError(f"The two fits must use the same visits, but use {self.n_visits:,} of {self.nobs:,} "
                                 f"subjects and {smaller.n_visits:,} of {smaller.nobs:,}. Fit both to the subjects "
                                 "who have every covariate.")
        return nesting_contrast(self._request_with_periods(), smaller._request_with_periods())

    def _request_with_periods(self) -> Request:
        periods = {name: self._result[name] for name in PERIOD_ENTRIES if name in self._result}
        return {**self._request, **periods}
