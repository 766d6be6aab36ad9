"""The files that Actuary holds, and the search for the one that is worth least.

Held files fill slots 1 to ``n_held``. Slot 0 takes the writes for files that are not held. A
worth is a logarithm, with 2^15 to an octave, whose low seven bits are free for a place in a scan.

The slots are read as a grid of at most `ROWS` rows, whose columns are the lanes. So a lane has
files of all ages, in whatever order the cache was filled.
"""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary.layout import (
    HEADER,
    LANES,
    LOWS,
    POOL,
    RANKS,
    ROWS,
    SLOT,
    singles,
    size_of,
)
from regretless.kernels.eviction.life_table import CELLS, CLASSES
from regretless.kernels.runtime import Region, State

EMPTY, EMPTY_RANK = CELLS, 1 << 30
"""The cell of a slot with no file, and its rank, which is above every worth."""
MARGIN = 1 << 14
"""A newcomer must be worth half an octave more than the file that it replaces."""
_NO_LOW: Any = np.float32(EMPTY_RANK)
NO_BAR = -EMPTY_RANK
# The pool's columns. Candidates count from 1, the lowest last. Row 0 has no bar, and is stale.
_BARS, _SLOTS, _CELLS = range(0, 6 * LANES, 2 * LANES)
# Batcher's odd-even merge sort of eight: the two digits of each number are places to put in order.
_SORTER = np.array([1, 23, 45, 67, 2, 13, 46, 57, 12, 56, 4, 15, 26, 37, 24, 35, 12, 34, 56])


@rt.inline
def cells(state: State) -> Region:
    """Return the cell of each slot's file."""
    return rt.region(state, rt.header(state, HEADER).cells, np.int16)


@rt.inline
def slot_of(state: State, file: int) -> int:
    """Return a file's slot, or 0."""
    records = rt.ints(state, rt.header(state, HEADER).records)
    return rt.signed(records[rt.unsigned(3 * file + SLOT)])


@rt.inline
def owner_of(state: State, slot: int) -> int:
    """Return the file in a slot."""
    return rt.signed(rt.ints(state, rt.header(state, HEADER).owners)[rt.unsigned(slot)])


@rt.inline
def seat(state: State, slot: int, file: int, cell: int) -> None:
    """Put a file in a free slot."""
    head, place = rt.header(state, HEADER), rt.unsigned(slot)
    records, owners, held = rt.ints(state, head.records), rt.ints(state, head.owners), cells(state)
    records[rt.unsigned(3 * file + SLOT)], owners[place], held[place] = slot, file, cell


@rt.inline
def vacate(state: State, slot: int) -> int:
    """Evict the file in a slot, and return it. The caller seats another there, or closes it."""
    head, file = rt.header(state, HEADER), owner_of(state, slot)
    rt.ints(state, head.records)[rt.unsigned(3 * file + SLOT)] = 0
    head.used -= size_of(state, file)
    return file


@rt.inline
def close(state: State, slot: int) -> None:
    """Fill a vacant slot from the last."""
    head = rt.header(state, HEADER)
    last = head.n_held
    if slot < last:
        seat(state, slot, owner_of(state, last), rt.signed(cells(state)[last]))
        values = singles(state, head.values)
        values[slot * head.uneven] = values[last * head.uneven]
    cells(state)[last], head.n_held = EMPTY, last - 1


def lay_slots(state: State) -> None:
    """Make all the slots of a new state empty."""
    head = rt.view_header(state, HEADER)
    rt.view_region(state, head.cells, np.int16)[:], head.n_rows = EMPTY, ROWS
    rt.view_region(state, RANKS, np.float32)[EMPTY] = EMPTY_RANK
    rt.view_region(state, POOL, np.int32)[[_BARS, _CELLS]] = NO_BAR, -1


@rt.inline
def age_slots(state: State, moving: int) -> None:
    """Move the held files of the first ``moving`` bands to their next."""
    held, limit = cells(state), np.int16(moving * CLASSES)
    for one in range(rt.header(state, HEADER).n_held):
        cell = held[rt.unsigned(one + 1)]
        held[rt.unsigned(one + 1)] = rt.select(cell < limit, np.int16(cell + CLASSES), cell)
    rt.header(state, HEADER).n_pooled = 0


@rt.inline
def _lower(state: State, low: float, slot: int, place: float, valued: bool) -> float:
    """Return the lesser of ``low`` and a slot's worth with its place in the low bits.

    Worths are floats here, whose minimum is one instruction.
    """
    head = rt.header(state, HEADER)
    cell = rt.region(state, head.cells, np.uint16)[rt.unsigned(slot)]
    worth = singles(state, RANKS)[cell] + place
    if valued:
        worth += singles(state, head.values)[rt.unsigned(slot)]
    least: float = rt.smaller(low, worth)
    return least


@rt.inline
def _find_lows(state: State, first: int, width: int, valued: bool) -> None:
    """Find the lowest worth in each lane from a slot on. Four at a time stay in registers."""
    lows = singles(state, LOWS)
    for lane in range(0, LANES, 4):
        a = b = c = d = _NO_LOW
        place = _NO_LOW - _NO_LOW
        for row in range(rt.header(state, HEADER).n_rows):
            slot = first + lane + row * width
            a = _lower(state, a, slot, place, valued)
            b = _lower(state, b, slot + 1, place, valued)
            c = _lower(state, c, slot + 2, place, valued)
            d = _lower(state, d, slot + 3, place, valued)
            place += np.float32(LANES)
        lows[lane], lows[lane + 1], lows[lane + 2], lows[lane + 3] = a, b, c, d
    for lane in range(LANES):
        lows[lane] += np.float32(lane)


@rt.internal
def _scan(state: State) -> int:
    """Fill the pool with the lowest of each of the next lanes, and return how many it has."""
    head, pool, lows = rt.header(state, HEADER), rt.ints(state, POOL), singles(state, LOWS)
    width = (head.n_held + LANES * ROWS - 1) // (LANES * ROWS) * LANES
    first = rt.select(head.hand < width, head.hand, 0) + 1
    head.hand = first - 1 + LANES
    if head.uneven:
        _find_lows(state, first, width, True)
    else:
        _find_lows(state, first, width, False)
    for step in range(len(_SORTER)):
        left, right = _SORTER[step] // 10, _SORTER[step] % 10
        one, other = lows[left], lows[right]
        lows[left], lows[right] = rt.smaller(one, other), rt.larger(one, other)
    # A small cache has short lanes, so it trusts fewer of them.
    n_pooled: int = rt.larger(rt.smaller(head.n_held // ROWS, LANES), 1)
    records, owners, held = rt.ints(state, head.records), rt.ints(state, head.owners), cells(state)
    for place in range(n_pooled):
        low, row = rt.truncated(lows[rt.unsigned(place)]), rt.unsigned(n_pooled - place)
        slot = rt.unsigned(first + (low >> 3 & ROWS - 1) * width + (low & LANES - 1))
        rt.prefetch(records, 3 * owners[slot] + SLOT)
        pool[row + rt.unsigned(_CELLS)], pool[row + rt.unsigned(_SLOTS)] = held[slot], slot
        pool[row + rt.unsigned(_BARS)] = (low & -LANES * ROWS) + MARGIN
    return n_pooled


@rt.inline
def candidate(state: State, top: int) -> tuple[int, int, int]:
    """Return the worth that a newcomer needs to replace a candidate, and its slot and cell."""
    pool, row = rt.ints(state, POOL), rt.unsigned(top)
    bar, slot = pool[row + rt.unsigned(_BARS)], pool[row + rt.unsigned(_SLOTS)]
    return rt.signed(bar), rt.signed(slot), rt.signed(pool[row + rt.unsigned(_CELLS)])


@rt.inline
def take_victim(state: State, worth: int) -> int:
    """Return the lowest candidate's slot, or 0 if a newcomer of this worth cannot replace it.

    Candidates whose cell has changed are skipped.
    """
    head = rt.header(state, HEADER)
    while True:
        bar, slot, cell = candidate(state, head.n_pooled)
        if worth < bar:
            return rt.signed(0)
        if cells(state)[rt.unsigned(slot)] == cell:
            head.n_pooled -= 1
            return slot
        head.n_pooled = head.n_pooled - 1 if head.n_pooled > 1 else _scan(state)
