"""Rounding without bias: up with the chance of the fractional part, and otherwise down.

A draw depends only on the seed and its own number, so not on where a batch is split.
"""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt

DRAW_BITS = 29  # of a draw, so that adding one to a gain of up to MAX_LEVELS rounds nothing off
SALT_BITS = 62  # so that the number of a draw cannot overflow


@rt.inline
def _stirred(word: Any, shift: int, factor: int) -> np.uint32:
    bits = np.uint32(word)
    bits = np.uint32(bits ^ np.uint32(bits >> np.uint32(shift)))
    return np.uint32(np.uint64(bits) * np.uint64(factor))


@rt.inline
def draw_in(page: int, place: int) -> Any:
    """Return ``draw(page * 2^32 + place)``. A loop over places runs in 32-bit vector lanes.

    The hash has the shifts and factors of Wellons's lowbias32, and a key for each page.
    """
    key = np.uint32((rt.unsigned(page) * rt.GOLDEN) >> np.uint64(32))
    bits = _stirred(_stirred(rt.unsigned(place), 16, 0x7FEB352D) ^ key, 15, 0x846CA68B)
    return np.int32(np.uint32(bits >> np.uint32(32 - DRAW_BITS)) | np.uint32(1))


@rt.inline
def draw(number: int) -> int:
    """Return a random odd number under 2^29, given the salt plus the draw's number."""
    bits: int = draw_in(number >> 32, number & 0xFFFFFFFF)
    return bits


@rt.inline
def rounded(units: float, levels: int, bits: int) -> int:
    """Return min(units, levels) as a whole number, given a ``draw``."""
    return int(np.int32(rt.smaller(units, float(levels)) + bits * 2.0**-DRAW_BITS))
