"""Work on a second thread. The compiled loops and Arrow release the GIL."""

import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")

_WAITING = 3  # items, so that the worker need not sleep until the next is fetched


def overlapped(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Yield ``function(item)`` for each item, computed on a thread while the next are fetched.

    Calls never overlap each other, and results and errors come in the order of a plain loop.
    The first call stays on this thread, where Ctrl-C can stop a compile.
    """
    items = iter(items)
    yield from map(function, islice(items, 1))
    pending: deque[Future[R]] = deque()
    worker = ThreadPoolExecutor(1)
    try:
        while True:
            try:
                item = next(items)
            except Exception as error:
                yield from (future.result() for future in pending)
                if isinstance(error, StopIteration):
                    return
                raise
            pending.append(worker.submit(function, item))
            while pending and (len(pending) > _WAITING or pending[0].done()):
                yield pending.popleft().result()
    finally:
        worker.shutdown(cancel_futures=True)


def interruptibly(work: Callable[[], R]) -> R:
    """Return ``work()``, one long call that releases the GIL, and let Ctrl-C end the wait."""
    outcome: Future[R] = Future()

    def attempt() -> None:
        try:
            outcome.set_result(work())
        except Exception as error:
            outcome.set_exception(error)

    threading.Thread(target=attempt, daemon=True).start()
    return outcome.result()
