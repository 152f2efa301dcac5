"""Linear combinations of the coefficients, each tested by itself."""

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from .._display.summary import Summary, estimate_titles
from .._native.job import Array, Request, Result
from .._native.options import DEFAULT_ALPHA, confidence_level


class ContrastResults:
    """What `t_test` returns: arrays with a number for each row of C.

    Attributes
    ----------
    effect, sd : ndarray
        The estimate of C β, and its standard error.
    tvalue, pvalue : ndarray
        The two-sided test that it equals c.
    df_denom : ndarray
        The row's own degrees of freedom if the fit uses t quantiles, and otherwise infinite.
    """

    def __init__(self, task: Callable[..., Result], entries: Request, terms: Sequence[str]) -> None:
        self._task, self._entries = task, entries
        found = self._at(DEFAULT_ALPHA)
        self.effect: Array = found["estimate"]
        self.sd: Array = found["se"]
        self.tvalue: Array = found["statistic"]
        self.pvalue: Array = found["p"]
        self.df_denom: Array = found["df"]
        rows = np.reshape(entries["contrast"], (len(self.effect), len(terms)), order="F")
        self._labels = [_label(row, value, terms) for row, value in zip(rows, entries["value"])]

    def conf_int(self, alpha: float = 0.05) -> Array:
        """The intervals of C β at the level 1 - alpha, a row each."""
        found = self._at(alpha)
        return np.column_stack([found["lower"], found["upper"]])

    def summary_frame(self, alpha: float = 0.05) -> pd.DataFrame:
        """One row for each hypothesis, with the columns of a fit's summary."""
        lower, upper = self.conf_int(alpha).T
        use_t = not np.isinf(self.df_denom).all()
        columns = {"estimate": self.effect, "std_error": self.sd, "statistic": self.tvalue, "p_value": self.pvalue,
                   "conf_low": lower, "conf_high": upper, **({"df": self.df_denom} if use_t else {})}
        return pd.DataFrame(columns, self._labels).rename(columns=estimate_titles(alpha, use_t))

    def summary(self, alpha: float = 0.05) -> Summary:
        """The same as a table to print or export."""
        return Summary("Tests of single constraints", {}, {"Constraints": self.summary_frame(alpha)})

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()

    def _at(self, alpha: float) -> Result:
        return self._task("contrasts", {**self._entries, "level": confidence_level(alpha)}, with_data=False)


def _label(multipliers: Array, value: float, terms: Sequence[str]) -> str:
    """Such as ``x1 - 2 x2 = 0``."""
    parts = []
    for multiplier, term in zip(multipliers, terms):
        if multiplier != 0:
            size = "" if abs(multiplier) == 1 else f"{abs(multiplier):.4g} "
            parts.append(f"{'-' if multiplier < 0 else '+'} {size}{term}")
    # Adding 0 takes the sign off a negative zero.
    return f"{' '.join(parts).removeprefix('+ ') or 0} = {value + 0:g}"
