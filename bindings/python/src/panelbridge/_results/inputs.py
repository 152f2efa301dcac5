"""The request that a fit keeps, for residuals, bands and checks."""

import os
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress
from typing import TypeVar

import numpy as np

from .._errors import PanelDataError
from .._native.job import Array, Request

Value = TypeVar("Value")
MOST_COPIED_ROWS = 1_000_000
BYTES_FOR_THREADS = 32 << 20
# Odd, so that a change to any one value changes its block's sum; unequal, so that reordering does too.
MULTIPLIERS = np.random.default_rng(0).integers(2 ** 64, size=4096, dtype=np.uint64) | np.uint64(1)


class Inputs:
    """Arrays may be views of the user's columns. Small ones are copied; large ones are watched for changes instead."""

    def __init__(self, request: Request) -> None:
        arrays = {name: value for name, value in request.items() if isinstance(value, np.ndarray)}
        large = {name: array for name, array in arrays.items() if len(array) > MOST_COPIED_ROWS}
        self._fingerprints = _for_each(_fingerprint, large, request)
        small = {name: array for name, array in arrays.items() if name not in large}
        self._request = {**request, **_for_each(lambda array: array.copy(), small, request)}
        self.time_name = str(request["time.name"])

    def request(self) -> Request:
        borrowed = {name: self._request[name] for name in self._fingerprints}
        if _for_each(_fingerprint, borrowed, self._request) != self._fingerprints:
            raise PanelDataError(f"The data have been changed in place since the fit. A fit to more than "
                                 f"{MOST_COPIED_ROWS:,} rows borrows their columns: fit again, or fit data.copy().")
        return self._request


def _for_each(work: Callable[[Array], Value], arrays: dict[str, Array], request: Request) -> dict[str, Value]:
    """On as many threads as the request allows, since NumPy lets go of the interpreter's lock."""
    threads = min(len(arrays), int(request.get("threads", os.cpu_count() or 1)))
    if threads > 1 and sum(array.nbytes for array in arrays.values()) >= BYTES_FOR_THREADS:
        # A process may be refused new threads.
        with suppress(RuntimeError), ThreadPoolExecutor(threads) as pool:
            return dict(zip(arrays, pool.map(work, arrays.values())))
    return {name: work(array) for name, array in arrays.items()}


def _fingerprint(array: Array) -> bytes:
    """A checksum that runs at the speed of memory, which zlib's and hashlib's do not."""
    raw = array.view(np.uint8)
    whole = len(raw) - len(raw) % MULTIPLIERS.nbytes
    sums = raw[:whole].view(np.uint64).reshape(-1, len(MULTIPLIERS)) @ MULTIPLIERS
    return bytes(sums.tobytes() + raw[whole:].tobytes())
