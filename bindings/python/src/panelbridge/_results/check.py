"""The results of a model's checks."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from .._display import checks
from .._display.summary import Summary
from .._errors import PanelDataError
from .._native.job import Array, Result
from .base import Summarised

EFFECT_COLUMNS = {"from": "start", "to": "end", "coef": "estimate", "se": "std_error", "lower": "conf_low",
                  "upper": "conf_high", "overall": "overall"}
LEAST_SHOWN_P = 1e-4


class CheckResults(Summarised):
    """Tests of each covariate's functional form and of each term's proportionality, from `PanelResults.check`.

    FZSW, EE.HSWm and the longitudinal model have an omnibus test in place of proportionality.

    Attributes
    ----------
    table : DataFrame
        The supremum `sup` and the `pvalue` of each test of form, indexed by covariate, and then of any ``"omnibus"``.
    resid : Series
        Each subject's residual.
    R, seed : int
        The number of simulated processes, and the seed that repeats them.
    exact : bool
        False if a process was thinned to quantiles.
    """

    def __init__(self, result: Result, subjects: pd.Index, time_name: str, labels: dict[str, str]) -> None:
        self._result, self._time_name, self._labels = result, time_name, labels
        self.table = pd.DataFrame({"sup": result["sup"], "pvalue": result["p"]}, index=result["test"])
        self.resid = pd.Series(result["subject.residual"], index=subjects, name="resid")
        self.R, self.seed = int(result["R"][0]), int(result["seed"][0])
        self.exact = bool(result["exact"][0])

    @property
    def proportionality(self) -> pd.DataFrame | None:
        """For each term, the `statistic`, `df` and `pvalue` of the test that its effect is the same in each period."""
        if self._has_omnibus:
            return None
        columns = {title: self._result[f"proportionality.{name}"]
                   for name, title in {"statistic": "statistic", "df": "df", "p": "pvalue"}.items()}
        return pd.DataFrame(columns, index=self._result["proportionality.term"]).astype({"df": int})

    @property
    def effects(self) -> pd.DataFrame | None:
        """Each covariate's coefficient in each period, when its term is freed to change; `overall` is the fit's."""
        if self._has_omnibus:
            return None
        terms, periods = self._result["effect.term"], self._result["periods"]
        labels = {"term": terms, "covariate": self._result["effect.covariate"],
                  "period": periods * (len(terms) // len(periods))}
        return pd.DataFrame({**labels, **{title: self._result[f"effect.{name}"]
                                          for name, title in EFFECT_COLUMNS.items()}})

    @property
    def cuts(self) -> Array | None:
        """The times that end the periods."""
        return None if self._has_omnibus else np.array(self._result["cuts"])

    @property
    def pvalues(self) -> pd.Series:
        """The p-value of each test, indexed by check and term; with an omnibus test, as `table` is."""
        return (self.table if self._has_omnibus else self.tidy().set_index(["check", "term"]))["pvalue"]

    def process(self, test: str = "omnibus") -> pd.DataFrame:
        """A test's `observed` process, and simulated ones in columns from 1, along the covariate or along time."""
        tests = self._result["test"]
        if test not in tests:
            raise PanelDataError(f"There is no test {test!r}. The tests are {', '.join(tests) or 'none'}.")
        return self._process(len(tests) - 1 if test == "omnibus" and self._has_omnibus else tests.index(test))

    def tidy(self) -> pd.DataFrame:
        """All the tests in one table: check, term, statistic, df and pvalue; with an omnibus test, `table`."""
        changes = self.proportionality
        if changes is None:
            return self.table.rename_axis("test").reset_index()
        parts = {"form": self.table.rename(columns={"sup": "statistic"}), "proportionality": changes}
        return pd.concat(parts, names=["check", "term"])[list(changes)].reset_index()

    def summary(self) -> Summary:
        """The tests as printed tables."""
        facts = {"Simulated processes": f"{self.R:,} (seed {self.seed})"}
        notes = [f"Note: {text}" for text in self._result["notes"]]
        changes, effects = self.proportionality, self.effects
        if changes is None or effects is None:
            facts["Omnibus grid"] = "exact" if self.exact else "thinned to quantiles"
            return Summary("Lack-of-fit tests", facts, {"Tests": self.table.copy()}, notes)
        periods = self._result["periods"]
        firsts = effects.iloc[::len(periods)]
        by_period = pd.DataFrame(effects["estimate"].to_numpy().reshape(-1, len(periods)), list(firsts["covariate"]),
                                 periods).assign(overall=firsts["overall"].to_numpy())
        tables = {"Functional form, by cumulative residuals": self.table.copy(),
                  "Proportionality, as equal effects in each period": changes.rename(columns={"df": "constraints"}),
                  "Coefficients by period": by_period.astype(object).where(by_period.notna(), "")}
        return Summary("Model checks", facts, {title: table for title, table in tables.items() if len(table)}, notes)

    def plot(self, test: str | None = None, ax: Any = None, *, kind: str = "all") -> Any:
        """Draws each observed process over simulated ones, and each effect over time, and returns the Figure.

        Parameters
        ----------
        test : str, optional
            A covariate, a term or ``"omnibus"``. The default is all, but for processes that are zero.
        ax : matplotlib Axes, optional
            Where to draw a single panel.
        kind : {"all", "form", "proportionality"}
            Which panels to draw. That of an effect has the constant effect dashed, and the p-value of its whole term.
        """
        if kind not in ("all", "form", "proportionality"):
            raise PanelDataError(f"'kind' must be all, form or proportionality, not {kind!r}.")
        names = [name for entry in ("test", "effect.term", "effect.covariate") for name in self._result.get(entry, [])]
        if test is not None and test not in names:
            raise PanelDataError(f"There is no test {test!r}. The tests are {', '.join(dict.fromkeys(names))}.")
        panels = [*(self._process_panels(test) if kind != "proportionality" else []),
                  *(self._effect_panels(test) if kind != "form" else [])]
        if not panels:
            raise PanelDataError("These checks have no such panel to draw.")
        if ax is not None and len(panels) > 1:
            raise PanelDataError("One axes holds one test: name it with test=, and if need be kind=.")
        return checks.draw(panels, ax)

    @property
    def _has_omnibus(self) -> bool:
        return "periods" not in self._result

    def _process_panels(self, test: str | None) -> list[checks.Panel]:
        def title(name: str, p: float) -> str:
            return _titled(name if self._has_omnibus else f"{self._labels[name]}\nForm", p)

        return [partial(checks.process, title(name, self._result["p"][k]), self._process(k))
                for k, name in enumerate(self._result["test"])
                if name == test or (test is None and (self._result["sup"][k] > 0 or name == "omnibus"))]

    def _effect_panels(self, test: str | None) -> list[checks.Panel]:
        """An effect that could not be estimated has none. The notes say why."""
        changes, effects = self.proportionality, self.effects
        if changes is None or effects is None:
            return []
        effects["end"] = effects["end"].clip(upper=self._result["horizon"][0])
        panels: list[checks.Panel] = []
        for (term, covariate), periods in effects.dropna(subset="estimate").groupby(["term", "covariate"], sort=False):
            if test in (None, term, covariate):
                title = _titled(f"{self._labels[covariate]}\nProportionality", changes["pvalue"][term])
                panels.append(partial(checks.effect, title, periods, self._time_name))
        return panels

    def _process(self, k: int) -> pd.DataFrame:
        tests = self._result["test"]
        is_omnibus = self._has_omnibus and k == len(tests) - 1
        along = pd.Index(self._result[f"process.{k}.x"], name=self._time_name if is_omnibus else tests[k])
        simulated = self._result[f"process.{k}.simulated"].reshape((len(along), -1), order="F")
        frame = pd.DataFrame(simulated, index=along, columns=range(1, simulated.shape[1] + 1), copy=True)
        frame.insert(0, "observed", self._result[f"process.{k}.observed"])
        return frame


def _titled(name: str, p: float) -> str:
    return f"{name}: p < {LEAST_SHOWN_P:g}" if p < LEAST_SHOWN_P else f"{name}: p = {p:.3g}"
