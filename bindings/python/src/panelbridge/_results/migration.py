"""Brings the result of a fit saved by an earlier release up to today's entries."""

import numpy as np

from .._native.job import Result


def current_result(result: Result) -> Result:
    """Adds the entries that its format lacked, at the values that it was printed with."""
    if result["format"][0] > 1:
        return result
    added: Result = {}
    for prefix in ("", "extra."):
        if f"{prefix}se" in result:
            added[f"{prefix}coef.df"] = np.full(len(result[f"{prefix}se"]), result["df"][0])
    if "loglik" in result:
        added["loglik.working"] = np.array([float(result["method"][0] not in ("GammaFrailty", "status"))])
    return {**result, **added}
