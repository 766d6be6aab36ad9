"""S3-FIFO (Yang, Zhang, Qiu, Yue and Rashmi, SOSP 2023), with libCacheSim's counts.

A new file waits in a small queue. With two hits there it moves to the main queue, which gives a
file another round for each hit, up to three. Otherwise it becomes a ghost, and a request for a
ghost enters the main queue directly.
"""

import math

from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol, queues
from regretless.kernels.eviction.protocol import HIT, REFUSED, size_of
from regretless.kernels.eviction.queues import COUNT, drop_oldest, load, pop, push, tags
from regretless.kernels.runtime import Floats, Ids, State

SMALL, MAIN, GHOSTS = queues.FIRST, queues.SECOND, queues.FIRST_GHOSTS
HEADER = queues.queued_header(
    small_target=int,
    main_target=int,
    ghost_limit=int,
    warm=int,  # whether room has ever had to be made
)


def new_state(n_files: int, capacity: float, *, sizes: ArrayLike | None = None) -> State:
    room = protocol.checked_room(n_files, capacity, sizes)
    state = queues.queued_state("s3fifo", HEADER, room, (room.slots,) * 3)
    head = rt.view_header(state, HEADER)
    small = min(max(math.floor(0.1 * room.capacity), 1), room.capacity, 2 * rt.MAX_BYTES)
    head.small_target, head.main_target = small, head.capacity - small
    head.ghost_limit = math.floor(0.9 * head.capacity)
    return state


@rt.inline
def _evict_small(state: State) -> int:
    """Promote files until one has under two hits. Return that one, or -1 if there is none."""
    while load(state, SMALL):
        file = pop(state, SMALL)
        if tags(state)[file] < 2 * COUNT:
            tags(state)[file] = 0
            spare = rt.header(state, HEADER).ghost_limit - size_of(state, file)
            if spare >= 0:
                while load(state, GHOSTS) > spare:
                    drop_oldest(state, GHOSTS)
                push(state, GHOSTS, file)
            return file
        push(state, MAIN, file)
    return -1


@rt.inline
def _evict_main(state: State) -> int:
    while True:
        file = pop(state, MAIN)
        tag = rt.signed(tags(state)[file])
        if tag < COUNT:
            tags(state)[file] = 0
            return file
        push(state, MAIN, file)
        tags(state)[file] = tag - COUNT


@rt.inline
def _make_room(state: State) -> int:
    head = rt.header(state, HEADER)
    head.warm = 1
    if load(state, MAIN) > head.main_target or load(state, SMALL) == 0:
        return _evict_main(state)
    return _evict_small(state)


@rt.step
def evict(state: State) -> int:
    victim = rt.signed(-1)
    while victim < 0 < load(state, SMALL) + load(state, MAIN):
        victim = _make_room(state)
    return victim


@rt.inline
def _miss(state: State, file: int, ghost: bool) -> int:
    head, size, count = rt.header(state, HEADER), size_of(state, file), rt.signed(0)
    if ghost:
        queues.remove(state, file)
    if size > head.small_target:
        return REFUSED
    while load(state, SMALL) + load(state, MAIN) + size > head.capacity:
        victim = _make_room(state)
        if victim >= 0:
            count = protocol.note_eviction(state, count, victim)
    admitted = ghost | (size < head.small_target) | (size == 1)
    if admitted:
        overflow = (head.warm == 0) & (load(state, SMALL) >= head.small_target)
        push(state, rt.select(ghost | overflow, MAIN, SMALL), file)
    return protocol.miss_outcome(state, admitted, count)


@rt.step
def access(state: State, file: int) -> int:
    tag = rt.signed(tags(state)[file])
    if not queues.is_held(tag):
        return _miss(state, file, tag != 0)
    tags(state)[file] = tag + COUNT * (tag < 3 * COUNT)
    return HIT


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return protocol.run_batch(access, queues.fetch, state, files, weights, out)


holds, contents, forget = queues.holds, queues.contents, queues.forget
