"""Rounding OGA to whole files.

Each file has a permanent uniform number u, and its score is y + offset - u as of its last request.
The shelf holds the C files of highest score, except that only the requested file may enter.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import leaders
from regretless.kernels.eviction.protocol import HIT, REFUSED, checked_room, filled_state
from regretless.kernels.oga.layout import HOT, KEYS, full_key
from regretless.kernels.oga.rule import diameter, step_scale
from regretless.kernels.oga.state import oga_state
from regretless.kernels.oga.update import update
from regretless.kernels.runtime import Floats, Ids, Record, State

# A file's word of ``scores`` is 2 + its score if it is on the shelf, else 0.
SHELF = leaders.header(n_admissions=int)
(SCORES,) = rt.Layout(SHELF, scores=(np.float64, 1)).starts
HEADER = rt.record_type(
    oga=int,  # regions: an OGA state and its shelf
    shelf=int,
    weights=int,  # region: each file's weight, or a single 1
    weight_mask=int,  # all ones with weights, else 0
    scale=float,
    clock=int,  # the number of the next request if the step shrinks, else 0
)


def shelf_state(n_files: int, capacity: float, seed: int) -> State:
    """Return an empty shelf."""
    room = checked_room(n_files, capacity)
    return leaders.new_state("whole-file OGA", SHELF, room, seed, withdraws=False)


def larger_shelf(shelf: State, n_files: int, capacity: int) -> State:
    """Return a copy of a shelf, for a larger catalogue."""
    larger = shelf_state(n_files, capacity, 0)
    old, new = rt.view_header(shelf, SHELF), rt.view_header(larger, SHELF)
    for name in ("scores", "keys", "files"):
        words = rt.view_region(shelf, old[name], np.int64)
        rt.view_region(larger, new[name], np.int64)[: len(words)] = words
    new.n_held, new.n_admissions, new.salt = old.n_held, old.n_admissions, old.salt
    return larger


def new_state(
    n_files: int,
    capacity: float,
    *,
    step: float | None = None,
    horizon: int | None = None,
    seed: int = 0,
    weights: Floats | None = None,
) -> State:
    room, kept = checked_room(n_files, capacity), np.ones(1) if weights is None else weights
    rule = step_scale(step, horizon, diameter(room.n_files, room.slots), float(kept.max()))
    parts = {"oga": oga_state(n_files, capacity), "shelf": shelf_state(n_files, capacity, seed)}
    state = filled_state("whole-oga", HEADER, room.n_files, **parts, weights=kept)
    head = rt.view_header(state, HEADER)
    (head.scale, head.clock), head.weight_mask = rule, -(weights is not None)
    return state


def shelf_of(state: State) -> State:
    """Return a view of a state's shelf."""
    return rt.view_region(state, rt.view_header(state, HEADER).shelf, np.int64)


def shelf_contents(shelf: State) -> Floats:
    """Return 1 for each file on a shelf and 0 for the others."""
    return np.asarray(rt.view_region(shelf, SCORES, np.float64) > 0, np.float64)


def admissions(state: State) -> int:
    """Return how many times a file has entered."""
    return int(rt.view_header(shelf_of(state), SHELF).n_admissions)


def contents(state: State) -> Floats:
    return shelf_contents(shelf_of(state))


@rt.inline
def _score(shelf: State, file: int) -> float:
    return float(rt.region(shelf, SCORES, np.float64)[file])


@rt.internal
def _offer(shelf: State, file: int, score: float) -> int:
    scores = rt.region(shelf, SCORES, np.float64)
    outcome = leaders.offer(shelf, file, score, _score)
    if outcome >= 0:
        scores[outcome] = 0.0
    if outcome != REFUSED:
        scores[file] = score
        rt.header(shelf, SHELF).n_admissions += 1
    return outcome


@rt.inline
def _serve(state: State, hot: Record, shelf: State, file: int, token: int, gain: float) -> int:
    update(state, hot, file, gain)
    head = rt.header(shelf, SHELF)
    scores = rt.region(shelf, SCORES, np.float64)
    score = full_key(state, hot, file) + (2.0 - rt.uniform(head.salt, token))
    hit = scores[file] > 0.0
    scores[file] = rt.select(hit, score, 0.0)
    if rt.unlikely(rt.select(hit, 0.0, score) > head.bar):
        return _offer(shelf, rt.signed(file), score)
    return rt.select(hit, HIT, REFUSED)


@rt.kernel
def whole_step(state: State, shelf: State, file: int, token: int, gain: float) -> int:
    """Serve one checked request from an OGA state and its shelf. ``token`` picks the file's u."""
    return _serve(state, rt.header(state, HOT), shelf, file, token, gain)


@rt.step
def access(state: State, file: int) -> int:
    head = rt.header(state, HEADER)
    weight = rt.region(state, head.weights, np.float64)[file & head.weight_mask]
    gain = rt.step_at(head.scale, head.clock, rt.signed(0)) * weight
    head.clock += head.clock > 0
    return whole_step(state[head.oga :], state[head.shelf :], file, file, gain)


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    head = rt.header(state, HEADER)
    oga, shelf, scale, clock = state[head.oga :], state[head.shelf :], head.scale, head.clock
    hot = rt.in_registers(rt.header(oga, HOT))
    keys, scores = rt.region(oga, KEYS, np.float64), rt.region(shelf, SCORES, np.float64)
    total = 0.0
    for t in range(len(files)):
        file, coming = files[rt.unsigned(t)], rt.look_ahead(keys, 1, files, t)
        rt.look_ahead(scores, 1, files, t)
        weight = rt.weight_of(weights, file, coming)
        outcome = _serve(oga, hot, shelf, file, file, rt.step_at(scale, clock, t) * weight)
        total += weight * rt.record(out, t, outcome == HIT)
    rt.copy_record(rt.header(oga, HOT), hot)
    head.clock += len(files) * (clock > 0)
    return total


@rt.step
def holds(state: State, file: int) -> bool:
    return _score(state[rt.header(state, HEADER).shelf :], file) > 0


@rt.step
def evict(state: State) -> int:
    shelf = state[rt.header(state, HEADER).shelf :]
    victim = leaders.withdraw_lowest(shelf, _score)
    if victim >= 0:
        rt.region(shelf, SCORES, np.float64)[victim] = 0.0
    return victim
