"""Rounding OGA to whole files.

Each file has a permanent uniform number u, and its score is y + offset - u as of its last request.
The shelf holds the C files of highest score, except that only the requested file may enter. Scores
never fall, so a heap of lower bounds finds the lowest, and a hit need not touch it.
"""

import math

import numpy as np

from regretless.kernels.eviction.protocol import ADMITTED, HIT, REFUSED
from regretless.kernels.oga.layout import HOT, KEYS, full_key
from regretless.kernels.oga.state import oga_state
from regretless.kernels.oga.update import update
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.batch import look_ahead, record, step_at, weight_of
from regretless.kernels.runtime.bits import uniform, uniform_salt
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.kernels.runtime.heap import heap_push, heap_replace
from regretless.kernels.runtime.hints import prefetch, select, unlikely, unsigned
from regretless.kernels.runtime.jit import inline, internal, kernel
from regretless.kernels.runtime.memory import (
    Layout,
    Record,
    State,
    copy_record,
    header,
    in_registers,
    kind_tag,
    record_type,
    region,
    view_header,
    view_region,
    whole,
)

HEADER = record_type(
    scores=int,  # region: 2 + the score of each file on the shelf, else 0
    heap=int,  # regions: lower bounds on those, and whose they are
    heap_files=int,
    capacity=int,
    n_held=int,
    n_admissions=int,
    salt=int,
    bar=float,  # a missed file needs more than this to be considered
)
(SCORES,) = Layout(HEADER, scores=(np.float64, 1)).starts


def shelf_state(n_files: int, capacity: int, seed: int) -> State:
    """Return an empty shelf. The arguments must have been checked."""
    slots = min(capacity, n_files)
    layout = Layout(
        HEADER, scores=(np.float64, n_files), heap=(np.float64, slots), heap_files=(np.int32, slots)
    )
    shelf = layout.new("whole-file OGA", kind_tag("shelf"), n_files)
    head = view_header(shelf, HEADER)
    head.capacity, head.bar = slots, 0.0 if slots else np.inf
    head.salt = uniform_salt(seed)
    return shelf


def larger_shelf(shelf: State, n_files: int, capacity: int) -> State:
    """Return a copy of a shelf, for a larger catalogue."""
    larger = shelf_state(n_files, capacity, 0)
    old, new = view_header(shelf, HEADER), view_header(larger, HEADER)
    for name in ("scores", "heap", "heap_files"):
        words = view_region(shelf, old[name], np.int64)
        view_region(larger, new[name], np.int64)[: len(words)] = words
    new.n_held, new.n_admissions, new.salt = old.n_held, old.n_admissions, old.salt
    return larger


def shelf_contents(shelf: State) -> Floats:
    """Return 1 for each file held and 0 for the others."""
    scores = view_region(shelf, SCORES, np.float64)
    return np.asarray(scores > 0, np.float64)


def shelf_holds(shelf: State, file: int) -> bool:
    """Return whether a file is held."""
    return bool(shelf.item(SCORES + file))


def shelf_count(shelf: State) -> int:
    """Return how many files are held."""
    return int(view_header(shelf, HEADER).n_held)


def shelf_admissions(shelf: State) -> int:
    """Return how many times a file has entered."""
    return int(view_header(shelf, HEADER).n_admissions)


@internal
def _offer(shelf: State, file: int, score: float) -> int:
    """Let in a missed file if there is a free slot, or if it beats the lowest score."""
    head = header(shelf, HEADER)
    scores = region(shelf, SCORES, np.float64)
    heap, files = region(shelf, head.heap, np.float64), region(shelf, head.heap_files, np.int32)
    outcome = ADMITTED
    if head.n_held < head.capacity:
        heap_push(heap, files, head.n_held, score, file)
        head.n_held += 1
    else:
        while heap[0] < score and heap[0] < scores[files[0]]:
            heap_replace(heap, files, head.n_held, scores[files[0]], files[0])
        head.bar = heap[0]
        if score <= heap[0]:
            return REFUSED
        outcome = int(files[0])
        scores[outcome] = 0.0
        heap_replace(heap, files, head.n_held, score, file)
        prefetch(scores, files[0])
    scores[file] = score
    head.n_admissions += 1
    return outcome


@inline
def _serve(state: State, hot: Record, shelf: State, file: int, token: int, gain: float) -> int:
    update(state, hot, file, gain)
    head = header(shelf, HEADER)
    scores = region(shelf, SCORES, np.float64)
    score = full_key(state, hot, file) + (2.0 - uniform(head.salt, token))
    hit = scores[file] > 0.0
    scores[file] = select(hit, score, 0.0)
    if unlikely(select(hit, 0.0, score) > head.bar):
        return _offer(shelf, whole(file), score)
    return select(hit, HIT, REFUSED)


@kernel
def whole_step(state: State, shelf: State, file: int, token: int, gain: float) -> int:
    """Serve one checked request from an OGA state and its shelf. ``token`` picks the file's u."""
    return _serve(state, header(state, HOT), shelf, file, token, gain)


@kernel
def whole_run(
    state: State, shelf: State, files: Ids, weights: Floats, scale: float, clock: int, out: Floats
) -> float:
    """Serve checked requests and return their utility. The arguments are those of ``oga_run``."""
    hot = in_registers(header(state, HOT))
    keys = region(state, KEYS, np.float64)
    scores = region(shelf, SCORES, np.float64)
    total = 0.0
    for t in range(len(files)):
        file, coming = files[unsigned(t)], look_ahead(keys, 1, files, t)
        look_ahead(scores, 1, files, t)
        weight = weight_of(weights, file, coming)
        outcome = _serve(state, hot, shelf, file, file, step_at(scale, clock, t) * weight)
        total += weight * record(out, t, outcome == HIT)
    copy_record(header(state, HOT), hot)
    return total


_JOINED = record_type(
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
    layout = Layout(_JOINED, **{name: (np.int64, len(part)) for name, part in parts.items()})
    state = layout.new("whole-file OGA", kind_tag("whole-oga"), n_files)
    head = view_header(state, _JOINED)
    head.scale, head.clock = scale, step is None and horizon is None
    for name, part in parts.items():
        view_region(state, head[name], np.int64)[:] = part
    return state


@inline
def whole_oga_access(state: State, file: int) -> int:
    """Serve one checked request from a `whole_oga_state`, and return its outcome."""
    head = header(state, _JOINED)
    gain = step_at(head.scale, head.clock, whole(0))
    head.clock += head.clock > 0
    return whole_step(state[head.fractional :], state[head.shelf :], file, file, gain)
