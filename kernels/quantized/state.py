"""Building a quantized state, and reading it from Python."""

import math
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import (
    BLOCK_BITS,
    HEADER,
    KEYS,
    MAX_LEVELS,
    NARROW,
    QUANTIZED,
    WIDE,
    fields_of,
    key_type,
    quantized_layout,
    slack_of,
    write_fields,
)
from regretless.kernels.runtime import Floats, Sizes, State, checks

Types = tuple[NDArray[Any], NDArray[Any]]
"""Empty arrays of the keys' type and the cells', which pick a compiled loop."""


def checked_levels(levels: object) -> int:
    """Return ``levels`` as an int from 1 to ``MAX_LEVELS``."""
    return checks.whole_number("levels", levels, least=1, most=MAX_LEVELS)


def open_tally(
    tally: State, capacity: float, levels: int, most_levels: int, key: Any, stride: int
) -> None:
    """Make a freshly laid ``quantized_layout`` of ``most_levels`` an empty, finite cache."""
    exact = int(capacity) * levels if capacity == int(capacity) else capacity * levels
    reserve, room = divmod(math.floor(exact), 1 << BLOCK_BITS)  # the first overdraft merges them
    write_fields(
        tally,
        HEADER,
        top=levels,
        room=room,
        levels=levels,
        reserve=reserve,
        slack=slack_of(levels),
        last_key=NARROW if key is np.uint16 else WIDE,
        stride=stride,
        key_bytes=np.dtype(key).itemsize,
        most_levels=most_levels,
        part_unit=exact % 1,
    )


def _histogram_of(tally: State) -> NDArray[Any]:
    head = rt.view_header(tally, HEADER)
    return rt.view_region(tally, head.cells, np.int64 if head.sized else np.int32)


def copy_tally(empty: State, tally: State) -> None:
    """Copy a tally into an empty one of the same levels. Each key must become its count."""
    head = rt.view_header(tally, HEADER)
    window = _histogram_of(tally)[head.bias + head.offset :][: head.levels + 1]
    _histogram_of(empty)[: len(window)] = window
    write_fields(empty, HEADER, held=head.held, reserve=head.reserve, room=head.room)


def new_state(
    n_files: int, capacity: float, levels: int, most_levels: int, sizes: Sizes | None, gain: float
) -> tuple[State, Types]:
    """Return an empty state for gains of about ``gain`` of a file. Nothing is checked."""
    total = n_files if sizes is None else int(sizes.sum())
    if sizes is None:
        key = key_type(most_levels, min(gain, 1.0) * levels, min(capacity / total, 1.0))
    else:
        key = np.uint32 if sizes.max() < 2**32 else np.uint64
    layout = quantized_layout(most_levels, n_files, key, sized=sizes is not None)
    state = layout.new("quantized OGA", QUANTIZED, n_files)
    open_tally(state, min(capacity, total), levels, most_levels, key, 1 if sizes is None else 2)
    if sizes is not None:
        write_fields(state, HEADER, sized=1)
        _entries(state)[:, 1] = sizes
    return state, (np.empty(0, key), np.empty(0, np.int32 if sizes is None else np.int64))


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
    levels = checked_levels(levels)
    return new_state(n_files, capacity, levels, levels, checked, 1.0)[0]


def levels_of(state: State) -> int:
    """Return how many units make a whole file."""
    return int(fields_of(state, HEADER)["levels"])


def _entries(state: State) -> NDArray[Any]:
    """Return a view with a row for each file: its key, and any size."""
    head = fields_of(state, HEADER)
    shape = head["n_files"], head["stride"]
    return np.ndarray(shape, f"u{head['key_bytes']}", state, 8 * KEYS)


def keys_of(state: State) -> NDArray[Any]:
    """Return a view of the keys."""
    return _entries(state)[:, 0]


def counts_of(tally: State, keys: NDArray[Any]) -> NDArray[Any]:
    """Return the counts that a tally's keys stand for, in the keys' type."""
    offset = keys.dtype.type(rt.view_header(tally, HEADER).offset)
    counts: NDArray[Any] = np.maximum(keys, offset)
    counts -= offset
    return counts


def roomier(state: State, capacity: float, gain: float) -> tuple[State, Types]:
    """Return a copy of a state, in which the levels can double."""
    head = rt.view_header(state, HEADER)
    levels, sizes = int(head.levels), _entries(state)[:, 1] if head.sized else None
    copy, types = new_state(int(head.n_files), capacity, levels, 2 * levels, sizes, gain)
    copy_tally(copy, state)
    keys_of(copy)[:] = counts_of(state, keys_of(state))
    return copy, types


def quantized_contents(state: State) -> Floats:
    """Return the fraction held of each file."""
    contents: Floats = counts_of(state, keys_of(state)) / levels_of(state)
    return contents
