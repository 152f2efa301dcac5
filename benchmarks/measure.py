"""Measures a call's time and peak memory, each call in a new process. Memory is read from Linux's /proc."""

import ctypes
import multiprocessing
import os
import re
import time
from collections.abc import Callable
from dataclasses import dataclass
from multiprocessing.connection import Connection
from pathlib import Path
from typing import TypeVar

Value = TypeVar("Value")
REPEAT_FOR_SECONDS = 1.5
LEAST_RUNS, MOST_RUNS = 2, 7


@dataclass(frozen=True)
class Cost:
    seconds: float
    peak_bytes: int


def isolated(work: Callable[[], Value], **environment: str) -> Value:
    """Runs work in a forked child. This process never loads the library, so the child may use threads."""
    def child(sender: Connection) -> None:
        os.environ.update(environment)
        try:
            sender.send((work(), None))
        except Exception as error:
            sender.send((None, f"{type(error).__name__}: {error}"))

    receiver, sender = multiprocessing.Pipe(duplex=False)
    process = multiprocessing.get_context("fork").Process(target=child, args=[sender])
    process.start()
    sender.close()
    value: Value
    value, failure = receiver.recv()
    process.join()
    if failure:
        raise RuntimeError(failure)
    return value


def cost(call: Callable[[], object]) -> Cost:
    """The best time of a few runs, and the first run's peak resident memory above what was there before."""
    ctypes.CDLL(None).malloc_trim(0)
    # Writing 5 resets the high-water mark.
    Path("/proc/self/clear_refs").write_text("5")
    before = _status_bytes("VmRSS")
    times = [seconds(call)]
    peak = _status_bytes("VmHWM") - before
    while len(times) < LEAST_RUNS or (len(times) < MOST_RUNS and sum(times) < REPEAT_FOR_SECONDS):
        times.append(seconds(call))
    return Cost(min(times), peak)


def in_turn(top: Callable[[], Cost], bottom: Callable[[], Cost]) -> tuple[float, float]:
    """The median of three pairs of times, by their ratio. A shared machine's speed drifts, so each pair is adjacent."""
    pairs = [(top().seconds, bottom().seconds) for _ in range(3)]
    return sorted(pairs, key=lambda pair: pair[0] / pair[1])[1]


def seconds(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def _status_bytes(field: str) -> int:
    return 1024 * int(re.findall(rf"{field}:\s*(\d+)", Path("/proc/self/status").read_text())[0])
