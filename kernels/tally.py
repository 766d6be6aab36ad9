"""Counting how often each number comes, as of files or of stack distances, and binning them."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt

Numbers = NDArray[np.int64]

_LARGEST = 2**63 - 1
_LEADING = 10  # bits that part any two numbers of three digits


@rt.kernel
def tally(numbers: NDArray[Any], counts: NDArray[Any]) -> None:
    """Add 1 to ``counts`` at each number that is 0 or more, or at its last place if beyond that."""
    last = len(counts) - 1
    for t in range(len(numbers)):
        rt.prefetch(counts, rt.ahead(numbers, t, rt.AHEAD))
        counts[rt.unsigned(rt.smaller(numbers[t], last))] += 1


@rt.inline
def _bucket(number: int) -> int:
    """Return a bucket that rises with a number: its exponent, then its leading bits."""
    shift: int = rt.larger(rt.highest_bit(number | 1) - _LEADING, 0)
    return (shift << _LEADING) + (number >> shift)


@rt.kernel
def _find_bins(edges: Numbers, guide: Numbers, numbers: Numbers, bins: Numbers) -> None:
    for t in range(len(numbers)):
        bucket = rt.unsigned(_bucket(numbers[t]))
        low, high = guide[bucket], guide[bucket + rt.unsigned(1)]
        while high - low > 1:
            middle = (low + high) >> 1
            low, high = (middle, high) if edges[middle] < numbers[t] else (low, middle)
        bins[t] = low + (edges[rt.unsigned(low)] < numbers[t])


def binning(limits: Numbers) -> Callable[[Numbers], Numbers]:
    """Return ``limits.searchsorted`` for numbers of 0 or more, guided by their buckets."""
    edges = np.append(limits, _LARGEST)
    shifts = np.arange(1, 63 - _LEADING)[:, np.newaxis]
    starts = np.r_[
        : 2 << _LEADING, (np.arange(1 << _LEADING, 2 << _LEADING) << shifts).ravel(), _LARGEST
    ]
    guide = np.asarray(edges.searchsorted(starts), np.int64)

    def find(numbers: Numbers) -> Numbers:
        _find_bins(edges, guide, numbers, bins := np.empty(len(numbers), np.int64))
        return bins

    return find
