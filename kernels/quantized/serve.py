"""Quantized OGA's checked step, for callers who round their own gains."""

import numpy as np

from regretless.kernels.quantized.layout import HEADER, KEYS, MAX_LEVELS, QUANTIZED
from regretless.kernels.quantized.update import cells_of, update
from regretless.kernels.runtime.hints import unsigned
from regretless.kernels.runtime.jit import inline, internal, step
from regretless.kernels.runtime.memory import State, checked_file, header, region
from regretless.kernels.runtime.refusals import argument, checked_amount, whole

_UNITS = argument("units")


@internal
def _sized_step(state: State, file: int, units: int) -> int:
    cells = cells_of(state, np.int64)
    if header(state, HEADER).key_bytes == 4:
        pairs = region(state, KEYS, np.uint32)
        return update(state, pairs, cells, 2 * file, units, pairs[2 * file + 1])
    wide_pairs = region(state, KEYS, np.uint64)
    return update(state, wide_pairs, cells, 2 * file, units, wide_pairs[2 * file + 1])


@inline
def unchecked_step(state: State, file: int, units: int) -> float:
    """Do what ``quantized_step`` does, given a valid file and units that are 0 or more."""
    head, cells = header(state, HEADER), cells_of(state, np.int32)
    units = min(units, head.levels)
    if head.sized:
        count = _sized_step(state, whole(file), units)
    elif head.key_bytes == 2:
        count = update(state, region(state, KEYS, np.uint16), cells, file, units, 1)
    else:
        count = update(state, region(state, KEYS, np.uint32), cells, file, units, 1)
    return float(count / head.levels)


@step
def quantized_step(state: State, file: int, units: int) -> float:
    """Serve one request, and return the fraction of the file held before it.

    Parameters
    ----------
    state : ndarray
        What `quantized_state` returned. It is changed in place.
    file : int
        The file requested.
    units : int
        How far its count rises, short of a whole file: levels * step * weight / size, rounded.
    """
    index = checked_file(state, QUANTIZED, file)
    checked_amount(state, _UNITS, units)
    gain = min(unsigned(whole(units)), np.uint64(MAX_LEVELS))  # a huge uint64 is negative as int64
    return unchecked_step(state, index, whole(gain))
