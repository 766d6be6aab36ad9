"""Building a quantized state, and reading it from Python."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import (
    BLOCK_BITS,
    HEADER,
    MAX_LEVELS,
    QUANTIZED,
    WIDE,
    key_type,
    quantized_layout,
    slack_of,
)
from regretless.kernels.runtime import Floats, Sizes, State, checks


def checked_levels(levels: object) -> int:
    """Return ``levels`` as an int from 1 to ``MAX_LEVELS``."""
    return checks.whole_number("levels", levels, least=1, most=MAX_LEVELS)


def budget(capacity: float, levels: int) -> int:
    """Return floor(capacity * levels), the units that a cache can hold. It must be finite."""
    return int(capacity) * levels if capacity == int(capacity) else math.floor(capacity * levels)


def open_tally(tally: State, levels: int, units: int, key: Any, stride: int = 1) -> None:
    """Make a freshly laid ``quantized_layout`` an empty cache with room for so many units."""
    head = rt.view_header(tally, HEADER)
    head.levels, head.slack, head.stride = levels, slack_of(levels), stride
    head.key_bytes = np.dtype(key).itemsize
    head.top, head.last_key = levels, min(np.iinfo(key).max, WIDE)
    head.reserve, head.room = divmod(units, 1 << BLOCK_BITS)  # the first overdraft merges them


def histogram_of(tally: State) -> NDArray[Any]:
    """Return a view of the cells."""
    head = rt.view_header(tally, HEADER)
    return rt.view_region(tally, head.cells, np.int64 if head.sized else np.int32)


def double_tally(finer: State, tally: State, capacity: float) -> None:
    """Copy a tally into an empty one with twice the levels. Each key must become 2 * count."""
    head, new = rt.view_header(tally, HEADER), rt.view_header(finer, HEADER)
    window = histogram_of(tally)[head.bias + head.offset :][: head.levels + 1]
    histogram_of(finer)[: new.levels + 1 : 2] = window
    used = budget(capacity, int(head.levels)) - (int(head.reserve) << BLOCK_BITS) - int(head.room)
    free = budget(capacity, int(new.levels)) - 2 * used
    new.held, (new.reserve, new.room) = head.held, divmod(free, 1 << BLOCK_BITS)


def new_state(
    n_files: int, capacity: float, levels: int, sizes: Sizes | None, gain: float
) -> State:
    """Return an empty state for gains of about ``gain`` of a file. Nothing is checked."""
    total = n_files if sizes is None else int(sizes.sum())
    if sizes is None:
        key = key_type(levels, min(gain, 1.0) * levels, min(capacity / total, 1.0))
    else:
        key = np.uint32 if sizes.max() < 2**32 else np.uint64
    layout = quantized_layout(levels, n_files, key, sized=sizes is not None)
    state = layout.new("quantized OGA", QUANTIZED, n_files)
    open_tally(state, levels, budget(min(capacity, total), levels), key, 1 if sizes is None else 2)
    if sizes is not None:
        rt.view_header(state, HEADER).sized = 1
        _entries(state)[1::2] = sizes
    return state


def quantized_state(
    n_files: int, capacity: float, levels: int, *, sizes: ArrayLike | None = None
) -> State:
    """Return an empty cache for `quantized_step` to work on.

    Parameters
    ----------
    n_files : int
        The size of the catalogue.
    capacity : float
        How many files the cache can hold, or with ``sizes`` how many bytes.
    levels : int
        How many units make a whole file, from 1 to 2^24.
    sizes : array_like, optional
        Each file's size: a whole number that is 1 or more.

    Examples
    --------
    >>> from regretless.kernels import quantized_state, quantized_step
    >>> state = quantized_state(n_files=3, capacity=1, levels=4)
    >>> [quantized_step(state, file, 3) for file in (0, 0, 1, 0)]
    [0.0, 0.75, 0.0, 0.5]
    """
    n_files = checks.catalogue_size(n_files)
    capacity = checks.non_negative("capacity", capacity, finite=False)
    checked = None if sizes is None else checks.size_array(sizes, n_files)
    return new_state(n_files, capacity, checked_levels(levels), checked, 1.0)


def levels_of(state: State) -> int:
    """Return how many units make a whole file."""
    return int(rt.view_header(state, HEADER).levels)


def _entries(state: State) -> NDArray[Any]:
    head = rt.view_header(state, HEADER)
    return rt.view_region(state, head.keys, f"u{head.key_bytes}")[: head.n_files * head.stride]


def keys_of(state: State) -> NDArray[Any]:
    """Return a view of the keys."""
    return _entries(state)[:: rt.view_header(state, HEADER).stride]


def types_of(state: State) -> tuple[NDArray[Any], NDArray[Any]]:
    """Return empty arrays of the keys' type and the cells', which pick a compiled loop."""
    return np.empty(0, keys_of(state).dtype), np.empty(0, histogram_of(state).dtype)


def counts_of(tally: State, keys: NDArray[Any]) -> NDArray[Any]:
    """Return the counts that a tally's keys stand for, in the keys' type."""
    offset = keys.dtype.type(rt.view_header(tally, HEADER).offset)
    counts: NDArray[Any] = np.maximum(keys, offset)
    counts -= offset
    return counts


def doubled(state: State, capacity: float, gain: float) -> State:
    """Return the same contents in twice the levels. ``capacity`` is at most the total size."""
    head = rt.view_header(state, HEADER)
    sizes = _entries(state)[1::2] if head.sized else None
    finer = new_state(int(head.n_files), capacity, 2 * int(head.levels), sizes, gain)
    double_tally(finer, state, capacity)
    keys = keys_of(finer)
    keys[:] = counts_of(state, keys_of(state))
    keys *= 2
    return finer


def quantized_contents(state: State) -> Floats:
    """Return the fraction held of each file."""
    contents: Floats = counts_of(state, keys_of(state)) / levels_of(state)
    return contents
