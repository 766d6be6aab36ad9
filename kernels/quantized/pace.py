"""How many units a request gains, and how many levels that needs.

A file gains step * density, where its density is weight / size. A shrinking step is
scale / sqrt(clock), rounded so that a file of typical density gains whole units. It then stays
the same for many requests, which spares each a square root.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import MAX_LEVELS, write_fields
from regretless.kernels.runtime import State

PACE = rt.record_type(
    clock=float,
    until=float,  # the last clock at which ``units`` is known to hold
    units=float,  # what a file of typical density gains
    typical=float,  # that density
    reach=float,  # its gain as a fraction of a file, at clock 1
    least=float,  # the levels double before ``units`` falls under this
    draws=int,  # the number of the next draw
    by_size=int,  # whether each weight is the file's size, where no weights are passed
    drawn=int,  # region: scratch for the draws at hand, which are made in vector lanes
    drawn_to=int,  # the number after the last of those
)
N_DRAWN = 512
_LAYOUT = rt.Layout(PACE, drawn=(np.int32, N_DRAWN))
(DRAWN,) = _LAYOUT.starts
_BLANK = _LAYOUT.new("a step rule", rt.kind_tag("pace"), 0)


def least_units(capacity: float) -> float:
    """Return how many units a step should have, in a cache of so many files.

    With fewer, more of the cache stays empty. With more, lowerings come more often.
    """
    return min(max(capacity / 4, 32.0), 192.0)


def levels_for(gain: float, least: float) -> int:
    """Return the least power of two that gives ``gain``, or a whole file, ``least`` units."""
    levels = 1
    while levels < MAX_LEVELS and levels * (min(gain, 1.0) or 1.0) < least:
        levels *= 2
    return levels


def new_pace(**fields: float) -> State:
    """Return the words of a ``PACE`` record."""
    pace = _BLANK.copy()
    write_fields(pace, PACE, **fields)
    return pace


@rt.internal
def retune(pace: State, levels: int, clock: float, most: float) -> bool:
    """Set a shrinking step of at most so many units, or return False if the levels must double."""
    head = rt.header(pace, PACE)
    exact = head.reach * levels
    units = np.floor(exact / math.sqrt(clock) + 0.5)
    if units < head.least and 2 * levels <= MAX_LEVELS:
        return False
    head.units = rt.smaller(rt.larger(units, 1.0), most)
    root = exact / (head.units - 0.5)
    head.until = rt.larger(root * root * (1 - 1e-12), clock) if units >= 1 else math.inf
    return True
