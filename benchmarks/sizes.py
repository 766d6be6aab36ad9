"""Exact and quantized OGA with sizes, beside LRU with sizes and beside themselves without."""

from math import nan

import numpy as np

from regretless import LRU, OGA, QuantizedOGA
from regretless.workloads import zipf

from .common import TIMED, affordable, race, tracked, warmup_length

N_FILES = [10**4, 10**6]
POLICIES = {"oga": OGA, "quantized-oga": QuantizedOGA, "lru": LRU}
OBJECTIVES = ["requests", "bytes"]
Cells = dict[tuple[str, str, str, int], float]


def _measure(n_files: int) -> Cells:
    sizes = np.ceil(np.random.default_rng(0).lognormal(9, 1.5, n_files)).astype(np.int64)
    capacity, runs = int(sizes.sum()) // 10, {}
    for name, kind in POLICIES.items():
        runs[name] = kind(n_files, n_files // 10).run
        runs[f"{name} requests"] = kind(n_files, capacity, sizes=sizes).run
        runs[f"{name} bytes"] = kind(n_files, capacity, sizes=sizes, weights=sizes).run
    warmup = warmup_length(n_files)
    timings = race(runs, zipf(n_files, warmup + TIMED // 2), warmup=warmup)
    cells: Cells = {}
    for name in POLICIES:
        for objective in OBJECTIVES:
            timing, cell = timings[f"{name} {objective}"], (name, objective, n_files)
            cells["ns", *cell] = timing.ns
            cells["lru", *cell] = timing.over(timings[f"lru {objective}"])
            cells["unsized", *cell] = timing.over(timings[name])
    return cells


class Sized:
    params = (list(POLICIES), OBJECTIVES, N_FILES)
    param_names = ("policy", "objective", "n_files")
    timeout = 300

    def setup_cache(self) -> Cells:
        return {key: value for n in affordable(N_FILES) for key, value in _measure(n).items()}

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, policy: str, objective: str, n: int) -> float:
        return cells.get(("ns", policy, objective, n), nan)

    @tracked("ratio")
    def track_time_over_lru(self, cells: Cells, policy: str, objective: str, n: int) -> float:
        return cells.get(("lru", policy, objective, n), nan)

    @tracked("ratio")
    def track_time_over_unsized(self, cells: Cells, policy: str, objective: str, n: int) -> float:
        return cells.get(("unsized", policy, objective, n), nan)
