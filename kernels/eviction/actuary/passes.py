"""The work of Actuary's step, done to a chunk of requests in passes.

They serve requests within one tick, while the guard is off. Classes do not depend on what
the cache holds, so the first pass gives them all, and the second's branch on whether a file
enters resolves soon. A second pass with no branch is slower wherever few files enter.

Many processors let no load pass a store whose address is unknown. So each loop reads the next
request's addresses before it stores to this one's, and is a function with registers of its own.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary import admission, classes, guard, slots
from regretless.kernels.eviction.actuary.layout import (
    BUFFER,
    CHUNK,
    ENTRY_RANKS,
    HEADER,
    SIZE,
    SLOT,
    WEIGHT,
)
from regretless.kernels.runtime import Floats, Ids, Region, State

# The buffer's columns. _FILES reaches into the next chunk, for prefetching.
_CELLS, _KINDS, _LEADS, _NEW_LEADS, _FOUND, _FILES = range(0, 6 * CHUNK, CHUNK)


@rt.inline
def _read(state: State, column: int, t: int) -> int:
    return rt.signed(rt.ints(state, BUFFER)[rt.unsigned(column + t)])


@rt.inline
def _write(state: State, column: int, t: int, value: int) -> None:
    rt.ints(state, BUFFER)[rt.unsigned(column + t)] = value


@rt.internal
def _classify(state: State, count: int) -> None:
    head = rt.header(state, HEADER)
    records, now, coming = rt.ints(state, head.records), head.now, _read(state, _FILES, 0)
    for t in range(count):
        file, coming = coming, _read(state, _FILES + 1, t)
        rt.prefetch(records, 3 * _read(state, _FILES + rt.NEAR, t) + SLOT)
        cell, kind = classes.classify(state, records, file, now, rt.signed(0))
        _write(state, _LEADS, t, guard.add_one(records, file))
        _write(state, _CELLS, t, cell)
        _write(state, _KINDS, t, kind)


@rt.inline
def _look_up(state: State, records: Region, t: int, file: int) -> tuple[int, int, int]:
    """Tally a classified request. Return its file's slot, new class and worth."""
    slot, kind = rt.signed(records[rt.unsigned(3 * file + SLOT)]), _read(state, _KINDS, t)
    cell = _read(state, _CELLS, t)
    worth = rt.signed(rt.ints(state, ENTRY_RANKS)[rt.unsigned(kind)])
    rt.prefetch_far(records, 3 * _read(state, _FILES + CHUNK, t) + SLOT)
    classes.tally(state, cell, kind)
    _write(state, _FOUND, t, slot)
    return slot, kind, worth


@rt.internal
def _fill(state: State, count: int) -> int:
    """Serve requests while there is a free slot, and return how many."""
    head, cells, t = rt.header(state, HEADER), slots.cells(state), 0
    records, owners = rt.ints(state, head.records), rt.ints(state, head.owners)
    n_held, coming = head.n_held, _read(state, _FILES, 0)
    while t < count and n_held < head.capacity:
        file, coming = coming, _read(state, _FILES + 1, t)
        level = _read(state, _LEADS, t)
        slot, kind, _ = _look_up(state, records, t, file)
        guard.note_rise(state, level)
        n_held += slot == 0
        owners[rt.unsigned(rt.select(slot == 0, n_held, 0))] = file
        slot = rt.select(slot == 0, n_held, slot)
        records[rt.unsigned(3 * file + SLOT)], cells[rt.unsigned(slot)] = slot, kind
        t += 1
    head.n_held = head.used = n_held
    return t


@rt.internal
def _place(state: State, begin: int, count: int) -> None:
    """Serve requests in a full cache."""
    head, cells = rt.header(state, HEADER), slots.cells(state)
    records, owners = rt.ints(state, head.records), rt.ints(state, head.owners)
    bar, spare, cell = slots.candidate(state, head.n_pooled)
    victim, coming = owners[rt.unsigned(spare)], _read(state, _FILES, begin)
    for t in range(begin, count):
        file, coming = coming, _read(state, _FILES + 1, t)
        level = _read(state, _LEADS, t)
        slot, kind, worth = _look_up(state, records, t, file)
        guard.note_rise(state, level)
        cells[rt.unsigned(slot)] = kind
        if worth - (slot << 32) < bar:  # a hit, or a file that is worth too little
            continue
        if rt.unlikely(cells[rt.unsigned(spare)] != cell):
            spare = slots.take_victim(state, worth)
            victim = rt.select(spare != 0, owners[rt.unsigned(spare)], np.int32(file))
        else:
            head.n_pooled -= 1
        records[rt.unsigned(3 * victim + SLOT)] = 0
        records[rt.unsigned(3 * file + SLOT)] = spare
        owners[rt.unsigned(spare)], cells[rt.unsigned(spare)] = file, kind
        bar, spare, cell = slots.candidate(state, head.n_pooled)
        victim = owners[rt.unsigned(spare)]


@rt.inline
def serve_even(state: State, count: int) -> int:
    """Serve the buffer's first requests in an even state, and return how many: all."""
    head, buffer = rt.header(state, HEADER), rt.ints(state, BUFFER)
    theta, n_levels, deficit = np.int32(head.theta), head.n_levels, np.int32(0)
    _classify(state, count)
    for t in range(count):
        lead = buffer[rt.unsigned(_LEADS + t)]
        deficit = np.int32(deficit + (lead > theta))
        _write(state, _LEADS, t, guard.within_window(lead, n_levels))
    _place(state, _fill(state, count) if head.n_held < head.capacity else 0, count)
    for t in range(count):
        deficit = np.int32(deficit - (buffer[rt.unsigned(_FOUND + t)] != 0))
    head.deficit, head.cost = head.deficit + deficit, head.cost + count
    return count


@rt.internal
def _classify_uneven(state: State, count: int) -> int:
    """Stop early if a review of the guard is due, and return how many requests are classified."""
    head, t = rt.in_registers(rt.header(state, HEADER)), 0
    records, details = rt.ints(state, head.records), rt.floats(state, head.details)
    sizes, coming = rt.region(state, head.details, np.int64), _read(state, _FILES, 0)
    while t < count and head.unreviewed < head.cacheful:
        file, coming = coming, _read(state, _FILES + 1, t)
        near = _read(state, _FILES + rt.NEAR, t)
        rt.prefetch(records, 3 * near + SLOT)
        rt.prefetch(details, 4 * near)
        by_size = classes.size_class(sizes[rt.unsigned(4 * file + SIZE)], head.mean_size)
        cell, kind = classes.classify(state, records, file, head.now, by_size)
        before, after = guard.add_gain(records, details, head, file)
        _write(state, _CELLS, t, cell)
        _write(state, _KINDS, t, kind)
        _write(state, _LEADS, t, before)
        _write(state, _NEW_LEADS, t, after)
        t += 1
    kept = rt.header(state, HEADER)
    kept.cost, kept.unreviewed = head.cost, head.unreviewed
    return t


@rt.internal
def _place_uneven(state: State, count: int) -> None:
    head, cells = rt.header(state, HEADER), slots.cells(state)
    records, details = rt.ints(state, head.records), rt.region(state, head.details, np.int64)
    coming, bar = _read(state, _FILES, 0), slots.candidate(state, head.n_pooled)[0]
    free = head.capacity - head.used
    for t in range(count):
        file, coming = coming, _read(state, _FILES + 1, t)
        size, value = details[rt.unsigned(4 * file + SIZE)], admission.value_of(details, file)
        rt.prefetch_far(details, 4 * _read(state, _FILES + CHUNK, t))
        slot, kind, worth = _look_up(state, records, t, file)
        cells[rt.unsigned(slot)] = kind
        if rt.select(size <= free, slots.EMPTY_RANK, worth + value) - (slot << 32) >= bar:
            if size <= head.capacity:
                admission.admit(state, file, kind, size, value, False)
            bar, free = slots.candidate(state, head.n_pooled)[0], head.capacity - head.used


@rt.internal
def _weigh(state: State, count: int) -> None:
    """Bring the guard's tally and deficit up to date."""
    head, loads = rt.in_registers(rt.header(state, HEADER)), guard.loads_of(state)
    sizes, details = rt.region(state, head.details, np.int64), rt.floats(state, head.details)
    coming = _read(state, _LEADS, 0), _read(state, _NEW_LEADS, 0)
    for t in range(count):
        (before, after), file = coming, _read(state, _FILES, t)
        coming = _read(state, _LEADS + 1, t), _read(state, _NEW_LEADS + 1, t)
        size, weight = sizes[rt.unsigned(4 * file + SIZE)], details[rt.unsigned(4 * file + WEIGHT)]
        head.deficit += weight * (int(before > head.theta) - int(_read(state, _FOUND, t) != 0))
        guard.weigh(loads, head, before, -size)
        guard.weigh(loads, head, after, size)
    kept = rt.header(state, HEADER)
    kept.above, kept.deficit = head.above, head.deficit


@rt.inline
def serve_uneven(state: State, count: int) -> int:
    """Serve some of the buffer's first requests in an uneven state, and return how many."""
    count = _classify_uneven(state, count)
    _place_uneven(state, count)
    _weigh(state, count)
    return count


@rt.inline
def read_ids(state: State, files: Ids, begin: int) -> int:
    """Copy the coming ids to the buffer. Return how many make the next chunk."""
    left = len(files) - begin
    count: int = rt.smaller(rt.smaller(left, rt.header(state, HEADER).left), CHUNK)
    for t in range(rt.smaller(left, count + CHUNK)):
        _write(state, _FILES, t, files[rt.unsigned(begin + t)])
    return count


@rt.inline
def report(state: State, count: int, weights: Floats, out: Floats, begin: int) -> float:
    """Write the served requests' hits to ``out``, and return their utility."""
    buffer, hits, total = rt.ints(state, BUFFER), np.int32(0), 0.0
    for t in range(count if len(out) else 0):
        out[rt.unsigned(begin + t)] = rt.smaller(buffer[rt.unsigned(_FOUND + t)], np.int32(1))
    if len(weights) == 0:
        for t in range(count):
            hits = np.int32(hits + (buffer[rt.unsigned(_FOUND + t)] != 0))
        return float(hits)
    for t in range(count):
        rt.prefetch_far(weights, _read(state, _FILES + CHUNK, t))
        weight = weights[rt.unsigned(_read(state, _FILES, t))]
        total += weight * rt.smaller(_read(state, _FOUND, t), 1)
    return total
