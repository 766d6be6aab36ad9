"""The O(N^2) search over ordered partitions of Wang and Lu (2015)."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.projections.passes import clipped, lower, measure, whole_passes
from regretless.kernels.projections.sort import sort_positive
from regretless.kernels.runtime import Floats


@rt.inline
def _partition(falling: Floats, capacity: float) -> tuple[int, int, int]:
    """Return ``first``, ``last`` and the partitions tried: ``falling[first : last + 1]`` are free.

    Rounding can make every partition miss the KKT conditions. The nearest miss then wins.
    """
    least, best_first, best_last = np.inf, 0, 0
    n_tried = 0
    for first in range(len(falling)):
        top = falling[first]  # heights and the threshold are measured from here
        above = falling[first - 1] - top if first > 0 else np.inf
        excess = first - capacity
        for last in range(first, len(falling)):
            bottom = falling[last] - top
            below = (falling[last + 1] if last + 1 < len(falling) else 0.0) - top
            excess += bottom
            threshold = excess / (last + 1 - first)
            ceiling = above - 1.0 if above - 1.0 < bottom else bottom
            floor = below if below > -1.0 else -1.0
            miss = threshold - ceiling if threshold > ceiling else floor - threshold
            miss = floor - ceiling if floor - ceiling > miss else miss
            n_tried += 1
            if miss <= 0.0:
                return first, last, n_tried
            if miss < least:
                least, best_first, best_last = miss, first, last
    return best_first, best_last, n_tried


@rt.kernel
def project_exhaustive(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Sort, then try every split into capped, free and zero entries."""
    if clipped(z, capacity, measure(z, 0.0, capacity)[0], out):
        return 2
    begin, end, n_visits = sort_positive(z, scratch)
    first, last, n_tried = _partition(scratch[begin:end], capacity)
    free = scratch[begin + first : begin + last + 1]
    lower(z, free[-1], measure(free, free[-1], capacity - first)[0] / len(free), out)
    return 2 + whole_passes(n_visits + n_tried + len(free), len(z))
