"""Quantized OGA's checked step, for callers who round their own gains."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import HEADER, KEYS, MAX_LEVELS, QUANTIZED
from regretless.kernels.quantized.update import cells_of, update
from regretless.kernels.runtime import State

_UNITS = rt.argument("units")


@rt.internal
def _sized_step(state: State, file: int, units: int) -> int:
    cells = cells_of(state, np.int64)
    if rt.header(state, HEADER).key_bytes == 4:
        pairs = rt.region(state, KEYS, np.uint32)
        return update(state, pairs, cells, 2 * file, units, pairs[2 * file + 1])
    wide_pairs = rt.region(state, KEYS, np.uint64)
    return update(state, wide_pairs, cells, 2 * file, units, wide_pairs[2 * file + 1])


@rt.inline
def unchecked_step(state: State, file: int, units: int) -> float:
    """Do what ``quantized_step`` does, given a valid file and units that are 0 or more."""
    head, cells = rt.header(state, HEADER), cells_of(state, np.int32)
    units = min(units, head.levels)
    if head.sized:
        count = _sized_step(state, rt.signed(file), units)
    elif head.key_bytes == 2:
        count = update(state, rt.region(state, KEYS, np.uint16), cells, file, units, 1)
    else:
        count = update(state, rt.region(state, KEYS, np.uint32), cells, file, units, 1)
    return float(count / head.levels)


@rt.step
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
    index = rt.checked_file(state, QUANTIZED, file)
    rt.checked_amount(state, _UNITS, units)
    # Compared as unsigned, since a huge uint64 is negative as int64.
    gain = min(rt.unsigned(rt.signed(units)), np.uint64(MAX_LEVELS))
    return unchecked_step(state, index, rt.signed(gain))
