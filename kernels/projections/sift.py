"""Finding the threshold of a long vector in one pass over it.

A sample brackets the threshold. One pass then checks every entry, sums those that have no
breakpoint in the bracket, and gathers the few that have. The root is found on those alone.
"""

import math

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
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
from regretless.kernels.projections.passes import all_finite
from regretless.kernels.projections.root import FARTHEST, ROUNDING, Target, find_root
from regretless.kernels.runtime import Floats

SIFTED_FROM = 2**15
"""The least length for which sifting pays."""
PRECISE = 8.0
"""The largest miss with which a sifted threshold stands."""

_LARGEST_SAMPLE = 8192
_DEVIATIONS = 3.0
_COLUMN_BITS = BLOCK.bit_length() - 1
_TILE = 32  # blocks whose marks share a word: a bit each, above those that hold the column

Bracket = tuple[float, float, float]
Marks = NDArray[np.int64]


@rt.inline
def _room(box: Box) -> int:
    """Return how many entries can be gathered. The scratch holds four vectors of them."""
    return len(box.z) // 4


@rt.inline
def _keep(box: Box, index: int, scratch: Floats, place: int) -> None:
    z, lower, upper, sizes, _ = box
    source, room = rt.unsigned(index), _room(box)
    scratch[rt.unsigned(place)] = z[source]
    if not is_constant(lower):
        scratch[rt.unsigned(room + place)] = lower[source]
    if not is_constant(upper):
        scratch[rt.unsigned(2 * room + place)] = upper[source]
    if not is_constant(sizes):
        scratch[rt.unsigned(3 * room + place)] = sizes[source]


@rt.internal
def _kept(box: Box, scratch: Floats, count: int) -> Box:
    _, lower, upper, sizes, is_plain = box
    kept, room = frozen(scratch), _room(box)
    return Box(
        kept[:count],
        lower if is_constant(lower) else kept[room:],
        upper if is_constant(upper) else kept[2 * room :],
        sizes if is_constant(sizes) else kept[3 * room :],
        is_plain,
    )


@rt.reduction
def _margin(sample: Box, threshold: float) -> float:
    """Return how far chance may have moved the sample's sum at a threshold."""
    total = squares = 0.0
    for begin in range(0, len(sample.z), BLOCK):
        z, lower, upper, sizes, _ = block_at(sample, begin)
        for n in range(len(z)):
            term = sizes[n] * clamp(lowered(z[n], threshold, sizes[n]), lower[n], upper[n])
            total += term
            squares += term * term
    variance = squares - total * total / len(sample.z)
    return _DEVIATIONS * math.sqrt(variance) if variance > 0.0 else 0.0


@rt.internal
def sample_bracket(box: Box, capacity: float, floor: float, scratch: Floats) -> Bracket:
    """Return an evenly spaced sample's threshold, between two that very likely enclose the root."""
    stride = max(len(box.z) // _LARGEST_SAMPLE, 32) | 1  # odd, to stay out of step with table rows
    count = len(box.z) // stride
    for place in range(count):
        _keep(box, place * stride, scratch, place)
    sample, share = _kept(box, scratch, count), capacity * (count / len(box.z))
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
    high = max(low, high)
    return low, clamp(middle, low, high), high


@rt.reduction
def _mark(
    block: Box, low: float, width: float, marks: Marks, bit: int
) -> tuple[float, float, float, float]:
    """Mark undecided entries. Return what ``weigh`` would for the rest, and 0 if all are valid."""
    z, lower, upper, sizes, _ = block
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
        marks[n] |= 0 if decided else bit
    return total, slope, bulk, faults


@rt.reduction
def _mark_from_zero(
    z: Floats, upper: float, low: float, width: float, marks: Marks, bit: int
) -> tuple[float, float, float, float]:
    """Do as ``_mark`` does, in half the instructions, for a plain box whose lower bound is 0."""
    total = checksum = 0.0
    n_free = n_capped = 0
    capped_from = upper + width
    for n in range(len(z)):
        checksum += z[n]
        most = lowered(z[n], low, 1.0)
        free, capped = (most > width) & (most < upper), most >= capped_from
        total += most if free else 0.0
        n_free += free
        n_capped += capped
        marks[n] |= bit & -np.int64((most > 0.0) & ~(free | capped))
    total += n_capped * upper if n_capped else 0.0
    valid = upper >= 0.0 and (abs(checksum) < np.inf or all_finite(z))
    return total, float(n_free), total, 0.0 if valid else 1.0


@rt.internal
def _gather(box: Box, tile: int, marks: Marks, scratch: Floats, count: int) -> int:
    """Keep a tile's marked entries, and return the new count, which passes the room if it is full.

    Each round takes one mark from every word that has one, so no branch hangs on the data.
    """
    n_words = 0
    for column in range(BLOCK):
        marks[rt.unsigned(n_words)] = word = marks[column]
        n_words += word >= BLOCK
    while n_words and count + n_words <= _room(box):
        n_left = 0
        for n in range(n_words):
            word = marks[rt.unsigned(n)]
            rows = word >> _COLUMN_BITS
            row = rt.highest_bit(rows & -rows)  # the lowest
            _keep(box, tile + BLOCK * row + (word & BLOCK - 1), scratch, count + n)
            marks[rt.unsigned(n_left)] = word = word ^ (BLOCK << row)
            n_left += word >= BLOCK
        count, n_words = count + n_words, n_left
    return count + n_words


@rt.internal
def sift(
    box: Box, capacity: float, floor: float, bracket: Bracket, scratch: Floats
) -> tuple[bool, float, float, float]:
    """Return whether a box is valid, and its threshold's anchor, nudge and miss.

    With a miss above ``PRECISE``, the threshold is only a good start. ``scratch`` must be a block
    longer than z.
    """
    low, middle, high = bracket
    width, marks = high - low, scratch[len(box.z) : len(box.z) + BLOCK].view(np.int64)
    total = lost = slope = bulk = faults = 0.0
    count = rt.signed(0)
    for tile in range(0, len(box.z), _TILE * BLOCK):
        for column in range(BLOCK):
            marks[column] = column
        bit = rt.signed(BLOCK)
        for begin in range(tile, min(tile + _TILE * BLOCK, len(box.z)), BLOCK):
            block = block_at(box, begin)
            if box.is_plain and box.lower[0] == 0.0:
                sums = _mark_from_zero(block.z, box.upper[0], low, width, marks, bit)
            else:
                sums = _mark(block, low, width, marks, bit)
            total, lost = add_exactly(total, lost, sums[0])
            slope, bulk, faults, bit = slope + sums[1], bulk + sums[2], faults + sums[3], 2 * bit
        count = _gather(box, tile, marks, scratch, count)
    if faults != 0.0 or count > _room(box) or not bulk < np.inf:
        return faults == 0.0, low, 0.0, np.inf
    rest = Target(capacity - total - lost, floor - low, slope, ROUNDING * bulk)
    nudge, miss, _ = find_root(_kept(box, scratch, count), rest, low, middle - low)
    inside = clamp(nudge, 0.0, width)
    if nudge != inside:
        return True, low, inside if abs(nudge) == FARTHEST else nudge, np.inf
    return True, low, nudge, miss
