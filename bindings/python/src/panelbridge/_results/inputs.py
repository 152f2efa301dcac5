"""The request that a fit keeps, for residuals, bands and checks."""

import numpy as np

from .._errors import PanelDataError
from .._native.job import Array, Request

MOST_COPIED_ROWS = 1_000_000
# Odd, so that a change to any one value changes its block's sum; unequal, so that reordering does too.
MULTIPLIERS = np.random.default_rng(0).integers(2 ** 64, size=4096, dtype=np.uint64) | np.uint64(1)


class Inputs:
    """Arrays may be views of the user's columns. Small ones are copied; large ones are watched for changes instead."""

    def __init__(self, request: Request) -> None:
        arrays = {name: value for name, value in request.items() if isinstance(value, np.ndarray)}
        self._fingerprints = {name: _fingerprint(array) for name, array in arrays.items()
                              if len(array) > MOST_COPIED_ROWS}
        self._request = {**request, **{name: array.copy() for name, array in arrays.items()
                                       if name not in self._fingerprints}}
        self.time_name = str(request["time.name"])

    def request(self) -> Request:
        if any(_fingerprint(self._request[name]) != known for name, known in self._fingerprints.items()):
            raise PanelDataError(f"The data have been changed in place since the fit. A fit to more than "
                                 f"{MOST_COPIED_ROWS:,} rows borrows their columns: fit again, or fit data.copy().")
        return self._request


def _fingerprint(array: Array) -> bytes:
    """A checksum that runs at the speed of memory, which zlib's and hashlib's do not."""
    raw = array.view(np.uint8)
    whole = len(raw) - len(raw) % MULTIPLIERS.nbytes
    sums = raw[:whole].view(np.uint64).reshape(-1, len(MULTIPLIERS)) @ MULTIPLIERS
    return bytes(sums.tobytes() + raw[whole:].tobytes())
