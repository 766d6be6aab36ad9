"""A 64-bit key for each id that is text, found eight bytes at a time.

A text that spells a 64-bit integer as it is printed has that integer as its key. Any other has a
hash. Samples of ids go by the keys of salt 0, so those must never change.
"""

import sys
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.parsing.scan import Bytes, address, item
from regretless.kernels.runtime import Ids

Keys = NDArray[np.uint64]

POSITIVE, NEGATIVE, HASHED = range(3)
_WORD = ir.IntType(64)
_ZERO, _MINUS = b"0-"
_ZEROS, _PAST_NINE, _TOPS = (np.uint64(byte * 0x0101010101010101) for byte in (_ZERO, 0x76, 0x80))
_BYTES, _PAIRS, _HALF = map(np.uint64, (0x00FF00FF00FF00FF, 0x0000FFFF0000FFFF, 0xFFFFFFFF))
_EIGHT_DIGITS = np.uint64(10**8)
_MOST_HIGH, _MOST_LOW = map(np.uint64, divmod(2**64 - 7, 10**8))  # the largest key of a number


def _load_word(_: Any, text: Any, at: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        word = builder.load(address(context, builder, text, values[0], values[1], _WORD), align=1)
        return builder.bswap(word) if sys.byteorder == "little" else word

    return types.uint64(text, types.int64), emit


@rt.emitted_by(_load_word)
def word_at(text: Bytes, at: int) -> np.uint64:
    """Return the eight bytes at ``at`` as a number, with the first as the highest."""
    word = np.uint64(0)
    for place in range(8):
        word = word << np.uint64(8) | np.uint64(text[at + place])
    return word


@rt.inline
def first_bytes(text: Bytes, at: int, count: int) -> np.uint64:
    """Return 1 to 8 bytes as ``word_at`` would, without reading past the end of the text."""
    if at + 8 <= len(text):
        return word_at(text, at) >> np.uint64(64 - 8 * count)
    word = np.uint64(0)
    for place in range(at, at + count):
        word = word << np.uint64(8) | np.uint64(item(text, place))
    return word


@rt.inline
def mix(value: np.uint64) -> np.uint64:
    """Scramble a word, one to one."""
    value *= rt.GOLDEN
    return value ^ (value >> np.uint64(32))


@rt.inline
def _digits(word: np.uint64, count: int) -> tuple[np.uint64, bool]:
    """Return the number that the low ``count`` bytes spell, and whether they are all digits."""
    value = word ^ (_ZEROS >> np.uint64(64 - 8 * count))
    are_digits = not ((value + _PAST_NINE) | value) & _TOPS
    value = (value >> np.uint64(8) & _BYTES) * np.uint64(10) + (value & _BYTES)
    value = (value >> np.uint64(16) & _PAIRS) * np.uint64(100) + (value & _PAIRS)
    return (value >> np.uint64(32)) * np.uint64(10**4) + (value & _HALF), are_digits


@rt.inline
def _decimal(text: Bytes, start: int, end: int) -> tuple[np.uint64, bool]:
    """Return the number that a span spells, and whether it fits and no other text spells it."""
    if start == end:
        return np.uint64(0), False
    count = ((end - start - 1) & 7) + 1
    value, is_exact = _digits(first_bytes(text, start, count), count)
    is_exact &= (item(text, start) != _ZERO) | (end - start == 1)
    at = start + count
    while at < end and is_exact:
        low, is_exact = _digits(word_at(text, at), rt.signed(8))
        is_exact &= (value < _MOST_HIGH) | ((value == _MOST_HIGH) & (low <= _MOST_LOW))
        value, at = value * _EIGHT_DIGITS + low, at + 8
    return value, is_exact


@rt.inline
def _hash(text: Bytes, start: int, end: int, salt: int) -> np.uint64:
    key = mix(np.uint64(salt + end - start))
    if end - start < 8:
        return key ^ first_bytes(text, start, end - start) if end > start else key
    for at in range(start, end - 7, 8):
        key = mix(mix(key ^ word_at(text, at)))
    return key ^ word_at(text, end - 8)


@rt.kernel
def text_keys(text: Bytes, starts: Ids, ends: Ids, salt: int, keys: Keys, kinds: Bytes) -> None:
    """Fill in the key of each ``text[start:end]``, and its kind."""
    for i in range(len(keys)):
        start, end = item(starts, i), item(ends, i)
        kind = rt.signed(NEGATIVE if start < end and item(text, start) == _MINUS else POSITIVE)
        key, is_exact = _decimal(text, start + kind, end)
        if not is_exact:
            key, kind = _hash(text, start, end, salt), HASHED
        keys[i], kinds[i] = key, kind
