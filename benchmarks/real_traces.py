"""Policies as people run them: default settings and an empty cache, on real traces.

It needs ``REGRETLESS_TRACES`` to name their folder, and is skipped otherwise.
"""

import os
import statistics
from functools import partial
from itertools import islice
from math import nan

from .cases import RECENT_SOURCES, SOURCES, Case, cases
from .common import QUICK, ROUNDS, Timing, race, tracked
from .contenders import build
from .pages import Table

LEAST_REQUESTS = 70_000
PAIRS = {
    "quantized OGA over LRU": ("quantized-oga-shrinking", "lru"),
    "Actuary over S3-FIFO": ("actuary", "s3fifo"),
}
Ratios = dict[str, list[float]]


def _from_empty(name: str, case: Case, _: range) -> float:
    return float(build([name], case.trace.n_files, case.capacity)[name].run(case.trace.files))


def _race(case: Case) -> dict[str, Timing]:
    """Time each policy that the commit has. A round is one whole run, and the warm-up another."""
    names = build([name for pair in PAIRS.values() for name in pair], 1, 1)
    return race({name: partial(_from_empty, name, case) for name in names}, range(ROUNDS), warmup=0)


class RealTraces:
    """Every case of ``LEAST_REQUESTS`` or more. Building the policy is timed too."""

    params = (list(PAIRS),)
    param_names = ("policies",)
    timeout = 600
    page = [
        Table(
            "Time to build a policy and serve a whole trace from empty, in the "
            "[cases](hit-ratio.md#method) of 70,000 requests or more.",
            {"median_time_over_baseline": "median", "worst_time_over_baseline": "worst"},
        )
    ]

    def setup_cache(self) -> Ratios:
        folder = os.environ.get("REGRETLESS_TRACES")
        found = cases(folder, SOURCES | RECENT_SOURCES) if folder else ()
        long = (case for case in found if len(case.trace.files) >= LEAST_REQUESTS)
        races = [_race(case) for case in islice(long, 2 if QUICK else None)]
        return {
            pair: [timings[ours].over(timings[baseline]) for timings in races if ours in timings]
            for pair, (ours, baseline) in PAIRS.items()
        }

    @tracked("ratio")
    def track_median_time_over_baseline(self, ratios: Ratios, policies: str) -> float:
        return statistics.median(ratios[policies] or [nan])

    @tracked("ratio")
    def track_worst_time_over_baseline(self, ratios: Ratios, policies: str) -> float:
        return max(ratios[policies], default=nan)
