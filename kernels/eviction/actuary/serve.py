"""Actuary's step, and a batch loop that does the same work in passes."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary import classes, guard, passes, slots
from regretless.kernels.eviction.actuary.layout import (
    CHUNK,
    GAIN,
    HEADER,
    ENTRY_RANKS,
    SIZE,
    SLOT,
    WEIGHT,
    floats,
    ints,
    size_of,
)
from regretless.kernels.eviction.protocol import HIT, REFUSED, miss_outcome, note_eviction
from regretless.kernels.runtime import Floats, Ids, State

_BITS_OF_ONE = int(np.float64(1).view(np.int64))
_LEAST_VALUE = -256 * 256  # so that a worth is exact as a float32
_OFF = np.False_


@rt.inline
def _admit(state: State, file: int, kind: int, size: int, value: int, forced: bool) -> int:
    """Evict until a missed file fits, for as long as it beats the victims. Return the outcome."""
    head, worth = rt.header(state, HEADER), ints(state, ENTRY_RANKS)[rt.unsigned(kind)] + value
    count = slot = rt.signed(0)
    while head.used + size > head.capacity:
        if rt.unlikely(slot != 0):
            slots.close(state, slot)
        slot = guard.next_unprotected(state) if forced else slots.take_victim(state, worth)
        if slot == 0:
            return miss_outcome(state, _OFF, count)
        count = note_eviction(state, count, slots.vacate(state, slot))
    if slot == 0:
        slot = head.n_held = head.n_held + 1
    head.used += size
    slots.seat(state, slot, file, kind, value)
    return miss_outcome(state, not _OFF, count)


@rt.internal
def _end_tick(state: State) -> None:
    """Age all files, and set the length of the next tick by how many the cache can hold."""
    head = rt.header(state, HEADER)
    head.uncounted += head.tick
    slots.age_slots(state, classes.begin_tick(state))
    if head.uneven and head.n_held:
        n_files = int(rt.smaller(head.capacity / head.used * head.n_held, head.n_files))
        head.tick = rt.larger(n_files // classes.TICKS_TO_A_CACHE, classes.LEAST_TICK)
    head.left = head.tick
    guard.review(state)


@rt.kernel
def access(state: State, file: int) -> int:
    """Serve one checked request and return its outcome."""
    head, slot = rt.header(state, HEADER), slots.slot_of(state, file)
    cell, kind = classes.classify(ints(state, head.records), file, head.now)
    size, value = size_of(state, file), rt.signed(0)
    if head.uneven:
        gain_bits = rt.region(state, head.details, np.int64)[4 * file + GAIN]
        value = rt.larger((gain_bits - _BITS_OF_ONE) >> 44, _LEAST_VALUE) << 7
        if kind == classes.FIRST:
            kind = classes.classify_by_size(state, file, size)
    classes.tally(state, cell, kind)
    slots.cells(state)[rt.unsigned(slot)] = kind
    guard.count_request(state, file, slot != 0)
    forced = _OFF
    if head.guarding:
        guard.raise_theta(state)
        forced = guard.lead_of(state, file) > head.theta
    outcome = rt.select(slot != 0, HIT, REFUSED)
    room = rt.select(head.guarding > forced, head.capacity - head.used, head.capacity)
    if (slot == 0) & (size <= room):
        outcome = _admit(state, file, kind, size, value, forced)
    head.left -= 1
    if rt.unlikely(head.left == 0):
        _end_tick(state)
    elif head.uneven:
        guard.review(state)
    return outcome


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve checked requests and return their utility."""
    head, total, begin = rt.header(state, HEADER), 0.0, rt.signed(0)
    while begin < len(files):
        count = rt.smaller(rt.smaller(len(files) - begin, head.left), CHUNK)
        if head.uneven or head.guarding or head.capacity == 0:
            for t in range(begin, begin + count):
                file, coming = rt.signed(files[rt.unsigned(t)]), rt.ahead(files, t, rt.AHEAD)
                rt.prefetch(ints(state, head.records), 3 * rt.signed(coming) + SLOT)
                rt.prefetch(floats(state, head.details), 4 * head.uneven * coming)
                hit = rt.record(out, t, 1.0 * (access(state, file) == HIT))
                total += rt.weight_of(weights, file, rt.signed(coming)) * hit
        else:
            total += passes.serve_chunk(state, files, begin, count, out)
            head.left -= count
            if head.left == 0:
                _end_tick(state)
        begin += count
    return total


@rt.step
def holds(state: State, file: int) -> bool:
    """Return whether a file is held."""
    return slots.slot_of(state, file) != 0


@rt.inline
def _remove(state: State, file: int) -> None:
    slot = slots.slot_of(state, file)
    if slot:
        slots.vacate(state, slot)
        slots.close(state, slot)
        rt.header(state, HEADER).n_pooled = 0


@rt.kernel
def evict(state: State) -> int:
    """Evict the next victim and return it, or -1 if the cache is empty."""
    if rt.header(state, HEADER).n_held == 0:
        return -1
    slot = slots.take_victim(state, rt.signed(slots.EMPTY_RANK))
    file = slots.vacate(state, slot)
    slots.close(state, slot)
    return file


@rt.kernel
def forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested. Its noise stays, and so does theta."""
    _remove(state, file)
    classes.unclassify(state, file)
    guard.set_score(state, file, guard.noise_of(state, file, rt.header(state, HEADER).noise))


@rt.kernel
def resize(state: State, file: int, size: int) -> None:
    """Change a file's size, in a state with sizes and no weights. If it is held, it leaves."""
    head, lead = rt.header(state, HEADER), guard.lead_of(state, file)
    details, fits = floats(state, head.details), size <= head.capacity
    _remove(state, file)
    guard.weigh(state, lead, size - size_of(state, file))
    rt.region(state, head.details, np.int64)[4 * file + SIZE] = size
    details[4 * file + WEIGHT], details[4 * file + GAIN] = fits, fits / size / head.level
    if not fits:
        guard.set_score(state, file, 0.0)
