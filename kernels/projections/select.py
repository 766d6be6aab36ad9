"""Pivoting on random breakpoints, in expected linear time."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.projections.bracket import interpolate
from regretless.kernels.projections.passes import clipped, lower, measure, whole_passes
from regretless.kernels.runtime import Floats


@rt.inline
def _split(entries: Floats, low: float, high: float, undecided: Floats, decided: Floats) -> int:
    """Part the entries with a breakpoint inside the bracket from the rest, and count the former."""
    n_undecided = 0
    for n in range(len(entries)):
        value = entries[n]
        # Writing to both sides costs less than a branch that cannot be predicted.
        undecided[np.uint64(n_undecided)] = decided[np.uint64(n - n_undecided)] = value
        cap = value - 1.0
        n_undecided += ((low < value) & (value < high)) | ((low < cap) & (cap < high))
    return n_undecided


@rt.kernel
def project_select(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Narrow the bracket to a random breakpoint inside it, until there is none.

    An entry with no breakpoint left inside is linear over the bracket, so it joins a running sum
    and is not visited again. It ends because each round takes a breakpoint out of the bracket.
    """
    low_excess = measure(z, 0.0, capacity)[0]
    if clipped(z, capacity, low_excess, out):
        return 2
    low, high, high_excess = 0.0, np.inf, -capacity
    entries, decided = z, scratch[len(z) :]
    room, free_sum, n_free = capacity, 0.0, 0  # of the decided entries, at the threshold `low`
    n_visits = 0
    random = 1
    while True:
        n_undecided = _split(entries, low, high, scratch, decided)
        n_visits += 2 * len(entries)
        if n_undecided == 0:
            break
        newly = decided[: len(entries) - n_undecided]
        _, newly_free, newly_capped = measure(newly, low, 0.0)
        room -= newly_capped
        if newly_free:  # summed apart from the capped entries, whose total would swamp them
            free_sum += measure(newly, low, float(newly_capped))[0]
            n_free += newly_free
            n_visits += len(newly)
        entries = scratch[:n_undecided]

        random = random * 48271 % 2147483647  # the Lehmer generator MINSTD
        value = entries[random % n_undecided]
        use_cap = value >= high or (value - 1.0 > low and random > 2**30)
        pivot = value - 1.0 if use_cap else value
        free_sum_at_pivot = free_sum - n_free * (pivot - low)
        excess = measure(entries, pivot, room)[0] + free_sum_at_pivot
        if excess > 0.0:
            low, low_excess, free_sum = pivot, excess, free_sum_at_pivot
        else:
            high, high_excess = pivot, excess
    anchor, nudge = interpolate(low, low_excess, high, high_excess)
    lower(z, anchor, nudge, out)
    return 2 + whole_passes(n_visits, len(z))
