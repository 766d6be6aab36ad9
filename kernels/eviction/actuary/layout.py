"""Where the parts of Actuary's state are.

A state is *uneven* if it has weights or sizes, or no room. Its files then have details as well as
records.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.life_table import BANDS, CELLS, CLASSES
from regretless.kernels.eviction.protocol import sized_header
from regretless.kernels.runtime import Region, State

LANES, ROWS = 8, 16
"""A scan finds the lowest worth in each of so many lanes of so many slots."""
CHUNK = 128
"""The most requests that the batch loop classifies before it places them."""

TABLES = {
    "next_keys": (np.uint16, CELLS),  # the count and class that follow each band and count
    "reached": (np.int32, CELLS + CLASSES),  # files that have entered each cell
    "counted": (np.int32, CELLS + CLASSES),  # what that was after the last ranking
    "back": (np.int32, CELLS),  # files that were requested there since then
    "ranks": (np.float32, CELLS + 1),  # the scaled logarithm of each index, then one for no file
    "entry_ranks": (np.int32, CLASSES),  # those of the first band
    # `back` at earlier rankings, and the files that went on to the next band. Both decay, and
    # have an empty band at each end.
    "returned": (np.float64, CELLS + 2 * CLASSES),
    "passed": (np.float64, CELLS + 2 * CLASSES),
    "chances": (np.float64, CELLS),
    "runs": (np.float64, 3 * BANDS),
    "lows": (np.float32, LANES),  # what a scan has found
    "pool": (np.int32, 6 * LANES),  # the candidates for eviction
    "chunk": (np.int32, 7 * CHUNK),  # what one pass of the batch loop leaves for the next
}
HEADER = sized_header(
    **dict.fromkeys(TABLES, int),
    records=int,  # region, three int32 for each file: KEY, SLOT and LEAD
    details=int,  # region, four words for each file if uneven: SIZE, SCORE, GAIN and WEIGHT
    carries=int,  # region, if even: what each lead leaves out of the score
    owners=int,  # regions, for each slot from 1: its file, that file's cell, and if uneven
    cells=int,  # the scaled logarithm of its weight for each byte
    values=int,
    loads=int,  # regions, for each level of the guard's window: the bytes whose score is there,
    risen=int,  # and how many files have gone on to the next without `loads` being told
    uneven=int,
    n_held=int,
    used=int,
    hand=int,  # the first lane of the next scan
    n_pooled=int,
    n_rows=int,  # ROWS: the compiler would unroll a constant, and run out of registers
    mean_size=float,
    n_classes=int,  # those in use
    band_width=int,  # CLASSES: a loop of constant length would be unrolled, and not vectorised
    tick=int,  # requests to a tick
    left=int,  # requests until the next
    now=int,  # in ticks
    due=int,  # the tick of the next ranking, unless many requests come first
    unranked=int,  # requests since the last
    n_bands=int,  # how many a file can have reached
    guarding=int,
    guarded=int,  # requests served while the guard was on
    guard_hand=int,
    stalled=int,  # whether a review waits for a pass over all files
    n_levels=int,  # in the window
    floor=float,  # the level at which the window begins
    theta=int,  # within the window: files above it are protected
    above=int,  # the part of `loads` that is above it
    uncounted=int,  # requests since the window was last filled
    salt=int,
    noise=float,  # eta, in levels
    level=float,  # the weight for each byte that a level stands for
    cacheful=float,  # A: the weight of a cacheful of average files
    cost=float,  # K: without weights and sizes, the number of requests
    budget=float,  # beyond this cost the noise doubles
    deficit=float,
    unreviewed=float,  # if uneven, the weight requested since the last review
)
KEY, SLOT, LEAD = tuple[int, ...](np.arange(3))
SIZE, SCORE, GAIN, WEIGHT = tuple[int, ...](np.arange(4))

# The tables come first, so the compiler knows their places and needs no register for each.
_STARTS: list[int] = list(np.array(rt.Layout(HEADER, **TABLES, risen=(np.int32, 0)).starts))
NEXT_KEYS, REACHED, COUNTED, BACK, RANKS, ENTRY_RANKS, RETURNED, PASSED = _STARTS[:8]
CHANCES, RUNS, LOWS, POOL, BUFFER, RISEN = _STARTS[8:]


@rt.inline
def singles(state: State, start: int) -> Region:
    """Return a region of float32."""
    return rt.region(state, start, np.float32)


@rt.inline
def size_of(state: State, file: int) -> int:
    """Return a file's size."""
    head = rt.header(state, HEADER)
    size: int = rt.region(state, head.details, np.int64)[4 * file + SIZE] if head.uneven else 1
    return size
