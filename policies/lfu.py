"""Least frequently used."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.lfu import KERNELS
from regretless.policies.compiled import CompiledPolicy


class LFU(CompiledPolicy):
    """Hold the C files most requested since the start, with ties going to the most recent.

    Evicted files keep their counts, and only the requested file can enter.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only, and sizes are refused.
    start : "empty" or array_like
        1 for each file held at first, and 0 for the others. Lower ids leave first.

    Examples
    --------
    >>> from regretless import LFU
    >>> cache = LFU(n_files=3, capacity=1)
    >>> cache.run([0, 0]), cache.access(1)
    (1.0, Outcome(hit=False, admitted=False, evicted=()))
    """

    _kernels = KERNELS

    def __init__(
        self,
        n_files: int,
        capacity: int,
        *,
        weights: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
        sizes: ArrayLike | None = None,
    ) -> None:
        self._build(n_files, capacity, weights, sizes, start=start)
