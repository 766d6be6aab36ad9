"""Work on the bits of a word: finding the highest, and hashing them to a random number."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from regretless.kernels.runtime import checks
from regretless.kernels.runtime.hints import unsigned
from regretless.kernels.runtime.jit import emitted_by, inline

GOLDEN = np.uint64(0x9E3779B97F4A7C15)
"""2^64 over the golden ratio: the step from one state of SplitMix64 to the next."""


def _top_bit(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], ir.IntType(1)(0))
        return builder.sub(zeros.type(63), zeros)

    return types.int64(word), emit


@emitted_by(_top_bit, portable=True)
def highest_bit(word: int) -> int:
    """Return the position of the highest set bit of a 64-bit word that is above 0."""
    return int(word).bit_length() - 1


def uniform_salt(seed: object, n_bits: int = 64) -> int:
    """Return the random bits that a seed stands for, as int64. Draws are counted from them."""
    words = np.random.SeedSequence(checks.whole_number("seed", seed)).generate_state(1, np.uint64)
    return int((words >> np.uint64(64 - n_bits)).view(np.int64)[0])


def split_mix(bits: Any) -> Any:
    """Return the output of SplitMix64 (Steele, Lea and Flood, 2014) in a state, given as uint64.

    This is plain Python, so it also takes an array of states, which it overwrites.
    """
    bits ^= bits >> np.uint64(30)
    bits *= np.uint64(0xBF58476D1CE4E5B9)
    bits ^= bits >> np.uint64(27)
    bits *= np.uint64(0x94D049BB133111EB)
    return bits ^ (bits >> np.uint64(31))


_split_mix = inline(split_mix)


@inline
def uniform(salt: int, token: int) -> float:
    """Return output number ``token`` of SplitMix64, in [0, 1)."""
    bits = _split_mix(unsigned(salt) + unsigned(token) * GOLDEN)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53
