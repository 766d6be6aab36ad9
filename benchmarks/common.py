"""How the suite times things.

A class measures its whole grid once, in ``setup_cache``, and its ``track_`` methods look their
cell up. So the figures in a ratio come from one process, and a trace is made only once.
"""

import os
import random
import statistics
import time
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import wraps
from itertools import pairwise
from math import nan
from pathlib import Path
from typing import Any, TypeVar, cast

import numpy as np
from numpy.typing import NDArray

from .plugin import COMPARING
from .versions import version

F = TypeVar("F", bound=Callable[..., Any])

QUICK = bool(os.environ.get("REGRETLESS_BENCH_QUICK"))
"""Set to check that the benchmarks work: they time less, and skip their largest cells."""
ROUNDS = 2 if QUICK else 7
TIMED = ROUNDS * (100_000 if QUICK else 2_000_000)
"""How many requests to time after the warm-up, for a compiled policy."""


def tracked(unit: str, *, compared: bool | None = None) -> Callable[[F], F]:
    """Give a ``track_`` method its unit, and a version that follows its source and its helpers'.

    One time over another rises when the other falls, which is no regression. So a method with
    ``_over_`` in its name is skipped by ``asv continuous``, which still compares the times
    themselves. ``compared=True`` keeps one whose denominator is not this project's code.
    """

    def mark(method: F) -> F:
        source = Path(method.__code__.co_filename)
        wanted = "_over_" not in method.__name__ if compared is None else compared
        if os.environ.get(COMPARING) and not wanted:
            method = cast(F, wraps(method)(lambda *_: nan))
        vars(method).update(unit=unit, version=version(source, quick=QUICK))
        return method

    return mark


def libcachesim_hashpower(capacity: int) -> int:
    """Return the ``hashpower`` at which a libcachesim cache of ``capacity`` objects is fastest.

    Its default table takes 128 MB, which misses the processor's caches, and one with as many
    slots as objects has long chains. A small cache gains from more, while the table stays in L2.
    """
    return max(capacity.bit_length() + 1, 14)


def affordable(sizes: list[int]) -> list[int]:
    """Return the catalogue sizes to measure. Look up the others as NaN, which asv skips."""
    return [size for size in sizes if not QUICK or size <= 10**5]


def warmup_length(n_files: int) -> int:
    """Return how many requests bring a cache to its steady state."""
    return max(5 * n_files, 500_000)


@dataclass(frozen=True)
class Timing:
    """One contender's figures per request, after the warm-up."""

    rounds: tuple[float, ...]
    utility: float

    @property
    def ns(self) -> float:
        """The median over the rounds, in nanoseconds."""
        return statistics.median(self.rounds)

    def over(self, other: "Timing") -> float:
        """Return the median ratio of times, round by round, so that slow spells cancel."""
        return statistics.median(a / b for a, b in zip(self.rounds, other.rounds, strict=True))


def race(
    runs: Mapping[str, Callable[..., float]], *requests: NDArray[Any] | range, warmup: int
) -> dict[str, Timing]:
    """Warm up each ``run(*requests)``, then time them by turns on the rest of the requests.

    Each round has its own order, since a turn leaves the processor's caches to the next one.
    """
    for run in runs.values():
        run(*(array[:warmup] for array in requests))
    rounds: dict[str, list[float]] = {name: [] for name in runs}
    utility = dict.fromkeys(runs, 0.0)
    count, order = len(requests[0]) - warmup, random.Random(0)
    for begin, end in pairwise(warmup + np.arange(ROUNDS + 1) * count // ROUNDS):
        pieces = [array[begin:end] for array in requests]
        for name, run in order.sample(list(runs.items()), len(runs)):
            started = time.perf_counter_ns()
            utility[name] += run(*pieces)
            rounds[name].append((time.perf_counter_ns() - started) / int(end - begin))
    return {name: Timing(tuple(rounds[name]), utility[name] / count) for name in runs}
