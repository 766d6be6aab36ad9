"""First in, first out: one queue, which a hit does not touch."""

from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import queues
from regretless.kernels.eviction.protocol import (
    HIT,
    REFUSED,
    checked_room,
    miss_outcome,
    note_eviction,
    run_batch,
    size_of,
)
from regretless.kernels.eviction.queues import FIRST, QUEUED
from regretless.kernels.runtime import Floats, Ids, State


def fifo_state(n_files: int, capacity: float, *, sizes: ArrayLike | None = None) -> State:
    """Return an empty cache."""
    room = checked_room(n_files, capacity, sizes)
    return queues.queued_state("fifo", QUEUED, room, (room.slots,))


@rt.step
def fifo_access(state: State, file: int) -> int:
    """Serve one checked request and return its outcome."""
    if queues.tags(state)[file]:
        return HIT
    spare, count = rt.header(state, QUEUED).capacity - size_of(state, file), rt.signed(0)
    if spare < 0:
        return REFUSED
    while queues.load(state, FIRST) > spare:
        count = note_eviction(state, count, queues.drop_oldest(state, FIRST))
    queues.push(state, FIRST, file)
    return miss_outcome(state, True, count)


@rt.kernel
def fifo_run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve checked requests and return their utility."""
    return run_batch(fifo_access, queues.fetch, state, files, weights, out)


KERNELS = queues.queued_kernels("fifo", fifo_state, fifo_access, fifo_run)
