"""Our policies beside other people's caches, on the headline workload, in one process.

libcachesim's rows are skipped where it is not installed; `make peers` installs it.
"""

import importlib.util
import tempfile
from collections.abc import Callable
from math import nan
from pathlib import Path

import numpy as np

from regretless import DenseOGA
from regretless.workloads import zipf

from . import rivals
from .common import (
    ROUNDS,
    TIMED,
    Timing,
    affordable,
    libcachesim_hashpower,
    race,
    tracked,
    warmup_length,
)
from .contenders import STEP, build

SIZES = [10**4, 10**6, 10**7]
OURS = ["quantized-oga", "lru", "oga"]
PEERS = [
    *("memory floor", *OURS, "linked-list lru"),
    *("libcachesim lru", "libcachesim s3fifo", "cachetools lru", "dense-oga"),
]
Cells = dict[tuple[int, str], float]


def _libcachesim(kind: str, capacity: int, path: Path) -> Callable[[range], float]:
    """Its own compiled loop, which also reads each record and hashes each id."""
    import libcachesim

    cache = getattr(libcachesim, kind)(capacity, hashpower=libcachesim_hashpower(capacity))
    reader = libcachesim.TraceReader(str(path), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
    return lambda span: len(span) * (1 - cache.process_trace(reader, span.start, len(span))[0])


def _race_libcachesim(files: rivals.Files, capacity: int, warmup: int) -> dict[str, Timing]:
    records = np.zeros(len(files), "<u4,<u8,<u4,<i8")
    records["f1"], records["f2"], records["f3"] = files + 1, 1, -1
    with tempfile.TemporaryDirectory() as folder:
        records.tofile(path := Path(folder, "trace.oracleGeneral"))
        runs = {
            f"libcachesim {kind.lower()}": _libcachesim(kind, capacity, path)
            for kind in ("LRU", "S3FIFO")
        }
        return race(runs, range(len(files)), warmup=warmup)


def _measure(n_files: int) -> dict[str, Timing]:
    capacity, warmup = n_files // 10, warmup_length(n_files)
    files, ours = zipf(n_files, warmup + TIMED), build(OURS, n_files, capacity)
    compiled = {name: policy.run for name, policy in ours.items()} | {
        "memory floor": rivals.memory_floor(n_files),
        "linked-list lru": rivals.list_lru(n_files, capacity),
    }
    timings = race(compiled, files, warmup=warmup)
    if timings["lru"].utility != timings["linked-list lru"].utility:
        raise AssertionError("the two LRUs disagree")
    if importlib.util.find_spec("libcachesim"):
        timings |= _race_libcachesim(files[: warmup + TIMED // 4], capacity, warmup)
    # An LRU is in its steady state as soon as it has turned over, and dense OGA starts from ours.
    short = {"cachetools lru": rivals.cachetools_lru(capacity)}
    timings |= race(short, files[: 5 * capacity + TIMED // 20], warmup=5 * capacity)
    dense = DenseOGA(n_files, capacity, step=STEP, start=ours["oga"].contents())
    turn = 2 + 10**7 // n_files
    return timings | race({"dense-oga": dense.run}, files[: (1 + ROUNDS) * turn], warmup=turn)


class Peers:
    params = (SIZES, PEERS)
    param_names = ("n_files", "peer")
    timeout = 900

    def setup_cache(self) -> Cells:
        return {
            (size, peer): timing.ns
            for size in affordable(SIZES)
            for peer, timing in _measure(size).items()
        }

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, n_files: int, peer: str) -> float:
        return cells.get((n_files, peer), nan)
