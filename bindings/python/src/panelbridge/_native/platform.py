"""All that depends on the operating system."""

from __future__ import annotations

import ctypes
import os
import shutil
import signal
import sys
import tempfile
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import IO

from .cpu import has_v3

SUFFIXES = {"darwin": "dylib", "win32": "dll"}
# The runtime aborts the process if it cannot start, which takes a heap, a thread and that thread's malloc arena.
LEAST_ADDRESS_SPACE = 256 << 20
# What the runtime reserves for its heap when nothing limits it.
USUAL_HEAP_RANGE = 256 << 30


def library_path() -> Path:
    folder = Path(__file__).parent.parent / "lib"
    suffix = SUFFIXES.get(sys.platform, "so")
    fast = folder / f"libpanelbridge-v3.{suffix}"
    if os.environ.get("PANELBRIDGE_CPU") != "baseline" and fast.exists() and has_v3():
        return fast
    return folder / f"libpanelbridge.{suffix}"


def watch_forks(lock: threading.Lock, abandon: Callable[[], None]) -> None:
    """Makes a fork wait until no other thread holds the lock. A child that can load a copy calls `abandon`."""
    if sys.platform != "win32":
        os.register_at_fork(before=lock.acquire, after_in_parent=lock.release, after_in_child=lock.release)
    if sys.platform == "linux":
        os.register_at_fork(after_in_child=abandon)


def open_library(path: Path, inherited: int) -> ctypes.CDLL:
    """Opens the library, or a copy of it in a process that has inherited some from its forebears."""
    _require_address_space()
    if inherited == 0:
        return ctypes.CDLL(str(path))
    with path.open("rb") as original, _nameless_file() as copy:
        shutil.copyfileobj(original, copy)
        copy.flush()
        # The loader returns the library that it has for a name, so each generation spells the name differently.
        return ctypes.CDLL(f"/proc/self/fd/{'./' * inherited}{copy.fileno()}")


def _nameless_file() -> IO[bytes]:
    if sys.platform == "linux":
        # An old glibc lacks the function, and an old kernel refuses it.
        with suppress(AttributeError, OSError):
            return open(os.memfd_create("libpanelbridge"), "wb")
    return tempfile.TemporaryFile()


@contextmanager
def runtime_starting(is_copy: bool) -> Iterator[None]:
    """Surrounds a library's first call, at which its runtime reads the environment and takes over SIGPIPE."""
    # A parent forks about one child for each core.
    settings = {"DOTNET_PROCESSOR_COUNT": "1"} if is_copy else {}
    room = _address_space_left()
    if room is not None and room // 2 < USUAL_HEAP_RANGE:
        # Left alone, the runtime asks for half of the limit, whether or not that much is free.
        settings["DOTNET_GCRegionRange"] = f"{room // 2:x}"
    with _environment_defaults(settings), _sigpipe_kept():
        yield


def _require_address_space() -> None:
    room = _address_space_left()
    if room is not None and room < LEAST_ADDRESS_SPACE:
        raise MemoryError(f"PanelBridge needs {LEAST_ADDRESS_SPACE >> 20} MB of address space to start, and the limit "
                          f"(ulimit -v) leaves {max(room, 0) >> 20} MB. Free some memory or raise the limit.")


def _address_space_left() -> int | None:
    """In bytes, or None if there is no limit or no way to tell."""
    statistics = Path("/proc/self/statm")
    if sys.platform != "linux" or not statistics.exists():
        return None
    import resource
    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    if limit == resource.RLIM_INFINITY:
        return None
    pages_in_use = int(statistics.read_text().split()[0])
    return limit - pages_in_use * resource.getpagesize()


@contextmanager
def _environment_defaults(settings: dict[str, str]) -> Iterator[None]:
    """Sets, for a moment, those variables that the user has not set."""
    unset = settings.keys() - os.environ.keys()
    for name in unset:
        os.putenv(name, settings[name])
    try:
        yield
    finally:
        for name in unset:
            os.unsetenv(name)


@contextmanager
def _sigpipe_kept() -> Iterator[None]:
    if sys.platform == "win32":
        yield
        return
    # The signal module works only on the main thread, and does not see handlers set from C.
    sigaction = ctypes.CDLL(None).sigaction
    saved = ctypes.create_string_buffer(512)
    sigaction(int(signal.SIGPIPE), None, saved)
    try:
        yield
    finally:
        sigaction(int(signal.SIGPIPE), saved, None)
