"""The life table of Actuary and HitDensity: how soon files of each class come back, held or not.

Time is counted in ticks. A cell of the table is a band of ages and a class. Band b < 8 is an age
of b ticks, and after that there are four bands to an octave: in octave k both the present time and
that of a file's last request are rounded down to a multiple of 2^k. So all the files of a band move
to the next together, and counts by cell stand in for a scan of the catalogue.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Region

BANDS, CLASS_BITS = 56, 5
CLASSES = 1 << CLASS_BITS
CELLS = BANDS * CLASSES
"""Cell number ``band * CLASSES + class``. The last band has no end."""
TIE_BITS = 11
TIES = (1 << TIE_BITS) - 1
"""The low bits of a rank, which are ``TIES - cell``: of equal indexes the oldest ranks lowest."""

WIDTHS = np.array(
    [0.5, *[1.0] * 7]
    + [2 ** (band // 4 - 1) * (1.0 if band % 4 else 0.75) for band in range(8, BANDS)]
)
"""The mean number of ticks that a file stays in each band."""
AGES = np.cumsum(WIDTHS) - WIDTHS / 2
"""The age at the middle of each band."""


@rt.inline
def band_of(then: int, now: int) -> int:
    """Return the band of a file that was last requested at tick ``then``."""
    octave = rt.highest_bit((now - then) | 4) - 2
    band: int = rt.smaller(4 * octave + (now >> octave) - (then >> octave), BANDS - 1)
    return band


@rt.inline
def moving_bands(now: int) -> int:
    """Return how many bands, from the first, pass on their files as tick ``now`` begins."""
    count: int = rt.smaller(4 * rt.highest_bit(now & -now) + 8, BANDS - 1)
    return count


@rt.inline
def pass_on(
    waiting: Region, passed: Region, held: Region, oldest: Region, first: int, count: int
) -> None:
    """Move a band's cells to the next band. A loop for each array lets the compiler vectorise."""
    for kind in range(count):
        passed[rt.unsigned(first + kind)] += waiting[rt.unsigned(first + kind)]
    for kind in range(count):
        cell, later = rt.unsigned(first + kind), rt.unsigned(first + CLASSES + kind)
        oldest[later] = rt.select(held[later] > 0, oldest[later], oldest[cell])
    _move(waiting, first, count)
    _move(held, first, count)


@rt.inline
def _move(counts: Region, first: int, count: int) -> None:
    for kind in range(count):
        cell, later = rt.unsigned(first + kind), rt.unsigned(first + CLASSES + kind)
        counts[later], counts[cell] = counts[later] + counts[cell], 0


@rt.inline
def chance(returned: float, stayed: float, errors: float) -> float:
    """Return the chance of a request within a band, taken so many standard errors high.

    So a cell of which little is known keeps its files until more is.
    """
    hopeful = returned + errors * math.sqrt(returned + 1.0)
    return hopeful / (hopeful + stayed + 1.0)


@rt.internal
def rank_class(chances: Region, indexes: Region, runs: Region, kind: int, n_bands: int) -> None:
    """Write the index of each cell of a class, from the `chance` of each.

    That is the most hits per tick that keeping a file until the end of some band is expected to
    give. Going from old to young, a band joins the runs of bands after it while they are denser,
    which takes linear time. ``runs`` is scratch for their hits, ticks and chances of no request.
    """
    top = 0
    for band in range(n_bands - 1, -1, -1):
        cell = band * CLASSES + kind
        hits = chances[cell]
        ticks, stays = WIDTHS[band] * (1.0 - 0.5 * hits), 1.0 - hits
        while top and runs[top - 3] * ticks > hits * runs[top - 2]:
            top -= 3
            hits += stays * runs[top]
            ticks += stays * runs[top + 1]
            stays *= runs[top + 2]
        runs[top], runs[top + 1], runs[top + 2] = hits, ticks, stays
        top += 3
        indexes[cell] = hits / ticks
