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

from regretless.kernels.eviction.protocol import (
    ADMITTED,
    HIT,
    REFUSED,
    Kernels,
    checked_room,
    run_batch,
)
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.bits import uniform, uniform_salt
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.kernels.runtime.hints import prefetch, unlikely
from regretless.kernels.runtime.jit import inline, internal, kernel, step
from regretless.kernels.runtime.memory import (
    Layout,
    Region,
    State,
    header,
    kind_tag,
    record_type,
    region,
    view_header,
    view_region,
    whole,
)

HEADER = record_type(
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
    length, salt = first_horizon(room.slots, horizon), uniform_salt(seed)
    state = Layout(
        HEADER,
        words=(np.int64, room.n_files),
        nodes=(np.int32, room.n_files),
        keys=(np.float64, room.slots),
        files=(np.int32, room.slots),
    ).new("FTPL", kind_tag("ftpl"), room.n_files)
    head = view_header(state, HEADER)
    head.capacity, head.salt = room.slots, salt
    head.scale = math.sqrt(length / max(room.slots, 1))
    head.stage_end = length if horizon is None and room.slots else MAX_HORIZON
    head.bar = 0.0 if room.slots else math.inf
    return state


def ftpl_contents(state: State) -> Floats:
    """Return 1 for each file held and 0 for the others."""
    return np.asarray(view_region(state, view_header(state, HEADER).words, np.int64) & 1, float)


@inline
def _words(state: State) -> Region:
    return region(state, header(state, HEADER).words, np.int64)


@inline
def _heap(state: State) -> tuple[Region, Region, Region]:
    head = header(state, HEADER)
    files, nodes = region(state, head.files, np.int32), region(state, head.nodes, np.int32)
    return region(state, head.keys, np.float64), files, nodes


@inline
def _score(state: State, file: int) -> float:
    head = header(state, HEADER)
    return float((_words(state)[file] >> 1) + head.scale * uniform(head.salt, file))


@internal
def _settle(state: State, hole: int, key: float, file: int) -> None:
    """Put an entry in a hole of the heap, or as far above or below it as it belongs."""
    (keys, files, nodes), size = _heap(state), header(state, HEADER).n_held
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


@internal
def _offer(state: State, file: int, score: float) -> int:
    """Let in a missed file if there is a free slot, or if it beats the lowest score."""
    head, (keys, files, _) = header(state, HEADER), _heap(state)
    if head.n_held < head.capacity:
        head.n_held += 1
        _words(state)[file] += 1
        _settle(state, head.n_held - 1, score, file)
        return ADMITTED
    outcome = REFUSED
    while outcome == REFUSED and score > keys[0]:
        top = whole(files[0])
        key = _score(state, top)
        if key == keys[0]:
            _words(state)[top] -= 1
            _words(state)[file] += 1
            outcome, key, top = top, score, file
        _settle(state, whole(0), key, top)
    head.bar = keys[0]
    return outcome


@step
def ftpl_access(state: State, file: int) -> int:
    """Serve one checked request and return its outcome."""
    head = header(state, HEADER)
    head.now += 1
    if unlikely(head.now > head.stage_end):
        head.stage_end *= 2
        head.scale = math.sqrt(head.stage_end / head.capacity)
    _words(state)[file] += 2
    held, score = _words(state)[file] & 1, _score(state, file)
    if unlikely((score > head.bar) & (held == 0)):
        return _offer(state, file, score)
    return HIT if held else REFUSED


@inline
def ftpl_fetch(state: State, file: int) -> None:
    """Prefetch what a request for this file will read."""
    prefetch(_words(state), file)


@kernel
def ftpl_run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve checked requests and return their utility."""
    return run_batch(ftpl_access, ftpl_fetch, state, files, weights, out)


@step
def ftpl_holds(state: State, file: int) -> bool:
    """Return whether a file is held."""
    return bool(_words(state)[file] & 1)


@step
def ftpl_forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested. Its draw stays."""
    head, (keys, files, nodes) = header(state, HEADER), _heap(state)
    if ftpl_holds(state, file):
        last = head.n_held = head.n_held - 1
        head.bar = 0.0
        if nodes[file] < last:
            _settle(state, whole(nodes[file]), keys[last], whole(files[last]))
    _words(state)[file] = 0


KERNELS = Kernels("ftpl", ftpl_state, ftpl_access, ftpl_run, ftpl_holds, ftpl_contents, ftpl_forget)
