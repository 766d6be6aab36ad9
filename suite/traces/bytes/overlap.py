"""Work on a second thread. The compiled loops and Arrow release the GIL."""

import threading
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from itertools import islice
from typing import TypeVar

T = TypeVar("T")
R = TypeVar("R")


def overlapped(function: Callable[[T], R], items: Iterable[T]) -> Iterator[R]:
    """Yield ``function(item)`` for each item, computed on a thread while the next is fetched.

    Calls never overlap each other, and results and errors come in the order of a plain loop.
    The first call stays on this thread, where Ctrl-C can stop a compile.
    """
    items = iter(items)
    yield from map(function, islice(items, 1))
    pending: Future[R] | None = None
    with ThreadPoolExecutor(1) as worker:
        while True:
            try:
                item = next(items)
            except Exception as error:
                if pending is not None:
                    yield pending.result()
                if isinstance(error, StopIteration):
                    return
                raise
            finished = [] if pending is None else [pending.result()]
            pending = worker.submit(function, item)
            yield from finished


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
