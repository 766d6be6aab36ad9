"""SIEVE (Zhang, Yang, Yue, Vigfusson and Rashmi, NSDI 2024).

Files stay in order of arrival, and a hit marks one. A hand sweeps from the oldest to the newest,
clearing marks, and evicts the first file that has none.

The files ahead of the hand are one queue, and those that it has passed are another. When the
first runs empty the two change places, which puts the hand back on the oldest file.
"""

from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol, queues
from regretless.kernels.eviction.protocol import HIT, REFUSED, size_of
from regretless.kernels.eviction.queues import COUNT, FIRST, SECOND, load, tags
from regretless.kernels.runtime import Floats, Ids, State

HEADER = queues.queued_header(ahead=int, passed=int)  # the two queues' numbers


def new_state(n_files: int, capacity: float, *, sizes: ArrayLike | None = None) -> State:
    room = protocol.checked_room(n_files, capacity, sizes)
    state = queues.queued_state("sieve", HEADER, room, (room.slots,) * 2)
    head = rt.view_header(state, HEADER)
    head.ahead, head.passed = FIRST, SECOND
    return state


@rt.inline
def _wrap_hand(state: State) -> None:
    head = rt.header(state, HEADER)
    if rt.unlikely(load(state, head.ahead) == 0):
        head.ahead, head.passed = head.passed, head.ahead


@rt.step
def evict(state: State) -> int:
    head = rt.header(state, HEADER)
    while load(state, head.ahead):
        file = queues.pop(state, head.ahead)
        marked = tags(state)[file] >= COUNT
        tags(state)[file] = 0
        if marked:
            queues.push(state, head.passed, file)
        _wrap_hand(state)
        if not marked:
            return file
    return -1


@rt.step
def access(state: State, file: int) -> int:
    head, tag = rt.header(state, HEADER), tags(state)[file]
    if tag:
        tags(state)[file] = tag | COUNT
        return HIT
    spare, count = head.capacity - size_of(state, file), rt.signed(0)
    if spare < 0:
        return REFUSED
    while load(state, FIRST) + load(state, SECOND) > spare:
        count = protocol.note_eviction(state, count, evict(state))
    queues.push(state, head.ahead, file)
    return protocol.miss_outcome(state, True, count)


@rt.step
def forget(state: State, file: int) -> None:
    queues.forget(state, file)
    _wrap_hand(state)


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return protocol.run_batch(access, queues.fetch, state, files, weights, out)


holds, contents = queues.holds, queues.contents
