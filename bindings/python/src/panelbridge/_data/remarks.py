"""What reading the data has to tell the user, beside what the core will."""

from dataclasses import dataclass, field

from .._errors import warn
from .._native.job import Result


@dataclass
class Remarks:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)

    def report(self, result: Result) -> None:
        """Adds these to the result's own, so that its summary repeats them, and gives all the warnings."""
        result["warnings"] = [*dict.fromkeys(self.warnings), *result["warnings"]]
        result["notes"] = [*dict.fromkeys(self.notes), *result["notes"]]
        warn(result["warnings"])
