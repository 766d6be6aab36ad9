"""Finding the threshold of a long vector in one pass over it.

A sample brackets the threshold. One pass then checks every entry, sums those that have no
breakpoint in the bracket, and gathers the few that have. The root is found on those alone.
"""

import math
from typing import Any

import numpy as np
from numba.core import cgutils

from regretless.kernels.projections.box import (
    BLOCK,
    Box,
    add_exactly,
    block_at,
    clamp,
    frozen,
    is_constant,
    is_valid,
    lowered,
)
from regretless.kernels.projections.root import FARTHEST, ROUNDING, Target, find_root
from regretless.kernels.runtime.checks import Floats
from regretless.kernels.runtime.hints import emitted_by, unsigned
from regretless.kernels.runtime.jit import inline, internal, reduction

SIFTED_FROM = 2**15
"""The least length for which sifting pays."""
PRECISE = 8.0
"""The largest miss with which a sifted threshold stands."""

_LARGEST_SAMPLE = 8192
_DEVIATIONS = 3.0
_TILE = 48  # blocks whose marks share a float, a bit each


def _cttz(_: Any, bits: Any) -> Any:
    return bits(bits), lambda context, builder, _, values: builder.cttz(values[0], cgutils.true_bit)


@emitted_by(_cttz)
def _lowest_bit(bits: int) -> int:
    """Return the position of the lowest bit that is set."""
    return int(bits & -bits).bit_length() - 1


@inline
def _room(box: Box) -> int:
    """Return how many entries can be gathered. The scratch holds four vectors of them."""
    return len(box[0]) // 4


@inline
def _keep(box: Box, index: int, scratch: Floats, place: int) -> None:
    z, lower, upper, sizes = box
    source, room = unsigned(index), _room(box)
    scratch[unsigned(place)] = z[source]
    if not is_constant(lower):
        scratch[unsigned(room + place)] = lower[source]
    if not is_constant(upper):
        scratch[unsigned(2 * room + place)] = upper[source]
    if not is_constant(sizes):
        scratch[unsigned(3 * room + place)] = sizes[source]


@internal
def _kept(box: Box, scratch: Floats, count: int) -> Box:
    _, lower, upper, sizes = box
    kept, room = frozen(scratch), _room(box)
    return (
        kept[:count],
        lower if is_constant(lower) else kept[room:],
        upper if is_constant(upper) else kept[2 * room :],
        sizes if is_constant(sizes) else kept[3 * room :],
    )


@reduction
def _margin(sample: Box, threshold: float) -> float:
    """Return how far chance may have moved the sample's sum at a threshold."""
    total = squares = 0.0
    for begin in range(0, len(sample[0]), BLOCK):
        z, lower, upper, sizes = block_at(sample, begin)
        for n in range(len(z)):
            term = sizes[n] * clamp(lowered(z[n], threshold, sizes[n]), lower[n], upper[n])
            total += term
            squares += term * term
    variance = squares - total * total / len(sample[0])
    return _DEVIATIONS * math.sqrt(variance) if variance > 0.0 else 0.0


@internal
def _bracket(box: Box, capacity: float, floor: float, scratch: Floats) -> tuple[float, float]:
    """Return thresholds that very likely enclose the root, going by an evenly spaced sample."""
    stride = max(len(box[0]) // _LARGEST_SAMPLE, 32) | 1  # odd, to stay out of step with table rows
    count = len(box[0]) // stride
    for place in range(count):
        _keep(box, place * stride, scratch, place)
    sample, share = _kept(box, scratch, count), capacity * (count / len(box[0]))
    low = middle = find_root(sample, Target(share, floor, 0.0, abs(share) / 1024), 0.0, 0.0)[0]
    margin = 0.0
    for _ in range(4):  # where few entries are free, the margin grows as the threshold falls
        wider = _margin(sample, low)
        if not wider > 1.5 * margin:
            break
        margin = wider
        low = find_root(sample, Target(share + margin, floor, 0.0, margin / 16), 0.0, low)[0]
    high = find_root(sample, Target(share - margin, floor, 0.0, margin / 16), 0.0, middle)[0]
    if abs(low) == FARTHEST:
        low = high = middle if abs(middle) < FARTHEST else 0.0
    return low, max(low, high)


@reduction
def _mark(
    block: Box, low: float, width: float, marks: Floats, bit: float
) -> tuple[float, float, float, float]:
    """Mark undecided entries. Return what ``weigh`` would for the rest, and 0 if all are valid."""
    z, lower, upper, sizes = block
    total = slope = bulk = faults = 0.0
    for n in range(len(z)):
        size = sizes[n]
        faults += 0.0 if is_valid(z[n], lower[n], upper[n], size) else 1.0
        most = lowered(z[n], low, size)
        least = lowered(most, width, size)
        free = (least >= lower[n]) & (most <= upper[n])
        decided = free | (most <= lower[n]) | (least >= upper[n])
        term = size * clamp(most, lower[n], upper[n])
        term = term if decided else 0.0
        total += term
        bulk += abs(term)
        slope += size * size if free else 0.0
        marks[n] += 0.0 if decided else bit
    return total, slope, bulk, faults


@reduction
def _mark_unit(
    z: Floats, low: float, width: float, marks: Floats, bit: float
) -> tuple[float, float, float, float]:
    """Do as ``_mark`` does, in half the instructions, for the box [0, 1] and sizes of 1."""
    total = slope = faults = 0.0
    for n in range(len(z)):
        faults += z[n] * 0.0
        most = lowered(z[n], low, 1.0)
        free = (most >= width) & (most <= 1.0)
        decided = free | (most <= 0.0) | (most >= 1.0 + width)
        total += clamp(most, 0.0, 1.0) if decided else 0.0
        slope += 1.0 if free else 0.0
        marks[n] += 0.0 if decided else bit
    return total, slope, total, faults


@internal
def _gather(box: Box, tile: int, marks: Floats, scratch: Floats, count: int) -> int:
    """Keep a tile's marked entries, and clear the marks. The count goes on past the room."""
    for column in range(BLOCK):
        bits = np.int64(marks[column])
        marks[column] = 0.0
        while bits:
            if count < _room(box):
                _keep(box, tile + BLOCK * _lowest_bit(bits) + column, scratch, count)
            count += 1
            bits &= bits - 1
    return count


@internal
def sift(
    box: Box, capacity: float, floor: float, is_unit: bool, scratch: Floats
) -> tuple[bool, float, float, float]:
    """Return whether a box is valid, and its threshold's anchor, nudge and miss.

    With a miss above ``PRECISE``, the threshold is only a good start. ``scratch`` must be a block
    longer than z.
    """
    low, high = _bracket(box, capacity, floor, scratch)
    width, marks = high - low, scratch[len(box[0]) : len(box[0]) + BLOCK]
    for column in range(BLOCK):
        marks[column] = 0.0
    total = lost = slope = bulk = faults = 0.0
    count = np.int64(0)
    for tile in range(0, len(box[0]), _TILE * BLOCK):
        bit = 1.0
        for begin in range(tile, min(tile + _TILE * BLOCK, len(box[0])), BLOCK):
            block = block_at(box, begin)
            if is_unit:
                sums = _mark_unit(block[0], low, width, marks, bit)
            else:
                sums = _mark(block, low, width, marks, bit)
            total, lost = add_exactly(total, lost, sums[0])
            slope, bulk, faults, bit = slope + sums[1], bulk + sums[2], faults + sums[3], 2 * bit
        count = _gather(box, tile, marks, scratch, count)
    if faults != 0.0 or count > _room(box) or not bulk < np.inf:
        return faults == 0.0, low, 0.0, np.inf
    rest = Target(capacity - total - lost, floor - low, slope, ROUNDING * bulk)
    nudge, miss, _ = find_root(_kept(box, scratch, count), rest, low, 0.0)
    inside = clamp(nudge, 0.0, width)
    if nudge != inside:
        return True, low, inside if abs(nudge) == FARTHEST else nudge, np.inf
    return True, low, nudge, miss
