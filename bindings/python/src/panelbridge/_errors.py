"""The package's error and warning."""

import difflib
import warnings
from collections.abc import Iterable

from ._caller import outside_frame


class PanelDataError(ValueError):
    """The data, the formula or an option break a rule. The message names the cause."""


class PanelWarning(UserWarning):
    """Something was left out or looks wrong, or a fit did not converge."""


def warn(messages: Iterable[str]) -> None:
    for message in messages:
        warnings.warn(message, PanelWarning, stacklevel=outside_frame()[1])


def suggestion(name: object, known: Iterable[object]) -> str:
    """A sentence that offers the closest known name, if one is close."""
    folded = {str(candidate).lower(): candidate for candidate in known}
    close = difflib.get_close_matches(str(name).lower(), folded, n=1)
    return f" Did you mean {folded[close[0]]!r}?" if close else ""
