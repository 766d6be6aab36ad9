"""Safeguarded Newton for the general problem.

Every entry moves the same way as the threshold does, so the excess of sum(sizes * y) over the
capacity is exactly the distance from the answer, sum(sizes * |y - y*|). The search ends when
that is down to the rounding of the sum. A *miss* is the excess in units of that rounding.
"""

from typing import NamedTuple

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.projections.box import Box, clamp, weigh

ROUNDING = 2.0**-51
"""The rounding of a sum, as a share of its terms' magnitudes."""
NEAR_ENOUGH = 64.0
"""The miss that passes where no threshold does better: a sum's rounding can be that coarse."""
FARTHEST = float(np.finfo(np.float64).max)


class Target(NamedTuple):
    """What a box must sum to at the threshold anchor + nudge: ``room + slope * nudge``.

    ``slope`` stands for free entries that are left out of the box. An excess within ``slack`` is
    none, and the nudge stays at ``floor`` if the sum fits there.
    """

    room: float
    floor: float
    slope: float
    slack: float


@rt.inline
def _rank(value: float) -> int:
    """Return the place of a float among all floats."""
    place = int(np.float64(abs(value)).view(np.int64))
    return place if value > 0.0 else -place


@rt.inline
def _inside(low: float, high: float, secant: float, turn: int) -> float:
    """Return a point in a bracket: by turns the secant's, the middle, and the median float."""
    point = low + (high - low) * secant
    if turn % 3 == 2 or (turn % 3 == 1 and (low > 0.0 or high < 0.0)):
        place = (_rank(low) >> 1) + (_rank(high) >> 1)
        point = np.copysign(np.int64(abs(place)).view(np.float64), place)
    elif turn % 3 == 1:
        point = np.nan
    return point if low < point < high else 0.5 * low + 0.5 * high


@rt.internal
def find_root(box: Box, target: Target, anchor: float, nudge: float) -> tuple[float, float, int]:
    """Return the nudge that meets a target, its miss, and the passes made from the given nudge.

    Where a Newton step is impossible or the last one gained little, it gallops until the root is
    bracketed, and then splits the bracket. It ends because that leaves fewer floats each time.
    """
    low, low_excess, high, high_excess = -np.inf, np.inf, np.inf, -np.inf
    promised, stride, growth = np.inf, 0.0, 2.0
    passes = n_splits = rt.signed(0)
    while True:
        total, slope, bulk = weigh(box, anchor, nudge)
        passes += 1
        excess = total - target.room - target.slope * nudge
        if excess == 0.0 or (excess < 0.0 and nudge == target.floor):
            return nudge, 0.0 if bulk < np.inf else np.inf, passes
        rounding = ROUNDING * bulk + ROUNDING * abs(target.room) + target.slack
        miss = abs(excess) / rounding if rounding < np.inf else np.inf
        stalled = abs(excess) > promised
        if miss <= (NEAR_ENOUGH if stalled else 1.0) or np.isnan(excess):
            return nudge, miss, passes
        if excess > 0.0:
            low, low_excess = nudge, excess
        else:
            high, high_excess = nudge, excess

        following, promised = nudge + excess / (slope + target.slope), 0.75 * abs(excess)
        if following != nudge and (stalled or not low < following < high):
            promised = np.inf
            if low > -np.inf and high < np.inf:
                following = _inside(low, high, low_excess / (low_excess - high_excess), n_splits)
                n_splits += 1
            else:
                size = box.sizes[0] if len(box.sizes) else 1.0
                least = abs(excess) / (size * size * (len(box.z) + 1))
                stride = max(stride, least, ROUNDING * abs(nudge), 1e-300) * growth
                following, growth = nudge + np.copysign(stride, excess), growth * growth
        following = clamp(following, max(target.floor, -FARTHEST), FARTHEST)
        if not low < following < high:
            return nudge, miss, passes
        nudge = following
