"""ARC (Megiddo and Modha, FAST 2003), with libCacheSim's counts.

T1 holds the files requested once since they entered, and T2 the others, each in order of last
request. B1 and B2 are the ghosts of files evicted from them. A request for a ghost moves the
target p for the load of T1 toward the list that would have hit.
"""

from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol, queues
from regretless.kernels.eviction.protocol import HIT, REFUSED, size_of
from regretless.kernels.eviction.queues import drop_oldest, load, push
from regretless.kernels.runtime import Floats, Ids, State

T1, T2, B1, B2 = queues.FIRST, queues.SECOND, queues.FIRST_GHOSTS, queues.SECOND_GHOSTS
HEADER = queues.queued_header(target=float)


def new_state(n_files: int, capacity: float, *, sizes: ArrayLike | None = None) -> State:
    room = protocol.checked_room(n_files, capacity, sizes)
    ghosts = room.slots if sizes is None else room.n_files  # with sizes their limit is soft
    return queues.queued_state("arc", HEADER, room, (room.slots, room.slots, ghosts, ghosts))


@rt.inline
def _adapt(state: State, found: int) -> None:
    """Move the target, for a request that is a ghost in the list ``found``."""
    head = rt.header(state, HEADER)
    if found == B1:
        rise = max(load(state, B2) / load(state, B1), 1.0)
        head.target = min(head.target + rise, float(head.capacity))
    else:
        head.target = max(head.target - max(load(state, B1) / load(state, B2), 1.0), 0.0)


@rt.inline
def _evict(state: State, found: int, spare: int) -> int:
    """Evict one file and return it. ``spare`` is the capacity less the newcomer's size."""
    head, once, again = rt.header(state, HEADER), load(state, T1), load(state, T2)
    if not found:
        if once + load(state, B1) > spare:
            if load(state, B1) == 0:
                return drop_oldest(state, T1)
            drop_oldest(state, B1)
        elif once + again + load(state, B1) + load(state, B2) >= 2 * head.capacity:
            drop_oldest(state, B2)  # it is not empty: the other three are under 2C
    over = (once > head.target) | ((once == head.target) & (found == B2))
    first = (again == 0) | ((once > 0) & over)
    file = queues.pop(state, rt.select(first, T1, T2))
    push(state, rt.select(first, B1, B2), file)
    return file


@rt.step
def access(state: State, file: int) -> int:
    found = rt.signed(queues.tags(state)[file])
    if queues.is_held(found):
        queues.remove(state, file)
        push(state, T2, file)
        return HIT
    spare, count = rt.header(state, HEADER).capacity - size_of(state, file), rt.signed(0)
    if spare < 0:
        return REFUSED
    if found:
        _adapt(state, found)
        queues.remove(state, file)
    while load(state, T1) + load(state, T2) > spare:
        count = protocol.note_eviction(state, count, _evict(state, found, spare))
    push(state, rt.select(found != 0, T2, T1), file)
    return protocol.miss_outcome(state, True, count)


@rt.step
def evict(state: State) -> int:
    spare = rt.header(state, HEADER).capacity - 1
    return _evict(state, rt.signed(0), spare) if load(state, T1) + load(state, T2) else -1


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return protocol.run_batch(access, queues.fetch, state, files, weights, out)


holds, contents, forget = queues.holds, queues.contents, queues.forget
