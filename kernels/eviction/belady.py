"""Belady's rule (1966): of the held files and the newcomer, drop the one needed last.

No cache of whole files that admits only the requested file makes more hits.

Each held file sets the bit of the time of its next request, so the victim is the highest bit. Of
T requests, a file's last counts as followed by one at time T + file. Above the bits is a tree in
which a bit stands for a word that is not 0, so that a request costs O(log T / log 64).
"""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol
from regretless.kernels.eviction.protocol import ADMITTED, HIT, REFUSED, UNFORESEEN
from regretless.kernels.runtime import Floats, Ids, Region, State, checks
from regretless.kernels.upcoming import next_requests

HEADER = rt.record_type(
    future=int,  # region: the requests, then every file once
    following=int,  # region: the time of the next request for the same file
    held=int,  # region: 1 for each file held
    tree=int,  # region: the children of word w are the words from 64 * w + 1
    first_leaf=int,
    n_requests=int,
    now=int,
    free=int,  # slots
    latest=int,  # the highest bit, if the cache is full
)
_ONE = np.uint64(1)


def new_state(n_files: int, capacity: float, *, future: ArrayLike) -> State:
    """Return an empty cache that will serve the requests ``future``."""
    room = protocol.checked_room(n_files, capacity)
    requests = checks.id_array("future", future, room.n_files)
    n_times, first_leaf = len(requests) + room.n_files, 0
    while 64 * (63 * first_leaf + 1) < n_times:
        first_leaf = 64 * first_leaf + 1
    state = rt.Layout(
        HEADER,
        future=(np.int32, n_times),
        following=(np.int64, len(requests)),
        held=(np.uint8, room.n_files),
        tree=(np.uint64, first_leaf + n_times // 64 + 1),
    ).new("Belady", rt.kind_tag("belady"), room.n_files)
    head = rt.view_header(state, HEADER)
    head.first_leaf, head.n_requests, head.free = first_leaf, len(requests), room.slots
    files = rt.view_region(state, head.future, np.int32)
    files[: len(requests)], files[len(requests) : n_times] = requests, np.arange(room.n_files)
    following = rt.view_region(state, head.following, np.int64)
    last = np.arange(len(requests), n_times)
    next_requests(checks.as_ids(files[: len(requests)]), 0, last, following)
    return state


def expects(state: State) -> tuple[int, Ids]:
    """Return how many requests have been served, and a view of those to come."""
    head = rt.view_header(state, HEADER)
    return int(head.now), rt.view_region(state, head.future, np.int32)[head.now : head.n_requests]


def contents(state: State) -> Floats:
    head = rt.view_header(state, HEADER)
    return rt.view_region(state, head.held, np.uint8)[: head.n_files].astype(np.float64)


@rt.inline
def _tree(state: State) -> Region:
    return rt.region(state, rt.header(state, HEADER).tree, np.uint64)


@rt.inline
def _flip(state: State, time: int) -> None:
    """Set or clear a time's bit, and those above it that change with it."""
    tree, bit = _tree(state), 64 * rt.header(state, HEADER).first_leaf + time
    while bit >= 0:
        mask = _ONE << np.uint64(bit & 63)
        tree[bit >> 6] ^= mask
        if tree[bit >> 6] & ~mask:
            return
        bit = (bit >> 6) - 1


@rt.inline
def _latest(state: State) -> int:
    """Return the highest bit. There must be one."""
    tree, first_leaf, word = _tree(state), rt.header(state, HEADER).first_leaf, 0
    while word < first_leaf:
        word = 64 * word + 1 + rt.highest_bit(tree[word])
    return rt.signed(64 * (word - first_leaf) + rt.highest_bit(tree[word]))


@rt.step
def access(state: State, file: int) -> int:
    """Serve one request and return its outcome, which is ``UNFORESEEN`` for a wrong file."""
    head = rt.header(state, HEADER)
    future, held = rt.region(state, head.future, np.int32), rt.region(state, head.held, np.uint8)
    now = head.now
    if rt.unlikely(now == head.n_requests or future[now] != file):
        return UNFORESEEN
    head.now, again = now + 1, rt.region(state, head.following, np.int64)[now]
    if held[file]:
        outcome = HIT
        _flip(state, now)
    elif head.free:
        outcome, head.free = ADMITTED, head.free - 1
    elif again > head.latest:
        return REFUSED
    else:
        outcome = rt.signed(future[head.latest])
        held[outcome] = 0
        _flip(state, head.latest)
    held[file] = 1
    _flip(state, again)
    head.latest = _latest(state) if outcome >= 0 else max(head.latest, again)
    rt.prefetch(future, head.latest)
    return outcome


@rt.inline
def _fetch(state: State, file: int) -> None:
    head = rt.header(state, HEADER)
    coming = rt.smaller(head.now + rt.AHEAD, head.n_requests - 1)
    again = rt.region(state, head.following, np.int64)[coming]
    rt.prefetch(rt.region(state, head.held, np.uint8), file)
    rt.prefetch(_tree(state), head.first_leaf + (again >> 6))


@rt.kernel
def run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve requests that have been checked against the future, and return their utility."""
    return protocol.run_batch(access, _fetch, state, files, weights, out)


@rt.step
def holds(state: State, file: int) -> bool:
    return bool(rt.region(state, rt.header(state, HEADER).held, np.uint8)[file])
