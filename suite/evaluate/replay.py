"""The one loop that feeds requests to a policy. Threads may each run it at once."""

import time
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime import Ids, checks
from regretless.output.console import Advance

CHUNK = 1 << 16
"""The most requests in a chunk. Its fractions then stay in the processor's cache."""
_SLICE_SECONDS = 0.05


def in_chunks(*columns: NDArray[Any]) -> Iterator[list[Ids]]:
    """Cut checked ids, such as the files and the locations of requests, for ``replay``."""
    for begin in range(0, len(columns[0]), CHUNK):
        yield [checks.as_ids(column[begin : begin + CHUNK]) for column in columns]


def replay(
    serve: Callable[..., object],
    chunks: Iterable[Sequence[Ids]],
    score: Callable[..., object],
    progress: Advance | None = None,
) -> float:
    """Pass each chunk to ``serve(*columns, out)``, and then to ``score(*columns, out)``.

    A slow policy gets a chunk in slices, so that ``progress`` is often called with the number of
    requests served. It may raise an error to stop the replay. Return this thread's
    processor time in ``serve``, without the first request, which loads or compiles the kernel.
    """
    buffer, length, seconds = np.empty(CHUNK), 1, 0.0
    for columns in chunks:
        out, done = buffer[: len(columns[0])], 0
        arrays: list[NDArray[Any]] = [*columns, out]
        while done < len(out):
            arguments = [array[done : done + length] for array in arrays]
            began, worked = time.perf_counter(), time.thread_time()
            serve(*arguments)
            worked = time.thread_time() - worked
            took, served = time.perf_counter() - began, len(arguments[0])
            done += served
            if length == 1:
                length = 16
            else:
                seconds += worked
                paced = int(served * _SLICE_SECONDS / max(took, 1e-9))
                length = max(2, min(paced, 64 * length, CHUNK))
            if progress is not None:
                progress(served)
        score(*columns, out)
    return seconds
