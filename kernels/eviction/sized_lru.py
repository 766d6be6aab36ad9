"""LRU that takes sizes, and can say what it evicts. ``lru.py`` is faster where neither is needed.

A ring over time has each request's file and size. A later request for the file sets that size
to 0, so the cache is the files of the longest tail of the ring that fits.

A batch does not find where that tail begins. Files stamped before ``tail`` are out and those from
``edge`` on are in, and the edge moves by a block at a time. Only a request that falls between
the two has to settle them. Between batches they are always equal.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import lru, protocol
from regretless.kernels.eviction.protocol import HIT, REFUSED
from regretless.kernels.runtime import Floats, Ids, Record, Region, State, checks

HEADER = protocol.sized_header(
    records=int,  # region, two words a file: the time of its last request (or 0), and its size
    loads=int,  # regions: the ring's sizes and files. Each has a spare place after the longest.
    files=int,
    mask=int,  # the ring's length, less 1. It grows with the files held.
    longest=int,
    now=int,
    tail=int,
    edge=int,
    load=int,  # the sum of the sizes from the edge on
)
_FIRST_LENGTH = 256
_BLOCK = 64


def new_state(
    n_files: int,
    capacity: float,
    *,
    sizes: ArrayLike | None = None,
    start: str | ArrayLike = "empty",
) -> State:
    """Return a cache that holds the files marked 1 in ``start``. Lower ids leave first."""
    room = protocol.checked_room(n_files, capacity, sizes)
    longest = max(2 << room.slots.bit_length(), 4)
    rings = {"loads": (np.int64, longest + 1), "files": (np.int32, longest + 1)}
    records = np.int64, 2 * room.n_files
    state = protocol.evicting_state("sized-lru", HEADER, room, records=records, **rings)
    head = rt.view_header(state, HEADER)
    head.mask, head.longest = min(_FIRST_LENGTH, longest) - 1, longest
    head.now = head.tail = head.edge = 1
    rt.view_region(state, head.records, np.int64)[1::2] = 1 if room.sizes is None else room.sizes
    if (first := checks.start_contents(start, room.n_files, math.inf, whole=True)) is not None:
        held = np.flatnonzero(first)
        load = len(held) if room.sizes is None else room.sizes[held].sum()
        if load > head.capacity:
            raise ValueError(f"start takes {load}, which is above the capacity {room.capacity}")
        _fill(state, held)
    return state


def from_plain_lru(plain: State) -> State:
    """Return a state with the files and the order of one that ``lru_state`` made."""
    head = rt.view_header(plain, lru.HEADER)
    state = new_state(head.n_files, head.capacity)
    held = np.flatnonzero(lru.lru_contents(plain))
    _fill(state, held[np.argsort(rt.view_region(plain, head.stamps, np.uint32)[held])])
    return state


def _fill(state: State, files: NDArray[np.intp]) -> None:
    if len(files):
        run(state, checks.as_ids(files), checks.read_only(np.empty(0)), np.empty(0))


def contents(state: State) -> Floats:
    head = rt.view_header(state, HEADER)
    return np.asarray(rt.view_region(state, head.records, np.int64)[::2] >= head.edge, float)


@rt.inline
def _regions(state: State, head: Record) -> tuple[Region, Region, Region]:
    records = rt.region(state, head.records, np.int64)
    loads = rt.region(state, head.loads, np.int64)
    return records, loads, rt.region(state, head.files, np.int32)


@rt.inline
def _settle(state: State, head: Record) -> None:
    """Bring the tail and the edge together, at the oldest file held."""
    loads = _regions(state, head)[1]
    while head.edge > head.tail and head.load + loads[(head.edge - 1) & head.mask] <= head.capacity:
        head.edge -= 1
        head.load += loads[head.edge & head.mask]
    head.tail = head.edge


@rt.internal
def _close_holes(state: State) -> None:
    """Make room in a full ring. Double it if over a quarter of it is files."""
    head = rt.header(state, HEADER)
    _settle(state, head)
    (records, loads, files), mask, now = _regions(state, head), head.mask, head.tail
    for time in range(head.tail, head.now):
        size = loads[now & mask] = loads[time & mask]
        files[now & mask] = files[time & mask]
        now += size != 0
    head.now = now
    if 4 * (now - head.tail) > mask and mask + 1 < head.longest:
        head.mask = 2 * mask + 1
    for time in range(head.tail, now):
        loads[time & head.mask], files[time & head.mask] = loads[time & mask], files[time & mask]
        records[2 * files[time & mask]] = time


@rt.inline
def _touch(state: State, head: Record, file: int) -> bool:
    """Make a file that fits the newest, and return whether it was held. Nothing is evicted."""
    records, loads, files = _regions(state, head)
    stamp, size = records[2 * file], records[2 * file + 1]
    if rt.unlikely(rt.unsigned(stamp - head.tail) < rt.unsigned(head.edge - head.tail)):
        _settle(state, head)
    hit = stamp >= head.edge
    loads[rt.select(hit, stamp & head.mask, head.longest)] = 0
    loads[head.now & head.mask], files[head.now & head.mask] = size, file
    records[2 * file] = head.now
    head.now, head.load = head.now + 1, head.load + rt.select(hit, 0, size)
    return bool(hit)


@rt.inline
def _evict_block(state: State, head: Record) -> None:
    """Move the edge on by a block, which is at most an eighth of the ring in use."""
    loads, first = _regions(state, head)[1], head.edge & head.mask
    count = min(_BLOCK, ((head.now - head.edge) >> 3) + 1, head.mask + 1 - first)
    load = 0
    for place in range(first, first + count):
        load += loads[place]
    head.tail, head.edge, head.load = head.edge, head.edge + count, head.load - load


@rt.step
def evict(state: State) -> int:
    head = rt.header(state, HEADER)
    _, loads, files = _regions(state, head)
    while head.load:
        place = head.edge & head.mask
        head.tail = head.edge = head.edge + 1
        if loads[place]:
            head.load -= loads[place]
            return rt.signed(files[place])
    return -1


@rt.step
def access(state: State, file: int) -> int:
    head = rt.header(state, HEADER)
    records, count = _regions(state, head)[0], rt.signed(0)
    if records[2 * file + 1] > head.capacity:
        return REFUSED
    if rt.unlikely(head.now - head.tail > head.mask):
        _close_holes(state)
    if _touch(state, head, file):
        return HIT
    while head.load > head.capacity:
        count = protocol.note_eviction(state, count, evict(state))
    return protocol.miss_outcome(state, True, count)


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    head = rt.in_registers(rt.header(state, HEADER))
    records, total = _regions(state, head)[0], 0.0
    for t in range(len(files)):
        file, coming = rt.signed(files[rt.unsigned(t)]), rt.look_ahead(records, 2, files, t)
        if rt.unlikely(head.now - head.tail > head.mask):
            rt.copy_record(rt.header(state, HEADER), head)
            _close_holes(state)
            rt.copy_record(head, rt.header(state, HEADER))
        hit = not rt.unlikely(records[2 * file + 1] > head.capacity) and _touch(state, head, file)
        while rt.unlikely(head.load > head.capacity):
            _evict_block(state, head)
        total += rt.weight_of(weights, file, coming) * rt.record(out, t, hit)
    _settle(state, head)
    rt.copy_record(rt.header(state, HEADER), head)
    return total


@rt.step
def holds(state: State, file: int) -> bool:
    head = rt.header(state, HEADER)
    return bool(_regions(state, head)[0][2 * file] >= head.edge)


@rt.step
def forget(state: State, file: int) -> None:
    head = rt.header(state, HEADER)
    records, loads, _ = _regions(state, head)
    if holds(state, file):
        head.load -= records[2 * file + 1]
        loads[records[2 * file] & head.mask] = 0
    records[2 * file] = 0
