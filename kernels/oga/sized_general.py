"""Sized OGA's update for every case, one event of the queue at a time. See ``sized.py``."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga import calendar
from regretless.kernels.oga.layout import KEYS, SIZED_HEADER, size_at, slack
from regretless.kernels.oga.upkeep import review, subtract, widen
from regretless.kernels.runtime import State

# Multiplying by these moves a number by a unit or two in its last place.
_UP, _DOWN = 1.0 + 2.0**-52, 1.0 - 2.0**-52


@rt.inline
def _lower_others(
    state: State, slot: int, others: int, gain: float, spare: float, room: float
) -> tuple[float, int, float, bool]:
    """Raise the offset until the room suffices for the file's gain, or takes it to 1.

    Return tau, the size of the other files still held, the room, and whether the file lost its
    entry. The offset is rounded up, so that the room is never too small.
    """
    head = rt.header(state, SIZED_HEADER)
    keys, lineup = rt.region(state, KEYS, np.float64), rt.region(state, head.lineup, np.float64)
    size, tau, unfiled, n_turns = float(size_at(state, slot)), 0.0, False, 0
    while others > 0:
        rise = min((size * (gain - tau) - room) / (others + size), (size * spare - room) / others)
        if rise <= 0.0:
            break
        level = head.level + rise
        if level - head.level < rise:
            level *= _UP
        due = calendar.limit(state)
        event = min(lineup[head.front], due)
        moved = max(min(level, event), head.level)
        tau, room = tau + (moved - head.level), room + others * (moved - head.level)
        head.level = moved
        if level < event:
            break
        if event == due and head.n_heap == 0:
            calendar.turn(state)
            n_turns += 1
            if 16 * n_turns > head.n_held + 256:  # a large file came or went
                widen(state, max(16.0 * head.width, rise))
                n_turns = 0
            continue
        reached = calendar.take_next(state, event < due)
        if reached == slot:
            unfiled = True
        elif keys[reached] - head.anchor > event:
            calendar.enqueue(state, reached)
        else:
            keys[reached] = 0.0
            head.n_departures += 1
            head.n_held -= 1
            others -= size_at(state, reached)
    return tau, others, room, unfiled


@rt.inline
def _key_within(state: State, held: float, most: float) -> float:
    """Return the key of the fraction ``held``, lowered if it would stand for more than ``most``."""
    head = rt.header(state, SIZED_HEADER)
    key: float = head.anchor + (head.level + min(held, most))
    return key * _DOWN if (key - head.anchor) - head.level > most else key


@rt.inline
def _raise_file(state: State, slot: int, gain: float) -> None:
    head = rt.header(state, SIZED_HEADER)
    keys, size = rt.region(state, KEYS, np.float64), size_at(state, slot)
    new = keys[slot] == 0.0
    before = 0.0 if new else (keys[slot] - head.anchor) - head.level
    others, spare = head.held_size - (0 if new else size), max(1.0 - before, 0.0)
    tau, unfiled = 0.0, False
    if size * min(gain, spare) > head.room + head.room_error:
        room = head.room + head.room_error
        tau, others, room, unfiled = _lower_others(state, slot, others, gain, spare, room)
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
    head.n_requests += head.ticks - head.ticks_seen
    calendar.clear_departed(state)
    if gain > 0.0 and head.capacity > 0.0:
        review(state, 0.0)
        _raise_file(state, slot, gain)
    calendar.ready(state)
    head.inbox_seen = head.n_inbox
