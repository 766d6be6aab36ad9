"""The ensemble of S3-FIFO, LIRS, HitDensity and FTPL, in one state and one loop."""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import queues
from regretless.kernels.eviction.following import (
    HEADER,
    follow,
    following_fetch,
    following_forget,
    following_state,
    note_outcome,
)
from regretless.kernels.eviction.hit_density import (
    hit_density_access,
    hit_density_fetch,
    hit_density_forget,
    hit_density_state,
)
from regretless.kernels.eviction.lirs import lirs_access, lirs_fetch, lirs_forget, lirs_state
from regretless.kernels.eviction.protocol import checked_room, run_batch
from regretless.kernels.eviction.s3fifo import s3fifo_access, s3fifo_state
from regretless.kernels.runtime import Floats, Ids, State

LABELS = ("S3-FIFO", "LIRS", "HitDensity")
_S3FIFO, _LIRS, _DENSITY = tuple[Any, ...](np.arange(len(LABELS)))


def ensemble_state(
    n_files: int, capacity: float, *, horizon: int | None = None, seed: int = 0
) -> State:
    """Return an empty cache."""
    room = checked_room(n_files, capacity)
    makers = {"s3fifo": s3fifo_state, "lirs": lirs_state, "hit_density": hit_density_state}
    members = {name: make(room.n_files, room.slots) for name, make in makers.items()}
    return following_state(room, len(members), horizon, seed, **members)


@rt.kernel
def ensemble_access(state: State, file: int) -> int:
    """Serve one checked request and return its outcome. It is too long to be worth inlining."""
    head = rt.header(state, HEADER)
    holders = note_outcome(state, _S3FIFO, s3fifo_access(state[head.s3fifo :], file))
    holders |= note_outcome(state, _LIRS, lirs_access(state[head.lirs :], file))
    holders |= note_outcome(state, _DENSITY, hit_density_access(state[head.hit_density :], file))
    return follow(state, file, holders)


@rt.inline
def _fetch(state: State, file: int) -> None:
    head = rt.header(state, HEADER)
    queues.fetch(state[head.s3fifo :], file)
    lirs_fetch(state[head.lirs :], file)
    hit_density_fetch(state[head.hit_density :], file)
    following_fetch(state, file)


@rt.kernel
def ensemble_run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve checked requests and return their utility."""
    return run_batch(ensemble_access, _fetch, state, files, weights, out)


@rt.kernel
def ensemble_forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested, in every member too."""
    head = rt.header(state, HEADER)
    queues.queued_forget(state[head.s3fifo :], file)
    lirs_forget(state[head.lirs :], file)
    hit_density_forget(state[head.hit_density :], file)
    following_forget(state, file)


KERNELS = queues.queued_kernels(
    "ensemble", ensemble_state, ensemble_access, ensemble_run, ensemble_forget
)
