"""Follow the perturbed leader (Kalai and Vempala, 2005), for a cache that fetches nothing unasked.

A file's score is its count of requests plus ``scale * u``, where u is its own permanent draw from
[0, 1). A missed file enters if there is room, or in place of a held file with a lower score.

The scale is sqrt(T / C) for a horizon T. With none, T is the least power of two that is at least C
and at least the number of requests so far.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import leaders
from regretless.kernels.eviction.protocol import HIT, REFUSED, checked_room, run_batch
from regretless.kernels.runtime import Floats, Ids, Region, State, checks

# A file's word of ``scores`` is twice its count, plus 1 if it is held.
HEADER = leaders.header(
    now=int,
    stage_end=int,  # after this request the scale rises
    scale=float,
)
MAX_HORIZON = 2**62


def first_horizon(capacity: int, horizon: int | None) -> int:
    """Return the checked horizon, or with none the first that stands in for it."""
    if horizon is None:
        return 1 << max(capacity - 1, 0).bit_length()
    return checks.whole_number("horizon", horizon, least=1, most=MAX_HORIZON)


def new_state(n_files: int, capacity: float, *, horizon: int | None = None, seed: int = 0) -> State:
    room = checked_room(n_files, capacity)
    length = first_horizon(room.slots, horizon)
    state = leaders.new_state("FTPL", HEADER, room, seed, withdraws=True)
    head = rt.view_header(state, HEADER)
    head.scale = math.sqrt(length / max(room.slots, 1))
    head.stage_end = length if horizon is None and room.slots else MAX_HORIZON
    return state


def contents(state: State) -> Floats:
    words = rt.view_region(state, rt.view_header(state, HEADER).scores, np.int64)
    return np.asarray(words & 1, float)


@rt.inline
def _words(state: State) -> Region:
    return rt.region(state, rt.header(state, HEADER).scores, np.int64)


@rt.inline
def _score(state: State, file: int) -> float:
    head = rt.header(state, HEADER)
    return float((_words(state)[file] >> 1) + head.scale * rt.uniform(head.salt, file))


@rt.internal
def _offer(state: State, file: int, score: float) -> int:
    outcome = leaders.offer(state, file, score, _score)
    _words(state)[file] += outcome != REFUSED
    if outcome >= 0:
        _words(state)[outcome] -= 1
    return outcome


@rt.step
def access(state: State, file: int) -> int:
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
def fetch(state: State, file: int) -> None:
    rt.prefetch(_words(state), file)


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return run_batch(access, fetch, state, files, weights, out)


@rt.step
def holds(state: State, file: int) -> bool:
    return bool(_words(state)[file] & 1)


@rt.step
def forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested. Its draw stays."""
    if holds(state, file):
        leaders.withdraw(state, rt.signed(leaders.heap(state)[2][file]))
    _words(state)[file] = 0


@rt.step
def evict(state: State) -> int:
    victim = leaders.withdraw_lowest(state, _score)
    if victim >= 0:
        _words(state)[victim] -= 1
    return victim
