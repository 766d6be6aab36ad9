"""Building an OGA state, and reading it from Python."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.oga.layout import HEADER, MIN_WIDTH, N_SHARES, OGA, oga_layout
from regretless.kernels.oga.upkeep import rebuild
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats
from regretless.kernels.runtime.memory import State, allocate, view_header, view_region


def oga_words(n_files: int) -> int:
    """Return the length of a state."""
    return oga_layout(n_files)[0].n_words


def lay_oga(state: State, n_files: int, capacity: float, contents: Floats | None) -> None:
    """Make ``oga_words(n_files)`` zeroed words a state. The arguments must have been checked."""
    layout, n_slots, chunk = oga_layout(n_files)
    layout.lay(state, OGA, n_files)
    head = view_header(state, HEADER)
    head.capacity = head.room = min(capacity, n_files + 1.0)  # never full, and yet finite
    head.n_slots, head.chunk, head.n_buckets, head.width = n_slots, chunk, 16, MIN_WIDTH
    view_region(state, head.lineup, np.float64)[1] = np.inf
    head.first_share = n_files + N_SHARES  # so that the table is filled on first use
    head.ticks = head.ticks_seen = n_slots  # so that the first update is a general one
    head.front = head.cleared = head.n_lineup = 1
    if contents is not None:
        view_region(state, head.keys, np.float64)[:] = contents
        held = np.flatnonzero(contents)
        view_region(state, head.heap_files, np.int32)[: len(held)] = held
        head.n_heap = len(held)  # a rebuild takes the heap's files in any order
        rebuild(state, MIN_WIDTH)


def oga_state(n_files: int, capacity: float, start: str | ArrayLike = "empty") -> State:
    """Return the state that ``oga_step`` works on.

    ``start`` is "empty", "uniform", or the fraction held of each file.
    """
    n_files = checks.catalogue_size(n_files)
    capacity = checks.non_negative("capacity", capacity, finite=False)
    state = allocate(f"OGA for {n_files:,} files", oga_words(n_files))
    lay_oga(state, n_files, capacity, checks.start_contents(start, n_files, capacity))
    return state


def larger_oga(state: State, n_files: int, capacity: float) -> State:
    """Return a copy of a state, for a larger catalogue. The arguments must have been checked."""
    old = view_header(state, HEADER)
    larger = allocate(f"OGA for {n_files:,} files", oga_words(n_files))
    lay_oga(larger, n_files, capacity, np.pad(oga_contents(state), (0, n_files - old.n_files)))
    view_header(larger, HEADER).rebased = old.rebased + old.anchor + old.level
    return larger


def oga_contents(state: State) -> Floats:
    """Return the fraction held of each file."""
    head = view_header(state, HEADER)
    contents: Floats = view_region(state, head.keys, np.float64) - head.anchor
    contents -= head.level
    return np.clip(contents, 0.0, 1.0, out=contents)


def oga_departures(state: State) -> int:
    """Return how many times a held file has fallen to zero."""
    head = view_header(state, HEADER)
    return int(head.n_departures + head.front - head.cleared)
