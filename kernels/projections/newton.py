"""Safeguarded semismooth Newton, after Cominetti, Mascarenhas and Silva (2014)."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.projections.bracket import between, interpolate
from regretless.kernels.projections.passes import largest, lower, measure
from regretless.kernels.runtime import Floats


@rt.inline
def _sum_rounded_down(threshold: float, move: float) -> float:
    """Rounding down keeps the root to the right, which is the side that ``measure`` describes."""
    target = threshold + move
    rounded_up = (target > 0.0) & (target - threshold > move)
    # The float below a positive one has bits that are less by 1.
    return np.int64(np.float64(target).view(np.int64) - rounded_up).view(np.float64)


@rt.kernel
def newton_root(z: Floats, capacity: float, threshold: float) -> tuple[float, float, int]:
    """Return the root as anchor and nudge, and the passes made, starting from ``threshold``.

    A Newton step that stays on its linear piece has found the root. Where the piece is flat, the
    step would leave the bracket, or the last one gained little, a secant step takes its place, and
    bisection after that. It ends because each pass leaves fewer floats in the bracket.
    """
    if capacity == 0.0:
        return np.inf, 0.0, 0
    low, low_excess = -1.0, np.inf  # not measured yet
    high, high_excess = np.inf, -capacity
    aimed_free = aimed_capped = -1  # the piece that the last Newton step assumed
    least = np.inf
    passes = n_stalls = 0
    while True:
        excess, n_free, n_capped = measure(z, threshold, capacity)
        passes += 1
        if excess == 0.0 or (excess < 0.0 and threshold == 0.0):
            return threshold, 0.0, passes
        move = excess / n_free
        target = _sum_rounded_down(threshold, move)
        if target == threshold or (n_free == aimed_free and n_capped == aimed_capped):
            return threshold, move, passes

        if excess > 0.0:
            low, low_excess = threshold, excess
        else:
            high, high_excess = threshold, excess
        n_stalls = 0 if abs(excess) < 0.75 * least else n_stalls + 1
        least = abs(excess) if abs(excess) < least else least
        if n_stalls == 0 and low < target < high and target > 0.0:
            threshold, aimed_free, aimed_capped = target, n_free, n_capped
            continue

        aimed_free = -1
        if low < 0.0:
            threshold = 0.0
            continue
        if high == np.inf:
            high = largest(z)
            passes += 1
        secant = low_excess / (low_excess - high_excess)
        threshold = between(low, high, secant if n_stalls < 2 else 0.5)
        if not low < threshold < high:
            threshold = low + 0.5 * (high - low)
        if not low < threshold < high:
            anchor, nudge = interpolate(low, low_excess, high, high_excess)
            return anchor, nudge, passes


@rt.kernel
def project_newton(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Run Newton's method from threshold 0."""
    anchor, nudge, passes = newton_root(z, capacity, 0.0)
    lower(z, anchor, nudge, out)
    return passes + 1
