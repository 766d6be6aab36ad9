"""Sorting the breakpoints and scanning them, in O(N log N).

The sort merges within the scratch array, because Numba's own sort allocates.
"""

from regretless.kernels import runtime as rt
from regretless.kernels.projections.bracket import interpolate
from regretless.kernels.projections.passes import clipped, lower, measure, whole_passes
from regretless.kernels.runtime import Floats


@rt.inline
def _merge(source: Floats, middle: int, target: Floats) -> None:
    """Merge the falling runs ``source[:middle]`` and ``source[middle:]``."""
    left, right = 0, middle
    while left < middle and right < len(source):
        first, second = source[rt.unsigned(left)], source[rt.unsigned(right)]
        target[rt.unsigned(left + right - middle)] = first if first > second else second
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


@rt.inline
def _scan(falling: Floats, capacity: float) -> tuple[float, float, int]:
    """Return the neighbouring breakpoints around the root, and how many were passed.

    The breakpoints are two sorted lists, z and z - 1. Each round passes one of them.
    """
    n_positive = n_capped = 0
    high, free_sum = falling[0], 0.0
    while n_capped < len(falling):
        enters = falling[n_positive] if n_positive < len(falling) else 0.0
        caps = falling[n_capped] - 1.0
        low = enters if enters >= caps else caps
        free_sum += (n_positive - n_capped) * (high - low if high - low < 1.0 else 1.0)
        if low < high and (low == 0.0 or free_sum >= capacity - n_capped):
            return low, high, n_positive + n_capped
        if enters >= caps:
            n_positive += 1
        else:
            free_sum -= 1.0 if caps < falling[n_capped] else 0.0  # see `interpolate`
            n_capped += 1
        high = low
    return 0.0, high, n_positive + n_capped


@rt.kernel
def project_sort(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Lower the threshold from one breakpoint to the next until the capacity is filled."""
    if clipped(z, capacity, measure(z, 0.0, capacity)[0], out):
        return 2
    begin, end, n_visits = sort_positive(z, scratch)
    falling = scratch[begin:end]
    low, high, n_passed = _scan(falling, capacity)
    # The scan's running sum has gathered rounding, so measure both ends afresh.
    low_excess = measure(falling, low, capacity)[0]
    anchor, nudge = interpolate(low, low_excess, high, measure(falling, high, capacity)[0])
    lower(z, anchor, nudge, out)
    return 2 + whole_passes(n_visits + n_passed + 2 * len(falling), len(z))
