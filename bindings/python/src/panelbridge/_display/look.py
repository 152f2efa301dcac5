"""The labels, limits, colours and line styles that a user gives a plot."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from .._errors import PanelDataError
from .plots import literal


@dataclass(frozen=True)
class Look:
    xlabel: str | None
    ylabel: str | None
    title: str | None
    xlim: Any
    ylim: Any
    color: Any
    linestyle: Any

    def __post_init__(self) -> None:
        for name, limits in {"xlim": self.xlim, "ylim": self.ylim}.items():
            values = np.asarray(limits)
            is_range = values.shape == (2,) and values.dtype.kind in "iuf" and values[0] < values[1]
            if limits is not None and not is_range:
                raise PanelDataError(f"{name!r} must be two numbers, the smaller first.")

    def or_labels(self, xlabel: str, ylabel: str) -> "Look":
        """With these labels where the user gave none. Only the user's own may hold mathematics."""
        return replace(self, xlabel=literal(xlabel) if self.xlabel is None else self.xlabel,
                       ylabel=literal(ylabel) if self.ylabel is None else self.ylabel)

    def end(self, horizon: float) -> float:
        """The time up to which a curve is drawn."""
        return horizon if self.xlim is None else float(self.xlim[1])

    def colours(self, size: int) -> list[Any]:
        return _recycled(self.color, size)

    def linestyles(self, size: int) -> list[Any]:
        return _recycled(self.linestyle, size)

    def apply(self, ax: Any) -> None:
        settings = {"xlabel": self.xlabel, "ylabel": self.ylabel, "xlim": self.xlim, "ylim": self.ylim}
        ax.set(**{name: value for name, value in settings.items() if value is not None})
        if self.title is not None:
            ax.set_title(self.title, loc="left")


def _recycled(given: Any, size: int) -> list[Any]:
    """A tuple that starts with a number is one colour, or one pattern of dashes."""
    is_several = isinstance(given, (list, tuple)) and len(given) > 0 and not isinstance(given[0], (int, float))
    return [given[k % len(given)] if is_several else given for k in range(size)]
