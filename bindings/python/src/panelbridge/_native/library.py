"""Loads the native library at its first use."""

from __future__ import annotations

import ctypes
import threading
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64
from pathlib import Path
from typing import Any

from .._version import __version__
from .platform import library_path, open_library, runtime_starting, watch_forks

# A test holds these to panelbridge.h.
OK, DATA_ERROR, OUT_OF_MEMORY = 0, 1, 4
TEXTS = 1
SIGNATURES: dict[str, tuple[Any, list[Any]]] = {
    "pb_version": (c_char_p, []),
    "pb_build": (c_char_p, []),
    "pb_last_error": (c_int64, [c_char_p, c_int64]),
    "pb_job_new": (c_int32, [POINTER(c_int64)]),
    "pb_job_free": (c_int32, [c_int64]),
    "pb_set_number": (c_int32, [c_int64, c_char_p, c_double]),
    "pb_set_text": (c_int32, [c_int64, c_char_p, c_char_p]),
    "pb_set_doubles": (c_int32, [c_int64, c_char_p, POINTER(c_double), c_int64]),
    "pb_set_int32s": (c_int32, [c_int64, c_char_p, POINTER(c_int32), c_int64]),
    "pb_set_int64s": (c_int32, [c_int64, c_char_p, POINTER(c_int64), c_int64]),
    "pb_set_texts": (c_int32, [c_int64, c_char_p, c_char_p, c_int64]),
    "pb_run": (c_int32, [c_int64]),
    "pb_start": (c_int32, [c_int64]),
    "pb_wait": (c_int32, [c_int64, c_int32, POINTER(c_int32), POINTER(c_double)]),
    "pb_cancel": (c_int32, [c_int64]),
    "pb_result_size": (c_int32, [c_int64, c_char_p, POINTER(c_int32), POINTER(c_int64)]),
    "pb_result_doubles": (c_int32, [c_int64, c_char_p, POINTER(c_double), c_int64]),
    "pb_result_texts": (c_int32, [c_int64, c_char_p, c_char_p, c_int64]),
}

_loaded: ctypes.CDLL | None = None
_loading = threading.Lock()
# How many runtimes the forebears of this process started.
_inherited = 0


def _abandon_runtime() -> None:
    """An inherited runtime still lists the parent's threads, and crashes or waits when it next looks at them."""
    global _loaded, _inherited
    if _loaded is not None:
        _loaded = None
        _inherited += 1


# A fork waits for a load in another thread, so that no child inherits a half-started runtime.
watch_forks(_loading, _abandon_runtime)


def library() -> ctypes.CDLL:
    global _loaded
    if _loaded is None:
        with _loading:
            _loaded = _loaded or _load(library_path())
    return _loaded


def _load(path: Path) -> ctypes.CDLL:
    try:
        native = open_library(path, _inherited)
    except OSError as error:
        if _inherited:
            raise ImportError(f"panelbridge cannot load a copy of its native library in this forked process ({error}). "
                              "Start the process with multiprocessing's 'spawn' method.") from error
        raise ImportError(f"panelbridge cannot load its native library ({error}). Reinstall the package.") from error
    for name, (result, arguments) in SIGNATURES.items():
        function = getattr(native, name)
        function.restype, function.argtypes = result, arguments
    # The first call starts the runtime.
    with runtime_starting(is_copy=_inherited > 0):
        version = native.pb_version().decode()
    if version != __version__:
        raise ImportError(f"panelbridge {__version__} found version {version} of its native library, {path}. "
                          "Reinstall the package.")
    return native
