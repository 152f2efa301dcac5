"""Builds the data part of a request for interval-censored times."""

from typing import Any

import numpy as np

from .._errors import PanelDataError
from .study import Study


class IntervalStudy(Study):
    """Each row is a subject. The left limit takes the place of the time, and the right that of the response."""

    def __init__(self, formula: str, data: Any, left: str, right: str, origin: Any) -> None:
        if not isinstance(formula, str) or "~" in formula and formula.partition("~")[0].strip():
            raise PanelDataError(f"The formula must list the covariates alone, as in 'arm + age', not {formula!r}. "
                                 "Name the limits by left= and right=.")
        self._right = right
        super().__init__(f"interval ~ {formula.strip().removeprefix('~').strip()}", data, "row", left, origin)

    def _add_ids(self, id: str) -> None:
        self.request["id"] = np.arange(1, len(self.table) + 1, dtype=np.int64)

    def _add_response(self) -> None:
        entries = self._clock.limit_entries("response", self.table[self._right], self._origins)
        self.request.update({**entries, "response.name": str(self._right)})
