"""The OGA update for every case, one event of the queue at a time. ``update.py`` has the maths."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga import calendar
from regretless.kernels.oga.layout import HEADER, HOT, KEYS, N_SHARES, SHARES, fraction
from regretless.kernels.oga.upkeep import review, subtract
from regretless.kernels.runtime import State

_TINY = 5e-324  # a key of 0 would mean that the file is not held


@rt.inline
def _lower_others(
    state: State, file: int, others: int, excess: float, excess_at_cap: float
) -> tuple[float, int, bool]:
    """Raise the offset, one queue event at a time, until either excess is gone.

    Return tau, the number of other files still held, and whether ``file`` lost its entry.
    """
    head = rt.header(state, HEADER)
    keys, lineup = rt.region(state, KEYS, np.float64), rt.region(state, head.lineup, np.float64)
    tau, unfiled = 0.0, False
    while others > 0:
        rise = max(min(excess / (others + 1), excess_at_cap / others), 0.0)
        due = calendar.limit(state)
        event = min(lineup[head.front], due)
        if head.level + rise < event or rise == 0.0:
            head.level += rise
            return tau + rise, others, unfiled
        rise = max(event - head.level, 0.0)
        tau, head.level = tau + rise, max(event, head.level)
        excess, excess_at_cap = excess - (others + 1) * rise, excess_at_cap - others * rise
        if event == due and head.n_heap == 0:
            calendar.turn(state)
            continue
        reached = calendar.take_next(state, event < due)
        if reached == file:
            unfiled = True
        elif keys[reached] - head.anchor > event:
            calendar.enqueue(state, reached)
        else:
            keys[reached] = 0.0
            head.n_departures += 1
            others -= 1
    return tau, others, unfiled


@rt.inline
def _raise_file(state: State, file: int, gain: float) -> None:
    head = rt.header(state, HEADER)
    keys = rt.region(state, KEYS, np.float64)
    held, room = fraction(state, rt.header(state, HOT), file), head.room + head.room_error
    unfiled = keys[file] == 0.0
    others = head.n_held - (not unfiled)
    added = min(gain, 1.0 - held)
    if added <= room:
        head.room, head.room_error = subtract(head.room, head.room_error, added)
        held += added
    else:
        tau, others, lost = _lower_others(state, file, others, gain - room, 1.0 - held - room)
        unfiled |= lost
        held = min(held + gain - tau, 1.0) if others else min(held + gain, 1.0, head.capacity)
        head.room, head.room_error = 0.0 if others else head.capacity - held, 0.0
    if not unfiled and keys[file] - head.anchor < head.width:
        unfiled = calendar.leave_lineup(state, file)
    keys[file] = max(head.anchor + (head.level + held), _TINY, 0.0 if unfiled else keys[file])
    head.n_held = others + 1
    if unfiled:
        calendar.enqueue(state, file)


@rt.inline
def _ready(state: State) -> None:
    """Set the fields that the common case works from."""
    head = rt.header(state, HEADER)
    calendar.ready(state)
    if head.room != 0.0:
        head.share = N_SHARES  # off the table, which is how the common case knows of the room
    else:
        head.share = head.n_held - head.first_share
        if head.share >= N_SHARES - 8 or (head.share < 8 and head.first_share > 0):
            head.first_share = max(head.n_held - N_SHARES // 2, 0)
            head.share = head.n_held - head.first_share
            for share in range(N_SHARES):
                rt.region(state, SHARES, np.float64)[share] = 1.0 / max(head.first_share + share, 1)
    head.share_seen = head.share


@rt.internal
def update_any(state: State, file: int, gain: float) -> None:
    """Make any update, after taking stock of the common ones since the last call."""
    head = rt.header(state, HEADER)
    calendar.clear_departed(state)
    head.n_requests += head.ticks - head.ticks_seen
    head.n_held += head.share - head.share_seen
    if gain > 0.0 and head.capacity > 0.0:
        added = min(gain, 1.0 - fraction(state, rt.header(state, HOT), file))
        review(state, added / (head.n_held + 1) if added > head.room else 0.0)
        _raise_file(state, file, gain)
    _ready(state)
