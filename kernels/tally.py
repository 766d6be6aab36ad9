"""Counting how often each number comes, as of files or of stack distances."""

from typing import Any

from numpy.typing import NDArray

from regretless.kernels import runtime as rt


@rt.kernel
def tally(numbers: NDArray[Any], counts: NDArray[Any]) -> None:
    """Add 1 to ``counts`` at each number that is 0 or more, or at its last place if beyond that."""
    last = len(counts) - 1
    for t in range(len(numbers)):
        rt.prefetch(counts, rt.ahead(numbers, t, rt.AHEAD))
        counts[rt.unsigned(rt.smaller(numbers[t], last))] += 1
