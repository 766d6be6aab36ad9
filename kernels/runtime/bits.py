"""Work on the bits of a word: finding the highest, and hashing them to a random number."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types

from regretless.kernels.runtime import checks
from regretless.kernels.runtime.hints import unsigned
from regretless.kernels.runtime.jit import emitted_by, inline


def _top_bit(_: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        zeros = builder.ctlz(values[0], ir.IntType(1)(0))
        return builder.sub(zeros.type(63), zeros)

    return types.int64(word), emit


@emitted_by(_top_bit, portable=True)
def highest_bit(word: int) -> int:
    """Return the position of the highest set bit of a 64-bit word that is above 0."""
    return int(word).bit_length() - 1


def uniform_salt(seed: object) -> int:
    """Return the salt that a seed gives to `uniform`."""
    sequence = np.random.SeedSequence(checks.whole_number("seed", seed))
    return int(sequence.generate_state(1, np.uint64).view(np.int64)[0])


@inline
def uniform(salt: int, token: int) -> float:
    """Return output number ``token`` of SplitMix64 (Steele, Lea and Flood, 2014), in [0, 1)."""
    bits = unsigned(salt) + unsigned(token) * np.uint64(0x9E3779B97F4A7C15)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64((bits ^ (bits >> np.uint64(31))) >> np.uint64(11))) * 2.0**-53
