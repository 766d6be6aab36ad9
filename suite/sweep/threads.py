"""Running tasks on this machine's cores. The kernels release the GIL, so threads are enough."""

import os
import threading
from collections.abc import Callable, Generator, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor, as_completed
from typing import TypeVar

from regretless.output.console import Advance

T = TypeVar("T")
R = TypeVar("R")


def n_cores() -> int:
    """Return how many cores this process may use."""
    if hasattr(os, "sched_getaffinity"):
        return len(os.sched_getaffinity(0))
    return os.cpu_count() or 1


def in_threads(
    work: Callable[[T, Advance], R], tasks: Sequence[T], advance: Advance, *, n_threads: int
) -> Generator[tuple[T, R], None, None]:
    """Yield each task with its result, as it ends. One thread's work is done on the caller's.

    ``work`` must report its progress often: once the generator is closed, that call stops it.
    """
    if min(n_threads, len(tasks)) <= 1:
        yield from ((task, work(task, advance)) for task in tasks)
        return
    stopped, lock = threading.Event(), threading.Lock()

    def report(amount: float) -> None:
        if stopped.is_set():
            raise CancelledError
        with lock:
            advance(amount)

    pool = ThreadPoolExecutor(n_threads)
    try:
        running = {pool.submit(work, task, report): task for task in tasks}
        for future in as_completed(running):
            yield running.pop(future), future.result()
    finally:
        stopped.set()
        pool.shutdown(wait=False, cancel_futures=True)
