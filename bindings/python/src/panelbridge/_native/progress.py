"""A progress bar that appears only once work has proved long."""

import sys
import time
from typing import Any

QUIET_SECONDS = 1.0


class Progress:
    def __init__(self, wanted: bool | None) -> None:
        self._wanted = wanted
        self._started = time.monotonic()
        self._bar: Any = None

    def __enter__(self) -> "Progress":
        return self

    def __exit__(self, *_: object) -> None:
        if self._bar is not None:
            self._bar.close()

    def show(self, share: float) -> None:
        if self._bar is not None:
            self._bar.update(share - self._bar.n)
        elif share < 1 and time.monotonic() - self._started > QUIET_SECONDS and self._is_wanted():
            from tqdm.auto import tqdm

            self._bar = tqdm(total=1, initial=share, leave=False, miniters=0,
                             bar_format="{percentage:3.0f}%|{bar}| {remaining} left")

    def _is_wanted(self) -> bool:
        if self._wanted is not None:
            return self._wanted
        return "ipykernel" in sys.modules or (sys.stderr is not None and sys.stderr.isatty())
