"""The OGA update for every case, one event of the queue at a time.

``update.py`` has the maths, and ``sized.py`` what sizes change. The two kinds share the queue's
events, and differ in how they round.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga import calendar
from regretless.kernels.oga.layout import (
    HEADER,
    HOT,
    KEYS,
    N_SHARES,
    SHARES,
    SIZED_HEADER,
    fraction,
    size_at,
    slack,
)
from regretless.kernels.oga.upkeep import review, subtract, widen
from regretless.kernels.runtime import State

_TINY = 5e-324  # a key of 0 would mean that the file is not held
# Multiplying by these moves a number by a unit or two in its last place.
_UP, _DOWN = 1.0 + 2.0**-52, 1.0 - 2.0**-52


@rt.inline
def _lower_others(
    state: State, file: int, others: int, excess: float, excess_at_cap: float
) -> tuple[float, int, bool]:
    """Raise the offset, one queue event at a time, until either excess is gone.

    Return tau, the number of other files still held, and whether ``file`` lost its entry.
    """
    head = rt.header(state, HEADER)
    tau, unfiled = 0.0, False
    while others > 0:
        rise = max(min(excess / (others + 1), excess_at_cap / others), 0.0)
        event = calendar.next_event(state)
        if head.level + rise < event or rise == 0.0:
            head.level += rise
            return tau + rise, others, unfiled
        rise = max(event - head.level, 0.0)
        tau, head.level = tau + rise, max(event, head.level)
        excess, excess_at_cap = excess - (others + 1) * rise, excess_at_cap - others * rise
        gone = calendar.pass_event(state, file)
        unfiled |= gone == file
        others -= gone >= 0 and gone != file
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
    calendar.take_stock(state)
    head.n_held += head.share - head.share_seen
    if gain > 0.0 and head.capacity > 0.0:
        added = min(gain, 1.0 - fraction(state, rt.header(state, HOT), file))
        review(state, added / (head.n_held + 1) if added > head.room else 0.0)
        _raise_file(state, file, gain)
    _ready(state)


@rt.inline
def _lower_sized(
    state: State, slot: int, others: int, gain: float, spare: float, room: float
) -> tuple[float, int, float, bool]:
    """Raise the offset until the room suffices for the file's gain, or takes it to 1.

    Return tau, the size of the other files still held, the room, and whether the file lost its
    entry. The offset is rounded up, so that the room is never too small.
    """
    head = rt.header(state, SIZED_HEADER)
    size, tau, unfiled, n_turns = float(size_at(state, slot)), 0.0, False, 0
    while others > 0:
        rise = min((size * (gain - tau) - room) / (others + size), (size * spare - room) / others)
        if rise <= 0.0:
            break
        level = head.level + rise
        if level - head.level < rise:
            level *= _UP
        event = calendar.next_event(state)
        moved = max(min(level, event), head.level)
        tau, room = tau + (moved - head.level), room + others * (moved - head.level)
        head.level = moved
        if level < event:
            break
        gone = calendar.pass_event(state, slot)
        unfiled |= gone == slot
        n_turns += gone == calendar.TURNED
        if gone == calendar.TURNED and 16 * n_turns > head.n_held + 256:
            widen(state, max(16.0 * head.width, rise))  # a large file came or went
            n_turns = 0
        elif gone >= 0 and gone != slot:
            head.n_held -= 1
            others -= size_at(state, gone)
    return tau, others, room, unfiled


@rt.inline
def _key_within(state: State, held: float, most: float) -> float:
    """Return the key of the fraction ``held``, lowered if it would stand for more than ``most``."""
    head = rt.header(state, SIZED_HEADER)
    key: float = head.anchor + (head.level + min(held, most))
    return key * _DOWN if (key - head.anchor) - head.level > most else key


@rt.inline
def _raise_sized(state: State, slot: int, gain: float) -> None:
    head = rt.header(state, SIZED_HEADER)
    keys, size = rt.region(state, KEYS, np.float64), size_at(state, slot)
    new = keys[slot] == 0.0
    before = 0.0 if new else (keys[slot] - head.anchor) - head.level
    others, spare = head.held_size - (0 if new else size), max(1.0 - before, 0.0)
    tau, unfiled = 0.0, False
    if size * min(gain, spare) > head.room + head.room_error:
        room = head.room + head.room_error
        tau, others, room, unfiled = _lower_sized(state, slot, others, gain, spare, room)
        head.room, head.room_error = room if others else head.capacity - size * before, 0.0
    unfiled |= new
    if not unfiled and keys[slot] - head.anchor < head.width:
        unfiled = calendar.leave_lineup(state, slot)
    most = before + (head.room + (0.5 * slack(state) if others else 0.0)) / size
    key = _key_within(state, min(before + gain - tau, 1.0), most)
    key = key if unfiled else max(key, keys[slot])
    after = max((key - head.anchor) - head.level, 0.0)
    head.room, head.room_error = subtract(head.room, head.room_error, size * (after - before))
    stays = after > 0.0 or not unfiled
    keys[slot], head.held_size = key if stays else 0.0, others + stays * size
    head.n_held += int(stays) - int(not new)
    if unfiled and stays:
        calendar.enqueue(state, slot)


@rt.internal
def update_any_sized(state: State, slot: int, gain: float) -> None:
    """Make any update, after taking stock of the common ones since the last call."""
    head = rt.header(state, SIZED_HEADER)
    head.n_held += (head.n_inbox - head.inbox_seen) - (head.front - head.cleared)
    calendar.take_stock(state)
    if gain > 0.0 and head.capacity > 0.0:
        review(state, 0.0)
        _raise_sized(state, slot, gain)
    calendar.ready(state)
    head.inbox_seen = head.n_inbox
