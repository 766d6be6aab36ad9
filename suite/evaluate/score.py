"""The one scorer. A policy reports the fraction held, and only this applies weights and sizes."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.runtime import Floats, Ids, Sizes, checks

Times = NDArray[np.int64]

POINTS = 400
"""The most points of a curve in a plot."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The total utility and the ratios of the counted requests among the first ``times[i]``."""

    times: Times
    utility: Floats
    hit_ratio: Floats
    byte_hit_ratio: Floats | None


@dataclass(frozen=True, eq=False)
class Members:
    """The ``labels`` and ``history`` of Hedge or Ensemble, and Hedge's ``moved_bound``."""

    labels: tuple[str, ...]
    history: Any
    moved_bound: float | None


@dataclass(frozen=True, eq=False)
class Score:
    """What a cache earned. The ratios ignore weights. A journal keeps the ``figures``."""

    utility: float
    hit_ratio: float
    byte_hit_ratio: float | None = None
    seconds: float = 0.0
    """In the policy alone, warm-up included, without reading or compiling."""
    timeline: Timeline | None = None
    members: Members | None = None

    @property
    def figures(self) -> dict[str, float]:
        """The utility, and the ratios that it has."""
        figures = {name: getattr(self, name) for name in ("utility", "hit_ratio", "byte_hit_ratio")}
        return {name: value for name, value in figures.items() if value is not None}


def checkpoint_times(checkpoints: int | ArrayLike, n_requests: int) -> Times:
    """Return rising request counts: those given, or that many evenly spaced up to the end."""
    if np.ndim(checkpoints) == 0:
        count = min(checks.whole_number("checkpoints", checkpoints, least=1), n_requests)
        return np.arange(1, count + 1, dtype=np.int64) * n_requests // max(count, 1)
    times = checks.id_array("checkpoints", checkpoints, n_requests + 1).astype(np.int64)
    falling = np.diff(times, prepend=-1) <= 0
    checks.refuse_first("checkpoints", times, falling, "above the one before it")
    return times


class Scorer:
    """Sums what requests earn up to each of ``times``, leaving out the first ``warmup``."""

    def __init__(
        self,
        times: Times,
        *,
        warmup: int = 0,
        weights: Floats | None = None,
        sizes: Sizes | None = None,
    ) -> None:
        self._times, self._warmup, self._weights, self._sizes = times, warmup, weights, sizes
        self._hits, self._earned, self._bytes_hit, self._bytes = np.zeros((4, len(times)))
        self._done, self._utility = 0, 0.0

    def add(self, files: Ids, held: Floats) -> None:
        """Take in the next requests, with the fraction held of each."""
        skipped, self._done = max(self._warmup - self._done, 0), self._done + len(files)
        files, held = files[skipped:], held[skipped:]
        if not len(files):
            return
        begin = self._done - len(files)
        first, last = np.searchsorted(self._times, [begin + 1, self._done])
        starts, due = np.append(0, self._times[first:last] - begin), slice(first, last + 1)
        self._hits[due] += np.add.reduceat(held, starts)
        earned = held
        if self._weights is not None:
            earned = held * self._weights.take(files)
            self._earned[due] += np.add.reduceat(earned, starts)
        self._utility += float(earned.sum())
        if self._sizes is not None:
            sizes = self._sizes.take(files).astype(np.float64)
            self._bytes[due] += np.add.reduceat(sizes, starts)
            self._bytes_hit[due] += np.add.reduceat(held * sizes, starts)

    def timeline(self) -> Timeline:
        """Return the totals at each time."""
        hits, by_bytes = self._hits.cumsum(), None
        if self._sizes is not None:
            by_bytes = self._bytes_hit.cumsum() / np.maximum(self._bytes.cumsum(), 1)
        utility = hits if self._weights is None else self._earned.cumsum()
        return Timeline(
            self._times, utility, hits / np.maximum(self._times - self._warmup, 1), by_bytes
        )

    def score(self, seconds: float = 0.0, members: Members | None = None) -> Score:
        """Return the totals at the last time, with the timeline."""
        line = self.timeline()
        by_bytes = None if line.byte_hit_ratio is None else float(line.byte_hit_ratio[-1])
        return Score(self._utility, float(line.hit_ratio[-1]), by_bytes, seconds, line, members)
