"""Wald tests of linear hypotheses."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import patsy

from .._errors import PanelDataError
from .._native.job import Array, Request, Result
from .._native.options import number_array


@dataclass(frozen=True)
class WaldResults:
    """A Wald test of C β = c.

    Attributes
    ----------
    statistic : float
        The χ² statistic.
    fvalue : float
        The statistic divided by `df_num`, and for several constraints under "Adjusted" scaled as in Hotelling's test.
    df_num, df_denom : float
        Degrees of freedom. `df_denom` is the test's own if the fit uses t quantiles, and otherwise infinite.
    pvalue : float
        From the F distribution when `df_denom` is finite, and otherwise from χ².
    effect : ndarray
        The estimate of C β.
    """

    statistic: float
    fvalue: float
    df_num: int
    df_denom: float
    pvalue: float
    effect: Array


def wald_entries(names: list[str], r_matrix: Any) -> Request:
    if isinstance(r_matrix, tuple) and len(r_matrix) == 2 and np.ndim(r_matrix[0]) > 0:
        r_matrix = (number_array("r_matrix", r_matrix[0]), np.reshape(number_array("q", r_matrix[1]), (-1, 1)))
    try:
        constraint = patsy.DesignInfo(names).linear_constraint(r_matrix)
    except (patsy.PatsyError, ValueError, TypeError) as error:
        raise PanelDataError(f"The hypothesis cannot be read: {error}\nThe terms are {', '.join(names)}.") from None
    return {"contrast": np.array(constraint.coefs, dtype=np.float64).ravel(order="F"),
            "value": np.array(constraint.constants, dtype=np.float64).ravel()}


def wald_results(result: Result) -> WaldResults:
    return WaldResults(statistic=float(result["statistic"][0]), fvalue=float(result["f"][0]),
                       df_num=int(result["df"][0]), df_denom=float(result["df_residual"][0]),
                       pvalue=float(result["p"][0]), effect=result["estimate"])
