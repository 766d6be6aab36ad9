"""A merge sort within the scratch array, because Numba's own sort allocates."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats


@rt.inline
def _merge(source: Floats, middle: int, target: Floats) -> None:
    """Merge the falling runs ``source[:middle]`` and ``source[middle:]``."""
    left, right = 0, middle
    while left < middle and right < len(source):
        first, second = source[np.uint64(left)], source[np.uint64(right)]
        target[np.uint64(left + right - middle)] = first if first > second else second
        left += first > second
        right += first <= second
    for n in range(left, middle):
        target[n + right - middle] = source[n]
    for n in range(right, len(source)):
        target[n] = source[n]


@rt.kernel
def sort_positive(z: Floats, scratch: Floats) -> tuple[int, int, int]:
    """Put the positive entries, largest first, in ``scratch[begin:end]``.

    Return ``begin``, ``end`` and the entries visited. No other entry can end above 0.
    """
    size = 0
    for n in range(len(z)):
        scratch[size] = z[n]
        size += z[n] > 0.0
    source, target = 0, size
    width, n_visits = 1, len(z)
    while width < size:
        for begin in range(0, size, 2 * width):
            runs = scratch[source + begin : source + min(begin + 2 * width, size)]
            _merge(runs, min(width, len(runs)), scratch[target + begin :])
        source, target = target, source
        width *= 2
        n_visits += size
    return source, source + size, n_visits
