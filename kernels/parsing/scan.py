"""Searching and copying text, 32 bytes at a time.

These read and write up to ``STRIDE`` bytes past what they are asked for, so every text and every
buffer must end in ``SLACK`` bytes that no span covers.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from regretless.kernels import runtime as rt

Bytes = NDArray[np.uint8]

STRIDE = 32
SLACK = 2 * STRIDE
_BYTE = ir.IntType(8)
_VECTOR = ir.VectorType(_BYTE, STRIDE)


def address(context: Any, builder: Any, kind: Any, array: Any, at: Any, of: Any = _VECTOR) -> Any:
    """Emit a pointer to an item of a contiguous array, as one to the type ``of``."""
    data = context.make_array(kind)(context, builder, array).data
    return builder.bitcast(builder.gep(data, [at]), of.as_pointer())


def _within(_: Any, text: Any, at: Any, low: Any, high: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def spread(number: Any) -> Any:
            byte, index = builder.trunc(number, _BYTE), ir.IntType(32)
            first = builder.insert_element(_VECTOR(None), byte, index(0))
            return builder.shuffle_vector(first, first, ir.VectorType(index, STRIDE)(None))

        piece = builder.load(address(context, builder, text, *values[:2]), align=1)
        above = builder.sub(piece, spread(values[2]))
        found = builder.icmp_unsigned("<=", above, spread(builder.sub(values[3], values[2])))
        return builder.zext(builder.bitcast(found, ir.IntType(STRIDE)), ir.IntType(64))

    return types.int64(text, types.int64, types.int64, types.int64), emit


@rt.emitted_by(_within)
def within(text: Bytes, at: int, low: int, high: int) -> int:
    """Return a bit for each byte of the stride at ``at``, set if it is from ``low`` to ``high``."""
    found = 0
    for place in range(STRIDE):
        if low <= text[at + place] <= high:
            found |= 1 << place
    return found


def _lowest_bit(_: Any, bits: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.cttz(values[0], ir.IntType(1)(1))

    return types.int64(types.int64), emit


@rt.emitted_by(_lowest_bit, portable=True)
def lowest_bit(bits: int) -> int:
    """Return the position of the lowest set bit of a number that is not 0."""
    return int(bits & -bits).bit_length() - 1


def _in_common(_: Any, text: Any, at: Any, other: Any, to: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        one = builder.load(address(context, builder, text, *values[:2]), align=1)
        two = builder.load(address(context, builder, other, *values[2:]), align=1)
        differing = builder.bitcast(builder.icmp_unsigned("!=", one, two), ir.IntType(STRIDE))
        return builder.zext(builder.cttz(differing, ir.IntType(1)(0)), ir.IntType(64))

    return types.int64(text, types.int64, other, types.int64), emit


@rt.emitted_by(_in_common)
def in_common(text: Bytes, at: int, other: Bytes, to: int) -> int:
    """Return for how many bytes, up to a stride, ``text[at:]`` and ``other[to:]`` are the same."""
    count = 0
    while count < STRIDE and text[at + count] == other[to + count]:
        count += 1
    return count


def _copy_stride(_: Any, text: Any, at: Any, out: Any, to: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        piece = builder.load(address(context, builder, text, *values[:2]), align=1)
        builder.store(piece, address(context, builder, out, *values[2:]), align=1)

    return types.void(text, types.int64, out, types.int64), emit


@rt.emitted_by(_copy_stride)
def copy_stride(text: Bytes, at: int, out: Bytes, to: int) -> None:
    """Copy the stride at ``at`` to ``out[to:]``."""
    for place in range(STRIDE):
        out[to + place] = text[at + place]


def _item(_: Any, array: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        stored = context.get_value_type(array.dtype)
        value = builder.load(address(context, builder, array, values[0], values[1], stored))
        return context.cast(builder, value, array.dtype, types.int64)

    return types.int64(array, types.int64), emit


@rt.emitted_by(_item)
def item(array: NDArray[Any], at: int) -> int:
    """Return ``array[at]`` of a contiguous vector, with no test for a negative index."""
    return int(np.int64(array[at]))


@rt.inline
def find(text: Bytes, at: int, end: int, one: int, other: int) -> int:
    """Return where either of two bytes next stands, or else ``end``."""
    while at < end:
        found = within(text, at, one, one) | within(text, at, other, other)
        if found:
            at += lowest_bit(found)
            break
        at += STRIDE
    return at if at < end else end
