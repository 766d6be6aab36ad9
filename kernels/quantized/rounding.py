"""Rounding without bias: up with the chance of the fractional part, and otherwise down.

A draw depends only on the seed and its own number, so not on where a batch is split.
"""

import numpy as np

from regretless.kernels.runtime import checks
from regretless.kernels.runtime.hints import smaller, unsigned
from regretless.kernels.runtime.jit import inline

_GOLDEN, _MIXER = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD6E8FEB86659FD93)
_HALF = np.uint64(32)
FINE = 2.0**32
"""``rounded`` takes a gain in units times this."""


def salt_of(seed: object) -> int:
    """Return the number from which a seed's draws are counted. It is under 2^62."""
    words = np.random.SeedSequence(checks.whole_number("seed", seed)).generate_state(1, np.uint64)
    return int(words[0]) >> 2


@inline
def draw(number: int) -> int:
    """Return 32 random bits: a multiply-and-shift hash of the salt plus the draw's number."""
    bits = unsigned(number) * _GOLDEN
    bits = (bits ^ (bits >> _HALF)) * _MIXER
    bits = (bits ^ (bits >> _HALF)) * _MIXER
    return int(np.int64(bits >> _HALF))


@inline
def rounded(fine_gain: float, levels: int, bits: int) -> int:
    """Return min(fine_gain / FINE, levels) as whole units, given a ``draw``."""
    return int((np.int64(smaller(fine_gain, levels * FINE)) + bits) >> 32)
