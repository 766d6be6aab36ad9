"""Letting a missed file into Actuary's cache, whatever its size."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary import guard, slots
from regretless.kernels.eviction.actuary.layout import ENTRY_RANKS, GAIN, HEADER, singles
from regretless.kernels.eviction.protocol import miss_outcome, note_eviction
from regretless.kernels.runtime import Region, State

_BITS_OF_ONE = int(np.float64(1).view(np.int64))
_LEAST_VALUE = -256 * 256  # so that a worth is exact as a float32


@rt.inline
def value_of(details: Region, file: int) -> int:
    """Return the logarithm of a file's weight for each byte, from its details as int64."""
    steps = details[rt.unsigned(4 * file + GAIN)] - _BITS_OF_ONE + (1 << 43) >> 44
    return int(rt.larger(steps, _LEAST_VALUE)) << 7


@rt.inline
def admit(state: State, file: int, kind: int, size: int, value: int, forced: bool) -> int:
    """Evict until a missed file fits, for as long as it beats the victims. Return the outcome."""
    head, worth = rt.header(state, HEADER), rt.ints(state, ENTRY_RANKS)[rt.unsigned(kind)] + value
    count = slot = rt.signed(0)
    while head.used + size > head.capacity:
        if rt.unlikely(slot != 0):
            slots.close(state, slot)
        slot = guard.next_unprotected(state) if forced else slots.take_victim(state, worth)
        if slot == 0:
            return miss_outcome(state, False, count)
        count = note_eviction(state, count, slots.vacate(state, slot))
    if slot == 0:
        slot = head.n_held = head.n_held + 1
    head.used += size
    slots.seat(state, slot, file, kind)
    singles(state, head.values)[slot * head.uneven] = value
    return miss_outcome(state, True, count)
