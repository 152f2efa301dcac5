"""Finds the user's code on the stack, for the names in a formula and the place of a warning."""

import sys
from collections import ChainMap
from collections.abc import Mapping
from types import FrameType
from typing import Any


def outside_frame() -> tuple[FrameType, int]:
    """The nearest frame outside this package, and its stack level as seen from the caller."""
    frame, level = sys._getframe(1), 1
    while frame.f_back and frame.f_globals.get("__name__", "").startswith(("panelbridge._", "functools")):
        frame, level = frame.f_back, level + 1
    return frame, level


def caller_namespace() -> Mapping[str, Any]:
    frame, _ = outside_frame()
    return ChainMap(frame.f_locals, frame.f_globals)
