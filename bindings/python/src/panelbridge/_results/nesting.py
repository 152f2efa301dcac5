"""The hypothesis under which one fit reduces to another. The core judges it by the designs' spans, not their names."""

import numpy as np
import pandas as pd

from .._data.entries import visit_times
from .._data.history import Moments, rows_in_force
from .._data.subjects import Subjects
from .._errors import PanelDataError
from .._formulas.factors import design_column
from .._native.job import Array, Request, run

# What two fits must share, beside their subjects, to differ in their covariates alone.
SHARED_ENTRIES = {"time": "times", "response": "responses", "weights": "weights",
                  "sampling_weights": "sampling weights", "start": "starts", "exact": "exact times",
                  "skip_missing": "rules for missing counts", "strata": "strata", "offset": "offsets"}
# What a fit's result says of effects that change by period.
PERIOD_ENTRIES = ("cuts", "varying.period")


def nesting_contrast(larger: Request, smaller: Request) -> Array:
    """The matrix C, for which C β = 0 just when the larger model is the smaller."""
    _check_same_data(larger, smaller)
    has_history = "history.id" in larger or "history.id" in smaller
    moments = _moments([larger, smaller]) if has_history else None
    found = run({"task": "nesting", **_design(larger, moments, ""), **_design(smaller, moments, "inner.")})
    if not found["nested"][0]:
        outside = ", ".join(map(repr, found["outside"]))
        raise PanelDataError(f"The other fit is not nested in this one, which cannot express {outside}. "
                             "Call wald_test on the larger of two nested fits.")
    if not len(found["contrast"]):
        raise PanelDataError("The two fits are the same model, so there is nothing to test.")
    return np.asarray(found["contrast"].reshape((-1, len(larger.get("varying.period", larger["terms"]))), order="F"))


def _check_same_data(larger: Request, smaller: Request) -> None:
    if not np.array_equal(Subjects(larger).positions, Subjects(smaller).positions):
        raise PanelDataError("The two fits must be to the same rows, in the same order.")
    for entry, what in SHARED_ENTRIES.items():
        if not np.array_equal(larger.get(entry, []), smaller.get(entry, []), equal_nan=True):
            raise PanelDataError(f"The two fits have different {what}, so they cannot be compared.")


def _moments(requests: list[Request]) -> Moments:
    """The subjects and times just after which some covariate of either fit may change."""
    subjects = Subjects(requests[0]).positions
    owners = [subjects, subjects]
    times = [np.zeros(len(subjects)), visit_times(requests[0])]
    for request in requests:
        if "history.id" in request:
            owners.append(Subjects(request).positions_of(request["history.id"]))
            times.append(request["history.time"])
    moments = pd.DataFrame({"subject": np.concatenate(owners), "time": np.concatenate(times)}).drop_duplicates()
    return moments["subject"].to_numpy(), moments["time"].to_numpy()


def _design(request: Request, moments: Moments | None, prefix: str) -> Request:
    terms = request.get("terms", [])
    columns = [design_column(request, k) if moments is None else _at_moments(request, k, moments)
               for k in range(len(terms))]
    design: Request = {f"{prefix}x.{k}": column for k, column in enumerate(columns)}
    if terms:
        design[f"{prefix}terms"] = terms
    if "varying.period" in request:
        design.update({f"{prefix}{name}": request[name] for name in PERIOD_ENTRIES})
    return design


def _at_moments(request: Request, term: int, moments: Moments) -> Array:
    subjects = Subjects(request)
    from_history = list(request.get("history.columns", []))
    if term in from_history:
        values = request[f"history.x.{from_history.index(term)}"]
        owners = subjects.positions_of(request["history.id"])
        times = request["history.time"]
    else:
        values = design_column(request, term)
        owners = subjects.positions
        times = visit_times(request)
    typed = np.where(np.isnan(values), -1, owners)
    rows = rows_in_force((typed, times), moments, holds_before=term not in from_history)
    return np.asarray(np.append(values, np.nan)[rows])
