"""The C files of highest score, for scores that never fall.

A binary min-heap has a lower bound on each held file's score. So a hit leaves its entry alone,
which is brought up to date when it reaches the top.
"""

import math
from typing import Any

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.protocol import ADMITTED, REFUSED, Room, filled_state
from regretless.kernels.runtime import Region, State

HEADER = rt.record_type(
    scores=int,  # region: a word for each file, from which the policy finds its score
    keys=int,  # regions: the lower bounds, and whose they are
    files=int,
    nodes=int,  # region: where each held file is in the heap, if files can be withdrawn
    node_mask=int,  # all ones if so, else 0
    capacity=int,
    n_held=int,
    salt=int,
    bar=float,  # a missed file needs more than this to be considered
)


def header(**fields: type) -> np.dtype[np.void]:
    """Return the header of a policy that holds the leaders."""
    return rt.record_type(**dict.fromkeys(HEADER.names or (), int) | {"bar": float}, **fields)


def new_state(name: str, head: np.dtype[np.void], room: Room, seed: int, withdraws: bool) -> State:
    """Return an empty heap."""
    salt, n_nodes = rt.uniform_salt(seed), room.n_files if withdraws else 1
    heap = {"keys": (np.float64, room.slots), "files": (np.int32, room.slots)}
    regions = {"scores": (np.int64, room.n_files), **heap, "nodes": (np.int32, n_nodes)}
    state = filled_state(name, head, room.n_files, **regions)
    common = rt.view_header(state, HEADER)
    common.capacity, common.salt, common.node_mask = room.slots, salt, -withdraws
    common.bar = 0.0 if room.slots else math.inf
    return state


@rt.inline
def heap(state: State) -> tuple[Region, Region, Region]:
    """Return the keys, the files and the nodes."""
    head = rt.header(state, HEADER)
    files, nodes = rt.region(state, head.files, np.int32), rt.region(state, head.nodes, np.int32)
    return rt.region(state, head.keys, np.float64), files, nodes


@rt.internal
def _settle(state: State, hole: int, key: float, file: int) -> None:
    """Put an entry in a hole, or as far above or below it as it belongs."""
    (keys, files, nodes), head = heap(state), rt.header(state, HEADER)
    size, mask = head.n_held, head.node_mask
    while True:
        other = (hole - 1) >> 1
        if hole == 0 or keys[other] <= key:
            other = 2 * hole + 1
            if other + 1 < size:
                other += keys[other + 1] < keys[other]
            if other >= size or keys[other] >= key:
                break
        keys[hole], files[hole], nodes[files[other] & mask] = keys[other], files[other], hole
        hole = other
    keys[hole], files[hole], nodes[file & mask] = key, file, hole


@rt.inline
def offer(state: State, file: int, score: float, score_of: Any) -> int:
    """Let in a missed file if there is a free slot, or if it beats the lowest score.

    Return the outcome. ``score_of(state, file)`` gives a held file's score.
    """
    head, (keys, files, _) = rt.header(state, HEADER), heap(state)
    if head.n_held < head.capacity:
        head.n_held += 1
        _settle(state, head.n_held - 1, score, file)
        return ADMITTED
    outcome = REFUSED
    while outcome == REFUSED and score > keys[0]:
        top = rt.signed(files[0])
        key = score_of(state, top)
        if key <= keys[0]:
            outcome, key, top = top, score, file
        _settle(state, rt.signed(0), key, top)
    head.bar = keys[0]
    rt.prefetch(rt.region(state, head.scores, np.int64), files[0])
    return outcome


@rt.inline
def withdraw(state: State, node: int) -> None:
    """Take an entry out of the heap."""
    head, (keys, files, _) = rt.header(state, HEADER), heap(state)
    last = head.n_held = head.n_held - 1
    head.bar = 0.0
    if node < last:
        _settle(state, node, keys[last], rt.signed(files[last]))


@rt.inline
def withdraw_lowest(state: State, score_of: Any) -> int:
    """Take out the file of lowest score and return it, or -1 if there is none."""
    keys, files, _ = heap(state)
    while rt.header(state, HEADER).n_held:
        top = rt.signed(files[0])
        key = score_of(state, top)
        if key <= keys[0]:
            withdraw(state, rt.signed(0))
            return top
        _settle(state, rt.signed(0), key, top)
    return -1
