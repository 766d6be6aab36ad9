"""The memory of an OGA state."""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Record, State

OGA, SIZED_OGA = rt.kind_tag("oga"), rt.kind_tag("sized-oga")
LARGEST_GAIN = 2.0
"""From here on the file stops at 1 or is left alone, whatever the gain."""

# What the common request reads and writes. A batch loop keeps this part in registers.
_HOT: dict[str, type] = {
    "lineup": int,  # region: 0, then key - anchor of the next files to leave, then infinity
    "inbox": int,  # region: held files that wait to be put in a bucket
    "anchor": float,  # where the window starts
    "width": float,  # of the window and of each bucket; a power of two, so anchor is exact
    "level": float,  # offset - anchor
    "limit": float,  # the level at which the window ends or the heap is due
    "room": float,  # C - sum(y)
    "room_error": float,  # what rounding has taken from room
    "front": int,  # the first file of the line-up that has not left
    "n_inbox": int,
    "ticks": int,  # requests since the inbox was emptied, and never below n_inbox
    "n_slots": int,  # of the inbox and of the line-up
    "share": int,  # where 1 / n_held is in the table of shares
}
_COLD: dict[str, type] = {
    "keys": int,  # region: y + offset for each held file, else 0
    "shares": int,  # region: 1 / m for N_SHARES values of m, to spare a division
    "first_share": int,  # the first of those m
    "share_seen": int,  # share, and ticks, at the end of the last general update
    "n_held": int,  # at the end of the last general update
    "lineup_files": int,  # region: whose keys the line-up holds
    "unsorted": int,  # regions: the line-up before it is sorted, and the bins that sort it
    "unsorted_files": int,
    "bins": int,
    "tails": int,  # region: for each bucket, the pool position after its last file
    "pool": int,  # region: chunks, each a link to the bucket's earlier chunk and then files
    "heap": int,  # regions: lower bounds on key - anchor, and whose they are
    "heap_files": int,
    "capacity": float,
    "rebased": float,  # the offset taken out of the keys so far
    "chunk": int,  # the length of a chunk, a power of two
    "free_chunk": int,
    "fresh_chunk": int,
    "n_buckets": int,  # a power of two
    "bucket": int,  # the window's own
    "cleared": int,  # files of the line-up before this one have had their keys zeroed
    "n_lineup": int,
    "n_heap": int,
    "ticks_seen": int,
    "n_departures": int,
    "n_requests": int,  # these three count from the last review
    "n_turns": int,
    "reviewed_at": float,
    "age": int,  # requests from the last rebuild to the last review
}
HOT = rt.record_type(**_HOT)
HEADER = rt.record_type(**_HOT, **_COLD)

# A sized state has no shares, and puts two fields to other uses. Each key is followed by its
# file's size, so file n is in slot 2n, and the calendar knows it by that number.
_WITH_SIZES = {
    "share": "held_size",  # the total size of the held files, exactly
    "share_seen": "inbox_seen",  # n_inbox at the end of the last general update
}
SIZED_HOT, SIZED_HEADER = (
    rt.record_type(**{_WITH_SIZES.get(name, name): kind for name, kind in fields.items()})
    for fields in (_HOT, _HOT | _COLD)
)

N_SHARES = 256
# The first two regions are at fixed places, which frees two registers.
SHARES, KEYS = rt.Layout(HEADER, shares=(np.float64, N_SHARES), keys=(np.float64, 1)).starts

_REACH = 16.0  # a key beyond the last bucket is filed there, and is looked at once too often
MIN_WIDTH = 2.0**-44
"""No narrower than a few units in the last place of the largest key."""


@rt.inline
def window_requests(n_held: int) -> float:
    """Return how many requests a window should last.

    A longer one shares the cost of opening it, but more often holds the requested file.
    """
    return max(2.0, min(4.0 * math.sqrt(n_held), 0.75 * n_held, 2048.0))


@rt.inline
def bucket_count(n_held: int) -> int:
    """Return enough buckets to cover the rise in offset of ``_REACH`` requests per held file."""
    count = 16
    while count * window_requests(n_held) < _REACH * n_held:
        count *= 2
    return count


def oga_layout(n_files: int, *, sized: bool = False) -> tuple[rt.Layout, int, int]:
    """Return the layout for a catalogue, its number of slots and its chunk length."""
    window = getattr(window_requests, "py_func", window_requests)(n_files)  # loads no kernel
    n_slots = 2 * math.ceil(window) + 8
    chunk = max(8, 2 ** int(math.log2(window) - 3)) if window >= 8 else 8
    n_buckets = max(32, 2 ** math.ceil(math.log2(_REACH * n_files / window) + 1e-6))
    n_chunks = n_files // (chunk - 1) + n_buckets + 3
    layout = rt.Layout(
        HEADER,
        shares=(np.float64, N_SHARES),
        keys=(np.float64, 2 * n_files if sized else n_files),
        lineup=(np.float64, n_slots + 2),
        lineup_files=(np.int32, n_slots + 2),
        inbox=(np.int32, n_slots + 1),
        unsorted=(np.float64, n_slots + 1),
        unsorted_files=(np.int32, n_slots + 1),
        bins=(np.int32, 2 * n_slots + 1),
        tails=(np.int32, n_buckets),
        pool=(np.int32, n_chunks * chunk),
        heap=(np.float64, n_files),
        heap_files=(np.int32, n_files),
    )
    return layout, n_slots, chunk


@rt.inline
def fraction(state: State, hot: Record, file: int) -> float:
    """Return y[file]."""
    key = rt.region(state, KEYS, np.float64)[file] - hot.anchor
    held: float = rt.smaller(rt.larger(key, hot.level) - hot.level, 1.0)
    return held


@rt.inline
def size_at(state: State, slot: int) -> int:
    """Return the size of the file in a slot of a sized state."""
    size: int = rt.region(state, KEYS, np.int64)[slot + 1]
    return size


@rt.inline
def slack(state: State) -> float:
    """Return how many bytes of room, or of overflow, a full cache may leave to a later update."""
    most: float = 2.0**-46 * rt.header(state, HEADER).capacity
    return most


@rt.inline
def full_key(state: State, hot: Record, file: int) -> float:
    """Return y[file] plus the sum of every tau so far."""
    key = rt.larger(rt.region(state, KEYS, np.float64)[file], hot.anchor + hot.level)
    total: float = rt.header(state, HEADER).rebased + key
    return total
