"""Every registered policy of a single cache, on the headline workload, beside libcachesim's.

A policy and its libcachesim counterpart are timed by turns in one process. Those columns are
skipped where libcachesim is not installed; `make peers` installs it.
"""

import importlib.util
import tempfile
import tracemalloc
from collections.abc import Callable
from math import nan
from pathlib import Path
from typing import Any

import numpy as np

from regretless.kernels.runtime.checks import Ids, as_ids
from regretless.kernels.upcoming import next_requests
from regretless.policies.building import make_policy
from regretless.policies.registry import POLICIES, Supports
from regretless.workloads import zipf

from .common import QUICK, ROUNDS, TIMED, Timing, race, tracked
from .pages import Table
from .peers import _libcachesim

N_FILES = 10**4 if QUICK else 10**6
CAPACITY = N_FILES // 10
WARMUP = 2 * N_FILES
LENGTH = WARMUP + TIMED // (10 if QUICK else 4)
# libcachesim's LFU forgets evicted files, and so is another policy.
THEIRS = {
    "lru": "LRU",
    "fifo": "FIFO",
    "sieve": "Sieve",
    "s3fifo": "S3FIFO",
    "arc": "ARC",
    "lirs": "LIRS",
    "gdsf": "GDSF",
    "belady": "Belady",
}
Cells = dict[tuple[str, str], float]


def _write(files: Ids, path: Path) -> None:
    """Write an oracleGeneral file, with the times of next requests that Belady reads."""
    records, following = np.zeros(len(files), "<u4,<u8,<u4,<i8"), np.empty(len(files), np.int64)
    next_requests(as_ids(files), 1, np.full(N_FILES, -1), following)
    records["f1"], records["f2"], records["f3"] = files + 1, 1, following
    records.tofile(path)


def _build(name: str, files: Ids) -> tuple[Any, int]:
    """Return a policy, and the bytes that it has allocated."""
    make_policy(name, 2, 1, future=[0]).run([0])  # imports and compiles
    tracemalloc.start()
    try:
        return make_policy(name, N_FILES, CAPACITY, future=files), tracemalloc.get_traced_memory()[
            0
        ]
    finally:
        tracemalloc.stop()


def _race(name: str, policy: Any, files: Ids, path: Path | None) -> dict[str, Timing]:
    runs: dict[str, Callable[[range], float]] = {
        "ours": lambda span: policy.run(files[span.start : span.stop])
    }
    if Supports.SLOW in POLICIES[name].supports:
        return race(runs, range(1 + 3 * ROUNDS), warmup=1)
    if path and name in THEIRS:
        runs["theirs"] = _libcachesim(THEIRS[name], CAPACITY, path)
    return race(runs, range(len(files)), warmup=WARMUP)


def measure(names: list[str]) -> Cells:
    """Return each policy's figures, by the figure's name and the policy's."""
    files, cells = zipf(N_FILES, LENGTH), {}
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "trace.bin") if importlib.util.find_spec("libcachesim") else None
        if path:
            _write(files, path)
        for name in names:
            policy, n_bytes = _build(name, files)
            timings = _race(name, policy, files, path)
            cells["ns", name] = timings["ours"].ns
            cells["bytes", name] = n_bytes / N_FILES
            if "theirs" in timings:
                cells["theirs", name] = timings["theirs"].ns
                cells["ratio", name] = timings["ours"].over(timings["theirs"])
    return cells


class Eviction:
    params = list(POLICIES)
    param_names = ("policy",)
    timeout = 900
    page = [
        Table(
            "At 10⁶ files, after 2N requests. libCacheSim, with its fastest table size, also "
            "reads and hashes each id. Policies that take O(N) a request are timed on their first "
            "few. Belady's bytes include the trace.",
            {
                "ns_per_request": "ns a request",
                "libcachesim_ns_per_request": "libCacheSim's",
                "bytes_per_file": "bytes a file",
            },
        )
    ]

    def setup_cache(self) -> Cells:
        return measure(list(POLICIES))

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, policy: str) -> float:
        return cells["ns", policy]

    @tracked("ns", compared=False)
    def track_libcachesim_ns_per_request(self, cells: Cells, policy: str) -> float:
        return cells.get(("theirs", policy), nan)

    @tracked("ratio", compared=True)
    def track_time_over_libcachesim(self, cells: Cells, policy: str) -> float:
        return cells.get(("ratio", policy), nan)

    @tracked("bytes")
    def track_bytes_per_file(self, cells: Cells, policy: str) -> float:
        return cells["bytes", policy]
