"""A regression's estimates, named as in statsmodels."""

import math

import numpy as np
import pandas as pd

from .._errors import warn
from .._native.job import Array
from .fit import Fit


class Estimates(Fit):
    @property
    def formula(self) -> str:
        """The formula, as given."""
        return self._design.formula

    @property
    def params(self) -> pd.Series:
        """The coefficients, indexed by term."""
        return self._by_term(self._result["coef"])

    @property
    def bse(self) -> pd.Series:
        """The coefficients' standard errors."""
        return self._by_term(self._inference("se"))

    @property
    def tvalues(self) -> pd.Series:
        """Each coefficient divided by its standard error."""
        return self._by_term(self._inference("statistic"))

    @property
    def pvalues(self) -> pd.Series:
        """Two-sided p-values, from the t distribution if `use_t` and otherwise from the normal."""
        return self._by_term(self._inference("p"))

    @property
    def use_t(self) -> bool:
        """Whether tests and intervals use the t distribution."""
        return math.isfinite(self.df_resid)

    @property
    def df_model(self) -> int:
        """The number of coefficients."""
        return len(self._names)

    @property
    def df_resid(self) -> float:
        """If `use_t`, the subjects less the coefficients and 1, or the clusters less 1. See `df_params`."""
        return float(self._result.get("df", [math.inf])[0])

    @property
    def df_params(self) -> pd.Series:
        """The degrees of freedom behind each coefficient's p-value and interval; infinite for the normal."""
        return self._by_term(self._inference("coef.df"))

    def cov_params(self) -> pd.DataFrame:
        """The coefficients' covariance matrix."""
        names = self._names
        return pd.DataFrame(self._inference("vcov").reshape(len(names), len(names)), names, names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals at the level 1 - alpha, with the lower limit in column 0 and the upper in column 1."""
        self._inference("se")
        limits = self._intervals(alpha)
        return pd.DataFrame({0: limits["lower"], 1: limits["upper"]}, index=self._names)

    @property
    def llf(self) -> float:
        """The log-likelihood, without the log(count!) terms.

        That of AEE, Rate and MLs is a Poisson working likelihood. Where the counts vary more than that, `llf`, `aic`
        and `bic` warn, since they then favour the larger model.
        """
        return self._likelihood("loglik")

    @property
    def aic(self) -> float:
        """Akaike's information criterion."""
        return self._likelihood("aic")

    @property
    def bic(self) -> float:
        """The Bayesian information criterion."""
        return self._likelihood("bic")

    @property
    def iterations(self) -> int:
        """The rounds that the solver used."""
        return int(self._result["iterations"][0])

    @property
    def gap(self) -> float:
        """How far the estimates are from their optimality conditions; for AMM, the equation's residual."""
        return float(self._result["gap"][0])

    @property
    def knots(self) -> Array:
        """A spline fit's interior knots. With strata they come end to end: `strata` says how many each has."""
        return np.array(self._needed("knots", "a spline"))

    @property
    def order(self) -> int:
        """A spline fit's order: 4 is cubic."""
        return int(self._needed("order", "a spline")[0])

    @property
    def knot_search(self) -> pd.DataFrame:
        """The candidates that ``knots="AIC"`` or ``"BIC"`` tried, with the criterion of each."""
        self._needed("search.knots", "a search for knots")
        frame = pd.DataFrame({name: self._result[f"search.{name}"] for name in ("knots", "order", "criterion")})
        return frame.astype({"knots": int, "order": int})

    @property
    def frailty(self) -> pd.Series:
        """Each subject's posterior mean frailty, under GammaFrailty. `extra_params` has the frailty's variance."""
        return pd.Series(self._needed("frailty", "frailties"), self._subjects(self._result), name="frailty", copy=True)

    @property
    def replicates(self) -> pd.DataFrame:
        """The coefficients of each successful replicate, after resampling."""
        values = self._needed("replicates.coef", "replicates")
        rows = len(values) // max(self.df_model, 1)
        return pd.DataFrame(values.reshape((rows, self.df_model), order="F"), columns=self._names, copy=True)

    @property
    def seed(self) -> int | None:
        """The seed that repeats the resampling, if there was any."""
        return int(self._result["seed"][0]) if "seed" in self._result else None

    def _by_term(self, values: Array) -> pd.Series:
        return pd.Series(values, index=self._names, copy=True)

    def _likelihood(self, name: str) -> float:
        value = float(self._needed(name, "a likelihood")[0])
        warn(self._result.get("loglik.warning", []))
        return value
