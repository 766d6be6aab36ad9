"""The work of Actuary's step, done to a chunk of requests in three passes.

They serve an even state, within one tick, while the guard is off. Classes do not depend on what
the cache holds, so only the last pass has a branch that is hard to predict, and it resolves soon.

Many processors let no load pass a store whose address is unknown. So each loop reads the next
request's addresses before it stores to this one's, and is a function with registers of its own.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary import classes, guard, slots
from regretless.kernels.eviction.actuary.layout import BUFFER, CHUNK, HEADER, ENTRY_RANKS, SLOT, ints
from regretless.kernels.runtime import Floats, Ids, State

# The buffer's columns. _FILES reaches into the next chunk, for prefetching.
_CELLS, _KINDS, _LEADS, _FOUND, _FILES = range(0, 5 * CHUNK, CHUNK)


@rt.inline
def _read(state: State, column: int, t: int) -> int:
    return rt.signed(ints(state, BUFFER)[rt.unsigned(column + t)])


@rt.inline
def _write(state: State, column: int, t: int, value: int) -> None:
    ints(state, BUFFER)[rt.unsigned(column + t)] = value


@rt.internal
def _classify(state: State, count: int) -> None:
    head = rt.header(state, HEADER)
    records, now, coming = ints(state, head.records), head.now, _read(state, _FILES, 0)
    for t in range(count):
        file, coming = coming, _read(state, _FILES + 1, t)
        rt.prefetch(records, 3 * _read(state, _FILES + rt.NEAR, t) + SLOT)
        cell, kind = classes.classify(records, file, now)
        _write(state, _LEADS, t, guard.add_one(records, file))
        _write(state, _CELLS, t, cell)
        _write(state, _KINDS, t, kind)


@rt.internal
def _place(state: State, count: int) -> None:
    head, ranks, cells = rt.header(state, HEADER), ints(state, ENTRY_RANKS), slots.cells(state)
    records, owners = ints(state, head.records), ints(state, head.owners)
    top, coming = head.n_pooled, _read(state, _FILES, 0)
    bar, n_levels = slots.bar_at(state, top), head.n_levels
    for t in range(count):
        file, coming, kind = coming, _read(state, _FILES + 1, t), _read(state, _KINDS, t)
        slot, worth = rt.signed(records[rt.unsigned(3 * file + SLOT)]), ranks[rt.unsigned(kind)]
        cell, lead = _read(state, _CELLS, t), _read(state, _LEADS, t)
        rt.prefetch_far(records, 3 * _read(state, _FILES + CHUNK, t) + SLOT)
        classes.tally(state, cell, kind)
        guard.note_rise(state, n_levels, lead)
        cells[rt.unsigned(slot)] = kind
        _write(state, _FOUND, t, slot)
        if worth - (slot << 32) < bar:  # a hit, or a file that is worth too little
            continue
        if head.n_held < head.capacity:
            slot = head.used = head.n_held = head.n_held + 1
        else:
            top, slot = slots.fresh_candidate(state, cells, top)
            bar = slots.bar_at(state, top)
            if rt.unlikely(worth < bar):
                continue
            top -= 1
            bar = slots.bar_at(state, top)
            records[rt.unsigned(3 * owners[rt.unsigned(slot)] + SLOT)] = 0
        records[rt.unsigned(3 * file + SLOT)] = slot
        owners[rt.unsigned(slot)], cells[rt.unsigned(slot)] = file, kind
    head.n_pooled = top


@rt.inline
def serve_chunk(state: State, files: Ids, begin: int, count: int, out: Floats) -> int:
    """Serve ``count`` requests from ``begin``, and return the hits."""
    head = rt.header(state, HEADER)
    for t in range(rt.smaller(len(files) - begin, count + CHUNK)):
        _write(state, _FILES, t, files[rt.unsigned(begin + t)])
    _classify(state, count)
    _place(state, count)
    hits = protected = np.int32(0)
    for t in range(count):
        hits = np.int32(hits + (_read(state, _FOUND, t) != 0))
        protected = np.int32(protected + (_read(state, _LEADS, t) > np.int32(head.theta)))
    for t in range(count if len(out) else 0):
        out[rt.unsigned(begin + t)] = rt.smaller(ints(state, BUFFER)[rt.unsigned(_FOUND + t)], 1)
    head.deficit += protected - hits
    head.cost += count
    return rt.signed(hits)
