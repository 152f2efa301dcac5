"""What the results of regressions and of mean curves have in common."""

from abc import ABC, abstractmethod
from typing import Any

from .._data.column import DAYS
from .._data.scale import TimeScale
from .._display.summary import Summary, count
from .._native.job import Result


class Summarised(ABC):
    """Prints as its summary."""

    @abstractmethod
    def summary(self) -> Summary:
        """The results as tables."""

    def __repr__(self) -> str:
        return self.summary().as_text()

    def _repr_html_(self) -> str:
        return self.summary().as_html()


class BaseResults(Summarised):
    _result: Result
    _scale: TimeScale

    @property
    def method(self) -> str:
        """The estimator."""
        return str(self._result["method"][0])

    @property
    def cov_type(self) -> str | None:
        """How the standard errors were found, or None if there are none."""
        name = str(self._result["se_method"][0])
        return None if name == "NULL" else name

    @property
    def converged(self) -> bool:
        """Whether the estimates meet their optimality conditions."""
        return bool(self._result["converged"][0])

    @property
    def nobs(self) -> int:
        """The number of subjects used. Subjects, not visits, are the independent observations."""
        return int(self._result["subjects"][0])

    @property
    def n_clusters(self) -> int | None:
        """The number of clusters used, which are then the independent observations; None without clusters."""
        return int(self._result["clusters"][0]) if "clusters" in self._result else None

    @property
    def n_visits(self) -> int:
        """The number of visits used."""
        return int(self._result["visits"][0])

    @property
    def n_events(self) -> float | None:
        """The number of events used, or None for a longitudinal outcome."""
        return self._optional("events")

    @property
    def time_unit(self) -> str | None:
        """``"days"`` if the visit times were dates or durations, and None if they were numbers in your own unit."""
        return DAYS if self._scale.unit == DAYS else None

    @property
    def dropped_subjects(self) -> int:
        """The number of subjects left out. `notes` says why."""
        return int(self._result["dropped_subjects"][0])

    @property
    def dropped_rows(self) -> int:
        """The number of rows left out. `notes` says why."""
        return int(self._result["dropped_rows"][0])

    @property
    def notes(self) -> list[str]:
        """What was left out, and anything else to know when reading the results."""
        return list(self._result["notes"])

    @property
    def warnings(self) -> list[str]:
        """The warnings that the fit gave."""
        return list(self._result["warnings"])

    def _optional(self, name: str) -> float | None:
        return float(self._result[name][0]) if name in self._result else None

    def _facts(self, formula: str) -> dict[str, str]:
        facts = {"Formula": formula, "Used": f"{self.nobs:,} subjects"}
        if not self.method.startswith("interval"):
            facts["Used"] += f", {self.n_visits:,} visits"
        if self.n_events is not None:
            facts["Used"] += f", {count(self.n_events)} events"
        if self.n_clusters is not None:
            facts["Used"] = f"{self.n_clusters:,} clusters, {facts['Used']}"
        if "strata" in self._result:
            facts["Strata"] = f"{len(self._result['strata']):,}"
        if "effective_subjects" in self._result:
            facts["Sampling weights"] = f"effective size {self._result['effective_subjects'][0]:,.1f}"
        if self.dropped_subjects or self.dropped_rows:
            facts["Left out"] = f"{self.dropped_subjects:,} subject(s), {self.dropped_rows:,} row(s)"
        if self.time_unit is not None:
            facts["Time unit"] = self.time_unit
        facts["Standard errors"] = self.cov_type or "none"
        if "replicates.total" in self._result:
            facts["Standard errors"] += (f" ({count(self._result['replicates.total'][0])} replicates, "
                                         f"{count(self._result['replicates.failed'][0])} failed)")
        facts["Converged"] = "yes" if self.converged else "NO: do not rely on these estimates"
        return facts

    def _remarks(self) -> list[str]:
        return [f"Warning: {text}" for text in self.warnings] + [
            f"Note: {text}" for text in self.notes if text not in self.warnings]

    def _sizes(self) -> dict[str, Any]:
        return {"method": self.method, "cov_type": self.cov_type, "nobs": self.nobs, "n_visits": self.n_visits,
                "n_events": self.n_events, "converged": self.converged}
