"""Greedy dual size frequency (Cherkasova, 1998), with libCacheSim's counts.

A request gives its file the priority L + count * 10^6 / size. The lowest priority is evicted, the
least recent among equals, and becomes the level L. The newcomer competes too.

A file's priority and time only rise, so a hit leaves its heap entry alone, as a lower bound that
is brought up to date when it reaches the top. The heap has four children to a node, on one cache
line. Priorities are positive, so their bits compare as integers.
"""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol
from regretless.kernels.eviction.protocol import HIT, REFUSED, size_of
from regretless.kernels.runtime import Floats, Ids, Region, State

HEADER = protocol.sized_header(
    records=int,  # region, three words a file: its count (0 unless held), priority and time
    keys=int,  # region, two words a node: a priority and a time. Unused nodes have _NEVER.
    files=int,  # region: each node's file
    end=int,  # the first unused node
    load=int,
    now=int,
    level=float,
)
_ROOT: Any = np.int64(3)  # so that the children of node n, from 4 * n - 8, begin a cache line
_NEVER: Any = np.int64(2**63 - 1)
_SCALE = 1e6


def new_state(n_files: int, capacity: float, *, sizes: ArrayLike | None = None) -> State:
    room = protocol.checked_room(n_files, capacity, sizes)
    n_nodes = int(_ROOT) + room.slots + 4
    heap = {"keys": (np.int64, 2 * n_nodes), "files": (np.int32, n_nodes)}
    state = protocol.sized_state("gdsf", HEADER, room, records=(np.int64, 3 * room.n_files), **heap)
    head = rt.view_header(state, HEADER)
    head.end = _ROOT
    rt.view_region(state, head.keys, np.int64)[:] = _NEVER
    return state


def contents(state: State) -> Floats:
    counts = rt.view_region(state, rt.view_header(state, HEADER).records, np.int64)[::3]
    return np.asarray(counts > 0, np.float64)


@rt.inline
def _records(state: State) -> Region:
    return rt.region(state, rt.header(state, HEADER).records, np.int64)


@rt.inline
def _heap(state: State) -> tuple[Region, Region]:
    head = rt.header(state, HEADER)
    return rt.region(state, head.keys, np.int64), rt.region(state, head.files, np.int32)


@rt.inline
def _before(priority: int, time: int, other_priority: int, other_time: int) -> bool:
    return bool(priority - (time < other_time) < other_priority)


@rt.inline
def _lower(keys: Region, one: int, other: int) -> int:
    """Return the node with the lower key."""
    first = _before(keys[2 * one], keys[2 * one + 1], keys[2 * other], keys[2 * other + 1])
    return rt.select(first, one, other)


@rt.inline
def _rise(state: State, hole: int, priority: int, time: int, file: int) -> None:
    """Put an entry in a hole, or as far above it as it belongs."""
    keys, files = _heap(state)
    while hole > _ROOT:
        parent = (hole >> 2) + 2
        if not _before(priority, time, keys[2 * parent], keys[2 * parent + 1]):
            break
        keys[2 * hole], keys[2 * hole + 1] = keys[2 * parent], keys[2 * parent + 1]
        files[hole], hole = files[parent], parent
    keys[2 * hole], keys[2 * hole + 1], files[hole] = priority, time, file


@rt.internal
def _replace_top(state: State, priority: int, time: int, file: int) -> None:
    """Move the hole at the top down to a leaf, near which most entries belong, and fill it."""
    keys, files = _heap(state)
    hole, end = _ROOT, rt.header(state, HEADER).end
    while 4 * hole - 8 < end:
        first = 4 * hole - 8
        child = _lower(keys, _lower(keys, first, first + 1), _lower(keys, first + 2, first + 3))
        keys[2 * hole], keys[2 * hole + 1] = keys[2 * child], keys[2 * child + 1]
        files[hole], hole = files[child], child
    _rise(state, hole, priority, time, file)
    for node in range(_ROOT, _ROOT + 5):  # the next two victims are among these
        rt.prefetch(_records(state), 3 * files[node] + 1)


@rt.inline
def _drop_top(state: State) -> int:
    """Evict the file at the top of the heap, and return it."""
    head, (keys, files) = rt.header(state, HEADER), _heap(state)
    victim = rt.signed(files[_ROOT])
    last = head.end = head.end - 1
    priority, keys[2 * last] = keys[2 * last], _NEVER
    if last > _ROOT:
        _replace_top(state, priority, keys[2 * last + 1], rt.signed(files[last]))
    head.load -= size_of(state, victim)
    _records(state)[3 * victim] = 0
    return victim


@rt.inline
def _lowest_priority(state: State) -> int:
    """Bring the top of the heap up to date, and return its priority."""
    records, (keys, files) = _records(state), _heap(state)
    while records[3 * files[_ROOT] + 2] != keys[2 * _ROOT + 1]:
        file = rt.signed(files[_ROOT])
        _replace_top(state, records[3 * file + 1], records[3 * file + 2], file)
    return rt.signed(keys[2 * _ROOT])


@rt.step
def access(state: State, file: int) -> int:
    head, records, size = rt.header(state, HEADER), _records(state), size_of(state, file)
    priority: Any = np.float64(head.level + (records[3 * file] + 1) * _SCALE / size).view(np.int64)
    head.now += 1
    records[3 * file + 1], records[3 * file + 2] = priority, head.now
    if records[3 * file]:
        records[3 * file] += 1
        return HIT
    if size > head.capacity:
        return REFUSED
    count = rt.signed(0)
    while head.load + size > head.capacity:
        lowest = _lowest_priority(state)
        head.level = np.int64(min(lowest, priority)).view(np.float64)
        if priority < lowest:
            return protocol.miss_outcome(state, False, count)
        count = protocol.note_eviction(state, count, _drop_top(state))
    records[3 * file] = 1
    head.load, head.end = head.load + size, head.end + 1
    _rise(state, head.end - 1, priority, head.now, file)
    return protocol.miss_outcome(state, True, count)


@rt.inline
def _fetch(state: State, file: int) -> None:
    rt.prefetch(_records(state), 3 * file)
    rt.prefetch(_records(state), 3 * file + 2)
    protocol.fetch_size(state, file)


@rt.step
def evict(state: State) -> int:
    head = rt.header(state, HEADER)
    if head.load == 0:
        return -1
    head.level = np.int64(_lowest_priority(state)).view(np.float64)
    return _drop_top(state)


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return protocol.run_batch(access, _fetch, state, files, weights, out)


@rt.step
def holds(state: State, file: int) -> bool:
    return bool(_records(state)[3 * file])


@rt.step
def forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested. For a held file this is O(C)."""
    if holds(state, file):
        files, node = _heap(state)[1], _ROOT
        while files[node] != file:
            node += 1
        _rise(state, node, rt.signed(0), rt.signed(0), file)
        _drop_top(state)


@rt.step
def resize(state: State, file: int, size: int) -> None:
    if size != size_of(state, file):
        forget(state, file)
        rt.region(state, rt.header(state, HEADER).sizes, np.int64)[file] = size
