"""Keeping the garbage collector and idle threads out of a short command's way."""

import atexit
import gc
import os
import sys
from collections.abc import Iterator
from contextlib import contextmanager

_ALLOCATIONS = 2_000_000


def quiet_blas() -> None:
    """Let OpenBLAS's threads sleep after 2^20 idle cycles. They spin for 0.1 s as NumPy loads."""
    if "numpy" not in sys.modules:
        os.environ.setdefault("OPENBLAS_THREAD_TIMEOUT", "20")


@contextmanager
def rare_collections() -> Iterator[None]:
    """Collect cycles rarely inside, and not at exit.

    Loading Numba makes a great many objects that last as long as the process. Scanning them as
    they are made, and again at exit, would take about a third of a small run.
    """
    thresholds = gc.get_threshold()
    gc.set_threshold(_ALLOCATIONS)
    atexit.unregister(gc.freeze)
    atexit.register(gc.freeze)
    try:
        yield
    finally:
        gc.freeze()  # with the next line, makes them old, or they would all be scanned at once
        gc.unfreeze()
        gc.set_threshold(*thresholds)
