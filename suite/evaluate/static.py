"""The best static cache in hindsight, which regret is measured against."""

from collections.abc import Iterable, Sequence

import numpy as np
from numpy.typing import ArrayLike

from regretless.evaluate.replay import in_chunks
from regretless.evaluate.score import Score, Times
from regretless.kernels.runtime import Floats, Ids, Sizes, checks
from regretless.traces.ids.counts import Counts


def best_contents(values: Floats, capacity: float, sizes: Sizes | None = None) -> Floats:
    """Return the feasible contents y that maximise ``values @ y``, for values of 0 or more.

    This is the fractional knapsack: whole files by falling value a byte, then part of the next.
    """
    if capacity >= (len(values) if sizes is None else int(sizes.sum())):
        return np.ones(len(values))
    if sizes is None:
        whole = int(capacity)
        order, part = np.argpartition(-values, whole), capacity - whole
    else:
        order = np.argsort(-values / sizes, kind="stable")
        ends = sizes[order].cumsum()
        whole = int(np.searchsorted(ends, int(capacity), side="right"))
        size = int(sizes[order[whole]])
        part = (int(capacity) - (int(ends[whole]) - size) + capacity % 1) / size
    contents = np.zeros(len(values))
    contents[order[:whole]] = 1.0
    contents[order[whole]] = part
    return contents


def request_counts(chunks: Iterable[Sequence[Ids]], n_files: int) -> Floats:
    """Return how many of the requests are for each file."""
    checks.fits_in_memory(f"the best static cache of {n_files:,} files", 32 * n_files)
    counts = Counts()
    for (files,) in chunks:
        counts.add(files, n_files)
    return counts.totals(n_files)


def best_for_counts(
    counts: Floats, capacity: float, weights: Floats | None, sizes: Sizes | None
) -> tuple[Floats, Score]:
    """Return the best static cache for these ``request_counts``, and its score."""
    values = counts if weights is None else counts * weights
    contents = best_contents(values, capacity, sizes)
    hits, by_bytes = counts * contents, None
    if sizes is not None:
        by_bytes = float((hits * sizes).sum() / max((counts * sizes).sum(), 1))
    hit_ratio = float(hits.sum() / max(counts.sum(), 1))
    return contents, Score(float((values * contents).sum()), hit_ratio, by_bytes)


def best_static(
    files: ArrayLike,
    n_files: int,
    capacity: float,
    weights: ArrayLike | None = None,
    *,
    sizes: ArrayLike | None = None,
) -> float:
    """Return the total utility of the best contents that never change.

    These are the files of highest weight times requests, over size. What room is left holds part
    of the next, so no static cache of whole files earns more.

    Parameters
    ----------
    files : array_like
        The requests, as whole numbers from 0 to ``n_files - 1``.
    n_files, capacity, weights, sizes
        As for `Policy`.

    Returns
    -------
    float
        The sum over the requests of weight times fraction held.

    Examples
    --------
    >>> from regretless import best_static
    >>> best_static([0, 1, 0, 2, 0, 1], n_files=3, capacity=1)
    3.0
    >>> best_static([0, 1, 0, 2, 0, 1], n_files=3, capacity=60, sizes=[100, 10, 1000])
    3.5
    """
    n_files = checks.catalogue_size(n_files)
    checked = checks.non_negative("capacity", capacity, finite=False)
    capacity = capacity if isinstance(capacity, int) else checked  # exact past 2^53 bytes
    counts = request_counts(in_chunks(checks.id_array("files", files, n_files)), n_files)
    if weights is not None:
        weights = checks.non_negative_array("weights", weights, (n_files,))
    if sizes is not None:
        sizes = checks.size_array(sizes, n_files)
    return best_for_counts(counts, capacity, weights, sizes)[1].utility


class _Leaders:
    """The files of highest value a byte, kept up to date as requests arrive.

    The bar is that of the best file that the cache cannot hold whole, and the leaders are the
    files above it. Values only rise, so a file can join them only when it is requested, and a
    checkpoint costs O(C) and not O(N).
    """

    def __init__(
        self, n_files: int, capacity: float, weights: Floats | None, sizes: Sizes | None
    ) -> None:
        self._capacity = min(capacity, n_files if sizes is None else int(sizes.sum()))
        self._weights, self._sizes = weights, sizes
        self._counts = np.zeros(n_files)
        self._leading = np.zeros(n_files, np.bool_)
        self._leaders = [np.empty(0, np.int32)]
        self._bar = 0.0

    def _values(self, files: Ids) -> Floats:
        counts = self._counts.take(files)
        return counts if self._weights is None else counts * self._weights.take(files)

    def _densities(self, files: Ids) -> Floats:
        values = self._values(files)
        return values if self._sizes is None else values / self._sizes.take(files)

    def count(self, files: Ids) -> None:
        """Take in more requests."""
        np.add.at(self._counts, files, 1.0)
        outside = files[~self._leading.take(files)]
        risen = np.sort(outside[self._densities(outside) > self._bar])
        risen = risen[np.diff(risen, prepend=-1) > 0]
        self._leading[risen] = True
        self._leaders.append(risen)

    def utility(self) -> float:
        """Return the best static utility so far, and drop the leaders that have fallen behind."""
        leaders = np.concatenate(self._leaders)
        values, densities = self._values(leaders), self._densities(leaders)
        sizes = None if self._sizes is None else self._sizes.take(leaders)
        left_out = best_contents(values, self._capacity, sizes) < 1
        self._bar = float(densities.max(where=left_out, initial=self._bar))
        ahead = densities > self._bar
        self._leading[leaders[~ahead]] = False
        self._leaders = [leaders[ahead]]
        taken = int(ahead.sum() if sizes is None else sizes.sum(where=ahead))
        # The room that the leaders leave goes to files that tie at the bar.
        return float(values[ahead].sum()) + (self._capacity - taken) * self._bar


def best_over_time(
    chunks: Iterable[Sequence[Ids]],
    n_files: int,
    capacity: float,
    times: Times,
    weights: Floats | None = None,
    sizes: Sizes | None = None,
) -> Floats:
    """Return the best static utility of the first ``times[i]`` requests, for checked arguments."""
    checks.fits_in_memory(f"the best static caches of {n_files:,} files", 32 * n_files)
    leaders = _Leaders(n_files, capacity, weights, sizes)
    best, done = np.zeros(len(times)), 0
    for (files,) in chunks:
        first, last = np.searchsorted(times, [done, done + len(files)], side="right")
        if first == len(times):
            break
        *ending, rest = np.split(files, times[first:last] - done)
        for index, piece in enumerate(ending, first):
            leaders.count(piece)
            best[index] = leaders.utility()
        leaders.count(rest)
        done += len(files)
    return best
