"""Bisection on the threshold, finished exactly."""

from regretless.kernels import runtime as rt
from regretless.kernels.projections.bracket import between, interpolate
from regretless.kernels.projections.passes import clipped, largest, lower, measure
from regretless.kernels.runtime import Floats


@rt.kernel
def project_bisect(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Halve the bracket until both ends lie on one linear piece, then solve on that piece.

    It ends because each pass leaves fewer floats in the bracket.
    """
    low_excess, low_free, low_capped = measure(z, 0.0, capacity)
    if clipped(z, capacity, low_excess, out):
        return 2
    low, high = 0.0, largest(z)
    high_excess, high_free, high_capped = -capacity, 0, 0
    passes = 3
    while high_excess < 0.0 and (low_free != high_free or low_capped != high_capped):
        middle = between(low, high, 0.5)
        if not low < middle < high:
            break
        excess, n_free, n_capped = measure(z, middle, capacity)
        passes += 1
        if excess > 0.0:
            low, low_excess, low_free, low_capped = middle, excess, n_free, n_capped
        else:
            high, high_excess, high_free, high_capped = middle, excess, n_free, n_capped
    anchor, nudge = interpolate(low, low_excess, high, high_excess)
    lower(z, anchor, nudge, out)
    return passes
