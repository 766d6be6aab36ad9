"""Drawing each workload, regret at checkpoints, and the LFU of Section II."""

import math
import time
from collections.abc import Callable
from functools import partial

import numpy as np

from regretless import LRU, LFURate, regret_over_time
from regretless.workloads import WORKLOADS, make_workload, random_adversary, zipf

from .common import QUICK, race, tracked

N_FILES = 10**4 if QUICK else 10**6
N_REQUESTS = 10 * N_FILES
WEIGHTED = "weighted-adversary"


def nanoseconds_a_request(work: Callable[[], object]) -> float:
    """Return the best of three times."""
    best = math.inf
    for _ in range(3):
        started = time.perf_counter_ns()
        work()
        best = min(best, time.perf_counter_ns() - started)
    return best / N_REQUESTS


class Drawing:
    """Ten million requests for a million files."""

    params = [*WORKLOADS, WEIGHTED]
    param_names = ["workload"]
    timeout = 120

    def setup_cache(self) -> dict[str, float]:
        sizes = {"n_files": N_FILES, "n_requests": N_REQUESTS}
        draws: dict[str, Callable[[], object]] = {
            name: partial(make_workload, name, **sizes) for name in WORKLOADS
        }
        draws[WEIGHTED] = partial(
            random_adversary, N_FILES, N_REQUESTS, weights=np.linspace(1, 10, N_FILES)
        )
        return {name: nanoseconds_a_request(draw) for name, draw in draws.items()}

    @tracked("ns per request")
    def track_draw(self, timings: dict[str, float], workload: str) -> float:
        return timings[workload]


class RegretOverTime:
    """LRU and the best static cache at 100 checkpoints, on Zipf requests with C = N / 10."""

    @tracked("ns per request")
    def track_regret(self) -> float:
        files = zipf(N_FILES, N_REQUESTS)
        return nanoseconds_a_request(lambda: regret_over_time(LRU(N_FILES, N_FILES // 10), files))


class RateLFU:
    """Zipf requests with C = N / 10. A request costs O(N)."""

    params = [10**3, 10**4]
    param_names = ["n_files"]

    @tracked("ns per request")
    def track_request(self, n_files: int) -> float:
        runs = {"lfu-rate": LFURate(n_files, n_files // 10).run}
        return race(runs, zipf(n_files, 20 * n_files), warmup=5 * n_files)["lfu-rate"].ns
