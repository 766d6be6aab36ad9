"""Actuary's guard: it counts what the files of highest score earn, and holds them if it must.

A file's score is its weight so far for each byte, in levels, plus its own noise. Files whose level
is above theta are *protected*, and theta is the least at which they fit. Only a window of levels
is tallied, and a file's *lead* is its level within that window.

In an uneven state the score is a float among the file's details. Otherwise it is the lead itself,
plus the window's floor and a carry, which keeps the lead within 32 bits.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary.layout import (
    GAIN,
    HEADER,
    LEAD,
    RISEN,
    SCORE,
    WEIGHT,
    size_of,
)
from regretless.kernels.eviction.actuary.slots import owner_of
from regretless.kernels.runtime import Record, Region, State

FIRST_NOISE = 16
"""The noise with no horizon. Less would begin with stages that cost a pass and promise nothing."""
LEAST_LEVELS = 256
_ZOOM = 64.0  # how many levels of a tally make one of the next coarser
_FAR, _CARRY, _MOST_CARRIES = 2.0**30, 2.0**28, 2.0**15 - 1
RECOUNT_AFTER = 2**29
"""So many requests can neither overflow a lead, nor bring one with a carry into the window."""


@rt.inline
def lead_of(state: State, file: int) -> int:
    """Return a file's level within the window."""
    records = rt.ints(state, rt.header(state, HEADER).records)
    return rt.signed(records[rt.unsigned(3 * file + LEAD)])


@rt.inline
def loads_of(state: State) -> Region:
    """Return the bytes at each level of the window."""
    return rt.region(state, rt.header(state, HEADER).loads, np.int64)


@rt.inline
def score_of(state: State, file: int) -> float:
    """Return a file's score."""
    head = rt.header(state, HEADER)
    if head.uneven:
        return float(rt.floats(state, head.details)[4 * file + SCORE])
    carry = rt.region(state, head.carries, np.int16)[file]
    return float(head.floor + lead_of(state, file) + _CARRY * carry)


@rt.inline
def _store(state: State, file: int, score: float, floor: float) -> float:
    """Write a file's score and its lead over ``floor``. Return that lead, uncut."""
    head, lead = rt.header(state, HEADER), float(np.floor(score)) - floor
    kept = lead
    if head.uneven:
        rt.floats(state, head.details)[4 * file + SCORE] = score
    else:
        excess = rt.smaller(np.floor(rt.larger(abs(lead) - _FAR, 0.0) / _CARRY), _MOST_CARRIES)
        carry = math.copysign(excess, lead)
        rt.region(state, head.carries, np.int16)[file] = np.int16(carry)
        kept -= _CARRY * carry
    kept = rt.larger(rt.smaller(kept, _FAR + _CARRY), -_FAR - _CARRY)
    rt.ints(state, head.records)[rt.unsigned(3 * file + LEAD)] = np.int32(kept)
    return lead


@rt.inline
def noise_of(state: State, file: int, noise: float) -> float:
    """Return a file's share of a noise. One that can earn nothing has none."""
    head = rt.header(state, HEADER)
    share = noise * rt.uniform(head.salt, file)
    if head.uneven:
        return share if rt.floats(state, head.details)[4 * file + GAIN] else 0.0
    return float(np.floor(share))


@rt.inline
def weigh(loads: Region, head: Record, lead: int, size: int) -> None:
    """Add bytes to the tally of a level. The last stands for all that are higher."""
    head.above += size * (lead > head.theta)
    loads[rt.unsigned(rt.larger(rt.smaller(lead, head.n_levels - 1), 0))] += size


@rt.inline
def set_score(state: State, file: int, score: float, size: int) -> None:
    """Change a file's score, and its size in the tally."""
    head = rt.header(state, HEADER)
    weigh(loads_of(state), head, lead_of(state, file), -size_of(state, file))
    _store(state, file, score, head.floor)
    weigh(loads_of(state), head, lead_of(state, file), size)


@rt.inline
def add_gain(records: Region, details: Region, head: Record, file: int) -> tuple[int, int]:
    """Count a request in an uneven state. Return the lead before and after, for `weigh`."""
    place, detail = rt.unsigned(3 * file + LEAD), 4 * file
    gain, weight = details[rt.unsigned(detail + GAIN)], details[rt.unsigned(detail + WEIGHT)]
    before, score = rt.signed(records[place]), details[rt.unsigned(detail + SCORE)] + gain
    after = rt.truncated(rt.larger(rt.smaller(np.floor(score) - head.floor, _FAR), -_FAR))
    records[place], details[rt.unsigned(detail + SCORE)] = after, score
    head.cost += weight * (gain + 1.0)
    head.unreviewed += weight
    return before, after


@rt.inline
def add_one(records: Region, file: int) -> int:
    """Count a request in an even state, and return the lead before it. `note_rise` must follow."""
    lead = rt.signed(records[rt.unsigned(3 * file + LEAD)])
    records[rt.unsigned(3 * file + LEAD)] = lead + 1
    return lead


@rt.inline
def within_window(lead: int, n_levels: int) -> int:
    """Return a lead, or if it is outside the window the last level, whose rises are never read."""
    level: int = rt.smaller(np.uint32(lead), np.uint32(n_levels - 1))
    return level


@rt.inline
def note_rise(state: State, level: int) -> None:
    """Tally a rise by one from a level of the window."""
    rt.ints(state, RISEN)[rt.unsigned(level)] += 1


@rt.inline
def count_request(state: State, file: int, hit: bool) -> None:
    """Raise a requested file's score, and bring the cost and the deficit up to date."""
    head, weight = rt.header(state, HEADER), 1.0
    records, details = rt.ints(state, head.records), rt.floats(state, head.details)
    if head.uneven:
        size, weight = size_of(state, file), details[4 * file + WEIGHT]
        before, after = add_gain(records, details, head, file)
        weigh(loads_of(state), head, before, -size)
        weigh(loads_of(state), head, after, size)
    else:
        before = add_one(records, file)
        note_rise(state, within_window(before, head.n_levels))
        head.cost += 1.0
    head.deficit += weight * (int(before > head.theta) - int(hit))
    head.guarded += head.guarding


@rt.inline
def _walk(state: State) -> bool:
    """Raise theta until the protected files fit. Return False if it runs out of the window."""
    head = rt.header(state, HEADER)
    risen = rt.ints(state, RISEN)
    while rt.unlikely(head.above + risen[rt.unsigned(head.theta)] > head.capacity):
        if head.theta == head.n_levels - 2:
            return False
        head.theta += 1
        head.above -= loads_of(state)[head.theta]
    return True


@rt.kernel
def recount(state: State, noise: float) -> None:
    """Raise the noise, and tally all files in a window that begins at theta.

    If theta has gone beyond the window, coarser tallies find it first.
    """
    head, scale = rt.header(state, HEADER), 1.0
    floor, head.uncounted = head.floor + head.theta, 0
    while True:
        for level in range(head.n_levels):
            loads_of(state)[level] = rt.ints(state, RISEN)[level] = 0
        head.theta = head.above = 0
        for file in range(head.n_files):
            more = noise_of(state, file, noise) - noise_of(state, file, head.noise)
            lead = _store(state, file, score_of(state, file) + more, floor) * scale
            level = rt.truncated(rt.larger(rt.smaller(lead, _FAR), 0.0))
            weigh(loads_of(state), head, level, size_of(state, file))
        head.floor, head.noise = floor, noise
        found = _walk(state)
        if found and scale == 1.0:
            return
        floor += head.theta / scale
        scale *= _ZOOM if found else 1 / _ZOOM


@rt.inline
def raise_theta(state: State) -> None:
    """Make theta the least at which the protected files fit."""
    if not _walk(state):
        recount(state, rt.header(state, HEADER).noise)


@rt.kernel
def draw(state: State, noise: float) -> None:
    """Do as `recount` does but sooner, in a new even state whose window holds all the noise."""
    head = rt.in_registers(rt.header(state, HEADER))
    records, loads = rt.ints(state, head.records), loads_of(state)
    for file in range(head.n_files):
        lead = rt.truncated(noise * rt.uniform(head.salt, file))
        records[rt.unsigned(3 * file + LEAD)] = lead
        loads[rt.unsigned(lead)] += 1
    kept = rt.header(state, HEADER)
    kept.noise, kept.above = noise, head.n_files - loads[0]
    _walk(state)


@rt.internal
def review(state: State) -> None:
    """Switch the guard on or off, or else stall if that takes a pass over all files."""
    head = rt.header(state, HEADER)
    head.stalled = (head.cost > head.budget) or head.uncounted >= RECOUNT_AFTER or not _walk(state)
    if not head.stalled:
        head.unreviewed = 0.0
        allowance = math.sqrt(head.cacheful * head.cost) + (0.0 if head.guarding else head.cacheful)
        if rt.unlikely((head.deficit > allowance) != head.guarding):
            head.guarding, head.n_pooled = head.guarding ^ 1, 0


@rt.kernel
def resume(state: State) -> None:
    """Finish a stalled review, in the next stage if this one's budget is spent."""
    head = rt.header(state, HEADER)
    noise = head.noise
    while head.cost > head.budget:
        noise, head.budget = 2 * noise, 4 * head.budget
    recount(state, noise)
    review(state)


@rt.inline
def next_unprotected(state: State) -> int:
    """Return the next slot whose file is not protected. There must be one."""
    head = rt.header(state, HEADER)
    slot, records = head.guard_hand, rt.ints(state, head.records)
    while True:
        slot = rt.select(slot < head.n_held, slot + 1, 1)
        rt.prefetch(records, 3 * owner_of(state, rt.smaller(slot + rt.NEAR, head.n_held)) + LEAD)
        if lead_of(state, owner_of(state, slot)) <= head.theta:
            head.guard_hand = slot
            return rt.signed(slot)
