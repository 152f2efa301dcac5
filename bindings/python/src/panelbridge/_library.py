"""Loads the native library, in the build that suits this CPU, at its first use."""

import ctypes
import os
import signal
import sys
import threading
from ctypes import POINTER, c_char_p, c_double, c_int32, c_int64
from pathlib import Path
from typing import Any

from ._version import __version__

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

# The features of x86-64-v3 in glibc's <sys/platform/x86.h>: the leaf's index, the register (EAX is 0) and the bit.
X86_64_V3 = {"FMA": (0, 2, 12), "MOVBE": (0, 2, 22), "AVX": (0, 2, 28), "F16C": (0, 2, 29), "BMI1": (1, 1, 3),
             "AVX2": (1, 1, 5), "BMI2": (1, 1, 8), "LZCNT": (2, 2, 5)}

_loaded: ctypes.CDLL | None = None
_loading = threading.Lock()
# A fork waits for a load in another thread, so that no child inherits a half-started runtime.
os.register_at_fork(before=_loading.acquire, after_in_parent=_loading.release, after_in_child=_loading.release)


def library() -> ctypes.CDLL:
    global _loaded
    if _loaded is None:
        with _loading:
            _loaded = _loaded or _load(library_path())
    return _loaded


def library_path() -> Path:
    folder = Path(__file__).parent / "lib"
    suffix = "dylib" if sys.platform == "darwin" else "so"
    fast = folder / f"libpanelbridge-v3.{suffix}"
    if os.environ.get("PANELBRIDGE_CPU") != "baseline" and fast.exists() and _cpu_has_v3():
        return fast
    return folder / f"libpanelbridge.{suffix}"


def _cpu_has_v3() -> bool:
    """Asks glibc, because virtual machines leave features out of /proc/cpuinfo. Without glibc 2.33 the answer is no."""
    leaf = getattr(ctypes.CDLL(None), "__x86_get_cpuid_feature_leaf", None)
    if leaf is None:
        return False
    # A leaf is four registers of features that are present, then four of those that may be used.
    leaf.restype = POINTER(ctypes.c_uint32)
    return all(leaf(index)[4 + register] >> bit & 1 for index, register, bit in X86_64_V3.values())


def _load(path: Path) -> ctypes.CDLL:
    try:
        native = ctypes.CDLL(str(path))
    except OSError as error:
        raise ImportError(f"panelbridge cannot load its native library ({error}). Reinstall the package.") from error
    for name, (result, arguments) in SIGNATURES.items():
        function = getattr(native, name)
        function.restype, function.argtypes = result, arguments
    version = _first_call(native)
    if version != __version__:
        raise ImportError(f"panelbridge {__version__} found version {version} of its native library, {path}. "
                          "Reinstall the package.")
    return native


def _first_call(native: ctypes.CDLL) -> str:
    """Starts the runtime, which sets SIGPIPE to ignored, and puts the host's handler back."""
    # The signal module works only on the main thread, and does not see handlers set from C.
    sigaction = ctypes.CDLL(None).sigaction
    saved = ctypes.create_string_buffer(512)
    sigaction(int(signal.SIGPIPE), None, saved)
    try:
        return str(native.pb_version().decode())
    finally:
        sigaction(int(signal.SIGPIPE), saved, None)
