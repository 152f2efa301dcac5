"""Sends a fit's replicates to an executor in chunks."""

import secrets
from concurrent.futures import Executor, Future
from functools import partial
from queue import Empty, SimpleQueue

import numpy as np

from .._errors import PanelDataError, warn
from .job import Array, Request, Result, run
from .progress import Progress

POLL_SECONDS = 0.1


def fit_on(executor: Executor, chunks: int, request: Request, progress: bool | None) -> Result:
    if not isinstance(chunks, (int, np.integer)) or chunks < 1:
        raise PanelDataError(f"'chunks' must be a positive whole number, not {chunks!r}.")
    # A Dask client is not an Executor, but offers one.
    executor = executor.get_executor() if hasattr(executor, "get_executor") else executor
    request = {"seed": float(secrets.randbits(31)), **request}
    total = int(run({**request, "task": "plan"}, progress)["replicates.total"][0])
    if total == 0:
        warn(["'executor' is not used, since these standard errors need no replicates."])
        return run(request, progress)

    # The executor supplies the parallelism, unless the user asks for threads too.
    work = partial(_run_chunk, {"threads": 1.0, **request})
    size = -(-total // int(chunks))
    futures = []
    # Not concurrent.futures.wait: Ctrl-C inside it can leave futures locked, and the executor then never shuts down.
    finished: SimpleQueue[Future[Array]] = SimpleQueue()
    try:
        for first in range(0, total, size):
            futures.append(executor.submit(work, first, min(size, total - first)))
            futures[-1].add_done_callback(finished.put)
        with Progress(progress) as bar:
            done = 0
            while done < len(futures):
                try:
                    future = finished.get(timeout=POLL_SECONDS)
                except Empty:
                    pass
                else:
                    future.result()
                    done += 1
                bar.show(done / len(futures))
    finally:
        for future in futures:
            future.cancel()
    return run({**request, "replicates": np.concatenate([future.result() for future in futures])}, progress)


def _run_chunk(request: Request, first: int, count: int) -> Array:
    return np.asarray(run({**request, "task": "replicates", "first": first, "count": count}, False)["replicates"])
