"""Replaying a trace through a policy, and scoring it against the best static cache.

The first ``warmup`` requests are served but not counted, and the best static cache is the best for
the requests that are counted. Nothing here prints or keeps state, so threads may replay at once.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.static import best_contents
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.base import Policy
from regretless.policies.hedge import Hedge, History
from regretless.traces import Trace

Progress = Callable[[int], object]

POINTS = 400
"""The most points of a curve."""
_CHUNK = 1 << 16
_SLICE_SECONDS = 0.05
_WEIGHTLESS = 2.0**-400


@dataclass(frozen=True, eq=False)
class Curve:
    """The hit ratio of the counted requests among the trace's first ``requests[i]``."""

    requests: NDArray[np.int64]
    hit_ratio: Floats


@dataclass(frozen=True, eq=False)
class Mixing:
    """How Hedge weighed its members, warm-up included."""

    labels: tuple[str, ...]
    history: History
    moved_bound: float


@dataclass(frozen=True, eq=False)
class Score:
    """What a cache earned. The hit ratio is the mean fraction held, and ignores weights."""

    utility: float
    hit_ratio: float
    regret: float
    seconds: float
    """In the policy alone, warm-up included, without reading or compiling."""
    curve: Curve
    mixing: Mixing | None = None


def measurable(weights: Floats) -> Floats:
    """Return weights to build a policy with, in which 0 is a weight too small to matter.

    A policy reports weight times fraction held, from which a true 0 would hide the hit. Scores
    count these weights as 0 again.
    """
    return np.maximum(weights, _WEIGHTLESS)


def _earning(weights: Floats) -> Floats:
    return np.where(weights > _WEIGHTLESS, weights, 0.0)


def _span(trace: Trace, warmup: int, limit: int | None) -> range:
    """Return the positions of the counted requests."""
    stop = len(trace)
    if limit is not None:
        stop = min(stop, checks.whole_number("limit", limit, least=1))
    return range(checks.whole_number("warmup", warmup, most=stop - 1), stop)


class _Hits:
    """Sums the fractions held over equal stretches of the counted requests."""

    def __init__(self, span: range) -> None:
        points = min(POINTS, len(span))
        self._span, self._done = span, 0
        self._ends = np.arange(1, points + 1) * len(span) // points
        self._sums = np.zeros(points)

    def add(self, held: Floats) -> None:
        first = int(np.searchsorted(self._ends, self._done, side="right"))
        last = int(np.searchsorted(self._ends, self._done + len(held)))
        starts = np.append(0, self._ends[first:last] - self._done)
        self._sums[first : last + 1] += np.add.reduceat(held, starts)
        self._done += len(held)

    def curve(self) -> Curve:
        return Curve(self._span.start + self._ends, np.cumsum(self._sums) / self._ends)


def request_counts(
    trace: Trace, *, warmup: int = 0, limit: int | None = None, progress: Progress | None = None
) -> Floats:
    """Return how many of the counted requests are for each file."""
    span = _span(trace, warmup, limit)
    counts = np.zeros(trace.n_files)
    for files in trace.chunks(start=span.start, stop=span.stop):
        np.add.at(counts, files, 1.0)
        if progress is not None:
            progress(len(files))
    return counts


def best_utility(counts: Floats, capacity: float, weights: Floats | None = None) -> float:
    """Return what the best static cache earns from these ``request_counts``."""
    values = counts if weights is None else counts * _earning(weights)
    return float((values * best_contents(values, capacity)).sum())


def replay_static(
    trace: Trace,
    capacity: float,
    *,
    weights: Floats | None = None,
    warmup: int = 0,
    limit: int | None = None,
    counts: Floats | None = None,
    progress: Progress | None = None,
) -> Score:
    """Score the best static cache. Giving the ``request_counts`` saves a pass."""
    span = _span(trace, warmup, limit)
    if counts is None:
        counts = request_counts(trace, warmup=warmup, limit=limit)
    values = counts if weights is None else counts * _earning(weights)
    contents, hits = best_contents(values, capacity), _Hits(span)
    for files in trace.chunks(_CHUNK, start=span.start, stop=span.stop):
        hits.add(contents.take(files))
        if progress is not None:
            progress(len(files))
    curve = hits.curve()
    return Score(float((values * contents).sum()), float(curve.hit_ratio[-1]), 0.0, 0.0, curve)


class _Server:
    """Feeds a policy in slices short enough for progress to show, and times it."""

    def __init__(self, policy: Policy, progress: Progress | None) -> None:
        self._policy, self._progress = policy, progress
        self._slice = 1
        self.seconds = 0.0

    def serve(self, trace: Trace, start: int, stop: int) -> Iterator[tuple[Ids, Floats]]:
        """Yield each chunk with its utilities, whose array the next chunk reuses."""
        buffer = np.empty(_CHUNK)
        for files in trace.chunks(_CHUNK, start=start, stop=stop):
            earned, done = buffer[: len(files)], 0
            while done < len(files):
                piece = slice(done, done + self._slice)
                self._run(files[piece], earned[piece])
                done = piece.stop
            yield files, earned

    def _run(self, files: Ids, out: Floats) -> None:
        began = time.perf_counter()
        self._policy.run(files, out)
        seconds = time.perf_counter() - began
        if self._slice == 1:  # the very first request loads or compiles the kernel
            self._slice = 16
        else:
            self.seconds += seconds
            paced = int(len(files) * _SLICE_SECONDS / max(seconds, 1e-9))
            self._slice = max(2, min(paced, 64 * self._slice, _CHUNK))
        if self._progress is not None:
            self._progress(len(files))


def replay(
    policy: Policy,
    trace: Trace,
    *,
    warmup: int = 0,
    limit: int | None = None,
    best: float | None = None,
    progress: Progress | None = None,
) -> Score:
    """Serve the first ``limit`` requests of a trace, and score those after the first ``warmup``.

    ``best`` is the best static cache's utility, if that is known already. ``progress`` is called
    with each number of requests served, and may raise an error to stop the replay.
    """
    span, weights = _span(trace, warmup, limit), policy.weights
    if policy.n_files < trace.n_files:
        raise ValueError(
            f"the trace has {trace.n_files:,} files, and the policy {policy.n_files:,}"
        )
    if weights is not None and not weights.all():
        raise ValueError("a weight of 0 hides hits; build the policy with measurable(weights)")
    if best is None:
        counts = request_counts(trace, warmup=warmup, limit=limit)
        own_weights = None if weights is None else weights[: trace.n_files]
        best = best_utility(counts, policy.capacity, own_weights)
    server, hits, utility = _Server(policy, progress), _Hits(span), 0.0
    for _ in server.serve(trace, 0, span.start):
        pass
    for files, earned in server.serve(trace, span.start, span.stop):
        if weights is None:
            hits.add(earned)
            utility += float(earned.sum())
        else:
            each = weights.take(files)
            hits.add(earned / each)
            utility += float(earned.sum(where=each > _WEIGHTLESS))
    curve = hits.curve()
    mixing = None
    if isinstance(policy, Hedge):
        mixing = Mixing(policy.labels, policy.history, policy.moved_bound)
    return Score(utility, float(curve.hit_ratio[-1]), best - utility, server.seconds, curve, mixing)
