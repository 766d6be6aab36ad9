"""Arithmetic on a bracket: thresholds low < high whose excesses lie either side of 0."""

from regretless.kernels import runtime as rt


@rt.inline
def between(low: float, high: float, fraction: float) -> float:
    """Return the point ``fraction`` of the way up, on a log scale if the bracket is very wide."""
    floor = low if low > 1.0 else 1.0
    if high > 8.0 * floor:
        point: float = floor * (high / floor) ** fraction
        return point
    return low + (high - low) * fraction


@rt.inline
def interpolate(
    low: float, low_excess: float, high: float, high_excess: float
) -> tuple[float, float]:
    """Return the root, as anchor and nudge, in a bracket with no breakpoint inside.

    Up to 2**53 every breakpoint is a float, so the excess is linear there. Beyond, ``high - 1``
    may not be one; the excess is then flat up to it, and falls over the last unit only.
    """
    if high_excess >= 0.0:
        return high, 0.0
    if low_excess <= 0.0:
        return low, 0.0
    width = high - low if high - low < 1.0 else 1.0
    return high, width * (high_excess / (low_excess - high_excess))
