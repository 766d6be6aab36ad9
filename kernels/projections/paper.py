"""Algorithm 1 of Paschos, Destounis, Vigneri and Iosifidis (2019), for an OGA iterate.

Its sets are M1 (capped), M2 (free) and M3 (zero), and its rho / 2 is the threshold. Three things
differ from the printed form: a z whose clipping fits is only clipped, a z with two entries above
1 is refused, and the largest entry is found without a sort.
"""

from regretless.kernels import runtime as rt
from regretless.kernels.projections.passes import clipped, largest, lower, measure
from regretless.kernels.runtime import Floats


@rt.inline
def _repeat(
    z: Floats, capacity: float, excess: float, top: float, top_is_capped: bool
) -> tuple[float, float, int]:
    """Run lines 2 to 7, and return the threshold as anchor and nudge, and the loop's count.

    ``excess`` is that of threshold 0 under this M1. One pass finds S and sums the next M2.
    It ends because M2 shrinks at every round but the last.
    """
    threshold, size, n_loops = 0.0, len(z) - top_is_capped, 0
    while True:
        target = threshold + excess / size
        next_excess, n_free, n_above = measure(z, target, capacity)
        n_loops += 1
        if not top_is_capped and n_above > 0:
            next_excess += top - target - 1.0
        next_size = n_free + n_above - top_is_capped
        if next_size <= 0:  # only rounding can empty M2
            return threshold, excess / size, n_loops
        if next_size >= size or next_excess <= 0.0:
            return target, next_excess / next_size, n_loops
        threshold, excess, size = target, next_excess, next_size


@rt.kernel
def project_paper(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Project as if nothing were capped; if the largest entry ends above 1, cap it and repeat.

    The passes are the loop's count plus 2, and 1 more if an entry is above 1.
    """
    excess, _, n_above = measure(z, 0.0, capacity)
    if n_above > 1:
        raise ValueError("method 'paper' needs z to have at most one entry above 1")
    if clipped(z, capacity, excess, out):
        return 2
    top = largest(z) if n_above else 1.0
    if top > 2.0 and capacity <= 1.0:
        anchor, nudge, n_loops = top, -capacity, 0
    else:
        # From 2 up the largest entry is sure to end capped, and would only add rounding.
        anchor, nudge, n_loops = 0.0, 0.0, 0
        if top <= 2.0:
            anchor, nudge, n_loops = _repeat(z, capacity, excess + (top - 1.0), top, False)
        if top - anchor - nudge > 1.0 and capacity > 1.0:
            anchor, nudge, n_more = _repeat(z, capacity, excess, top, True)
            n_loops += n_more
    lower(z, anchor, nudge, out)
    return 2 + n_above + n_loops
