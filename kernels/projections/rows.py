"""The kernels that take a batch: a C-contiguous matrix, with a vector in each row.

A matrix of one row serves for every row. The general problem is solved for all rows before any is
written, so that a fault in one leaves ``out`` as it was.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.projections.box import Box, survey, write
from regretless.kernels.projections.newton import project_newton
from regretless.kernels.projections.root import FARTHEST, NEAR_ENOUGH, ROUNDING, Target, find_root
from regretless.kernels.projections.sift import PRECISE, SIFTED_FROM, sample_bracket, sift
from regretless.kernels.runtime import Floats

ANCHOR, NUDGE, MISS = range(3)
"""The columns of a matrix of roots. An invalid row has a miss of NaN."""


@rt.inline
def _box(boxes: Box, row: int) -> Box:
    z, lower, upper, sizes, is_plain = boxes
    return Box(
        z[row],
        lower[min(row, len(lower) - 1)],
        upper[min(row, len(upper) - 1)],
        sizes[min(row, len(sizes) - 1)],
        is_plain,
    )


@rt.inline
def _solve(box: Box, capacity: float, floor: float, scratch: Floats) -> tuple[float, float, float]:
    if len(box.z) < SIFTED_FROM:
        valid, start = survey(box, capacity)
    else:
        bracket = sample_bracket(box, capacity, floor, scratch)
        valid, anchor, nudge, miss = sift(box, capacity, floor, bracket, scratch)
        if miss <= PRECISE:
            return anchor, nudge, miss
        start = anchor + nudge
    if not valid:
        return 0.0, 0.0, np.nan
    anchor, miss, _ = find_root(box, Target(capacity, floor, 0.0, 0.0), 0.0, max(start, floor))
    if miss <= 1.0 or abs(anchor) == FARTHEST:
        return anchor, 0.0, miss
    # The root lies between two floats. Measured from one of them, it can be told exactly.
    nudge, miss, _ = find_root(box, Target(capacity, floor - anchor, 0.0, 0.0), anchor, 0.0)
    if miss > NEAR_ENOUGH and abs(anchor + nudge) < ROUNDING * abs(anchor):
        # The search had stopped far away, and the root is near 0, where the floats are closer.
        anchor += nudge
        nudge, miss, _ = find_root(box, Target(capacity, floor - anchor, 0.0, 0.0), anchor, 0.0)
    return anchor, nudge, miss


@rt.kernel
def solve_rows(
    boxes: Box, capacities: Floats, floor: float, begin: int, roots: Floats, scratch: Floats
) -> None:
    """Fill ``roots`` for the rows from ``begin`` on. No threshold goes below ``floor``."""
    for n in range(len(roots)):
        root = _solve(_box(boxes, begin + n), capacities[begin + n], floor, scratch)
        roots[n, ANCHOR], roots[n, NUDGE], roots[n, MISS] = root


@rt.kernel
def write_rows(boxes: Box, begin: int, roots: Floats, out: Floats) -> None:
    """Write the answers of the rows from ``begin`` on."""
    for n in range(len(roots)):
        write(_box(boxes, begin + n), roots[n, ANCHOR], roots[n, NUDGE], out[n])


@rt.kernel
def newton_rows(z: Floats, capacities: Floats, out: Floats) -> None:
    """Project each row onto {0 <= y <= 1, sum(y) <= C}."""
    for row in range(len(z)):
        project_newton(z[row], capacities[row], out[row], out[row])
