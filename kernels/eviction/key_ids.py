"""The ids that stand for a host's keys, and the step that passes a request on to a policy.

Ids are given out in order. When none is left, a new key takes that of the longest unrequested key
that the host does not keep. A kept key that is passed over for this loses its id as soon as the
host lets it go. So each id is in one of three lists: listed, passed over, or free.

A host that has let go of a key itself finds its id again by a fingerprint, 31 bits of its hash.
Two keys with one fingerprint can only inherit each other's history, since a kept id never matches.

The host lets hits wait, and hands them over with its next call. The policy's
functions are called by address, so this module is compiled once for all policies. An address of 0
leaves that work to the host.

These kernels keep the GIL and check their ids, so that threads which share a host without a lock
get errors, as from a cache written in Python, and not a crash.
"""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.generic import call
from regretless.kernels.eviction.protocol import HIT, filled_state
from regretless.kernels.eviction.queues import record_at
from regretless.kernels.runtime import Ids, Record, Region, State

MOST_WAITING = 255
IDLE, KEPT, PASSED_OVER, FREE = range(4)
"""What an id is to the host, which may itself change the first two into each other."""
_LISTED, _PASSED, _FREED = tuple[Any, ...](np.arange(3))  # the nodes that head the lists
_HEADS = 3  # an id's node is so much more than the id
_NODE = np.dtype(
    [(name, np.int32) for name in ("older", "newer", "fingerprint", "chain")], align=True
)
_PRINT_BITS = 31
DAMAGED = "the cache is damaged; threads that share one need a lock"

HEADER = rt.record_type(
    waiting=int,  # region: hits that the host hands over
    states=int,  # region: what each id is to the host
    nodes=int,  # region. A node's chain is the next node of its bucket, or 0.
    buckets=int,  # region: the first node of each. There are none without fingerprints.
    n_buckets=int,
    n_used=int,
    reused=int,  # whether the last request gave an old id to a new key
    access_at=int,  # addresses
    forget_at=int,
    resize_at=int,
    evict_at=int,
)


def new_table(n_ids: int, hashed: bool, smaller: State | None) -> State:
    """Return a table, with the ids of a ``smaller`` one if there is one."""
    n_buckets = (n_ids + 1) // 2 * hashed
    regions = {"states": (np.uint8, n_ids), "nodes": (_NODE, _HEADS + n_ids)}
    regions |= {"waiting": (np.int32, MOST_WAITING), "buckets": (np.int32, n_buckets)}
    table = filled_state("a table of keys", HEADER, n_ids, **regions)
    head = rt.view_header(table, HEADER)
    heads, head.n_buckets = rt.view_region(table, head.nodes, _NODE)[:_HEADS], n_buckets
    heads["older"] = heads["newer"] = np.arange(_HEADS)
    _adopt(table, table if smaller is None else smaller)
    return table


@rt.inline
def _states(table: State) -> Region:
    return rt.region(table, rt.header(table, HEADER).states, np.uint8)


@rt.inline
def _node(table: State, node: int) -> Record:
    return record_at(table, rt.header(table, HEADER).nodes + 2 * rt.signed(node), _NODE)


@rt.inline
def _move(table: State, file: int, to: int) -> None:
    """Make an id the newest of a list."""
    node, end = _node(table, _HEADS + file), _node(table, to)
    _node(table, node.older).newer, _node(table, node.newer).older = node.newer, node.older
    node.older, node.newer = end.older, to
    _node(table, node.older).newer = end.older = _HEADS + file


@rt.inline
def _touch(table: State, file: int) -> None:
    _move(table, file, _LISTED)
    _states(table)[file] = _states(table)[file] != IDLE


@rt.inline
def _bucket(table: State, fingerprint: int) -> int:
    return rt.signed(rt.signed(fingerprint) * rt.header(table, HEADER).n_buckets >> _PRINT_BITS)


@rt.inline
def _chain(table: State, file: int) -> None:
    node, buckets = _node(table, _HEADS + file), rt.ints(table, rt.header(table, HEADER).buckets)
    bucket = _bucket(table, node.fingerprint)
    node.chain, buckets[bucket] = buckets[bucket], _HEADS + file


@rt.inline
def _unchain(table: State, file: int) -> None:
    node, buckets = _node(table, _HEADS + file), rt.ints(table, rt.header(table, HEADER).buckets)
    bucket = _bucket(table, node.fingerprint)
    if buckets[bucket] == _HEADS + file:
        buckets[bucket] = node.chain
        return
    before = _node(table, buckets[bucket])
    while before.chain != _HEADS + file:
        before = _node(table, before.chain)
    before.chain = node.chain


@rt.atomic
def _adopt(table: State, smaller: State) -> None:
    head, old = rt.header(table, HEADER), rt.header(smaller, HEADER)
    if old.n_used > head.n_files:
        raise RuntimeError(DAMAGED)
    head.n_used = old.n_used
    for word in range(2 * (_HEADS + old.n_used)):
        table[head.nodes + word] = smaller[old.nodes + word]
    for file in range(old.n_used):
        _states(table)[file] = _states(smaller)[file]
        if head.n_buckets:
            _chain(table, file)


@rt.inline
def _recall(table: State, fingerprint: int) -> int:
    """Return the idle id with this fingerprint, or a negative number."""
    node = rt.ints(table, rt.header(table, HEADER).buckets)[_bucket(table, fingerprint)]
    while node and (
        _node(table, node).fingerprint != fingerprint or _states(table)[node - _HEADS] != IDLE
    ):
        node = _node(table, node).chain
    return rt.signed(node - _HEADS)


@rt.inline
def _take_id(table: State) -> int:
    """Return an id for a new key, which is still in a list, or -1 if all are kept."""
    head = rt.header(table, HEADER)
    head.reused = head.n_used == head.n_files
    if not head.reused:
        node, head.n_used = _HEADS + head.n_used, head.n_used + 1
        _node(table, node).older = _node(table, node).newer = node
        return rt.signed(node - _HEADS)
    file = rt.signed(_node(table, _FREED).older - _HEADS)
    while file < 0 or _states(table)[file] == PASSED_OVER:
        file = _node(table, _LISTED).newer - _HEADS
        if file < 0:
            return -1
        if _states(table)[file] == KEPT:
            _states(table)[file] = PASSED_OVER
            _move(table, file, _PASSED)
    _states(table)[file] = IDLE
    return file


@rt.inline
def _fetch_next_id(table: State) -> None:
    """Prefetch the bucket of the id that will be taken next, and the node after it."""
    head, oldest = rt.header(table, HEADER), _node(table, _node(table, _LISTED).newer)
    rt.prefetch(rt.ints(table, head.buckets), _bucket(table, oldest.fingerprint))
    rt.prefetch(rt.ints(table, head.nodes), 4 * rt.signed(oldest.newer))


@rt.atomic
def catch_up(table: State, policy: State, n_waiting: int) -> None:
    """Serve the hits that were waiting."""
    head = rt.header(table, HEADER)
    for place in range(n_waiting):
        file = rt.signed(rt.ints(table, head.waiting)[place])
        if file >= head.n_used:
            raise RuntimeError(DAMAGED)
        rt.prefetch(rt.ints(table, head.nodes), 4 * (_HEADS + file))
        call(head.access_at, (policy, file))
    for place in range(n_waiting):
        _touch(table, rt.signed(rt.ints(table, head.waiting)[place]))


@rt.atomic
def serve(
    table: State, policy: State, n_waiting: int, file: int, token: int, size: int
) -> tuple[int, int]:
    """Catch up, serve a request, and return its id and its outcome.

    ``file`` is the key's id or -1, ``token`` is its hash, and a ``size`` of 0 changes none.
    """
    head, fingerprint = (
        rt.header(table, HEADER),
        int(rt.uniform(rt.signed(0), token) * 2**_PRINT_BITS),
    )
    if file >= head.n_used:
        raise RuntimeError(DAMAGED)
    rt.prefetch(rt.ints(table, head.buckets), _bucket(table, fingerprint))
    catch_up(table, policy, n_waiting)
    head.reused = 0
    if file < 0 < head.n_buckets:
        file = _recall(table, fingerprint)
    if file < 0 or _states(table)[file] == FREE:
        file = _take_id(table)
        if file < 0:
            raise RuntimeError(DAMAGED)
        if head.n_buckets:
            if head.reused:
                _unchain(table, file)
            _node(table, _HEADS + file).fingerprint = fingerprint
            _chain(table, file)
        if head.reused and head.forget_at:
            call(head.forget_at, (policy, file))
    _touch(table, file)
    if head.reused:
        _fetch_next_id(table)
    if size and head.resize_at:
        call(head.resize_at, (policy, file, size))
    return file, call(head.access_at, (policy, file)) if head.access_at else HIT


@rt.atomic
def evict(table: State, policy: State) -> int:
    """Return the id that the policy evicts, or -1."""
    address = rt.header(table, HEADER).evict_at
    return int(call(address, (policy,))) if address else -1


@rt.atomic
def free(table: State, file: int) -> None:
    """Take back an id that was passed over."""
    if file < rt.header(table, HEADER).n_used:
        _states(table)[file] = FREE
        _move(table, file, _FREED)


@rt.atomic
def replay(table: State, policy: State, files: Ids) -> None:
    """Serve requests to the policy alone."""
    head = rt.header(table, HEADER)
    for file in files:
        if file < head.n_used:
            call(head.access_at, (policy, rt.signed(file)))


@rt.atomic
def list_kept(table: State, out: Ids) -> int:
    """Write the kept ids, the longest unrequested first, and return how many there are."""
    count = 0
    for head in (_PASSED, _LISTED):
        node = _node(table, head).newer
        while node != head and count < len(out):
            out[count] = node - _HEADS
            count += _states(table)[node - _HEADS] != IDLE
            node = _node(table, node).newer
    return count
