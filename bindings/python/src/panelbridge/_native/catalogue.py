"""The methods and options that the core offers. The package keeps no list of its own."""

import functools

from .._errors import PanelDataError, suggestion
from .job import Result, run

FUNCTIONS = {"count": "panel_reg", "status": "status_reg", "long": "long_reg", "interval": "interval_reg",
             "mean": "panel_mean", "test": "panel_test"}
# The core knows ZTS by its first name.
CORE_NAMES = {"zts": "long"}


def methods_of(family: str) -> list[str]:
    """The first is the default."""
    described = _description()
    return [name for name, own in zip(described["method.name"], described["method.family"]) if own == family]


def options_of(family: str) -> list[str]:
    """Those that some method of the family reads. The core warns if the one chosen does not."""
    described = _description()
    methods = set(methods_of(family))
    return [name for name, readers in zip(described["option.name"], described["option.methods"])
            if not readers or not methods.isdisjoint(readers.split(","))]


def family_of(method: str) -> str | None:
    """Where a name is both a regression's and a mean curve's, the regression's."""
    return next((family for family in FUNCTIONS if _find(method, family) is not None), None)


def chosen_method(method: object, family: str) -> str:
    offered = methods_of(family)
    if method is None:
        return offered[0]
    if (found := _find(str(method), family)) is not None:
        return found
    other = family_of(str(method))
    offered = ["ZTS" if name == "long" else name for name in offered]
    advice = suggestion(method, offered) if other is None else f" Use {FUNCTIONS[other]}."
    raise PanelDataError(f"{method!r} is not a method of {FUNCTIONS[family]}.{advice} "
                         f"Its methods are {', '.join(offered)}.")


def _find(method: str, family: str) -> str | None:
    wanted = CORE_NAMES.get(method.lower(), method.lower())
    return next((name for name in methods_of(family) if name.lower() == wanted), None)


@functools.cache
def _description() -> Result:
    return run({"task": "describe"}, progress=False)
