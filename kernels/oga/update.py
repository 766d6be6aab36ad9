"""One OGA update: y <- project(y + gain * e_file), onto {0 <= y <= 1, sum(y) <= C}.

The projection lowers every held file by one amount, tau. So the state keeps key = y + offset for
each held file, and an update raises the offset. With m files held, the requested one among them,

    tau = min((gain - room) / m, (1 - y[file] - room) / (m - 1)),    room = C - sum(y),

or 0 if that is negative. The second term applies when the requested file stops at 1. A file that
would fall below zero leaves instead, smallest key first, and the others make up the rest.

This file has the common case, which needs nothing of the queue but the front of its line-up.
``general.py`` has every case.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga.general import update_any
from regretless.kernels.oga.layout import HOT, KEYS, LARGEST_GAIN, N_SHARES, SHARES
from regretless.kernels.oga.upkeep import subtract
from regretless.kernels.runtime import Record, State


@rt.inline
def _lower(state: State, hot: Record, share: int, gain: float, spare: float) -> tuple[bool, float]:
    """Raise the offset of a full cache, if the line-up suffices; return whether it did, and tau.

    Whether the front file leaves cannot be predicted, so tau is worked out both ways. The mass
    that a rise removes is concave in it, which makes the larger of the two the right one.
    """
    shares, lineup = rt.region(state, SHARES, np.float64), rt.region(state, hot.lineup, np.float64)
    level, front = hot.level, hot.front
    gone = lineup[front] - level
    if_stays = rt.smaller(spare * shares[share - 1], gain * shares[share])
    if_leaves = rt.smaller((spare - gone) * shares[share - 2], (gain - gone) * shares[share - 1])
    tau: float = rt.larger(if_leaves, if_stays)
    leaves = gone < if_stays
    front, share = front + leaves, share - leaves
    if rt.unlikely(level + tau >= rt.smaller(lineup[front], hot.limit)):
        gone = rt.select(leaves, gone, 0.0)
        while level + tau >= lineup[front] and share > 2:
            gone += lineup[front] - level
            front, share = front + 1, share - 1
            if_leaves = rt.smaller(
                (spare - gone) * shares[share - 1], (gain - gone) * shares[share]
            )
            tau = rt.larger(if_leaves, tau)
        if level + tau >= rt.smaller(lineup[front], hot.limit):
            return False, 0.0
    hot.level, hot.front, hot.share = level + tau, front, share
    return True, tau


@rt.inline
def update(state: State, hot: Record, file: int, gain: float) -> float:
    """Make one update and return y[file] from before it. Nothing is checked.

    ``hot`` is the state's own ``HOT`` header, or a copy of it in registers.
    """
    keys = rt.region(state, KEYS, np.float64)
    new = keys[file] == 0.0
    key = rt.larger(keys[file] - hot.anchor, hot.level)
    held: float = rt.smaller(key - hot.level, 1.0)
    gain, spare, share = rt.smaller(gain, LARGEST_GAIN), 1.0 - held, hot.share + new
    hot.ticks += 1
    done, tau = False, 0.0
    in_window = rt.select(new, key + gain, key) < hot.width
    if not (rt.unlikely(hot.ticks > hot.n_slots) or rt.unlikely(in_window)):
        if not rt.unlikely(rt.unsigned(share - 3) >= rt.unsigned(N_SHARES - 3)):
            done, tau = _lower(state, hot, share, gain, spare)
        elif hot.room > 0.0 and hot.room >= rt.smaller(gain, spare):
            hot.room, hot.room_error = subtract(hot.room, hot.room_error, rt.smaller(gain, spare))
            done, hot.share = True, share
    if rt.unlikely(not done):
        rt.copy_record(rt.header(state, HOT), hot)
        update_any(state, rt.signed(file), gain)
        rt.copy_record(hot, rt.header(state, HOT))
        return held
    keys[file] = hot.anchor + (key + rt.smaller(gain, spare + tau))
    rt.region(state, hot.inbox, np.int32)[hot.n_inbox] = file
    hot.n_inbox += new
    return held
