"""Hedge beside its five members, and a sweep on two threads beside one."""

import statistics
import time

from regretless import LFU, LRU, OGA, Hedge, Policy, compare
from regretless.workloads import zipf

from .common import QUICK, TIMED, race, tracked, warmup_length

# Under uniform requests no member pulls ahead, so every request moves the weights: the worst case.
CASES = {"zipf-1e4": (10**4, 0.8), "zipf-1e6": (10**6, 0.8), "uniform-1e4": (10**4, 0.0)}
Cells = dict[tuple[str, str], float]


def _members(n_files: int) -> list[Policy]:
    capacity = n_files // 10
    learners = [OGA(n_files, capacity, step=step) for step in (0.1 / 3, 0.1, 0.3)]
    return [LRU(n_files, capacity), LFU(n_files, capacity), *learners]


def _measure(case: str) -> Cells:
    n_files, exponent = CASES[case]
    warmup, members = warmup_length(n_files), _members(n_files)
    runs = {
        "hedge": Hedge(_members(n_files)).run,
        "members": lambda files: max(member.run(files) for member in members),
    }
    timings = race(runs, zipf(n_files, warmup + TIMED // 2, exponent=exponent), warmup=warmup)
    return {
        ("ns", case): timings["hedge"].ns,
        ("ratio", case): timings["hedge"].over(timings["members"]),
        ("misses", case): 1 - timings["hedge"].utility,
    }


class Mixture:
    params = (list(CASES),)
    param_names = ("workload",)
    timeout = 300

    def setup_cache(self) -> Cells:
        return {key: value for case in CASES for key, value in _measure(case).items()}

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, workload: str) -> float:
        return cells["ns", workload]

    @tracked("ratio")
    def track_time_over_members(self, cells: Cells, workload: str) -> float:
        return cells["ratio", workload]

    @tracked("ratio")
    def track_miss_ratio(self, cells: Cells, workload: str) -> float:
        return cells["misses", workload]


def _sweep_seconds(threads: int, n_requests: int) -> float:
    """Time a comparison of 16 jobs of equal length, in this process."""
    files = zipf(10_000, n_requests)
    started = time.perf_counter()
    compare(files, ["hedge"], list(range(1000, 1016)), threads=threads)
    return time.perf_counter() - started


class Sweep:
    timeout = 300

    def setup_cache(self) -> tuple[float, float]:
        _sweep_seconds(1, 1000)  # imports the modules and compiles the kernels
        n_requests, rounds = (100_000, 1) if QUICK else (2_000_000, 5)
        pairs = [[_sweep_seconds(n, n_requests) for n in (1, 2)] for _ in range(rounds)]
        return (
            statistics.median(one for one, _ in pairs),
            statistics.median(two / one for one, two in pairs),
        )

    @tracked("seconds")
    def track_time_on_one_thread(self, figures: tuple[float, float]) -> float:
        return figures[0]

    @tracked("ratio")
    def track_time_on_two_threads_over_one(self, figures: tuple[float, float]) -> float:
        return figures[1]
