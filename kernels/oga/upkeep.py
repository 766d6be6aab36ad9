"""Occasional work that keeps an OGA state precise and its calendar the right width.

A rebuild costs O(m) for m held files, and is paid for by the requests or turns before it.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga.calendar import open_window, post, take_all
from regretless.kernels.oga.layout import (
    HEADER,
    KEYS,
    MIN_WIDTH,
    SIZED_HEADER,
    SIZED_OGA,
    bucket_count,
    size_at,
    window_requests,
)
from regretless.kernels.runtime import State

_LARGEST_OFFSET = 7.0  # keys stay near or below 8, and so are good to 1e-15
_LONGEST_AGE = 32  # requests per held file between rebuilds
_LONGEST_JUMP = 8.0  # windows that one request may cross at the present number of files


@rt.inline
def _power_of_two(width: float) -> float:
    """Return the width that is nearest to this one, of those that a window can have."""
    power = 1.0
    while power > max(width * math.sqrt(2.0), MIN_WIDTH):
        power *= 0.5
    return power


@rt.kernel
def rebuild(state: State, width: float) -> None:
    """Take the offset out of the keys, sum the contents afresh, and refile at about this width."""
    head = rt.header(state, HEADER)
    keys = rt.region(state, KEYS, np.float64)
    files, count = take_all(state)
    anchor, level = head.anchor, head.level
    head.rebased += anchor + level
    head.anchor = head.level = head.reviewed_at = 0.0
    head.age = head.n_requests = head.n_turns = 0
    head.n_buckets, head.width = bucket_count(count), _power_of_two(width)
    sized, held_size = head.kind == SIZED_OGA, 0
    room, error = head.capacity, 0.0
    head.n_held = 0
    for slot in range(count):
        rt.prefetch_far(keys, files[min(slot + rt.FAR, count - 1)])
        file = rt.signed(files[slot])
        held = keys[file] = min(max((keys[file] - anchor) - level, 0.0), 1.0)
        if held > 0.0:
            size = size_at(state, file) if sized else 1
            room, error = subtract(room, error, size * held)
            held_size += size
            head.n_held += 1
            post(state, file)
    head.n_departures += count - head.n_held
    head.room, head.room_error = room + error, 0.0
    if sized:
        rt.header(state, SIZED_HEADER).held_size = held_size
    open_window(state)


@rt.internal
def widen(state: State, width: float) -> None:
    """Refile at about this greater width. The keys stay, so this may interrupt an update."""
    files, count = take_all(state)
    rt.header(state, HEADER).width = _power_of_two(width)
    for slot in range(count):
        post(state, rt.signed(files[slot]))
    open_window(state)


@rt.inline
def subtract(total: float, error: float, amount: float) -> tuple[float, float]:
    """Take ``amount`` from a sum that is carried with its rounding error (Kahan)."""
    amount -= error
    result = total - amount
    return result, (total - result) - amount


@rt.inline
def review(state: State, rise: float) -> None:
    """Rebuild if that is due, before a request that should raise the offset by about ``rise``."""
    head = rt.header(state, HEADER)
    width = 0.0
    if rise > _LONGEST_JUMP * head.width:
        width = min(rise * window_requests(head.n_held), 1.0)
    elif head.n_requests + 16 * head.n_turns >= head.n_held + 256 or head.anchor > _LARGEST_OFFSET:
        offset = head.anchor + head.level
        ideal = head.width
        if offset > head.reviewed_at:
            mean_rise = (offset - head.reviewed_at) / head.n_requests
            ideal = min(max(mean_rise * window_requests(head.n_held), MIN_WIDTH), 1.0)
        head.age += head.n_requests
        head.n_requests, head.n_turns, head.reviewed_at = 0, 0, offset
        if (
            not 0.5 <= ideal / head.width <= 2.0
            or offset > _LARGEST_OFFSET
            or head.age > _LONGEST_AGE * (head.n_held + 256)
            or (offset > 0.0 and bucket_count(head.n_held) > 2 * head.n_buckets)
        ):
            width = ideal
    if width > 0.0:
        rebuild(state, width)
