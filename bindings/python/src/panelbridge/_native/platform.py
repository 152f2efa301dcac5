"""All that depends on the operating system or the CPU."""

import ctypes
import os
import signal
import sys
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import POINTER
from pathlib import Path

# The features of x86-64-v3 in glibc's <sys/platform/x86.h>: the leaf's index, the register (EAX is 0) and the bit.
X86_64_V3 = {"FMA": (0, 2, 12), "MOVBE": (0, 2, 22), "AVX": (0, 2, 28), "F16C": (0, 2, 29), "BMI1": (1, 1, 3),
             "AVX2": (1, 1, 5), "BMI2": (1, 1, 8), "LZCNT": (2, 2, 5)}


def library_path() -> Path:
    folder = Path(__file__).parent.parent / "lib"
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


def hold_during_fork(lock: threading.Lock) -> None:
    """Makes a fork wait until no other thread holds the lock."""
    os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)


@contextmanager
def signal_handlers_kept() -> Iterator[None]:
    """Puts back the host's handler of SIGPIPE, which the runtime sets to ignored when it starts."""
    # The signal module works only on the main thread, and does not see handlers set from C.
    sigaction = ctypes.CDLL(None).sigaction
    saved = ctypes.create_string_buffer(512)
    sigaction(int(signal.SIGPIPE), None, saved)
    try:
        yield
    finally:
        sigaction(int(signal.SIGPIPE), saved, None)
