"""First in, first out: one queue, which a hit does not touch."""

from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol, queues
from regretless.kernels.eviction.protocol import HIT, REFUSED, size_of
from regretless.kernels.eviction.queues import FIRST, QUEUED
from regretless.kernels.runtime import Floats, Ids, State


def new_state(n_files: int, capacity: float, *, sizes: ArrayLike | None = None) -> State:
    room = protocol.checked_room(n_files, capacity, sizes)
    return queues.queued_state("fifo", QUEUED, room, (room.slots,))


@rt.step
def access(state: State, file: int) -> int:
    if queues.tags(state)[file]:
        return HIT
    spare, count = rt.header(state, QUEUED).capacity - size_of(state, file), rt.signed(0)
    if spare < 0:
        return REFUSED
    while queues.load(state, FIRST) > spare:
        count = protocol.note_eviction(state, count, queues.drop_oldest(state, FIRST))
    queues.push(state, FIRST, file)
    return protocol.miss_outcome(state, True, count)


@rt.step
def evict(state: State) -> int:
    return queues.drop_oldest(state, FIRST) if queues.load(state, FIRST) else -1


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return protocol.run_batch(access, queues.fetch, state, files, weights, out)


holds, contents, forget = queues.holds, queues.contents, queues.forget
