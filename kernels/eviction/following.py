"""A real cache that follows one of several simulated members, with FTPL as its guard.

It keeps every file that the followed member holds too. Its other files are spares, and only they
are evicted, the latest to become one first. A missed file enters if there is room or if that member
holds it. So for as long as it follows a member, it misses at most C of that member's hits.

The last member is FTPL, whose state is in this one. The caller runs the others, and tells of each
with ``note_dropped`` and ``follow``. docs/explanation/ensemble.md has the rules and the proof.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import ftpl, queues
from regretless.kernels.eviction.protocol import ADMITTED, HIT, REFUSED, Room
from regretless.kernels.eviction.queues import load, pop, push, remove, tags
from regretless.kernels.runtime import Region, State

MAX_MEMBERS = 16
"""With FTPL. A set of members is the bits of a 16-bit word."""
MEMORY = 16
"""How long a score lasts, in units of C requests on which the members differ."""
_MARKS, _GUARD_BIT = 1024, 128

KEPT, SPARES = queues.FIRST, queues.SECOND
HEADER = queues.queued_header(
    ftpl=int,  # regions: members' states. The three after the first may be empty.
    s3fifo=int,
    lirs=int,
    hit_density=int,
    holders=int,  # region: the set of members that hold each file
    tallies=int,  # region: how many files each set holds, and no other member
    scores=int,  # region
    marks=int,  # region: whom it followed as each stride began, and whether the guard was ever on
    last=int,  # FTPL's number
    chosen=int,  # the member to follow while the guard is off
    followed=int,
    guarded=int,
    deficit=int,  # FTPL's hits less the real ones
    now=int,
    stride=int,  # requests to a mark: a power of two
    fade=float,
    least_lead=float,
)


def new_state(room: Room, n_others: int, horizon: int | None, seed: int, **others: State) -> State:
    """Return an empty cache with FTPL and ``n_others`` more members, and room for these states."""
    others["ftpl"] = ftpl.new_state(room.n_files, room.slots, horizon=horizon, seed=seed)
    state = queues.queued_state(
        "ensemble",
        HEADER,
        room._replace(capacity=room.slots),
        (room.slots, room.slots),
        holders=(np.uint16, room.n_files),
        tallies=(np.int32, 2 << n_others),
        scores=(np.float64, n_others + 1),
        marks=(np.uint8, _MARKS),
        **others,
    )
    head = rt.view_header(state, HEADER)
    head.last, head.stride = n_others, 1
    head.fade, head.least_lead = 1 - 1 / (MEMORY * max(room.slots, 1)), math.sqrt(room.slots) / 2
    return state


def history(state: State) -> tuple[NDArray[Any], ...]:
    """Return the times at which strides began and the present, with the marks of each."""
    head = rt.view_header(state, HEADER)
    begins = np.arange(0, head.now, head.stride)
    marks = rt.view_region(state, head.marks, np.uint8)[: len(begins)].astype(np.int64)
    followed = np.append(marks % _GUARD_BIT, head.followed)
    return np.append(begins, head.now), followed, np.append(marks >= _GUARD_BIT, head.guarded == 1)


@rt.inline
def _holders(state: State) -> Region:
    return rt.region(state, rt.header(state, HEADER).holders, np.uint16)


@rt.inline
def _set_holders(state: State, file: int, members: int) -> None:
    tallies = rt.region(state, rt.header(state, HEADER).tallies, np.int32)
    tallies[_holders(state)[file]] -= 1
    tallies[members] += 1
    _holders(state)[file] = members


@rt.inline
def _queue_for(state: State, file: int) -> int:
    is_kept = _holders(state)[file] >> rt.header(state, HEADER).followed & 1 == 1
    return int(rt.select(is_kept, KEPT, SPARES))


@rt.inline
def _requeue(state: State, file: int) -> None:
    remove(state, file)
    push(state, _queue_for(state, file), file)


@rt.step
def note_dropped(state: State, member: int, file: int) -> None:
    """Record that a member no longer holds a file."""
    _set_holders(state, file, _holders(state)[file] & ~(1 << member))
    if member == rt.header(state, HEADER).followed and tags(state)[file] == KEPT:
        _requeue(state, file)


@rt.inline
def note_outcome(state: State, member: int, outcome: int) -> int:
    """Record a compiled member's eviction. Return its bit if it holds the requested file."""
    if outcome >= 0:
        note_dropped(state, member, outcome)
    return int(outcome != REFUSED) << member


@rt.inline
def _serve(state: State, file: int) -> int:
    """Serve a request in the real cache, once the members have."""
    queue = _queue_for(state, file)
    if tags(state)[file]:
        if rt.unlikely(tags(state)[file] != queue):
            _requeue(state, file)
        return HIT
    outcome = ADMITTED
    if load(state, KEPT) + load(state, SPARES) == rt.header(state, HEADER).capacity:
        if queue == SPARES or load(state, SPARES) == 0:  # the latter if a member is overfull
            return REFUSED
        outcome = queues.drop_newest(state, SPARES)
    push(state, queue, file)
    return outcome


@rt.internal
def _at_risk(state: State, rival: int) -> int:
    """Return how many files the chosen member holds and a rival does not."""
    head, count = rt.header(state, HEADER), 0
    for members in range(2 << head.last):
        lacks = members >> head.chosen & ~members >> rival & 1
        count += lacks * rt.region(state, head.tallies, np.int32)[members]
    return count


@rt.inline
def _choose(state: State, hitters: int) -> None:
    """Score a request, and choose the best member if its lead pays for the change."""
    head = rt.header(state, HEADER)
    scores, best, most = rt.region(state, head.scores, np.float64), rt.signed(0), -1.0
    for member in range(head.last + 1):
        score = scores[member] = scores[member] * head.fade + (hitters >> member & 1)
        best, most = rt.select(score > most, member, best), rt.select(score > most, score, most)
    spare = most - scores[head.chosen] - head.least_lead
    if rt.unlikely(spare > 0) and spare > _at_risk(state, best) / 2:
        head.chosen = best


@rt.inline
def _guard(state: State) -> None:
    """Turn the guard on above a deficit of C + sqrt(Ct), and off again at sqrt(Ct)."""
    head = rt.header(state, HEADER)
    excess = head.deficit - rt.select(head.guarded == 1, 0, head.capacity)
    head.guarded = excess > 0 and excess > math.sqrt(float(head.capacity) * head.now)


@rt.internal
def _switch(state: State, member: int) -> None:
    """Follow another member, and sort the held files anew into kept ones and spares."""
    rt.header(state, HEADER).followed = member
    n_spares = load(state, SPARES)
    for place in range(n_spares + load(state, KEPT)):
        file = pop(state, rt.select(place < n_spares, SPARES, KEPT))
        push(state, _queue_for(state, file), file)


@rt.internal
def _mark(state: State) -> None:
    """Write the coming request into the history, which is first halved if it is full."""
    head = rt.header(state, HEADER)
    marks = rt.region(state, head.marks, np.uint8)
    if head.now == _MARKS * head.stride:
        for place in range(_MARKS // 2):
            marks[place] = marks[2 * place] | marks[2 * place + 1] & _GUARD_BIT
        head.stride *= 2
    place = head.now // head.stride
    if head.now % head.stride == 0:
        marks[place] = head.followed
    marks[place] |= head.guarded * _GUARD_BIT


@rt.step
def follow(state: State, file: int, holders: int) -> int:
    """Serve a checked request, given the set of the other members that now hold its file."""
    head, hitters = rt.header(state, HEADER), rt.signed(_holders(state)[file])
    if rt.unlikely((head.now & head.stride - 1 == 0) | (head.guarded == 1)):
        _mark(state)
    head.now += 1
    leader = ftpl.access(state[head.ftpl :], file)
    _set_holders(state, file, holders | note_outcome(state, head.last, leader))
    outcome = _serve(state, file)
    if (hitters != 0) & (hitters != (2 << head.last) - 1):
        _choose(state, hitters)
    head.deficit += int(leader == HIT) - int(outcome == HIT)
    _guard(state)
    wanted = rt.select(head.guarded == 1, head.last, head.chosen)
    if rt.unlikely(wanted != head.followed):
        _switch(state, wanted)
    return outcome


@rt.inline
def fetch(state: State, file: int) -> None:
    """Prefetch what ``follow`` will read."""
    queues.fetch(state, file)
    rt.prefetch(_holders(state), file)
    ftpl.fetch(state[rt.header(state, HEADER).ftpl :], file)


@rt.kernel
def forget(state: State, file: int) -> None:
    """Make a file as if it had never been requested, here and in FTPL."""
    queues.forget(state, file)
    _set_holders(state, file, rt.signed(0))
    ftpl.forget(state[rt.header(state, HEADER).ftpl :], file)
