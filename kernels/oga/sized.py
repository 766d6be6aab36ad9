"""One update of sized OGA: y <- project(y + gain * e_file), onto {0 <= y <= 1, size . y <= C}.

In the norm that weighs each file by its size, the projection still lowers every held file by one
tau. For a requested file of size s, where the other held files have the total size M,

    tau = min((s * gain - room) / (M + s), (s * (1 - y[file]) - room) / M),

or 0 if that is negative. So the keys and the calendar are those of ``update.py``.

A key's rounding error is a part in 10^15 of its file, which for a large file outweighs all the
small ones. So each update books in ``room`` the bytes that it moved after rounding, and a later
one makes up the difference. The room of a full cache is then within the slack of 0.

This file has the common case, and ``general.py`` every case. A file is named by its slot.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga.general import update_any_sized
from regretless.kernels.oga.layout import HEADER, KEYS, LARGEST_GAIN, SIZED_HOT, size_at, slack
from regretless.kernels.oga.upkeep import subtract
from regretless.kernels.runtime import Record, State


@rt.inline
def _reaches(gone: float, wanted: float, spare: float, others: int, size: int) -> bool:
    """Return whether tau is at least ``gone``. The answer is hard to predict, so no division."""
    enough: bool = rt.larger(gone * (others + size) - wanted, gone * others - spare) <= 0.0
    return enough


@rt.inline
def _lower(
    state: State, hot: Record, others: int, size: int, wanted: float, spare: float
) -> tuple[float, int, int, float]:
    """Work out a rise of the offset from the line-up alone. Change nothing.

    Return tau, the front and the size of the others after it, and the bytes of those that leave.
    Tau is infinite if no other file would be left.
    """
    lineup = rt.region(state, hot.lineup, np.float64)
    slots = rt.region(state, rt.header(state, HEADER).lineup_files, np.int32)
    front, lost = hot.front, 0.0
    while rt.unlikely(
        _reaches(lineup[front] - hot.level, wanted - lost, spare - lost, others, size)
    ):
        first = size_at(state, slots[front])
        if rt.unlikely(others == first):
            return np.inf, front, others, 0.0
        lost += (lineup[front] - hot.level) * first
        front, others = front + 1, others - first
        rt.prefetch(rt.region(state, KEYS, np.float64), slots[front])
    # These divisions need not wait for the last request's tau.
    tau = rt.smaller((wanted - lost) * (1.0 / (others + size)), (spare - lost) * (1.0 / others))
    return tau, front, others, lost


@rt.inline
def _update_common(state: State, hot: Record, slot: int, key: float, gain: float) -> bool:
    """Make the update if it is a common one, and return whether it was."""
    keys, size = rt.region(state, KEYS, np.float64), size_at(state, slot)
    new, scale, held = keys[slot] == 0.0, np.float64(size), key - hot.level
    in_window = rt.select(new, key + gain, key) < hot.width
    if rt.unlikely(hot.ticks > hot.n_slots) or rt.unlikely(in_window):
        return False
    others, spare = hot.held_size - rt.select(new, 0, size), rt.larger(1.0 - held, 0.0)
    if rt.unlikely(hot.room > slack(state)):
        raised = hot.anchor + (key + rt.smaller(gain, spare))
        added = scale * (((raised - hot.anchor) - hot.level) - held)
        if added > hot.room:
            return False
        hot.room, hot.room_error = subtract(hot.room, hot.room_error, added)
    elif rt.unlikely(others == 0):
        return False
    else:
        tau, front, others, lost = _lower(state, hot, others, size, scale * gain, scale * spare)
        level, lineup = hot.level + tau, rt.region(state, hot.lineup, np.float64)
        if rt.unlikely(level >= rt.smaller(hot.limit, lineup[front])):
            return False
        raised = hot.anchor + (key + rt.smaller(gain, spare + tau))
        freed = lost + np.float64(others) * (level - hot.level)
        room = hot.room + (freed - scale * (((raised - hot.anchor) - level) - held))
        if rt.unlikely(abs(room) > slack(state)):
            return False
        hot.level, hot.front, hot.room = level, front, room
    keys[slot], hot.held_size = raised, others + size
    rt.region(state, hot.inbox, np.int32)[hot.n_inbox] = slot
    hot.n_inbox += new
    return True


@rt.inline
def update_sized(state: State, hot: Record, slot: int, gain: float) -> float:
    """Make one update and return y[file] from before it. Nothing is checked.

    ``hot`` is the state's own ``SIZED_HOT`` header, or a copy of it in registers.
    """
    key = rt.larger(rt.region(state, KEYS, np.float64)[slot] - hot.anchor, hot.level)
    held: float = rt.smaller(key - hot.level, 1.0)
    gain = rt.smaller(gain, LARGEST_GAIN)
    hot.ticks += 1
    if rt.unlikely(not _update_common(state, hot, slot, key, gain)):
        rt.copy_record(rt.header(state, SIZED_HOT), hot)
        update_any_sized(state, rt.signed(slot), gain)
        rt.copy_record(hot, rt.header(state, SIZED_HOT))
    return held
