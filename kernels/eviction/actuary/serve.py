"""Actuary's step, and a batch loop that does the same work in passes."""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.actuary import admission, classes, guard, passes, slots
from regretless.kernels.eviction.actuary.layout import (
    GAIN,
    HEADER,
    SIZE,
    SLOT,
    WEIGHT,
    size_of,
)
from regretless.kernels.eviction.protocol import HIT, REFUSED
from regretless.kernels.runtime import Floats, Ids, State


@rt.internal
def _end_tick(state: State) -> None:
    """Age all files, and set the length of the next tick by how many the cache can hold."""
    head = rt.header(state, HEADER)
    head.uncounted += head.tick
    slots.age_slots(state, classes.begin_tick(state))
    if head.uneven and head.n_held:
        n_files = rt.truncated(rt.smaller(head.n_held / head.used * head.capacity, head.n_files))
        head.tick = rt.larger(n_files // classes.TICKS_TO_A_CACHE, classes.LEAST_TICK)
    head.left = head.tick


@rt.inline
def _advance(state: State, count: int) -> None:
    """Let requests pass. The guard is reviewed after each tick, and after a cacheful of weight."""
    head = rt.header(state, HEADER)
    head.left -= count
    if rt.unlikely((head.left == 0) | (head.unreviewed >= head.cacheful)):
        if head.left == 0:
            _end_tick(state)
        guard.review(state)


@rt.step
def access(state: State, file: int) -> int:
    """Serve one checked request and return its outcome."""
    head, slot = rt.header(state, HEADER), slots.slot_of(state, file)
    size, value, by_size, forced = size_of(state, file), 0, 0, False
    if head.uneven:
        value = admission.value_of(rt.region(state, head.details, np.int64), file)
        by_size = classes.size_class(size, head.mean_size)
    cell, kind = classes.classify(state, rt.ints(state, head.records), file, head.now, by_size)
    guard.count_request(state, file, slot != 0)
    if head.guarding:
        guard.raise_theta(state)
        forced = guard.lead_of(state, file) > head.theta
    # While the guard is on, a file that it does not protect can only take free room.
    room = rt.select(head.guarding > forced, head.capacity - head.used, head.capacity)
    slots.cells(state)[rt.unsigned(slot)] = kind
    classes.tally(state, cell, kind)
    outcome = rt.select(slot != 0, HIT, REFUSED)
    if (slot == 0) & (size <= room):
        outcome = admission.admit(state, file, kind, size, value, forced)
    _advance(state, rt.signed(1))
    if rt.unlikely(head.stalled != 0):
        guard.resume(state)
    return outcome


@rt.inline
def _run_in_passes(
    serve: Any, state: State, files: Ids, weights: Floats, out: Floats
) -> tuple[float, int]:
    """Serve requests until the guard comes on or stalls. Return their utility and their number."""
    head, total, begin = rt.header(state, HEADER), 0.0, rt.signed(0)
    while begin < len(files) and not (head.guarding | head.stalled):
        count = serve(state, passes.read_ids(state, files, begin))
        total += passes.report(state, count, weights, out, begin)
        begin += count
        _advance(state, count)
    return total, begin


@rt.kernel
def _run_even(state: State, files: Ids, weights: Floats, out: Floats) -> tuple[float, int]:
    return _run_in_passes(passes.serve_even, state, files, weights, out)


@rt.kernel
def _run_uneven(state: State, files: Ids, weights: Floats, out: Floats) -> tuple[float, int]:
    return _run_in_passes(passes.serve_uneven, state, files, weights, out)


@rt.kernel
def _run_guarded(state: State, files: Ids, weights: Floats, out: Floats) -> tuple[float, int]:
    """Serve requests until the guard goes off. Return their utility and their number."""
    head, total = rt.header(state, HEADER), 0.0
    for t in range(len(files)):
        if not head.guarding:
            return total, t
        file, coming = rt.signed(files[rt.unsigned(t)]), rt.signed(rt.ahead(files, t, rt.AHEAD))
        rt.prefetch(rt.ints(state, head.records), 3 * coming + SLOT)
        rt.prefetch(rt.floats(state, head.details), 4 * head.uneven * coming)
        hit = rt.record(out, t, access(state, file) == HIT)
        total += rt.weight_of(weights, file, coming) * hit
    return total, len(files)


def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve checked requests and return their utility. Only what is needed gets compiled."""
    head, total = rt.view_header(state, HEADER), 0.0
    while len(files):
        loop = _run_guarded if head.guarding else _run_uneven if head.uneven else _run_even
        utility, count = loop(state, files, weights, out)
        if head.stalled:
            guard.resume(state)
        total, files, out = total + utility, files[count:], out[count:]
    return total


@rt.step
def holds(state: State, file: int) -> bool:
    """Return whether a file is held."""
    return slots.slot_of(state, file) != 0


@rt.inline
def _remove(state: State, file: int) -> None:
    slot = slots.slot_of(state, file)
    if slot:
        slots.vacate(state, slot)
        slots.close(state, slot)
        rt.header(state, HEADER).n_pooled = 0


@rt.kernel
def evict(state: State) -> int:
    """Evict the next victim and return it, or -1 if the cache is empty."""
    if rt.header(state, HEADER).n_held == 0:
        return -1
    slot = slots.take_victim(state, rt.signed(slots.EMPTY_RANK))
    file = slots.vacate(state, slot)
    slots.close(state, slot)
    return file


@rt.kernel
def forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested. Its noise stays, and so does theta."""
    _remove(state, file)
    classes.unclassify(state, file)
    noise = guard.noise_of(state, file, rt.header(state, HEADER).noise)
    guard.set_score(state, file, noise, size_of(state, file))


@rt.kernel
def resize(state: State, file: int, size: int) -> None:
    """Change a file's size, in a state with sizes and no weights. If it is held, it leaves."""
    head = rt.header(state, HEADER)
    details, fits = rt.floats(state, head.details), size <= head.capacity
    _remove(state, file)
    guard.set_score(state, file, guard.score_of(state, file) * fits, size)
    rt.region(state, head.details, np.int64)[4 * file + SIZE] = size
    details[4 * file + WEIGHT], details[4 * file + GAIN] = fits, fits / size / head.level
