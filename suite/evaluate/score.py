"""The one scorer. A policy reports the fraction held, and only this applies the rest.

That is weights, sizes, the bytes sent, and expiry.
"""

import math
from collections import defaultdict
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.runtime import Floats, Ids, Sizes, checks

Times = NDArray[np.int64]
Read = Callable[[int, int], NDArray[Any]]
"""Returns a value for each request from one position to before another."""

OBJECTIVE_RATIOS = {"requests": "hit_ratio", "bytes": "byte_hit_ratio"}
POINTS = 400
"""The most points of a curve in a plot."""


@dataclass(frozen=True, eq=False)
class Timeline:
    """The total utility and each ratio of the counted requests among the first ``times[i]``."""

    times: Times
    utility: Floats
    ratios: dict[str, Floats]


@dataclass(frozen=True, eq=False)
class Members:
    """The ``labels`` and ``history`` of Hedge or Ensemble, and Hedge's ``moved_bound``."""

    labels: tuple[str, ...]
    history: Any
    moved_bound: float | None


@dataclass(frozen=True, eq=False)
class Score:
    """What a cache earned. The ratios ignore weights."""

    utility: float
    hit_ratio: float
    byte_hit_ratio: float | None = None
    sent_hit_ratio: float | None = None
    seconds: float = 0.0
    """Processor time in the policy alone, warm-up included, without reading or compiling."""
    timeline: Timeline | None = None
    members: Members | None = None

    @property
    def ratios(self) -> dict[str, float]:
        """The ratios that it has, by name."""
        return {k: v for k, v in vars(self).items() if k.endswith("_ratio") and v is not None}

    @property
    def figures(self) -> dict[str, float]:
        """The utility and the ratios."""
        return {"utility": self.utility} | self.ratios


def checkpoint_times(checkpoints: int | ArrayLike, n_requests: int) -> Times:
    """Return rising request counts: those given, or that many evenly spaced up to the end."""
    if np.ndim(checkpoints) == 0:
        count = min(checks.whole_number("checkpoints", checkpoints, least=1), n_requests)
        return np.arange(1, count + 1, dtype=np.int64) * n_requests // max(count, 1)
    times = checks.id_array("checkpoints", checkpoints, n_requests + 1).astype(np.int64)
    falling = np.diff(times, prepend=-1) <= 0
    checks.refuse_first("checkpoints", times, falling, "above the one before it")
    return times


def byte_amounts(
    files: Ids, begin: int, sizes: Sizes | None, sent: Read | None
) -> dict[str, Floats]:
    """Return what the requests from position ``begin`` count for in each ratio of bytes."""
    amounts = {} if sizes is None else {"byte_hit_ratio": sizes.take(files)}
    if sent is not None:
        amounts["sent_hit_ratio"] = sent(begin, begin + len(files))
    return {name: values.astype(np.float64) for name, values in amounts.items()}


class Expiry:
    """When each file was last fetched, in one replay."""

    def __init__(self, n_files: int, ttl: float, times: Read) -> None:
        self._ttl, self._times = ttl, times
        self._fetched, self._now = np.full(n_files, -math.inf), -math.inf

    def apply(self, files: Ids, begin: int, held: Floats) -> None:
        """Turn hits on stale copies into misses, for the requests from position ``begin``."""
        from regretless.kernels.expiry import expire

        if len(parts := held[(held != 0) & (held != 1)]):
            raise ValueError(
                f"expiry needs whole files, and this policy held {parts[0]:.3g} of one"
            )
        times = self._times(begin, begin + len(files))
        self._now = expire(self._fetched, self._now, self._ttl, files, times, held)


class Scorer:
    """Sums what requests earn up to each of ``times``, leaving out the first ``warmup``."""

    def __init__(
        self,
        times: Times,
        *,
        warmup: int = 0,
        weights: Floats | None = None,
        sizes: Sizes | None = None,
        sent: Read | None = None,
        expiry: Expiry | None = None,
    ) -> None:
        self._times, self._warmup, self._weights, self._sizes = times, warmup, weights, sizes
        self._sent, self._expiry = sent, expiry
        self._hits, self._earned = np.zeros((2, len(times)))
        self._bytes: dict[str, Floats] = defaultdict(lambda: np.zeros((2, len(times))))
        self._done, self._utility = 0, 0.0

    def add(self, files: Ids, held: Floats) -> None:
        """Take in the next requests, with the fraction held of each, which expiry may change."""
        if self._expiry is not None:
            self._expiry.apply(files, self._done, held)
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
        for name, amounts in byte_amounts(files, begin, self._sizes, self._sent).items():
            hit, asked = self._bytes[name]
            hit[due] += np.add.reduceat(held * amounts, starts)
            asked[due] += np.add.reduceat(amounts, starts)

    def timeline(self) -> Timeline:
        """Return the totals at each time."""
        hits = self._hits.cumsum()
        ratios = {"hit_ratio": hits / np.maximum(self._times - self._warmup, 1)}
        for name, (hit, asked) in self._bytes.items():
            ratios[name] = hit.cumsum() / np.maximum(asked.cumsum(), 1)
        return Timeline(
            self._times, hits if self._weights is None else self._earned.cumsum(), ratios
        )

    def score(self, seconds: float = 0.0, members: Members | None = None) -> Score:
        """Return the totals at the last time, with the timeline."""
        line = self.timeline()
        ratios = {name: float(values[-1]) for name, values in line.ratios.items()}
        return Score(self._utility, **ratios, seconds=seconds, timeline=line, members=members)
