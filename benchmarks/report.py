"""The tables that scale.py prints."""

from collections.abc import Callable

from workloads import Workload


class Report:
    """Prints Markdown tables, a row at a time."""

    def __init__(self, only: list[str]) -> None:
        self.verdicts: list[bool] = []
        self._only = only

    def chosen(self, candidates: dict[str, Workload]) -> dict[str, Workload]:
        return {name: workload for name, workload in candidates.items() if not self._only or name in self._only}

    def heading(self, title: str) -> None:
        print(f"\n## {title}\n\n| measure | figures | result | target | verdict |\n|---|---|---|---|---|", flush=True)

    def row(self, name: str, figures: str, value: float, unit: str, most: float | None = None,
            least: float | None = None) -> None:
        target = verdict = ""
        if most is not None or least is not None:
            self.verdicts.append(value <= most if most is not None else value >= (least or 0))
            target = f"at most {most:,g}" if most is not None else f"at least {least:,g}"
            verdict = "met" if self.verdicts[-1] else "MISSED"
        shown = f"{value:,.0f}" if value >= 100 else f"{value:.3g}"
        print(f"| {name} | {figures} | {shown} {unit} | {target} | {verdict} |", flush=True)

    def ratio(self, name: str, top: float, bottom: float, most: float | None = None,
              least: float | None = None) -> None:
        self.row(name, f"{top:.3g} s / {bottom:.3g} s", top / bottom, "times", most, least)

    def attempt(self, name: str, measure: Callable[[], None]) -> None:
        """A failure is a missed target, and does not stop the other rows."""
        try:
            measure()
        except RuntimeError as failure:
            self.verdicts.append(False)
            print(f"| {name} | {str(failure).splitlines()[0]} | failed | | MISSED |", flush=True)
