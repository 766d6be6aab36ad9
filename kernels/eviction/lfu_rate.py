"""The LFU of the paper's Section II, which ranks files by requests per slot.

After slot t, a file first requested in slot ``first`` has the rate ``count / (t - first + 1)``.
The cache holds the C files of highest rate, with ties going to the most recently requested. Rates
fall at different speeds, so no order lasts. The contents are therefore never stored: a request is
a hit if fewer than C files rank above its own, which one vectorised pass finds out.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats, Ids, checks

MAX_SLOT = 2**32 - 1
"""Slots are 32-bit, so that two rates compare exactly as 64-bit products."""

_STRIDE = 1024


class RateState(NamedTuple):
    """Files get a row each in order of arrival, so a pass covers only those seen so far."""

    capacity: int
    used: NDArray[np.int64]  # slots and rows
    rows: Ids  # by file; -1 for none
    counts: NDArray[np.uint32]
    firsts: NDArray[np.uint32]
    lasts: NDArray[np.uint32]


def rate_state(n_files: int, capacity: int, start: Floats | None) -> RateState:
    """Return a state for checked arguments. Files held at the start have the rate 0."""
    checks.fits_in_memory(f"an LFU of {n_files:,} files", 16 * n_files)
    held = np.empty(0, np.intp) if start is None else np.flatnonzero(start)
    rows = np.full(n_files, -1, np.int32)
    counts, firsts, lasts = np.zeros((3, n_files), np.uint32)
    rows[held] = np.arange(len(held))
    firsts[: len(held)] = lasts[: len(held)] = np.arange(1, len(held) + 1)
    return RateState(capacity, np.full(2, len(held), np.int64), rows, counts, firsts, lasts)


@rt.inline
def _is_held(state: RateState, row: int) -> bool:
    slot, n_rows = state.used[0], state.used[1]
    count, last = np.uint64(state.counts[row]), state.lasts[row]
    age = np.uint64(np.uint32(slot + 1 - state.firsts[row]))
    ahead, end = 0, n_rows
    # Young files tend to rank high, so going from the newest settles a miss early.
    while ahead < state.capacity <= ahead + end:
        begin = max(end - _STRIDE, 0)
        counts, firsts = state.counts[begin:end], state.firsts[begin:end]
        lasts = state.lasts[begin:end]
        for other in range(len(counts)):
            theirs = np.uint64(counts[other]) * age + np.uint64(lasts[other] > last)
            ahead += int(theirs > count * np.uint64(np.uint32(slot + 1 - firsts[other])))
        end = begin
    return ahead < state.capacity


@rt.inline
def _serve(state: RateState, file: int) -> bool:
    row = state.rows[file]
    hit = row >= 0 and _is_held(state, row)
    if row < 0:
        row = state.rows[file] = state.used[1]
        state.used[1] += 1
    state.used[0] += 1
    if state.counts[row] == 0:
        state.firsts[row] = state.used[0]
    state.counts[row] += 1
    state.lasts[row] = state.used[0]
    return bool(hit)


@rt.kernel
def rate_run(state: RateState, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve requests and return their utility. Empty ``weights`` are all 1."""
    total = 0.0
    for index in range(len(files)):
        file = files[index]
        total += rt.weight_of(weights, file, file) * rt.record(out, index, _serve(state, file))
    return total


def rate_contents(state: RateState) -> Floats:
    """Return 1 for each file that is held, and 0 for the rest."""
    files = np.flatnonzero(state.rows >= 0)
    rows = state.rows[files]
    ages = (state.used[0] + 1 - state.firsts[rows].astype(np.int64)).astype(np.uint64)
    # Two different rates differ within 64 binary places, which long division gives exactly.
    high, rest = np.divmod(state.counts[rows].astype(np.uint64) << 32, ages)
    order = np.lexsort((state.lasts[rows], (rest << 32) // ages, high))
    contents = np.zeros(len(state.rows))
    contents[files[order[::-1][: state.capacity]]] = 1.0
    return contents
