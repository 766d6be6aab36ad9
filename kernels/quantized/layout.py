"""Where a quantized cache keeps things.

A file holds count / levels, and its key is count + offset. A key at or under the offset stands for
a count of 0. A *tally* is a header and a histogram, whose cell for a key holds the total size of
the files with that key. A state is a tally with the keys and any sizes beside it; a network
of caches keeps one tally for each cache, and their keys elsewhere.

Only the keys from ``offset`` to ``top`` have cells. That window moves up the histogram's region
as the offset rises, and is put back at its start when it reaches the end.
"""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt

QUANTIZED = rt.kind_tag("quant")
MAX_LEVELS = 2**24
"""The most levels. The histogram takes 5 bytes for each, or with sizes 10."""

# What a request reads and writes. A batch loop keeps this part in registers.
_HOT: dict[str, type] = {
    "offset": int,
    "top": int,  # the key of a whole file: offset + levels
    "bias": int,  # a key's cell is cells[bias + key]
    "room": int,  # free units, less the reserve
    "held": int,  # the total size of the files held, plus the offset's own cell
    "due": int,  # the offset at which a lowering has to take the slow path
    "cells": int,  # region: int32, or with sizes int64
}
HOT = rt.record_type(**_HOT)
HEADER = rt.record_type(
    **_HOT,
    levels=int,
    reserve=int,  # more free units, in blocks of 2^BLOCK_BITS: bytes times levels can pass 2^63
    slack=int,  # how far the window can move
    last_key=int,  # the most that a key may be
    stride=int,  # from one file's key to the next
    sized=int,
    key_bytes=int,
    keys=int,  # region: with sizes, each key is followed by its file's size, in the same type
    most_levels=int,  # how far the levels can double in this state
    part_unit=float,  # what rounding down took from capacity * levels
)
BLOCK_BITS = 31
HEAVY = 2**37
"""Up to this size, what a request adds fits in a word beside the room."""
NARROW, WIDE = 2**16 - 1, 2**31 - 1
"""The last key of each width. A wide key and a gain still sum to under 2^32."""
(KEYS,) = rt.Layout(HEADER, keys=(np.uint16, 1)).starts  # a fixed place frees a register
LEAST_SLACK = 512
_KEYS_A_REQUEST = 16  # a pass over so many keys costs about one instruction


def fields_of(state: rt.State, header: np.dtype[np.void]) -> Any:
    """Return a header whose fields are read by key, ten times as fast as ``view_header``'s."""
    return np.frombuffer(state, header, 1)[0]


def write_fields(state: rt.State, header: np.dtype[np.void], **fields: float) -> None:
    """Set some fields of a header."""
    head = fields_of(state, header)
    for name, value in fields.items():
        head[name] = value


def slack_of(levels: int) -> int:
    """Return how many lowerings lie between two moves of the window."""
    return max(levels // 4, LEAST_SLACK)


def key_type(levels: int, units: float, share: float) -> Any:
    """Return the narrowest type of key that re-basing leaves cheap.

    ``units`` is a typical gain, and ``share`` the part of the catalogue that the cache can hold.
    A lowering takes a unit from over share * N files, so a request brings on fewer than
    units / (share * N) of them. A pass over the N keys comes once in ``spare`` lowerings.
    """
    spare = NARROW - levels - slack_of(levels)
    return np.uint16 if spare > 0 and units <= _KEYS_A_REQUEST * share * spare else np.uint32


def quantized_layout(
    levels: int, n_keys: int = 0, key: Any = np.uint16, *, sized: bool = False
) -> rt.Layout:
    """Return the layout of a state or, with no keys, of a tally."""
    cells = np.int64 if sized else np.int32, levels + slack_of(levels) + 1
    return rt.Layout(HEADER, keys=(key, 2 * n_keys if sized else n_keys), cells=cells)
