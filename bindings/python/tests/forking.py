"""Forks children that use threads, and prints how each ended.

The first argument says what the parent's other thread, which made its first fit, does meanwhile: it is absent, idle,
busy or forking. The second is the number of tries.
"""

import ctypes
import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import panelbridge as pb

SECONDS_FOR_A_CHILD = 60
DATA = {}


def fit(_=None):
    """Allocates enough for the runtime to collect, which is when it looks at its threads."""
    model = pb.panel_reg("count ~ x1 + x2", DATA["visits"], se="Bootstrap", R=30, seed=1)
    return model.params.tolist(), model.bse.tolist()


def prepare():
    DATA["visits"] = pb.simulate("wang2013-1", n=2000, seed=1)
    DATA["expected"] = fit()


def agrees(*fits):
    return all(found == DATA["expected"] for found in fits)


def with_queue():
    multiprocessing.get_context("fork").Queue().put("This starts a thread.")
    return agrees(fit(), fit(), fit())


def with_pool():
    with ThreadPoolExecutor(3) as pool:
        return agrees(*pool.map(fit, range(4)), fit())


def with_every_stack_recycled():
    """glibc hands a dead thread's stack to a new thread of about its size, and frees old stacks past 40 MB."""
    for kilobytes in (256, 512, 8192):
        threading.stack_size(kilobytes << 10)
        together = threading.Barrier(12)
        with ThreadPoolExecutor(together.parties) as pool:
            list(pool.map(together.wait, [None] * together.parties))
    return agrees(fit(), fit(), fit())


def with_a_grandchild():
    return with_pool() and in_child(with_every_stack_recycled) == 0


def in_child(work):
    """The child's exit code: 0 for the parent's numbers, and negative for a signal, which a hang also becomes."""
    child = os.fork()
    if child != 0:
        return os.waitstatus_to_exitcode(os.waitpid(child, 0)[1])
    signal.alarm(SECONDS_FOR_A_CHILD)
    code = 1
    try:
        code = 0 if work() else 2
    except Exception:
        sys.excepthook(*sys.exc_info())
    # The C library's exit runs the libraries' own clean-up, which os._exit would skip.
    ctypes.CDLL(None).exit(code)


def keep_fitting(stop):
    while not stop.is_set():
        assert agrees(fit())


def main(parent, tries):
    other, stop = ThreadPoolExecutor(1), threading.Event()
    if parent == "absent":
        prepare()
    else:
        other.submit(prepare).result()
    background = other.submit(keep_fitting, stop) if parent == "busy" else None

    def fork(work):
        return other.submit(in_child, work).result() if parent == "forking" else in_child(work)

    try:
        for work in (with_queue, with_pool, with_every_stack_recycled, with_a_grandchild):
            print(work.__name__, *(fork(work) for _ in range(tries)), flush=True)
    finally:
        stop.set()
    if background:
        background.result()


if __name__ == "__main__":
    main(sys.argv[1], int(sys.argv[2]))
