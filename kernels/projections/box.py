"""The vectorised passes of the general problem, y = clip(z - tau * sizes, lower, upper).

Each pass goes block by block, and a vector no longer than a block serves for every block. So a
constant costs no memory traffic, and one compiled form serves for numbers and arrays alike.
"""

from typing import Any, NamedTuple

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats

BLOCK = 1024
_STRETCH = 32 * BLOCK  # entries read forwards in a row, for the processor to fetch ahead
LEAST_SIZE, LARGEST_SIZE = 1e-100, 1e100
"""The range of ``sizes``, in which sums of their squares neither vanish nor overflow."""


class Box(NamedTuple):
    """The read-only vectors of one problem. A plain box has constant bounds, and sizes of 1."""

    z: Floats
    lower: Floats
    upper: Floats
    sizes: Floats
    is_plain: bool


def _frozen(_: Any, array: Any) -> Any:
    return array.copy(readonly=True)(array), lambda context, builder, signature, values: values[0]


@rt.emitted_by(_frozen)
def frozen(array: Floats) -> Floats:
    """Return an array as read-only, so that what takes it is not compiled a second time."""
    return array


@rt.inline
def is_constant(values: Floats) -> bool:
    """Tell whether a vector of a long box stands for one value."""
    return len(values) <= BLOCK


@rt.inline
def block_at(box: Box, begin: int) -> Box:
    """Return the block that starts at ``begin``. Its z gives its length."""
    z, lower, upper, sizes, is_plain = box
    if len(z) <= BLOCK:
        return box
    return Box(
        z[begin : begin + BLOCK],
        lower if is_constant(lower) else lower[begin:],
        upper if is_constant(upper) else upper[begin:],
        sizes if is_constant(sizes) else sizes[begin:],
        is_plain,
    )


@rt.inline
def lowered(value: float, threshold: float, size: float) -> float:
    """Subtract under strict rules, so that a reduction cannot reorder it."""
    return value - threshold * size


@rt.inline
def clamp(value: float, lower: float, upper: float) -> float:
    """Clip in two instructions."""
    value = value if value > lower else lower
    return value if value < upper else upper


@rt.inline
def is_valid(value: float, lower: float, upper: float, size: float) -> bool:
    """Tell whether one entry of a box is in order."""
    return (abs(value) < np.inf) & (lower <= upper) & (size >= LEAST_SIZE) & (size <= LARGEST_SIZE)


@rt.inline
def add_exactly(total: float, lost: float, term: float) -> tuple[float, float]:
    """Add a term to the sum ``total + lost``, in which ``lost`` gathers the rounding errors."""
    rounded = total + term
    taken = rounded - total
    error = (total - (rounded - taken)) + (term - taken)
    return rounded, lost + error if abs(rounded) < np.inf else 0.0


@rt.reduction
def _weigh_block(block: Box, anchor: float, nudge: float) -> tuple[float, float, float]:
    z, lower, upper, sizes, _ = block
    total = slope = bulk = 0.0
    for n in range(len(z)):
        size = sizes[n]
        height = lowered(lowered(z[n], anchor, size), nudge, size)
        value = clamp(height, lower[n], upper[n])
        total += size * value
        bulk += abs(size * value)
        slope += size * size if value == height else 0.0
    return total, slope, bulk


@rt.reduction
def _weigh_plain(
    z: Floats, lower: float, upper: float, anchor: float, nudge: float
) -> tuple[float, float, float]:
    total = bulk = 0.0
    n_free = 0
    for n in range(len(z)):
        height = lowered(lowered(z[n], anchor, 1.0), nudge, 1.0)
        value = clamp(height, lower, upper)
        total += value
        bulk += abs(value) if lower < 0.0 else 0.0
        n_free += value == height
    return total, float(n_free), bulk if lower < 0.0 else total


@rt.inline
def weigh(box: Box, anchor: float, nudge: float) -> tuple[float, float, float]:
    """Return sum(sizes * y) at a threshold, how fast that falls, and sum(|sizes * y|)."""
    if box.is_plain and len(box.z) <= BLOCK:
        return _weigh_plain(box.z, box.lower[0], box.upper[0], anchor, nudge)
    total = lost = slope = bulk = 0.0
    for begin in range(0, len(box.z), BLOCK):
        block = block_at(box, begin)
        if box.is_plain:
            sums = _weigh_plain(block.z, box.lower[0], box.upper[0], anchor, nudge)
        else:
            sums = _weigh_block(block, anchor, nudge)
        total, lost = add_exactly(total, lost, sums[0])
        slope, bulk = slope + sums[1], bulk + sums[2]
    return total + lost, slope, bulk


@rt.reduction
def survey(box: Box, capacity: float) -> tuple[bool, float]:
    """Return whether a box is valid, and the threshold that it would have with no bounds."""
    total = slope = faults = 0.0
    if box.is_plain:
        for n in range(len(box.z)):
            faults += box.z[n] * 0.0
            total += box.z[n]
        slope, faults = len(box.z), faults if box.lower[0] <= box.upper[0] else 1.0
    else:
        for begin in range(0, len(box.z), BLOCK):
            z, lower, upper, sizes, _ = block_at(box, begin)
            for n in range(len(z)):
                faults += 0.0 if is_valid(z[n], lower[n], upper[n], sizes[n]) else 1.0
                total += sizes[n] * z[n]
                slope += sizes[n] * sizes[n]
    threshold = (total - capacity) / slope
    return faults == 0.0, threshold if abs(threshold) < np.inf else 0.0


@rt.inline
def _write_block(z: Floats, block: Box, anchor: float, nudge: float, out: Floats) -> None:
    _, lower, upper, sizes, _ = block
    for n in range(len(out)):
        height = lowered(lowered(z[n], anchor, sizes[n]), nudge, sizes[n])
        out[n] = clamp(height, lower[n], upper[n])


@rt.internal
def write(box: Box, anchor: float, nudge: float, out: Floats) -> None:
    """Write the answer at a threshold, from the end, which the last pass has left in the cache."""
    for stretch in range((len(out) - 1) // _STRETCH * _STRETCH, -1, -_STRETCH):
        for begin in range(stretch, min(stretch + _STRETCH, len(out)), BLOCK):
            block, target = block_at(box, begin), out[begin : begin + BLOCK]
            if box.z.ctypes.data == out.ctypes.data:
                # The compiler's overlap check would send the other loop down its scalar path.
                _write_block(frozen(target), block, anchor, nudge, target)
            else:
                _write_block(block.z, block, anchor, nudge, target)
