"""Poisson shot noise: files that are born, draw requests for one lifetime, and die.

Files die in the order of their births, so the living are always a range of that order. Between
one birth or death and the next the range is fixed, the number of requests is Poisson, and each
picks from the range in proportion to volume. So requests need no times, and no sort.

Time is counted in lifetimes, from the start of the window that is being drawn.
"""

import numpy as np
from numpy.random import Generator

from regretless.kernels.runtime import Floats, Ids, checks
from regretless.workloads.drawing import BLOCK, check_births, prepare, relabel

_VOLUMES = (1e-3, 1e9)
_GUIDED_STEPS = 4


class _Line:
    """The files' volumes laid end to end, with a guide table that finds the file at a point."""

    def __init__(self, volumes: Floats) -> None:
        self.edges = np.concatenate(([0.0], np.cumsum(volumes)))
        self._ends = np.append(self.edges[1:-1], np.inf)
        self._scale = len(volumes) / self.edges[-1]
        cells = (self.edges[1:-1] * self._scale).astype(np.intp)
        ending = np.bincount(cells + 1, minlength=len(volumes) + 1)
        self._guide = np.cumsum(ending, dtype=np.int32)

    def files_at(self, points: Floats) -> Ids:
        """Start from the first file of each point's cell, and step forward."""
        files: Ids = self._guide.take((points * self._scale).astype(np.intp))
        short = np.flatnonzero(self._ends.take(files) <= points)
        for _ in range(_GUIDED_STEPS):
            files[short] += 1
            short = short[self._ends.take(files[short]) <= points[short]]
        files[short] = np.searchsorted(self._ends, points[short], side="right")
        return files


def _births(rate: float, begin: float, end: float, random: Generator) -> Floats:
    """Return the times of a Poisson process, in order."""
    sums = np.cumsum(random.standard_exponential(random.poisson(rate * (end - begin)) + 1))
    return np.asarray(begin + sums[:-1] * ((end - begin) / sums[-1]))


def _draw_window(out: Ids, born: Floats, volumes: Floats, span: float, random: Generator) -> int:
    """Write the requests from time 0 to ``span`` as indices into ``born``, and count them."""
    if not len(born):
        return 0
    line = _Line(volumes)
    n_living, n_dying = np.searchsorted(born, [0.0, span - 1.0])
    events = np.concatenate(([0.0], born[:n_dying] + 1.0, born[n_living:]))
    order = np.argsort(events, kind="stable")  # merges the two sorted runs
    n_dead = np.cumsum((order > 0) & (order <= n_dying))
    starts = line.edges[n_dead]
    widths = line.edges[n_living + np.arange(len(order)) - n_dead] - starts
    means = widths * np.diff(events[order], append=span)
    # One volume can be enormous, and any count that overfills `out` serves as well as another.
    ends = np.cumsum(random.poisson(np.clip(means, 0, 2 * len(out) + 1000)))
    total = min(int(ends[-1]), len(out))
    for begin in range(0, total, BLOCK):
        end = min(begin + BLOCK, total)
        first, last = np.searchsorted(ends, [begin + 1, end])
        within = slice(first, last + 1)
        counts = np.diff(np.minimum(ends[within], end), prepend=begin)
        offsets = np.repeat(widths[within], counts) * random.random(end - begin)
        out[begin:end] = line.files_at(np.repeat(starts[within], counts) + offsets)
    return total


def shot_noise(
    n_files: int, n_requests: int, *, exponent: float = 0.8, volume: float = 2.0, seed: int = 0
) -> Ids:
    """Return requests for files that each live for the same time, ``n_files`` at once on average.

    Births are a Poisson process that began long ago. A file's requests are a Poisson process over
    its life, with ``volume * U^-exponent`` expected in all, for U uniform on (0, 1). Ids run past
    ``n_files``, to about ``n_files + n_requests * (1 - exponent) / volume``.
    """
    n_files, files, random = prepare(n_files, n_requests, seed, bytes_per_file=200)
    exponent = checks.non_negative("exponent", exponent)
    if exponent >= 1:
        raise ValueError(f"exponent must be below 1, for a finite mean volume, not {exponent:g}")
    volume = checks.non_negative("volume", volume)
    if not _VOLUMES[0] <= volume <= _VOLUMES[1]:
        raise ValueError(f"volume must be from {_VOLUMES[0]:g} to {_VOLUMES[1]:g}, not {volume:g}")
    # Near exponent 1 the mean comes from files so rare that a sample's is far lower.
    usual_volume = volume / max(1 - exponent, 0.1)
    check_births(n_files + len(files) / usual_volume, len(files), "raise volume")

    # A window costs a pass over the living, so it is long, but not much longer than is needed.
    per_window = max(BLOCK, min(4 * n_files, 1.25 * len(files)))
    span = per_window / (n_files * max(usual_volume, 1.0))
    born, volumes = np.empty(0), np.empty(0)
    births_end, n_dead, filled = -1.0, 0, 0
    while filled < len(files):
        births = _births(n_files, births_end, span, random)
        born = np.append(born, births)
        volumes = np.append(volumes, volume * (1.0 - random.random(len(births))) ** -exponent)
        count = _draw_window(files[filled:], born, volumes, span, random)
        files[filled : filled + count] += n_dead
        filled += count
        died = int(np.searchsorted(born, span - 1.0))
        born, volumes = born[died:] - span, volumes[died:]
        births_end, n_dead = 0.0, n_dead + died
    return relabel(files, int(files.max(initial=0)) + 1, random)
