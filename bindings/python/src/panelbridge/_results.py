"""The results of a regression, named as in statsmodels. Every number comes from the core."""

import math
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from . import _plots, _saved
from ._base import BaseResults
from ._check import CheckResults
from ._columns import subject_labels
from ._design import Design
from ._errors import PanelDataError, warn
from ._job import Array, Request, Result, run
from ._options import entries
from ._prediction import PredictionResults, by_row_and_time
from ._summary import Summary
from ._table import Table
from ._times import elapsed_times
from ._wald import WaldResults, wald_entries, wald_results

TITLES = {"status": "Repeated current status regression", "long": "Longitudinal regression with informative visits"}
BLOCKS = {"intercept": "Intercept", "visit": "Visit model", "censoring": "Censoring model", "frailty": "Frailty"}
TIDY_NAMES = {"coef": "estimate", "se": "std_error", "statistic": "statistic", "p": "p_value",
              "lower": "conf_low", "upper": "conf_high"}
PLOTTED_TIMES = 200


class PanelResults(BaseResults):
    """A fit from `panel_reg`, `status_reg` or `long_reg`.

    It holds its own copy of the data that it used, and can be pickled. Asking for what a fit does not have, such as
    standard errors after ``se=None``, raises `PanelDataError`.

    Examples
    --------
    >>> import panelbridge as pb
    >>> data = pb.simulate("wang2013-1", n=200, seed=1)
    >>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
    >>> fit.nobs, fit.method, fit.cov_type
    (200, 'AEE', 'Adjusted')
    >>> list(fit.tidy().columns)
    ['term', 'estimate', 'std_error', 'statistic', 'p_value', 'conf_low', 'conf_high']
    """

    def __init__(self, request: Request, result: Result, design: Design, index: pd.Index) -> None:
        self._request, self._result, self._design, self._index = request, result, design, index

    def __getstate__(self) -> dict[str, Any]:
        captured = {name: value for name, value in self._design.captured.items() if _saved.is_savable(value)}
        return _saved.save({"request": self._request, "result": self._result, "index": self._index,
                            "design": {**vars(self._design), "captured": captured}})

    def __setstate__(self, state: dict[str, Any]) -> None:
        saved = _saved.restore(state)
        self._request, self._result, self._index = saved["request"], saved["result"], saved["index"]
        self._design = Design(**saved["design"])

    # Estimates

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
        return len(self._design.names)

    @property
    def df_resid(self) -> float:
        """The t distribution's degrees of freedom; infinite for the normal."""
        return float(self._result.get("df", [math.inf])[0])

    def cov_params(self) -> pd.DataFrame:
        """The coefficients' covariance matrix."""
        names = self._design.names
        return pd.DataFrame(self._inference("vcov").reshape(len(names), len(names)), names, names, copy=True)

    def conf_int(self, alpha: float = 0.05) -> pd.DataFrame:
        """Confidence intervals at the level 1 - alpha, with the lower limit in column 0 and the upper in column 1."""
        self._inference("se")
        limits = self._intervals(alpha)
        return pd.DataFrame({0: limits["lower"], 1: limits["upper"]}, index=self._design.names)

    @property
    def llf(self) -> float:
        """The log-likelihood, without the log(count!) terms."""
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
        """A spline fit's interior knots."""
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
        return pd.DataFrame(values.reshape((rows, self.df_model), order="F"), columns=self._design.names, copy=True)

    @property
    def seed(self) -> int | None:
        """The seed that repeats the resampling, if there was any."""
        return int(self._result["seed"][0]) if "seed" in self._result else None

    # Tables

    def tidy(self, alpha: float = 0.05, exponentiate: bool = False) -> pd.DataFrame:
        """One row for each coefficient. With `exponentiate`, the estimate and its interval are ratios."""
        found = {**self._result, **self._intervals(alpha)}
        if exponentiate:
            found.update({name: found[f"ratio.{name}"] for name in ("lower", "upper") if name in found},
                         coef=found["ratio"])
        columns = {title: found[name] for name, title in TIDY_NAMES.items() if name in found}
        return pd.DataFrame({"term": self._design.names, **columns})

    def extra_params(self, alpha: float = 0.05) -> pd.DataFrame:
        """The other parameters, in the columns of `tidy`, indexed by block and term.

        The blocks are ``"visit"`` (γ), ``"intercept"`` (α), ``"censoring"`` (φ) and ``"frailty"`` (its variance).

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1 + x2", data, id="id", time="time", method="FZSW")
        >>> list(fit.extra_params().loc["visit"].index)
        ['x1', 'x2']
        """
        found = {**self._result, **self._intervals(alpha)}
        index = pd.MultiIndex.from_arrays([found.get("extra.block", []), found.get("extra.term", [])],
                                          names=["block", "term"])
        columns = {title: found[f"extra.{name}"] for name, title in TIDY_NAMES.items() if f"extra.{name}" in found}
        return pd.DataFrame(columns, index=index)

    def glance(self) -> pd.DataFrame:
        """One row that describes the fit."""
        criteria = {"llf": self._optional("loglik"), "aic": self._optional("aic"), "bic": self._optional("bic")}
        row: dict[str, Any] = {**self._sizes(), "iterations": self.iterations, "gap": self.gap, **criteria}
        return pd.DataFrame([row]).astype(dict.fromkeys(["n_events", *criteria], float))

    def augment(self, data: pd.DataFrame) -> pd.DataFrame:
        """A copy of the fitted data frame with the columns fitted, resid and resid_pearson."""
        if not data.index.equals(self._index):
            raise PanelDataError("augment needs the rows that were fitted, in the same order.")
        added = {"fitted": self.fittedvalues, "resid": self.resid, "resid_pearson": self.resid_pearson}
        taken = [name for name in added if name in data.columns]
        if taken:
            raise PanelDataError(f"The data already have a column {taken[0]!r}. Rename it first.")
        return data.assign(**{name: column.to_numpy() for name, column in added.items()})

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
        letter = "t" if self.use_t else "z"
        titles = {"estimate": "coef", "std_error": "std err", "statistic": letter, "p_value": f"P>|{letter}|",
                  "conf_low": f"[{alpha / 2:g}", "conf_high": f"{1 - alpha / 2:g}]"}
        tables = {}
        if self.df_model:
            table = self.tidy(alpha).set_index("term")
            if self.method != "long":
                table.insert(1, "exp(coef)", self._result["ratio"])
            tables["Coefficients"] = table
        for block, table in self.extra_params(alpha).groupby(level="block", sort=False):
            tables[BLOCKS.get(block, block)] = table.droplevel("block").dropna(axis="columns", how="all")

        facts = self._facts(self.formula)
        if self.use_t:
            facts["Standard errors"] += f", t with {self.df_resid:,.10g} degrees of freedom"
        if "knots" in self._result:
            facts["Spline"] = f"order {self.order}, {len(self.knots)} interior knot(s)"
        if "loglik" in self._result:
            facts["Log-likelihood"] = f"{self.llf:.3f} (AIC {self.aic:.3f}, BIC {self.bic:.3f})"
        shown = {caption: table.rename(columns=titles).rename_axis(None) for caption, table in tables.items()}
        return Summary(TITLES.get(self.method, f"Panel count regression: {self.method}"), facts, shown, self._remarks())

    # Tests

    def wald_test(self, r_matrix: Any) -> WaldResults:
        """Tests C β = c.

        Parameters
        ----------
        r_matrix : str, array or tuple
            Constraints such as ``"x1 = x2, x3 = 1"``; a matrix C, with c = 0; or the tuple (C, c).

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1 + x2 + x3", data, id="id", time="time")
        >>> test = fit.wald_test("x1 = 0, x2 = 0")
        >>> test.df_num, test.pvalue < 0.05
        (2, True)
        """
        self._inference("vcov")
        return wald_results(self._task("wald", wald_entries(self._design.names, r_matrix), with_data=False))

    def wald_test_terms(self) -> pd.DataFrame:
        """For each term of the formula, tests that all its coefficients are zero."""
        self._inference("vcov")
        identity = np.eye(self.df_model)
        tests = {term: self.wald_test(identity[columns]) for term, columns in self._design.term_columns.items()
                 if columns}
        rows = [(test.statistic, test.fvalue, test.pvalue, test.df_num, test.df_denom) for test in tests.values()]
        return pd.DataFrame(rows, list(tests), ["statistic", "fvalue", "pvalue", "df_constraint", "df_denom"])

    def check(self, R: int = 1000, seed: int | None = None, *, paths: int = 20, threads: int | None = None,
              progress: bool | None = None) -> CheckResults:
        """Tests the fit of FZSW, EE.HSWm or a longitudinal model by multiplier resampling.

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

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=100, seed=1)
        >>> fit = pb.panel_reg("count ~ x1 + x2", data, id="id", time="time", method="FZSW")
        >>> list(fit.check(R=200, seed=1).table.index)
        ['x1', 'x2', 'omnibus']
        """
        further = {"R": None, "seed": None, **entries({"R": R, "seed": seed, "paths": paths, "threads": threads})}
        result = self._task("check", further, progress=progress)
        return CheckResults(result, self._subjects(result), self._request["time.name"])

    # Predictions

    def baseline(self, times: Any) -> Any:
        """The cumulative baseline, with all covariates zero: a number for one time, and an array for several.

        For a longitudinal model it is the mean number of visits.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> fit.baseline(0), fit.baseline([2, 4, 6]).shape
        (0.0, (3,))
        """
        further = {"times": elapsed_times(times, "times"), "type": "baseline"}
        values = self._task("predict", further, with_data=False)["estimate"]
        return values if np.ndim(times) else float(values[0])

    def baseline_frame(self, times: Any = None, alpha: float = 0.05, which: str = "baseline") -> pd.DataFrame:
        """The baseline as a table: time and estimate, and with a variance std_error, conf_low and conf_high.

        The default times are a step baseline's jumps, or 101 times along a spline. ``which="intensity"`` gives a spline
        baseline's derivative.
        """
        at = self._result["baseline.time"] if times is None else elapsed_times(times, "times")
        bands = self.cov_type is not None
        found = self._task("predict", {"times": at, "type": which, "bands": bands, "level": 1 - alpha}, bands)
        columns = {TIDY_NAMES[name]: found[name] for name in ("se", "lower", "upper") if name in found}
        return pd.DataFrame({"time": at, "estimate": found["estimate"], **columns})

    def predict(self, exog: Any = None, times: Any = None, *, which: str = "mean", start: Any = None,
                path: bool = False) -> Any:
        """Predicts for new covariates, in a DataFrame with the rows of `exog` and a column for each time.

        With no arguments it returns `fittedvalues`.

        Parameters
        ----------
        exog : DataFrame or mapping
            The covariates. A model without any needs none.
        times : number or sequence, optional
            Times since entry, as numbers or durations. The default is the last visit time in the fitted data.
        which : {"mean", "probability", "intensity", "baseline"}
            The expected count in (start, time], or the mean of a longitudinal outcome; the probability of an event in
            that window, after `status_reg`; a spline fit's intensity; or the mean number of visits, after `long_reg`.
        start : number, optional
            The start of the window. The default is 0.
        path : bool
            The rows of `exog` are one subject's history, each holding from just after the value in its time column.
            The result has one row.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> fit.predict({"x1": [0, 1]}, times=[2, 4, 6]).shape
        (2, 3)
        """
        if exog is None and times is None and start is None and which == "mean" and not path:
            return self.fittedvalues
        further, rows = self._prediction(exog, times, which, start, path)
        return by_row_and_time(self._task("predict", further, with_data=False)["estimate"], rows, further["times"])

    def get_prediction(self, exog: Any = None, times: Any = None, *, which: str = "mean", start: Any = None,
                       path: bool = False) -> PredictionResults:
        """As `predict`, with standard errors and pointwise intervals.

        Examples
        --------
        >>> import panelbridge as pb
        >>> data = pb.simulate("wang2013-1", n=200, seed=1)
        >>> fit = pb.panel_reg("count ~ x1", data, id="id", time="time")
        >>> list(fit.get_prediction({"x1": [0, 1]}, times=5).summary_frame().columns)
        ['time', 'mean', 'mean_se', 'mean_ci_lower', 'mean_ci_upper']
        """
        self._inference("vcov")
        further, rows = self._prediction(exog, times, which, start, path)
        return PredictionResults(lambda alpha: self._task("predict", {**further, "bands": 1, "level": 1 - alpha}),
                                 rows, further["times"])

    # Residuals

    @property
    def fittedvalues(self) -> pd.Series:
        """The fitted value on each row of the data, and NaN where the row was not used."""
        return pd.Series(self._residuals["fitted"], self._index, name="fitted", copy=True)

    @property
    def resid(self) -> pd.Series:
        """Observed minus fitted, on each row of the data."""
        return pd.Series(self._residuals["residual"], self._index, name="resid", copy=True)

    @property
    def resid_pearson(self) -> pd.Series:
        """Pearson residuals, on each row of the data."""
        return pd.Series(self._residuals["pearson"], self._index, name="resid_pearson", copy=True)

    @property
    def resid_subject(self) -> pd.DataFrame:
        """Each subject's observed and fitted totals and their difference, indexed by id."""
        found = self._residuals
        return pd.DataFrame({"observed": found["subject.observed"], "fitted": found["subject.fitted"],
                             "resid": found["subject.residual"]}, index=self._subjects(found))

    def influence(self) -> pd.DataFrame:
        """The derivative of each coefficient in each subject's case weight, indexed by id."""
        found = self._task("influence", {})
        subjects = self._subjects(found)
        return pd.DataFrame(found["influence"].reshape((len(subjects), self.df_model), order="F"), subjects,
                            self._design.names)

    # Plots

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
            if not self.df_model:
                raise PanelDataError("The model has no covariates, so there are no ratios to plot.")
            scale = {"long": "Difference in the mean", "AMM": "Time-scale ratio"}.get(self.method, "Rate ratio")
            ratios = self.method != "long"
            return _plots.effects(self.tidy(alpha, exponentiate=ratios), scale, ratios, alpha, ax)
        if kind not in ("baseline", "intensity"):
            raise PanelDataError(f"'kind' must be baseline, intensity or ratios, not {kind!r}.")
        steps = self._result["baseline.kind"] == ["step"]
        times = self._result["baseline.time"]
        if len(times) > PLOTTED_TIMES:
            times = times[np.linspace(0, len(times) - 1, PLOTTED_TIMES).astype(int)]
        if steps:
            times = np.union1d(times, [0, self._result["tau"][0]])
        label = "Baseline intensity" if kind == "intensity" else {
            "long": "Baseline mean number of visits", "status": "Baseline cumulative intensity",
        }.get(self.method, "Baseline mean count")
        band = f"{'approximate ' if steps else ''}pointwise {100 * (1 - alpha):g}% band"
        return _plots.curves({"": self.baseline_frame(times, alpha, kind)}, steps, self._request["time.name"], label,
                             band, ax=ax)

    # Calls to the core

    def _task(self, task: str, further: Request, with_data: bool = True, progress: bool | None = None) -> Result:
        fitted = {f"fit.{name}": value for name, value in self._result.items()}
        request = {**(self._request if with_data else {}), **fitted, **further, "task": task}
        result = run({name: value for name, value in request.items() if value is not None}, progress)
        # Reading the data again repeats the fit's own warnings.
        warn(text for text in result["warnings"] if text not in self._result["warnings"])
        return result

    @cached_property
    def _residuals(self) -> Result:
        return self._task("residuals", {})

    def _intervals(self, alpha: float) -> Result:
        return self._task("intervals", {"level": 1 - alpha}, with_data=False) if self.cov_type else {}

    def _prediction(self, exog: Any, times: Any, which: str, start: Any, path: bool) -> tuple[Request, pd.Index]:
        further: Request = {"times": self._result["tau"] if times is None else elapsed_times(times, "times"),
                            "type": which}
        if start is not None:
            further["from"] = elapsed_times(start, "start")
        if exog is None:
            if self.df_model or path:
                raise PanelDataError("Give the covariates as exog. For all covariates zero, use baseline().")
            return further, pd.RangeIndex(1)
        table = Table(exog, "exog")
        if not len(table):
            raise PanelDataError("exog has no rows.")
        if not self.df_model:
            return further, pd.RangeIndex(1)
        further["new_x"] = self._design.matrix(table)
        if path:
            name = self._request["time.name"]
            further["path"] = elapsed_times(table[name], name)
        return further, pd.RangeIndex(1) if path else table.index

    def _by_term(self, values: Array) -> pd.Series:
        return pd.Series(values, index=self._design.names, copy=True)

    def _subjects(self, result: Result) -> pd.Index:
        return subject_labels(self._request, result["subject.row"].astype(np.intp) - 1)

    def _inference(self, name: str) -> Array:
        if self.cov_type is None:
            raise PanelDataError("This fit has no standard errors. Fit it again with se= set to a method.")
        return np.asarray(self._result[name])

    def _likelihood(self, name: str) -> float:
        return float(self._needed(name, "a likelihood")[0])

    def _needed(self, name: str, what: str) -> Array:
        if name not in self._result:
            raise PanelDataError(f"This {self.method} fit does not have {what}.")
        return np.asarray(self._result[name])
