"""Evict the file that is expected to give the fewest hits for its time in the cache.

This follows EVA and LHD (Beckmann et al., 2017 and 2018), but learns from every file, held or not.
A request puts its file in a class, by the gap since its last request and by its decayed count.
``life_table`` gives each class and band of ages an index. The victim is the least recently
requested file of the cell with the lowest index, unless the newcomer's is lower still.

Each class keeps its held files in one list, in order of last request, so a cell is a stretch of
that list and needs only its length and its oldest file.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.life_table import (
    AGES,
    BANDS,
    CELLS,
    CLASS_BITS,
    CLASSES,
    TIES,
    band_of,
    chance,
    moving_bands,
    pass_on,
    rank_class,
)
from regretless.kernels.eviction.protocol import ADMITTED, HIT, REFUSED, checked_room, run_batch
from regretless.kernels.runtime import Floats, Ids, Region, State

_REGIONS = {
    "returned": (np.float64, CELLS),  # requests for the files of each cell, decayed
    "passed": (np.float64, CELLS),  # files that went on to the next band, decayed
    "chances": (np.float64, CELLS),
    "waiting": (np.int32, CELLS),  # files there now
    "held": (np.int32, CELLS),  # those of them that are held
    "oldest": (np.int32, CELLS),
    "ranks": (np.int32, CELLS),  # the bits of the index as a float32, ending in TIES - cell
    "lows": (np.int32, BANDS),  # each band's lowest rank among held files
    "fades": (np.int64, BANDS),  # what a gap in each band leaves of a count, times 2^16
    "gap_classes": (np.int64, BANDS),  # the first class for a gap in each band
    "runs": (np.float64, 3 * BANDS),
}
HEADER = rt.record_type(
    records=int,  # region, two words for each file and then each list's head: see _FIELDS
    **dict.fromkeys(_REGIONS, int),
    capacity=int,
    n_classes=int,  # CLASSES: a loop of constant length would be unrolled, and not vectorised
    n_held=int,
    lowest=int,  # the lowest rank among held files
    tick=int,  # requests to a tick
    left=int,  # requests until the next
    now=int,  # in ticks, as are the next three
    ranked_at=int,
    due=int,
    longest_span=int,  # between rankings
    n_bands=int,  # how many a file can have reached
)

# The first word of a record is 0 until a request. Then its _FIELDS, from the low end, are whether
# the file is held, its class, its count in 256ths, and the tick of its last request. The second
# word is two 32-bit links, to the older and the newer file of its list.
_COUNT_SHIFT, _TICK_SHIFT = 1 + CLASS_BITS, 17 + CLASS_BITS
_ONE, _MOST_COUNT = 256, 2**16 - 1
_OLDER, _NEWER = 2, 3
_NONE = 2**31 - 1  # above every rank

GAPS, COUNTS = 6, 5
"""Gaps are cut at C/16, C/4, C, 4C and 16C requests, and counts at 2, 4, 8 and 16."""
COUNT_HALF_LIFE, MEMORY = 64, 100
"""How long counts and the life table last, in units of C requests."""


def new_state(n_files: int, capacity: float) -> State:
    room = checked_room(n_files, capacity)
    layout = rt.Layout(HEADER, records=(np.int64, 2 * (room.n_files + CLASSES)), **_REGIONS)
    state = layout.new("HitDensity", rt.kind_tag("hit-density"), room.n_files)
    head = rt.view_header(state, HEADER)
    head.capacity, head.lowest, head.n_bands, head.due = room.slots, _NONE, 1, 1
    head.n_classes = CLASSES
    head.tick = head.left = max(room.slots // 32, 16)
    head.longest_span = max(1024 // head.tick, 4)
    gaps = AGES * head.tick / max(room.slots, 1)
    rt.view_region(state, head.fades, np.int64)[:] = np.rint(2.0 ** (16 - gaps / COUNT_HALF_LIFE))
    cuts = 4.0 ** np.arange(-2, GAPS - 3)
    rt.view_region(state, head.gap_classes, np.int64)[:] = 1 + COUNTS * np.digitize(gaps, cuts)
    rt.view_region(state, head.lows, np.int32)[:] = _NONE
    rt.view_region(state, head.ranks, np.int32)[:] = TIES - np.arange(CELLS)
    heads = rt.view_region(state, head.records, np.int32).reshape(-1, 4)[room.n_files :]
    heads[:, _OLDER] = heads[:, _NEWER] = room.n_files + np.arange(CLASSES)
    return state


def contents(state: State) -> Floats:
    head = rt.view_header(state, HEADER)
    return np.asarray(
        rt.view_region(state, head.records, np.int64)[: 2 * head.n_files : 2] & 1, float
    )


@rt.inline
def _words(state: State) -> Region:
    return rt.region(state, rt.header(state, HEADER).records, np.int64)


@rt.internal
def _find_lowest(state: State, first: int, end: int) -> None:
    """Find the lowest rank among held files, after a change to these bands."""
    head = rt.header(state, HEADER)
    held, ranks, lows = (
        rt.ints(state, head.held),
        rt.ints(state, head.ranks),
        rt.ints(state, head.lows),
    )
    for band in range(first, end):
        low = np.int32(_NONE)
        for kind in range(head.n_classes):
            cell = rt.unsigned(band * CLASSES + kind)
            low = min(low, rt.select(held[cell] > 0, ranks[cell], np.int32(_NONE)))
        lows[band] = low
    lowest = np.int32(_NONE)
    for band in range(head.n_bands):
        lowest = min(lowest, lows[rt.unsigned(band)])
    head.lowest = lowest


@rt.inline
def _rank(state: State) -> None:
    """Rank the cells anew, and let the table forget a little."""
    head = rt.header(state, HEADER)
    returned, passed = rt.floats(state, head.returned), rt.floats(state, head.passed)
    indexes, ranks = rt.region(state, head.ranks, np.float32), rt.ints(state, head.ranks)
    waiting, runs = rt.ints(state, head.waiting), rt.floats(state, head.runs)
    chances = rt.floats(state, head.chances)
    for cell in range(head.n_bands * CLASSES):
        chances[cell] = chance(returned[cell], passed[cell] + 0.5 * waiting[cell], 1.0)
    for kind in range(1 + GAPS * COUNTS):
        rank_class(chances, indexes, runs, kind, head.n_bands)
    memory = MEMORY * head.capacity
    fade = memory / (memory + (head.now - head.ranked_at) * head.tick)
    for cell in range(head.n_bands * CLASSES):
        ranks[cell] = (ranks[cell] | TIES) - cell
        returned[cell] *= fade
        passed[cell] *= fade
    head.ranked_at = head.now
    head.due = head.now + rt.smaller(1 + head.now // 16, head.longest_span)


@rt.internal
def _begin_tick(state: State) -> None:
    """Move files to their next bands, and rank the cells if that is due."""
    head = rt.header(state, HEADER)
    waiting, passed = rt.ints(state, head.waiting), rt.floats(state, head.passed)
    held, oldest = rt.ints(state, head.held), rt.ints(state, head.oldest)
    head.now, head.left = head.now + 1, head.tick
    moving = rt.smaller(moving_bands(head.now), head.n_bands)
    for band in range(moving - 1, -1, -1):
        pass_on(waiting, passed, held, oldest, band * CLASSES, head.n_classes)
    reached = band_of(rt.signed(0), head.now) + 1
    if head.now >= head.due or reached > head.n_bands:
        head.n_bands = reached
        _rank(state)
        moving = reached
    _find_lowest(state, rt.signed(0), rt.smaller(moving + 1, head.n_bands))


@rt.inline
def _hold(state: State, file: int, kind: int) -> None:
    """Make a file that has just been requested the newest of its class."""
    head = rt.header(state, HEADER)
    links, held, lows = (
        rt.ints(state, head.records),
        rt.ints(state, head.held),
        rt.ints(state, head.lows),
    )
    end, oldest = head.n_files + kind, rt.ints(state, head.oldest)
    newest = links[4 * end + _OLDER]
    links[4 * file + _OLDER], links[4 * file + _NEWER] = newest, end
    links[4 * newest + _NEWER] = links[4 * end + _OLDER] = file
    oldest[kind] = rt.select(held[kind] > 0, oldest[kind], file)
    held[kind] += 1
    rank = rt.ints(state, head.ranks)[kind]
    lows[0], head.lowest = rt.smaller(lows[0], rank), rt.smaller(head.lowest, rank)
    head.n_held += 1
    _words(state)[2 * file] += 1


@rt.inline
def _release(state: State, file: int, cell: int) -> None:
    """Take a held file out of its list."""
    head = rt.header(state, HEADER)
    links, held = rt.ints(state, head.records), rt.ints(state, head.held)
    older, newer = links[4 * file + _OLDER], links[4 * file + _NEWER]
    links[4 * older + _NEWER], links[4 * newer + _OLDER] = newer, older
    oldest, band = rt.ints(state, head.oldest), cell >> CLASS_BITS
    oldest[cell] = rt.select(oldest[cell] == file, newer, oldest[cell])
    held[cell] -= 1
    head.n_held -= 1
    _words(state)[2 * file] -= 1
    if (held[cell] == 0) & (rt.ints(state, head.ranks)[cell] == rt.ints(state, head.lows)[band]):
        _find_lowest(state, band, band + 1)


@rt.inline
def _end_wait(state: State, file: int, word: int) -> int:
    """Take a file that has been requested before out of its cell, and return that cell."""
    head = rt.header(state, HEADER)
    cell = band_of(word >> _TICK_SHIFT, head.now) * CLASSES + (word >> 1 & CLASSES - 1)
    rt.ints(state, head.waiting)[cell] -= 1
    if word & 1:
        _release(state, file, cell)
    return cell


@rt.inline
def _classify(state: State, file: int, word: int) -> int:
    """Count a request, and return the file's new class. The file is then not held."""
    head, count, kind = rt.header(state, HEADER), rt.signed(_ONE), rt.signed(0)
    if word:
        cell = _end_wait(state, file, word)
        rt.floats(state, head.returned)[cell] += 1.0
        fade = rt.region(state, head.fades, np.int64)[cell >> CLASS_BITS]
        count = rt.smaller(_ONE + ((word >> _COUNT_SHIFT & _MOST_COUNT) * fade >> 16), _MOST_COUNT)
        kind = rt.region(state, head.gap_classes, np.int64)[cell >> CLASS_BITS]
        kind += rt.smaller(rt.highest_bit(count // _ONE), COUNTS - 1)
    _words(state)[2 * file] = head.now << _TICK_SHIFT | count << _COUNT_SHIFT | kind << 1
    rt.ints(state, head.waiting)[kind] += 1
    return kind


@rt.step
def access(state: State, file: int) -> int:
    head, word = rt.header(state, HEADER), _words(state)[2 * file]
    kind, outcome = _classify(state, file, word), rt.select(word & 1 == 1, HIT, ADMITTED)
    if head.n_held == head.capacity:
        outcome = REFUSED
        if rt.ints(state, head.ranks)[kind] >= head.lowest:
            cell, oldest = TIES - (head.lowest & TIES), rt.ints(state, head.oldest)
            outcome = rt.signed(oldest[cell])
            _release(state, outcome, cell)
    if outcome != REFUSED:
        _hold(state, file, kind)
    head.left -= 1
    if rt.unlikely(head.left == 0):
        _begin_tick(state)
    return outcome


@rt.inline
def fetch(state: State, file: int) -> None:
    rt.prefetch(_words(state), 2 * file)


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return run_batch(access, fetch, state, files, weights, out)


@rt.step
def holds(state: State, file: int) -> bool:
    return bool(_words(state)[2 * file] & 1)


@rt.step
def forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested. What the table has learnt from it stays."""
    word = _words(state)[2 * file]
    if word:
        _end_wait(state, file, word)
        _words(state)[2 * file] = 0


@rt.step
def evict(state: State) -> int:
    head = rt.header(state, HEADER)
    if head.n_held == 0:
        return -1
    cell = TIES - (head.lowest & TIES)
    victim = rt.signed(rt.ints(state, head.oldest)[cell])
    _release(state, victim, cell)
    return victim
