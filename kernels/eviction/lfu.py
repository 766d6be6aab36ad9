"""LFU as follow-the-leader: hold the C files most requested so far, ties to the most recent.

Counts outlive eviction, and only the requested file can enter. The lowest count in the cache,
``floor``, never falls. Only the files at that count are kept in order, in a ring by last request;
a hit leaves a stale entry there. When the ring runs out, a scan of the cache finds the next floor.
Reaching floor k takes k * C requests, which pay for the scans.
"""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.protocol import ADMITTED, HIT, REFUSED, checked_room, filled_state
from regretless.kernels.runtime import Floats, Ids, Region, State, checks

LFU = rt.kind_tag("lfu")
HEADER = rt.record_type(
    records=int,  # region, two words a file: 2 * count + 1 if held, and its last request's time
    members=int,  # region: the file in each slot of the cache
    ring=int,  # region: the slots whose files were at the floor, oldest first
    heap=int,  # regions: scratch for sorting the ring
    heap_slots=int,
    capacity=int,
    n_held=int,
    now=int,
    floor=int,  # in the form of a held file's first word
    front=int,
    n_ring=int,
)


def lfu_state(n_files: int, capacity: int, start: str | ArrayLike = "empty") -> State:
    """Return the state that ``lfu_step`` works on.

    ``start`` is "empty", or 1 for each file held and 0 for the others. All counts begin at 0,
    and lower ids leave first.
    """
    room = checked_room(n_files, capacity)
    n_files, capacity = room.n_files, room.slots
    regions = dict.fromkeys(["members", "ring", "heap_slots"], (np.int32, capacity))
    words = {"records": (np.int64, 2 * n_files), "heap": (np.int64, capacity)}
    state = filled_state("lfu", HEADER, n_files, **words, **regions)
    head = rt.view_header(state, HEADER)
    head.capacity = capacity
    contents = checks.start_contents(start, n_files, capacity, whole=True)
    if contents is not None:
        held = np.flatnonzero(contents)
        records = rt.view_region(state, head.records, np.int64)
        records[2 * held], records[2 * held + 1] = 1, np.arange(len(held))
        rt.view_region(state, head.members, np.int32)[: len(held)] = held
        head.n_held = head.now = len(held)
    return state


def contents(state: State) -> Floats:
    records = rt.view_region(state, rt.view_header(state, HEADER).records, np.int64)
    return np.asarray(records[::2] & 1, np.float64)


@rt.inline
def _files(state: State) -> tuple[Region, Region]:
    head = rt.header(state, HEADER)
    return rt.region(state, head.records, np.int64), rt.region(state, head.members, np.int32)


@rt.inline
def _raise_floor(state: State) -> None:
    """Find the lowest count in the cache, and fill the ring with its slots."""
    head, (records, members) = rt.header(state, HEADER), _files(state)
    times = rt.region(state, head.heap, np.int64)
    slots = rt.region(state, head.heap_slots, np.int32)
    floor, size = records[2 * members[0]], 0
    for slot in range(head.capacity):
        word = records[2 * members[slot]]
        if word < floor:
            floor, size = word, 0
        if word == floor:
            rt.heap_push(times, slots, size, records[2 * members[slot] + 1], slot)
            size += 1
    head.floor, head.front, head.n_ring = floor, 0, size
    for place in range(size):
        rt.region(state, head.ring, np.int32)[place] = slots[0]
        size -= 1
        rt.heap_replace(times, slots, size, times[size], slots[size])


@rt.internal
def _admit(state: State, file: int) -> int:
    """Let in a missed file if there is a free slot, or if its count has reached the lowest."""
    head, (records, members) = rt.header(state, HEADER), _files(state)
    ring, word = rt.region(state, head.ring, np.int32), records[2 * file] + 1
    if head.n_held < head.capacity:
        members[head.n_held], records[2 * file] = file, word
        head.n_held += 1
        return ADMITTED
    while head.capacity and word >= head.floor:
        if head.n_ring == 0:
            _raise_floor(state)
            continue
        slot = ring[head.front]
        head.front = 0 if head.front + 1 == head.capacity else head.front + 1
        head.n_ring -= 1
        if head.front + 16 < head.capacity:  # two steps of the way to later victims
            rt.prefetch(members, ring[head.front + 16])
            rt.prefetch(records, 2 * members[ring[head.front + 8]])
        victim = rt.signed(members[slot])
        if records[2 * victim] == head.floor:
            records[2 * victim] -= 1
            members[slot], records[2 * file] = file, word
            if word == head.floor:
                back = head.front + head.n_ring
                ring[back - head.capacity if back >= head.capacity else back] = slot
                head.n_ring += 1
            return victim
    return REFUSED


@rt.inline
def _count(state: State, file: int) -> tuple[bool, int]:
    """Serve a request. Return whether it hit, and its outcome if it did not."""
    head, records = rt.header(state, HEADER), _files(state)[0]
    word = records[2 * file] = records[2 * file] + 2
    records[2 * file + 1] = head.now
    head.now += 1
    hit = word & 1
    if rt.unlikely((word + 1) * (1 - hit) > head.floor - 1 + hit):  # a miss at or above the floor
        return False, _admit(state, rt.signed(file))
    return bool(hit), REFUSED


@rt.step
def access(state: State, file: int) -> int:
    hit, outcome = _count(state, file)
    return rt.select(hit, HIT, outcome)


@rt.step
def lfu_step(state: State, file: int) -> bool:
    """Serve one request and return whether it hit."""
    return _count(state, rt.checked_file(state, LFU, file))[0]


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    records, total = _files(state)[0], 0.0
    for t in range(len(files)):
        file, coming = files[rt.unsigned(t)], rt.look_ahead(records, 2, files, t)
        total += rt.weight_of(weights, file, coming) * rt.record(out, t, _count(state, file)[0])
    return total


@rt.step
def holds(state: State, file: int) -> bool:
    return bool(_files(state)[0][2 * file] & 1)


@rt.inline
def _vacate(state: State, slot: int) -> int:
    head, (records, members) = rt.header(state, HEADER), _files(state)
    file, head.n_held = rt.signed(members[slot]), head.n_held - 1
    members[slot] = members[head.n_held]
    records[2 * file] -= 1
    head.floor = head.n_ring = 0  # the free slot may go to a file of any count
    return file


@rt.step
def forget(state: State, file: int) -> None:
    """For a held file this is O(C)."""
    (records, members), slot = _files(state), rt.signed(0)
    if holds(state, file):
        while members[slot] != file:
            slot += 1
        _vacate(state, slot)
    records[2 * file] = records[2 * file + 1] = 0


@rt.step
def evict(state: State) -> int:
    """This is O(C)."""
    (records, members), n_held, best = _files(state), rt.header(state, HEADER).n_held, rt.signed(0)
    for slot in range(n_held):
        this, low = 2 * members[slot], 2 * members[best]
        if (records[this], records[this + 1]) < (records[low], records[low + 1]):
            best = slot
    return _vacate(state, best) if n_held else -1


new_state = lfu_state
