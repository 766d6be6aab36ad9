"""Rounding OGA to whole files.

Each file has a permanent uniform number u, and its score is y + offset - u as of its last request.
The shelf holds the C files of highest score, except that only the requested file may enter. Scores
never fall, so a heap of lower bounds finds the lowest, and a hit need not touch it.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.protocol import ADMITTED, HIT, REFUSED
from regretless.kernels.oga.layout import HOT, KEYS, full_key
from regretless.kernels.oga.state import oga_state
from regretless.kernels.oga.update import update
from regretless.kernels.runtime import Floats, Ids, Record, State, checks

HEADER = rt.record_type(
    scores=int,  # region: 2 + the score of each file on the shelf, else 0
    heap=int,  # regions: lower bounds on those, and whose they are
    heap_files=int,
    capacity=int,
    n_held=int,
    n_admissions=int,
    salt=int,
    bar=float,  # a missed file needs more than this to be considered
)
(SCORES,) = rt.Layout(HEADER, scores=(np.float64, 1)).starts


def shelf_state(n_files: int, capacity: int, seed: int) -> State:
    """Return an empty shelf. The arguments must have been checked."""
    slots = min(capacity, n_files)
    layout = rt.Layout(
        HEADER, scores=(np.float64, n_files), heap=(np.float64, slots), heap_files=(np.int32, slots)
    )
    shelf = layout.new("whole-file OGA", rt.kind_tag("shelf"), n_files)
    head = rt.view_header(shelf, HEADER)
    head.capacity, head.bar = slots, 0.0 if slots else np.inf
    head.salt = rt.uniform_salt(seed)
    return shelf


def larger_shelf(shelf: State, n_files: int, capacity: int) -> State:
    """Return a copy of a shelf, for a larger catalogue."""
    larger = shelf_state(n_files, capacity, 0)
    old, new = rt.view_header(shelf, HEADER), rt.view_header(larger, HEADER)
    for name in ("scores", "heap", "heap_files"):
        words = rt.view_region(shelf, old[name], np.int64)
        rt.view_region(larger, new[name], np.int64)[: len(words)] = words
    new.n_held, new.n_admissions, new.salt = old.n_held, old.n_admissions, old.salt
    return larger


def shelf_contents(shelf: State) -> Floats:
    """Return 1 for each file held and 0 for the others."""
    scores = rt.view_region(shelf, SCORES, np.float64)
    return np.asarray(scores > 0, np.float64)


def shelf_holds(shelf: State, file: int) -> bool:
    """Return whether a file is held."""
    return bool(shelf.item(SCORES + file))


def shelf_count(shelf: State) -> int:
    """Return how many files are held."""
    return int(rt.view_header(shelf, HEADER).n_held)


def shelf_admissions(shelf: State) -> int:
    """Return how many times a file has entered."""
    return int(rt.view_header(shelf, HEADER).n_admissions)


@rt.internal
def _offer(shelf: State, file: int, score: float) -> int:
    """Let in a missed file if there is a free slot, or if it beats the lowest score."""
    head = rt.header(shelf, HEADER)
    scores = rt.region(shelf, SCORES, np.float64)
    heap, files = (
        rt.region(shelf, head.heap, np.float64),
        rt.region(shelf, head.heap_files, np.int32),
    )
    outcome = ADMITTED
    if head.n_held < head.capacity:
        rt.heap_push(heap, files, head.n_held, score, file)
        head.n_held += 1
    else:
        while heap[0] < score and heap[0] < scores[files[0]]:
            rt.heap_replace(heap, files, head.n_held, scores[files[0]], files[0])
        head.bar = heap[0]
        if score <= heap[0]:
            return REFUSED
        outcome = int(files[0])
        scores[outcome] = 0.0
        rt.heap_replace(heap, files, head.n_held, score, file)
        rt.prefetch(scores, files[0])
    scores[file] = score
    head.n_admissions += 1
    return outcome


@rt.inline
def _serve(state: State, hot: Record, shelf: State, file: int, token: int, gain: float) -> int:
    update(state, hot, file, gain)
    head = rt.header(shelf, HEADER)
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


@rt.kernel
def whole_run(
    state: State, shelf: State, files: Ids, weights: Floats, scale: float, clock: int, out: Floats
) -> float:
    """Serve checked requests and return their utility. The arguments are those of ``oga_run``."""
    hot = rt.in_registers(rt.header(state, HOT))
    keys = rt.region(state, KEYS, np.float64)
    scores = rt.region(shelf, SCORES, np.float64)
    total = 0.0
    for t in range(len(files)):
        file, coming = files[rt.unsigned(t)], rt.look_ahead(keys, 1, files, t)
        rt.look_ahead(scores, 1, files, t)
        weight = rt.weight_of(weights, file, coming)
        outcome = _serve(state, hot, shelf, file, file, rt.step_at(scale, clock, t) * weight)
        total += weight * rt.record(out, t, outcome == HIT)
    rt.copy_record(rt.header(state, HOT), hot)
    return total


_JOINED = rt.record_type(
    fractional=int,  # regions: an OGA state and its shelf
    shelf=int,
    scale=float,
    clock=int,  # the number of the next request if the step shrinks, else 0
)


def whole_oga_state(
    n_files: int,
    capacity: float,
    *,
    step: float | None = None,
    horizon: int | None = None,
    seed: int = 0,
) -> State:
    """Return an OGA state, its shelf and the step rule for unit weights, in one array."""
    if step is not None and horizon is not None:
        raise ValueError("give step or horizon, not both")
    n_files = checks.catalogue_size(n_files)
    slots = checks.whole_capacity(capacity, n_files)
    if step is None:
        length = 2 if horizon is None else checks.whole_number("horizon", horizon, least=1)
        scale = math.sqrt(min(2 * slots, n_files)) / math.sqrt(length)
    else:
        scale = checks.non_negative("step", step)
    parts = {
        "fractional": oga_state(n_files, capacity),
        "shelf": shelf_state(n_files, slots, checks.whole_number("seed", seed)),
    }
    layout = rt.Layout(_JOINED, **{name: (np.int64, len(part)) for name, part in parts.items()})
    state = layout.new("whole-file OGA", rt.kind_tag("whole-oga"), n_files)
    head = rt.view_header(state, _JOINED)
    head.scale, head.clock = scale, step is None and horizon is None
    for name, part in parts.items():
        rt.view_region(state, head[name], np.int64)[:] = part
    return state


@rt.inline
def whole_oga_access(state: State, file: int) -> int:
    """Serve one checked request from a `whole_oga_state`, and return its outcome."""
    head = rt.header(state, _JOINED)
    gain = rt.step_at(head.scale, head.clock, rt.signed(0))
    head.clock += head.clock > 0
    return whole_step(state[head.fractional :], state[head.shelf :], file, file, gain)
