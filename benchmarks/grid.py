"""Both kinds of OGA on many workloads, so that no gain comes from one. Each cell races LRU."""

import itertools
from collections.abc import Callable
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.workloads import cyclic, shot_noise, zipf

from .common import QUICK, TIMED, affordable, race, tracked, warmup_length
from .contenders import build

SIZES = [10**4, 10**6]
EXPONENTS, SHARES, STEPS = [0.6, 0.8, 1.2], [0.001, 0.01, 0.1, 0.3], [0.01, 0.1, 1.0]
OTHERS = ["uniform weights", "log-normal weights", "shot noise", "cyclic"]
LEARNERS = ["quantized-oga", "oga"]
_TIMED = TIMED // 4
_LONGEST_WARMUP = 10**6 if QUICK else 3 * 10**8

Files = NDArray[np.int32]
Cells = dict[tuple[Any, ...], tuple[float, float, float, float]]
_SKIPPED = nan, nan, nan, nan


def _steady_after(n_files: int, exponent: float, capacity: int, step: float) -> int:
    """Return a warm-up that is at least twice as long as OGA takes to fill the cache.

    The contents settle later than that, so the file of rank C must also have had gains of 1.5.
    """
    gains = np.arange(1, n_files + 1) ** -exponent
    gains *= step / gains.sum()
    length = max(warmup_length(n_files), int(1.5 / gains[capacity - 1]))
    while np.minimum(gains * length / 2, 1).sum() < capacity:
        length = length * 5 // 4
    return length


def _warm(policy: Any, files: Files, warmup: int) -> Callable[[range], float]:
    """Warm a policy up, and return a replay of any span of the requests that follow."""
    policy.run(files[:warmup])
    return lambda span: policy.run(files[warmup + span.start : warmup + span.stop])


class _Track:
    """Times cells of one size. The headline's learners go over their own requests for each."""

    def __init__(self, n_files: int) -> None:
        warmup = warmup_length(n_files)
        files = zipf(n_files, warmup + _TIMED)
        self._headline = {
            f"headline {name}": _warm(policy, files, warmup)
            for name, policy in build(LEARNERS, n_files, n_files // 10).items()
        }

    def measure(
        self, cell: tuple[Any, ...], files: Files, warmup: int, *shape: int, **options: Any
    ) -> Cells:
        """Race the policies that ``shape`` and ``options`` build, and return each one's figures."""
        policies = build([*LEARNERS, "lru"], *shape, **options)
        runs = {name: _warm(policy, files, warmup) for name, policy in policies.items()}
        departed = policies["oga"].departures
        timings = race(runs | self._headline, range(_TIMED), warmup=0)
        departures = (policies["oga"].departures - departed) / _TIMED
        return {
            (*cell, name): (
                timing.ns,
                timing.over(timings[f"headline {name}"]),
                timing.over(timings["lru"]),
                departures if name == "oga" else nan,
            )
            for name, timing in timings.items()
            if name in LEARNERS
        }


class Zipf:
    """Cells that would take over 3e8 requests to reach their steady state are skipped."""

    params = (SIZES, EXPONENTS, SHARES, STEPS, LEARNERS)
    param_names = ("n_files", "exponent", "capacity_share", "step", "policy")
    timeout = 1200

    def setup_cache(self) -> Cells:
        cells: Cells = {}
        for size, exponent in itertools.product(affordable(SIZES), EXPONENTS):
            needed = {
                (share, step): _steady_after(size, exponent, round(share * size), step)
                for share, step in itertools.product(SHARES, STEPS)
            }
            warmups = {cell: length for cell, length in needed.items() if length <= _LONGEST_WARMUP}
            files, track = (
                zipf(size, max(warmups.values()) + _TIMED, exponent=exponent),
                _Track(size),
            )
            for (share, step), warmup in warmups.items():
                cell, capacity = (size, exponent, share, step), round(share * size)
                cells |= track.measure(cell, files, warmup, size, capacity, step=step)
        return cells

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, *cell: Any) -> float:
        return cells.get(cell, _SKIPPED)[0]

    @tracked("ratio")
    def track_time_over_headline(self, cells: Cells, *cell: Any) -> float:
        return cells.get(cell, _SKIPPED)[1]

    @tracked("ratio")
    def track_time_over_lru(self, cells: Cells, *cell: Any) -> float:
        return cells.get(cell, _SKIPPED)[2]

    @tracked("departures")
    def track_departures_per_request(self, cells: Cells, *cell: Any) -> float:
        return cells.get(cell, _SKIPPED)[3]


class Others(Zipf):
    """C = N / 10 and step 0.1. For shot noise N counts the files alive; the cycle is C + 1 long."""

    params = (SIZES, OTHERS, LEARNERS)  # type: ignore[assignment]
    param_names = ("n_files", "workload", "policy")  # type: ignore[assignment]

    def setup_cache(self) -> Cells:
        cells: Cells = {}
        for size in affordable(SIZES):
            rng, track, capacity = np.random.default_rng(0), _Track(size), size // 10
            warmup = 4 * warmup_length(size)
            popular = zipf(size, warmup + _TIMED)
            workloads = [
                (popular, rng.uniform(0.5, 1.5, size)),
                (popular, rng.lognormal(0.0, 1.0, size)),
                (shot_noise(size, warmup + _TIMED), None),
                (cyclic(size, warmup + _TIMED, period=capacity + 1), None),
            ]
            for name, (files, weights) in zip(OTHERS, workloads, strict=True):
                shape = max(size, int(files.max()) + 1), capacity
                cells |= track.measure((size, name), files, warmup, *shape, weights=weights)
        return cells
