"""Follow the perturbed leader (Kalai and Vempala, 2005), for a cache that fetches nothing unasked.

A file's score is its count of requests plus ``scale * u``, where u is its own permanent draw from
[0, 1). A missed file enters if there is room, or in place of a held file with a lower score.

The scale is sqrt(T / C) for a horizon T. With none, T is the least power of two that is at least C
and at least the number of requests so far.

Scores never fall, so a hit leaves its heap entry alone, as a lower bound that is brought up to
date when it reaches the top.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.protocol import (
    ADMITTED,
    HIT,
    REFUSED,
    Kernels,
    checked_room,
    run_batch,
)
from regretless.kernels.runtime import Floats, Ids, Region, State, checks

HEADER = rt.record_type(
    words=int,  # region: twice each file's count, plus 1 if it is held
    nodes=int,  # region: where each held file is in the heap
    keys=int,  # regions: a binary min-heap of lower bounds on scores, and whose they are
    files=int,
    capacity=int,
    n_held=int,
    now=int,
    stage_end=int,  # after this request the scale rises
    salt=int,
    scale=float,
    bar=float,  # a missed file needs more than this to be considered
)
MAX_HORIZON = 2**62


def first_horizon(capacity: int, horizon: int | None) -> int:
    """Return the checked horizon, or with none the first that stands in for it."""
    if horizon is None:
        return 1 << max(capacity - 1, 0).bit_length()
    return checks.whole_number("horizon", horizon, least=1, most=MAX_HORIZON)


def ftpl_state(
    n_files: int, capacity: float, *, horizon: int | None = None, seed: int = 0
) -> State:
    """Return an empty cache."""
    room = checked_room(n_files, capacity)
    length, salt = first_horizon(room.slots, horizon), rt.uniform_salt(seed)
    state = rt.Layout(
        HEADER,
        words=(np.int64, room.n_files),
        nodes=(np.int32, room.n_files),
        keys=(np.float64, room.slots),
        files=(np.int32, room.slots),
    ).new("FTPL", rt.kind_tag("ftpl"), room.n_files)
    head = rt.view_header(state, HEADER)
    head.capacity, head.salt = room.slots, salt
    head.scale = math.sqrt(length / max(room.slots, 1))
    head.stage_end = length if horizon is None and room.slots else MAX_HORIZON
    head.bar = 0.0 if room.slots else math.inf
    return state


def ftpl_contents(state: State) -> Floats:
    """Return 1 for each file held and 0 for the others."""
    return np.asarray(
        rt.view_region(state, rt.view_header(state, HEADER).words, np.int64) & 1, float
    )


@rt.inline
def _words(state: State) -> Region:
    return rt.region(state, rt.header(state, HEADER).words, np.int64)


@rt.inline
def _heap(state: State) -> tuple[Region, Region, Region]:
    head = rt.header(state, HEADER)
    files, nodes = rt.region(state, head.files, np.int32), rt.region(state, head.nodes, np.int32)
    return rt.region(state, head.keys, np.float64), files, nodes


@rt.inline
def _score(state: State, file: int) -> float:
    head = rt.header(state, HEADER)
    return float((_words(state)[file] >> 1) + head.scale * rt.uniform(head.salt, file))


@rt.internal
def _settle(state: State, hole: int, key: float, file: int) -> None:
    """Put an entry in a hole of the heap, or as far above or below it as it belongs."""
    (keys, files, nodes), size = _heap(state), rt.header(state, HEADER).n_held
    while True:
        other = (hole - 1) >> 1
        if hole == 0 or keys[other] <= key:
            other = 2 * hole + 1
            if other + 1 < size:
                other += keys[other + 1] < keys[other]
            if other >= size or keys[other] >= key:
                break
        keys[hole], files[hole], nodes[files[other]] = keys[other], files[other], hole
        hole = other
    keys[hole], files[hole], nodes[file] = key, file, hole


@rt.internal
def _offer(state: State, file: int, score: float) -> int:
    """Let in a missed file if there is a free slot, or if it beats the lowest score."""
    head, (keys, files, _) = rt.header(state, HEADER), _heap(state)
    if head.n_held < head.capacity:
        head.n_held += 1
        _words(state)[file] += 1
        _settle(state, head.n_held - 1, score, file)
        return ADMITTED
    outcome = REFUSED
    while outcome == REFUSED and score > keys[0]:
        top = rt.signed(files[0])
        key = _score(state, top)
        if key == keys[0]:
            _words(state)[top] -= 1
            _words(state)[file] += 1
            outcome, key, top = top, score, file
        _settle(state, rt.signed(0), key, top)
    head.bar = keys[0]
    return outcome


@rt.step
def ftpl_access(state: State, file: int) -> int:
    """Serve one checked request and return its outcome."""
    head = rt.header(state, HEADER)
    head.now += 1
    if rt.unlikely(head.now > head.stage_end):
        head.stage_end *= 2
        head.scale = math.sqrt(head.stage_end / head.capacity)
    _words(state)[file] += 2
    held, score = _words(state)[file] & 1, _score(state, file)
    if rt.unlikely((score > head.bar) & (held == 0)):
        return _offer(state, file, score)
    return HIT if held else REFUSED


@rt.inline
def ftpl_fetch(state: State, file: int) -> None:
    """Prefetch what a request for this file will read."""
    rt.prefetch(_words(state), file)


@rt.kernel
def ftpl_run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve checked requests and return their utility."""
    return run_batch(ftpl_access, ftpl_fetch, state, files, weights, out)


@rt.step
def ftpl_holds(state: State, file: int) -> bool:
    """Return whether a file is held."""
    return bool(_words(state)[file] & 1)


@rt.step
def ftpl_forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested. Its draw stays."""
    head, (keys, files, nodes) = rt.header(state, HEADER), _heap(state)
    if ftpl_holds(state, file):
        last = head.n_held = head.n_held - 1
        head.bar = 0.0
        if nodes[file] < last:
            _settle(state, rt.signed(nodes[file]), keys[last], rt.signed(files[last]))
    _words(state)[file] = 0


KERNELS = Kernels("ftpl", ftpl_state, ftpl_access, ftpl_run, ftpl_holds, ftpl_contents, ftpl_forget)
