"""The files that Actuary holds, and the search for the one that is worth least.

Held files fill slots 1 to ``n_held``. Slot 0 takes the writes for files that are not held. A
worth is a logarithm, with 2^16 to an octave, so its low byte is free for a place in a scan.

The slots are read as a grid of at most `ROWS` rows, whose columns are the lanes. So a lane has
files of all ages, in whatever order the cache was filled.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary.layout import (
    BLOCK,
    HEADER,
    LANES,
    POOL,
    RANKS,
    ROWS,
    SLOT,
    ints,
    size_of,
)
from regretless.kernels.eviction.life_table import CELLS, CLASSES
from regretless.kernels.runtime import Region, State

EMPTY, EMPTY_RANK = CELLS, 1 << 30
"""The cell of a slot with no file, and its rank, which is above every worth."""
MARGIN = 1 << 15
"""A newcomer must be worth half an octave more than the file that it replaces."""
NO_BAR = -EMPTY_RANK
_WORTHS, _SLOTS, _CELLS, _LOWS = range(0, 4 * LANES, LANES)


@rt.inline
def cells(state: State) -> Region:
    """Return the cell of each slot's file."""
    return rt.region(state, rt.header(state, HEADER).cells, np.int16)


@rt.inline
def slot_of(state: State, file: int) -> int:
    """Return a file's slot, or 0."""
    records = ints(state, rt.header(state, HEADER).records)
    return rt.signed(records[rt.unsigned(3 * file + SLOT)])


@rt.inline
def owner_of(state: State, slot: int) -> int:
    """Return the file in a slot."""
    return rt.signed(ints(state, rt.header(state, HEADER).owners)[rt.unsigned(slot)])


@rt.inline
def seat(state: State, slot: int, file: int, cell: int, value: int) -> None:
    """Put a file in a free slot."""
    head, place = rt.header(state, HEADER), rt.unsigned(slot)
    ints(state, head.records)[rt.unsigned(3 * file + SLOT)] = slot
    ints(state, head.owners)[place], cells(state)[place] = file, cell
    if head.uneven:
        ints(state, head.values)[place] = value


@rt.inline
def vacate(state: State, slot: int) -> int:
    """Evict the file in a slot, and return it. The caller seats another there, or closes it."""
    head, file = rt.header(state, HEADER), owner_of(state, slot)
    ints(state, head.records)[rt.unsigned(3 * file + SLOT)] = 0
    head.used -= size_of(state, file)
    return file


@rt.inline
def close(state: State, slot: int) -> None:
    """Fill a vacant slot from the last."""
    head = rt.header(state, HEADER)
    last = head.n_held
    if slot < last:
        value = rt.signed(ints(state, head.values)[last * head.uneven])
        seat(state, slot, owner_of(state, last), rt.signed(cells(state)[last]), value)
    cells(state)[last], head.n_held = EMPTY, last - 1


@rt.inline
def drop_pool(state: State) -> None:
    """Forget the candidates."""
    head = rt.header(state, HEADER)
    head.n_pooled, head.bar = 0, NO_BAR


@rt.inline
def age_slots(state: State, moving: int) -> None:
    """Move the held files of the first ``moving`` bands to their next."""
    held, limit = cells(state), np.int16(moving * CLASSES)
    for one in range(rt.header(state, HEADER).n_held):
        cell = held[rt.unsigned(one + 1)]
        held[rt.unsigned(one + 1)] = rt.select(cell < limit, np.int16(cell + CLASSES), cell)
    drop_pool(state)


@rt.inline
def _read_block(state: State, first: int, width: int, n_rows: int) -> None:
    """Write the worths of the next lanes to the block, a row at a time."""
    head, held = rt.header(state, HEADER), cells(state)
    block, ranks, values = ints(state, BLOCK), ints(state, RANKS), ints(state, head.values)
    for row in range(n_rows):
        for lane in range(LANES):
            cell = np.uint16(held[rt.unsigned(first + row * width + lane)])
            block[rt.unsigned(row * LANES + lane)] = ranks[cell]
    for row in range(n_rows * head.uneven):
        for lane in range(LANES):
            value = values[rt.unsigned(first + row * width + lane)]
            block[rt.unsigned(row * LANES + lane)] += value


@rt.internal
def _scan(state: State) -> None:
    """Fill the pool with the lowest of each of the next lanes, the lowest of all last."""
    head, block, pool = rt.header(state, HEADER), ints(state, BLOCK), ints(state, POOL)
    width = (head.n_held + LANES * ROWS - 1) // (LANES * ROWS) * LANES
    n_rows = rt.signed(rt.unsigned(head.n_held + width - 1) // rt.unsigned(width))
    first = rt.select(head.hand < width, head.hand, 0) + 1
    head.hand = first - 1 + LANES
    _read_block(state, first, width, n_rows)
    for lane in range(LANES):
        low = np.int32(2**31 - 1)
        for row in range(n_rows):
            place = row * LANES + lane
            low = rt.smaller(low, np.int32(block[rt.unsigned(place)] + place))
        pool[_LOWS + lane] = low
    # A small cache has short lanes, so it trusts fewer of them.
    n_pooled = rt.larger(rt.smaller(head.n_held // ROWS, LANES), 1)
    for lane in range(LANES):
        low, place = pool[_LOWS + lane], n_pooled - 1
        for other in range(LANES):
            place -= pool[_LOWS + other] < low
        if place >= 0:
            slot = first + (low >> 3 & ROWS - 1) * width + lane
            pool[_WORTHS + place], pool[_SLOTS + place] = low & -256, slot
            pool[_CELLS + place] = cells(state)[rt.unsigned(slot)]
            rt.prefetch(ints(state, head.records), 3 * owner_of(state, slot) + SLOT)
    head.n_pooled = n_pooled


@rt.inline
def take_victim(state: State, worth: int) -> int:
    """Return the slot of the lowest candidate, if a newcomer of this worth beats it, or else 0."""
    head, pool = rt.header(state, HEADER), ints(state, POOL)
    if worth < head.bar:
        return rt.signed(0)
    while True:
        if head.n_pooled == 0:
            _scan(state)
        top = head.n_pooled - 1
        slot = rt.signed(pool[rt.unsigned(_SLOTS + top)])
        if cells(state)[rt.unsigned(slot)] == pool[rt.unsigned(_CELLS + top)]:
            break
        head.n_pooled = top  # it has been requested since the scan
    head.bar = pool[rt.unsigned(_WORTHS + top)] + MARGIN
    if worth < head.bar:
        return rt.signed(0)
    head.n_pooled = top
    head.bar = rt.select(top > 0, pool[rt.unsigned(_WORTHS + top - 1 & LANES - 1)] + MARGIN, NO_BAR)
    return slot
