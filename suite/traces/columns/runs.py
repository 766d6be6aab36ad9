"""Rows that stand for many requests each: runs of blocks, and counts."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.options import spelled
from regretless.traces.reading import Reading
from regretless.traces.trace import CHUNK

MAX_RUN = 1 << 20
"""The most requests that one row may stand for."""
ALLOWANCE, PER_ROW = 1 << 28, 1 << 10
"""A trace's rows may stand for so many requests, and for so many more with each row."""


def long_list(place: str) -> str:
    """Return the message for a row with too many ids."""
    return f"{place} has a list of over {MAX_RUN:,} ids, which is the limit for one row"


@dataclass(frozen=True)
class Piece:
    """Consecutive requests: ``counts`` from each of ``rows``, whose runs begin at ``starts``."""

    rows: slice
    counts: NDArray[np.int64]
    starts: NDArray[np.int64]

    def spread(self, values: NDArray[Any]) -> NDArray[Any]:
        """Return for each request the value of its row."""
        return np.repeat(values[self.rows], self.counts)

    def counted_from(self, firsts: NDArray[np.int64]) -> NDArray[np.int64]:
        """Return for each request the first number of its row, plus its place in the run."""
        numbers = np.repeat(firsts[self.rows] - self.starts, self.counts)
        return numbers + np.arange(len(numbers))


class Runs:
    """Cuts runs into pieces of a bounded length, and refuses a file that expands without bound."""

    def __init__(self, reading: Reading) -> None:
        self._reading, self._n_rows, self._n_requests = reading, 0, 0

    def pieces(self, counts: NDArray[np.int64]) -> Iterator[Piece]:
        """Yield the requests of rows that stand for ``counts`` each."""
        total, ends = int(counts.sum()), np.cumsum(counts)
        self.admit(len(counts), total)
        for begin in range(0, total, CHUNK):
            end = min(begin + CHUNK, total)
            first, last = np.searchsorted(ends, [begin + 1, end])
            rows = slice(first, last + 1)
            within = np.diff(np.minimum(ends[rows], end), prepend=begin)
            yield Piece(rows, within, ends[rows] - counts[rows] - begin)
            if (progress := self._reading.source.progress) is not None:
                progress(0)

    def admit(self, n_rows: int, n_requests: int) -> None:
        """Count some rows, and refuse them if they bring the requests past the limit."""
        self._n_rows += n_rows
        self._n_requests += n_requests
        options = self._reading.options
        is_bounded = options.limit is not None and not options.sort
        if self._n_requests > ALLOWANCE + PER_ROW * self._n_rows and not is_bounded:
            raise ValueError(
                f"its first {self._n_rows:,} rows stand for {self._n_requests:,} requests, over "
                f"the limit of {ALLOWANCE:,} plus {PER_ROW:,} a row; {spelled('limit')} reads as "
                "many as it is given"
            )
