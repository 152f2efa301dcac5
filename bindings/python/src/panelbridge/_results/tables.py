"""A regression as tidy data frames and as a printed summary."""

from typing import Any

import pandas as pd

from .._display.summary import Summary, estimate_titles
from .._errors import PanelDataError
from .._native.job import Result
from .estimates import Estimates

TITLES = {"status": "Repeated current status regression", "long": "Longitudinal regression with informative visits",
          "interval": "Proportional hazards for interval-censored times"}
BLOCKS = {"intercept": "Intercept", "visit": "Visit model", "censoring": "Censoring model", "frailty": "Frailty",
          "stabilizer": "Stabilising model", "association": "Association with the frailty"}
TIDY_NAMES = {"coef": "estimate", "se": "std_error", "statistic": "statistic", "p": "p_value",
              "lower": "conf_low", "upper": "conf_high", "coef.df": "df"}


class Tables(Estimates):
    def tidy(self, alpha: float = 0.05, exponentiate: bool = False) -> pd.DataFrame:
        """One row for each coefficient, ending with its degrees of freedom if `use_t`.

        With `exponentiate`, the estimate and its interval are ratios.
        """
        if exponentiate and not self._has_ratios:
            raise PanelDataError("The coefficients of a longitudinal model are differences of means, so their "
                                 "exponentials are not ratios. Leave out 'exponentiate'.")
        found = self._with_intervals(alpha)
        if exponentiate:
            found["coef"] = found["ratio"]
            found.update({name: found[f"ratio.{name}"] for name in ("lower", "upper") if name in found})
        return self._coefficient_table(found)

    def extra_params(self, alpha: float = 0.05) -> pd.DataFrame:
        """The other parameters, in the columns of `tidy`, indexed by block and term.

        The blocks are ``"visit"`` (γ), ``"intercept"`` (α), ``"censoring"`` (φ), ``"stabilizer"`` (δ),
        ``"frailty"`` (its variance) and ``"association"`` (how a measurement moves with it).

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1 + x2", data, id="id", time="time", method="FZSW")
        >>> list(fit.extra_params().loc["visit"].index)
        ['x1', 'x2']
        """
        return _extra_table(self._with_intervals(alpha))

    def glance(self) -> pd.DataFrame:
        """One row that describes the fit."""
        criteria = {"llf": self._optional("loglik"), "aic": self._optional("aic"), "bic": self._optional("bic")}
        row: dict[str, Any] = {**self._sizes(), "iterations": self.iterations, "gap": self.gap, **criteria}
        return pd.DataFrame([row]).astype(dict.fromkeys(["n_events", *criteria], float))

    def summary(self, alpha: float = 0.05) -> Summary:
        """The fit as tables, with intervals at the level 1 - alpha.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> print(pb.panel_reg("count ~ x1", data, id="id", time="time").summary())
        Panel count regression: AEE
        Formula:         count ~ x1
        Used:            200 subjects, ...
        """
        found = self._with_intervals(alpha)
        titles = estimate_titles(alpha, self.use_t)
        tables = {}
        if self.df_model:
            table = self._coefficient_table(found).set_index("term")
            if self._has_ratios:
                table.insert(1, "exp(coef)", self._result["ratio"])
            tables["Coefficients"] = table
        for block, table in _extra_table(found).groupby(level="block", sort=False):
            tables[BLOCKS.get(block, block)] = table.droplevel("block").dropna(axis="columns", how="all")

        facts = self._facts(self.formula)
        if self._family == "long":
            facts.update(self._long_facts())
        if "knots" in self._result:
            facts["Spline"] = f"order {self.order}, {len(self.knots)} interior knot(s)"
            facts["Spline"] += " over all strata" if "strata" in self._result else ""
        if "loglik" in self._result:
            facts.update(self._likelihood_facts())
        shown = {caption: table.rename(columns=titles).rename_axis(None) for caption, table in tables.items()}
        title = TITLES.get(self._family, f"Panel count regression: {self.method}")
        return Summary(title, facts, shown, self._remarks())

    def _with_intervals(self, alpha: float) -> Result:
        found = {**self._result, **self._intervals(alpha)}
        return {name: value for name, value in found.items() if self.use_t or not name.endswith("coef.df")}

    def _likelihood_facts(self) -> dict[str, str]:
        value = f"{self._result['loglik'][0]:.3f}"
        if not self._result["loglik.working"][0]:
            return {"Log-likelihood": f"{value} (AIC {self.aic:.3f}, BIC {self.bic:.3f})"}
        dispersion = self._optional("dispersion")
        return {"Log-likelihood": f"{value} (working{'' if dispersion is None else f'; dispersion {dispersion:.2f}'})"}

    @property
    def visit_weights(self) -> pd.Series:
        """IIW's weight for each row of the data, scaled to a mean of 1. It is NaN where a row is not a visit."""
        weights = pd.Series(float("nan"), index=self._index, name="weight")
        values = self._needed("weight.value", "weights for its visits")
        weights.iloc[self._result["weight.row"].astype(int) - 1] = values
        return weights

    def _long_facts(self) -> dict[str, str]:
        name = "ZTS" if self.method == "long" else self.method
        facts = {"Method": ", ".join([name, *self._result.get("family", [])])}
        least, most = self._result.get("weight.range", (1, 1))
        if least < most:
            facts["Weights"] = (f"{least:.2g} to {most:.3g} times their mean, worth "
                                f"{self._result['weight.effective'][0]:,.0f} visits")
            if truncated := self._result["weight.truncated"][0]:
                facts["Weights"] += f"; {truncated:,.0f} truncated"
        return facts

    def _coefficient_table(self, found: Result) -> pd.DataFrame:
        columns = {title: found[name] for name, title in TIDY_NAMES.items() if name in found}
        return pd.DataFrame({"term": self._names, **columns})


def _extra_table(found: Result) -> pd.DataFrame:
    labels = [found.get("extra.block", []), found.get("extra.term", [])]
    columns = {title: found[f"extra.{name}"] for name, title in TIDY_NAMES.items() if f"extra.{name}" in found}
    return pd.DataFrame(columns, index=pd.MultiIndex.from_arrays(labels, names=["block", "term"]))
