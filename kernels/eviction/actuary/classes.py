"""Actuary's classes, and the life table that ranks each class and band of ages.

A file's key is the tick of its last request, its count and its class, from the high bits down. It
is 0 until a request, and class 0 is never ranked, so a first request needs no branch.

The table counts the files that have reached each cell, and those that came back from it. The rest
are waiting there or have reached the next band, so moving a band on is one subtraction.
"""

from functools import cache

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary.layout import (
    BACK,
    CHANCES,
    COUNTED,
    ENTRY_RANKS,
    HEADER,
    KEY,
    NEXT_KEYS,
    PASSED,
    RANKS,
    REACHED,
    RETURNED,
    RUNS,
    singles,
)
from regretless.kernels.eviction.life_table import (
    AGES,
    CLASS_BITS,
    CLASSES,
    band_of,
    chance,
    moving_bands,
    rank_class,
)
from regretless.kernels.runtime import Region, State

TICKS_TO_A_CACHE, LEAST_TICK = 8, 32
"""A tick is an eighth as many requests as the cache holds files, and at least 32."""
GAP_CUTS, COUNT_CUTS = (0.5, 4, 8), (3, 5, 8, 16)
"""Where classes part: at the ticks between a file's last two requests, and at its count."""
COUNT_HALF_LIFE = 64
"""In requests for each file that the cache holds."""
MEMORY = 1600
"""How many ticks the life table lasts."""
FIRST = 1 + (len(GAP_CUTS) + 1) * (len(COUNT_CUTS) + 1)
"""The class of a file that has been requested once. With sizes, so are the next three."""
LONG_GAP, _AFTER_LONG_GAP = 32, FIRST + 4
"""Where sizes differ, gaps this long have classes too: a small file is worth a long wait."""
LONGEST_SPAN = 32768
"""A ranking is due after so many requests, or in a large cache after eight ticks."""

_TICK_SHIFT, _MOST_COUNT = 2 * CLASS_BITS, CLASSES - 1
LAST_TICK = 1 << 31 - _TICK_SHIFT


@cache
def _next_keys(half_life: float, sizes_differ: bool) -> NDArray[np.uint16]:
    """Return the count and class that a request gives, for each band and earlier count."""
    counts, gaps = np.arange(CLASSES), AGES[:, None]
    later = np.minimum(np.rint(counts * 2 ** (-gaps / half_life)) + 1, _MOST_COUNT)
    kinds = 1 + (len(COUNT_CUTS) + 1) * np.digitize(gaps, GAP_CUTS) + np.digitize(later, COUNT_CUTS)
    if sizes_differ:
        kinds = np.where(gaps < LONG_GAP, kinds, _AFTER_LONG_GAP + np.digitize(later, COUNT_CUTS))
    keys = np.where(counts > 0, later * CLASSES + kinds, CLASSES + FIRST)
    return np.asarray(keys, np.uint16).ravel()


def lay_classes(state: State, n_held: int, sizes_differ: bool) -> None:
    """Set a new state's constants, for a cache of about so many files."""
    head = rt.view_header(state, HEADER)
    head.n_classes = _AFTER_LONG_GAP + len(COUNT_CUTS) + 1 if head.uneven else FIRST + 1
    head.band_width = CLASSES
    head.tick = head.left = max(n_held // TICKS_TO_A_CACHE, LEAST_TICK)
    head.due = head.n_bands = 1
    half_life = COUNT_HALF_LIFE * min(n_held / LEAST_TICK, TICKS_TO_A_CACHE)
    rt.view_region(state, NEXT_KEYS, np.uint16)[:] = _next_keys(half_life, sizes_differ)


@rt.inline
def classify(state: State, records: Region, file: int, now: int, by_size: int) -> tuple[int, int]:
    """Give a requested file its new key. Return the cell that it was in, and its new class."""
    keys, place = rt.region(state, NEXT_KEYS, np.uint16), rt.unsigned(3 * file + KEY)
    old = rt.signed(records[place])
    row = band_of(old >> _TICK_SHIFT, now) * CLASSES
    new = rt.signed(keys[rt.unsigned(row + (old >> CLASS_BITS & _MOST_COUNT))])
    new += rt.select(old == 0, by_size, 0)
    records[place] = now << _TICK_SHIFT | new
    return row + (old & CLASSES - 1), new & CLASSES - 1


@rt.inline
def size_class(size: int, mean: float) -> int:
    """Return which of the classes of first requests a size belongs to, from 0."""
    return int(4.0 * size >= mean) + int(size >= mean) + int(size >= 4 * mean)


@rt.inline
def tally(state: State, cell: int, kind: int) -> None:
    """Count a file that has come back from a cell, and now waits in the first band of a class."""
    rt.ints(state, BACK)[rt.unsigned(cell)] += 1
    rt.ints(state, REACHED)[rt.unsigned(kind)] += 1


@rt.inline
def unclassify(state: State, file: int) -> None:
    """Take a file out of the table. What has been learnt from it stays."""
    head = rt.header(state, HEADER)
    records = rt.ints(state, head.records)
    key = rt.signed(records[3 * file + KEY])
    for band in range(band_of(key >> _TICK_SHIFT, head.now) + 1 if key else 0):
        rt.ints(state, REACHED)[band * CLASSES + (key & CLASSES - 1)] -= 1
        rt.ints(state, COUNTED)[band * CLASSES + (key & CLASSES - 1)] -= 1
    records[3 * file + KEY] = 0


@rt.inline
def _settle(state: State, n_bands: int, fade: float) -> None:
    """Let the table forget a little, and move the counts since the last ranking into it."""
    reached, counted, back = rt.ints(state, REACHED), rt.ints(state, COUNTED), rt.ints(state, BACK)
    returned, passed = rt.floats(state, RETURNED), rt.floats(state, PASSED)
    waiting = rt.floats(state, CHANCES)
    for band in range(n_bands):  # first requests came back from nowhere
        back[band * CLASSES] = reached[band * CLASSES + CLASSES] = 0
    for one in range(n_bands * CLASSES):
        cell, later = rt.unsigned(one), rt.unsigned(one + CLASSES)
        returned[later] = returned[later] * fade + back[cell]
        passed[later] = passed[later] * fade + np.int32(reached[later] - counted[later])
        waiting[cell] = np.int32(reached[cell] - back[cell] - reached[later])
    for band in range(n_bands - 1, -1, -1):  # the files that came back leave every count
        for kind in range(rt.header(state, HEADER).band_width):
            cell = rt.unsigned(band * CLASSES + kind)
            reached[cell] = np.int32(waiting[cell]) + reached[cell + rt.unsigned(CLASSES)]
    for one in range(n_bands * CLASSES):
        counted[rt.unsigned(one)], back[rt.unsigned(one)] = reached[rt.unsigned(one)], 0


@rt.inline
def _with_neighbours(counts: Region, cell: int) -> float:
    """Return a cell's count, plus half of those of the bands on either side."""
    both = counts[rt.unsigned(cell)] + counts[rt.unsigned(cell + 2 * CLASSES)]
    return float(counts[rt.unsigned(cell + CLASSES)] + 0.5 * both)


@rt.inline
def _rank(state: State) -> None:
    """Give each cell the rank of its index."""
    head = rt.header(state, HEADER)
    n_cells, memory = head.n_bands * CLASSES, MEMORY * head.tick
    _settle(state, head.n_bands, memory / (memory + head.unranked))
    returned, passed = rt.floats(state, RETURNED), rt.floats(state, PASSED)
    chances, ranks = rt.floats(state, CHANCES), singles(state, RANKS)
    for one in range(n_cells):
        cell = rt.unsigned(one)
        stayed = _with_neighbours(passed, one) + 0.5 * chances[cell]
        chances[cell] = chance(_with_neighbours(returned, one), stayed, 2.0)
    for kind in range(1, head.n_classes):
        rank_class(chances, ranks, rt.floats(state, RUNS), kind, head.n_bands)
    for one in range(n_cells):  # a float's bits are close to its logarithm
        ranks[rt.unsigned(one)] = np.int32(rt.ints(state, RANKS)[rt.unsigned(one)] >> 15 << 7)
    for kind in range(head.band_width):
        rt.ints(state, ENTRY_RANKS)[rt.unsigned(kind)] = np.int32(ranks[rt.unsigned(kind)])
    head.due, head.unranked = head.now + 1 + head.now // 16, 0


@rt.inline
def _renumber(state: State) -> None:
    """Set all ticks back by half their range. A file that is older still stays in the last band."""
    head, back = rt.header(state, HEADER), LAST_TICK // 2
    records = rt.ints(state, head.records)
    for file in range(head.n_files):
        key = rt.signed(records[rt.unsigned(3 * file + KEY)])
        low_bits = key & (1 << _TICK_SHIFT) - 1
        records[rt.unsigned(3 * file + KEY)] = rt.larger(key - (back << _TICK_SHIFT), low_bits)
    head.now, head.due = head.now - back, head.due - back


@rt.inline
def begin_tick(state: State) -> int:
    """Move files to their next bands, and rank the cells if that is due.

    Return how many bands, from the first, have moved.
    """
    head, reached, back = rt.header(state, HEADER), rt.ints(state, REACHED), rt.ints(state, BACK)
    head.now, head.unranked = head.now + 1, head.unranked + head.tick
    if rt.unlikely(head.now == LAST_TICK):
        _renumber(state)
    moving: int = rt.smaller(moving_bands(head.now), head.n_bands)
    for band in range(moving - 1, -1, -1):
        for kind in range(head.band_width):
            cell = rt.unsigned(band * CLASSES + kind)
            reached[cell + rt.unsigned(CLASSES)] = reached[cell] - back[cell]
    n_bands = band_of(rt.signed(0), head.now) + 1
    late = head.unranked >= rt.larger(LONGEST_SPAN, TICKS_TO_A_CACHE * head.tick)
    if (head.now >= head.due) | late | (n_bands > head.n_bands):
        head.n_bands = n_bands
        _rank(state)
    return moving
