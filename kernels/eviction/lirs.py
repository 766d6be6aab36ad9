"""LIRS (Jiang and Zhang, SIGMETRICS 2002).

Most of the cache holds the files of low inter-reference recency (LIR), in order of last request.
The rest, 1% and at least one file, is a queue of the others (HIR). A file becomes LIR if its last
request is later than that of the oldest LIR file, which then joins the queue.

The paper's stack has exactly the files with such a last request, so a time for each file stands
in for it, and nothing has to be pruned.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import queues
from regretless.kernels.eviction.protocol import ADMITTED, HIT, REFUSED, checked_room, run_batch
from regretless.kernels.eviction.queues import load, pop, push, tags
from regretless.kernels.runtime import Floats, Ids, Region, State

LIR, HIR = queues.FIRST, queues.SECOND
HEADER = queues.queued_header(
    times=int,  # region: when each file was last requested, or 0
    now=int,
    most_lir=int,
    most_hir=int,
)


def new_state(n_files: int, capacity: float) -> State:
    room = checked_room(n_files, capacity)
    most_hir = min(max(room.capacity // 100, 1), room.capacity)
    most = min(room.capacity - most_hir, room.n_files), min(most_hir, room.n_files)
    state = queues.queued_state("lirs", HEADER, room, most, times=(np.int64, room.n_files))
    head = rt.view_header(state, HEADER)
    head.most_lir, head.most_hir = most
    return state


@rt.inline
def _times(state: State) -> Region:
    return rt.region(state, rt.header(state, HEADER).times, np.int64)


@rt.inline
def _promotes(state: State, before: int) -> bool:
    """Return whether a file last requested at this time becomes LIR, and make room if so."""
    if load(state, LIR) == 0 or before < _times(state)[queues.oldest(state, LIR)]:
        return False
    if load(state, LIR) == rt.header(state, HEADER).most_lir:
        push(state, HIR, pop(state, LIR))
        rt.prefetch(_times(state), queues.soon_oldest(state, LIR))
    return True


@rt.step
def access(state: State, file: int) -> int:
    head, tag, before = rt.header(state, HEADER), tags(state)[file], _times(state)[file]
    outcome, low = HIT, tag == LIR
    if tag:
        queues.remove(state, file)
    elif load(state, LIR) < head.most_lir:
        outcome, low = ADMITTED, True
    elif load(state, HIR) < head.most_hir:
        outcome = ADMITTED
    elif head.most_hir:
        outcome = queues.drop_oldest(state, HIR)
    else:
        return REFUSED
    push(state, rt.select(low or _promotes(state, before), LIR, HIR), file)
    head.now += 1
    _times(state)[file] = head.now
    return outcome


@rt.inline
def fetch(state: State, file: int) -> None:
    queues.fetch(state, file)
    rt.prefetch(_times(state), file)


@rt.step
def evict(state: State) -> int:
    queue = rt.select(load(state, HIR) > 0, HIR, LIR)
    return queues.drop_oldest(state, queue) if load(state, queue) else -1


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    return run_batch(access, fetch, state, files, weights, out)


@rt.step
def forget(state: State, file: int) -> None:
    queues.forget(state, file)
    _times(state)[file] = 0


holds, contents = queues.holds, queues.contents
