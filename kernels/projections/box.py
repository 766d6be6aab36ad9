"""The vectorised passes of the general problem, y = clip(z - tau * sizes, lower, upper).

A box is the tuple ``(z, lower, upper, sizes)`` of read-only vectors. Each pass goes block by block,
and a vector no longer than a block serves for every block. So a constant costs no memory traffic,
and one compiled form serves for numbers and arrays alike.
"""

from typing import Any

import numpy as np

from regretless.kernels.runtime.checks import Floats
from regretless.kernels.runtime.hints import emitted_by
from regretless.kernels.runtime.jit import inline, internal, reduction

Box = tuple[Floats, Floats, Floats, Floats]

BLOCK = 512
LEAST_SIZE, LARGEST_SIZE = 1e-100, 1e100
"""The range of ``sizes``, in which sums of their squares neither vanish nor overflow."""


def _frozen(_: Any, array: Any) -> Any:
    return array.copy(readonly=True)(array), lambda context, builder, signature, values: values[0]


@emitted_by(_frozen)
def frozen(array: Floats) -> Floats:
    """Return an array as read-only, so that what takes it is not compiled a second time."""
    return array


@inline
def is_constant(values: Floats) -> bool:
    """Tell whether a vector of a long box stands for one value."""
    return len(values) <= BLOCK


@inline
def block_at(box: Box, begin: int) -> Box:
    """Return the block that starts at ``begin``. Its z gives its length."""
    z, lower, upper, sizes = box
    if len(z) <= BLOCK:
        return box
    return (
        z[begin : begin + BLOCK],
        lower if is_constant(lower) else lower[begin:],
        upper if is_constant(upper) else upper[begin:],
        sizes if is_constant(sizes) else sizes[begin:],
    )


@inline
def lowered(value: float, threshold: float, size: float) -> float:
    """Subtract under strict rules, so that a reduction cannot reorder it."""
    return value - threshold * size


@inline
def clamp(value: float, lower: float, upper: float) -> float:
    """Clip in two instructions."""
    value = value if value > lower else lower
    return value if value < upper else upper


@inline
def is_valid(value: float, lower: float, upper: float, size: float) -> bool:
    """Tell whether one entry of a box is in order."""
    return (abs(value) < np.inf) & (lower <= upper) & (size >= LEAST_SIZE) & (size <= LARGEST_SIZE)


@inline
def add_exactly(total: float, lost: float, term: float) -> tuple[float, float]:
    """Add a term to the sum ``total + lost``, in which ``lost`` gathers the rounding errors."""
    rounded = total + term
    taken = rounded - total
    error = (total - (rounded - taken)) + (term - taken)
    return rounded, lost + error if abs(rounded) < np.inf else 0.0


@reduction
def weigh(box: Box, anchor: float, nudge: float) -> tuple[float, float, float]:
    """Return sum(sizes * y) at a threshold, how fast that falls, and sum(|sizes * y|)."""
    total = lost = slope = bulk = 0.0
    for begin in range(0, len(box[0]), BLOCK):
        z, lower, upper, sizes = block_at(box, begin)
        part = 0.0
        for n in range(len(z)):
            size = sizes[n]
            height = lowered(lowered(z[n], anchor, size), nudge, size)
            value = clamp(height, lower[n], upper[n])
            part += size * value
            bulk += abs(size * value)
            slope += size * size if value == height else 0.0
        total, lost = add_exactly(total, lost, part)
    return lowered(total, lost, -1.0), slope, bulk


@reduction
def survey(box: Box, capacity: float) -> tuple[bool, float]:
    """Return whether a box is valid, and the threshold that it would have with no bounds."""
    total = slope = faults = 0.0
    for begin in range(0, len(box[0]), BLOCK):
        z, lower, upper, sizes = block_at(box, begin)
        for n in range(len(z)):
            faults += 0.0 if is_valid(z[n], lower[n], upper[n], sizes[n]) else 1.0
            total += sizes[n] * z[n]
            slope += sizes[n] * sizes[n]
    threshold = (total - capacity) / slope
    return faults == 0.0, threshold if abs(threshold) < np.inf else 0.0


@inline
def _write_block(z: Floats, block: Box, anchor: float, nudge: float, out: Floats) -> None:
    _, lower, upper, sizes = block
    for n in range(len(out)):
        height = lowered(lowered(z[n], anchor, sizes[n]), nudge, sizes[n])
        out[n] = clamp(height, lower[n], upper[n])


@internal
def write(box: Box, anchor: float, nudge: float, out: Floats) -> None:
    """Write the answer at a threshold, from the end, which the last pass left in the cache."""
    for begin in range((len(out) - 1) // BLOCK * BLOCK, -1, -BLOCK):
        block, target = block_at(box, begin), out[begin : begin + BLOCK]
        if box[0].ctypes.data == out.ctypes.data:
            # The compiler's overlap check would send the other loop down its scalar path.
            _write_block(frozen(target), block, anchor, nudge, target)
        else:
            _write_block(block[0], block, anchor, nudge, target)
