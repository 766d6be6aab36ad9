"""Building an OGA state, and reading it from Python."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.oga.layout import HEADER, MIN_WIDTH, N_SHARES, OGA, SIZED_OGA, oga_layout
from regretless.kernels.oga.upkeep import rebuild
from regretless.kernels.runtime import Floats, Sizes, State, checks


def oga_words(n_files: int) -> int:
    """Return the length of a state."""
    return oga_layout(n_files)[0].n_words


def lay_oga(
    state: State, n_files: int, capacity: float, contents: Floats | None, sizes: Sizes | None = None
) -> None:
    """Make zeroed words, as many as the layout has, a state. The arguments must be checked."""
    layout, n_slots, chunk = oga_layout(n_files, sized=sizes is not None)
    layout.lay(state, OGA if sizes is None else SIZED_OGA, n_files)
    head = rt.view_header(state, HEADER)
    ample = n_files + 1.0  # never full, and yet finite
    if sizes is not None:
        rt.view_region(state, head.keys, np.int64)[1::2] = sizes
        ample = 2.0 * sizes.sum()
    head.capacity = head.room = min(capacity, ample)
    head.n_slots, head.chunk, head.n_buckets, head.width = n_slots, chunk, 16, MIN_WIDTH
    rt.view_region(state, head.lineup, np.float64)[1] = np.inf
    head.first_share = n_files + N_SHARES  # so that the table is filled on first use
    head.ticks = head.ticks_seen = n_slots  # so that the first update is a general one
    head.front = head.cleared = head.n_lineup = 1
    if contents is not None:
        _keys(state)[:] = contents
        held = np.flatnonzero(contents) * (1 if sizes is None else 2)
        rt.view_region(state, head.heap_files, np.int32)[: len(held)] = held
        head.n_heap = len(held)  # a rebuild takes the heap's files in any order
        rebuild(state, MIN_WIDTH)


def _keys(state: State) -> Floats:
    head = rt.view_header(state, HEADER)
    return rt.view_region(state, head.keys, np.float64)[:: 2 if head.kind == SIZED_OGA else 1]


def new_oga(n_files: int, capacity: float, start: str | ArrayLike, sizes: Sizes | None) -> State:
    """Return a state, which is a sized one if there are sizes. Only ``start`` is checked."""
    n_words = oga_layout(n_files, sized=sizes is not None)[0].n_words
    state = rt.allocate(f"OGA for {n_files:,} files", n_words)
    contents = checks.start_contents(start, n_files, capacity, sizes=sizes)
    lay_oga(state, n_files, capacity, contents, sizes)
    return state


def oga_state(
    n_files: int,
    capacity: float,
    start: str | ArrayLike = "empty",
    *,
    sizes: ArrayLike | None = None,
) -> State:
    """Return the state that ``oga_step`` works on.

    Parameters
    ----------
    n_files : int
        The size of the catalogue.
    capacity : float
        How many files the cache can hold, or with ``sizes`` how many bytes.
    start : {"empty", "uniform"} or array_like
        The fraction held of each file at first.
    sizes : array_like, optional
        Each file's size: a whole number that is 1 or more. The state keeps a copy.

    Examples
    --------
    >>> from regretless.kernels import oga_held, oga_state, oga_step
    >>> state = oga_state(2, 100, sizes=[100, 300])
    >>> oga_step(state, 0, 1.0), oga_step(state, 1, 0.5)
    (0.0, 0.0)
    >>> oga_held(state, 0), oga_held(state, 1)
    (0.625, 0.125)
    """
    n_files = checks.catalogue_size(n_files)
    capacity = checks.non_negative("capacity", capacity, finite=False)
    checked = None if sizes is None else checks.size_array(sizes, n_files)
    return new_oga(n_files, capacity, start, checks.unless_all_one(checked))


def larger_oga(state: State, n_files: int, capacity: float) -> State:
    """Return a copy of a state, for a larger catalogue. The arguments must have been checked."""
    old = rt.view_header(state, HEADER)
    larger = rt.allocate(f"OGA for {n_files:,} files", oga_words(n_files))
    lay_oga(larger, n_files, capacity, np.pad(oga_contents(state), (0, n_files - old.n_files)))
    rt.view_header(larger, HEADER).rebased = old.rebased + old.anchor + old.level
    return larger


def oga_contents(state: State) -> Floats:
    """Return the fraction held of each file."""
    head = rt.view_header(state, HEADER)
    contents: Floats = _keys(state) - head.anchor
    contents -= head.level
    return np.clip(contents, 0.0, 1.0, out=contents)


def oga_departures(state: State) -> int:
    """Return how many times a held file has fallen to zero."""
    head = rt.view_header(state, HEADER)
    return int(head.n_departures + head.front - head.cleared)
