"""The ensemble of S3-FIFO, LIRS, HitDensity and FTPL, in one state and one loop."""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import following, ftpl, hit_density, lirs, queues, s3fifo
from regretless.kernels.eviction.following import HEADER, follow, note_outcome
from regretless.kernels.eviction.protocol import checked_room, run_batch
from regretless.kernels.runtime import Floats, Ids, State

LABELS = ("S3-FIFO", "LIRS", "HitDensity")
_S3FIFO, _LIRS, _DENSITY = tuple[Any, ...](np.arange(len(LABELS)))


def new_state(n_files: int, capacity: float, *, horizon: int | None = None, seed: int = 0) -> State:
    room = checked_room(n_files, capacity)
    kinds = {"s3fifo": s3fifo, "lirs": lirs, "hit_density": hit_density}
    members = {name: kind.new_state(room.n_files, room.slots) for name, kind in kinds.items()}
    return following.new_state(room, len(members), horizon, seed, **members)


@rt.kernel
def access(state: State, file: int) -> int:
    """This is too long to be worth inlining."""
    head = rt.header(state, HEADER)
    holders = note_outcome(state, _S3FIFO, s3fifo.access(state[head.s3fifo :], file))
    holders |= note_outcome(state, _LIRS, lirs.access(state[head.lirs :], file))
    holders |= note_outcome(state, _DENSITY, hit_density.access(state[head.hit_density :], file))
    return follow(state, file, holders)


@rt.inline
def _fetch(state: State, file: int) -> None:
    head = rt.header(state, HEADER)
    queues.fetch(state[head.s3fifo :], file)
    lirs.fetch(state[head.lirs :], file)
    hit_density.fetch(state[head.hit_density :], file)
    following.fetch(state, file)


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return run_batch(access, _fetch, state, files, weights, out)


@rt.kernel
def forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested, in every member too."""
    head = rt.header(state, HEADER)
    queues.forget(state[head.s3fifo :], file)
    lirs.forget(state[head.lirs :], file)
    hit_density.forget(state[head.hit_density :], file)
    following.forget(state, file)


@rt.kernel
def evict(state: State) -> int:
    """Have the followed member evict until there is a spare, and drop that."""
    head = rt.header(state, HEADER)
    while queues.load(state, following.SPARES) == 0:
        if queues.load(state, following.KEPT) == 0:
            return -1
        if head.followed == _S3FIFO:
            victim = s3fifo.evict(state[head.s3fifo :])
        elif head.followed == _LIRS:
            victim = lirs.evict(state[head.lirs :])
        elif head.followed == _DENSITY:
            victim = hit_density.evict(state[head.hit_density :])
        else:
            victim = ftpl.evict(state[head.ftpl :])
        following.note_dropped(state, head.followed, victim)
    return queues.drop_newest(state, following.SPARES)


holds, contents = queues.holds, queues.contents
