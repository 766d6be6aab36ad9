"""What a request costs by each way in: N = 10^4, Zipf 0.8, C = N / 10, step 0.1, steady state."""

import importlib.util
import runpy
import shutil
import subprocess
import sys
from collections.abc import Callable
from functools import partial
from math import nan
from pathlib import Path

import numba
import numpy as np
from numpy.typing import NDArray

from regretless import OGA, KeyedCache, WholeFileOGA
from regretless.kernels import oga_state, oga_step
from regretless.workloads import zipf

from .common import TIMED, race, tracked, warmup_length
from .hosts import memory_growth
from .pages import Table
from .rivals import Run, cachetools_lru

N_FILES, CAPACITY, STEP = 10**4, 10**3, 0.1
Files = NDArray[np.int32]


def _stepping(state: NDArray[np.int64], files: Files) -> float:
    total = 0.0
    for file in files:
        total += oga_step(state, file, STEP)
    return total


def _compiled_ways() -> dict[str, Run]:
    ways: dict[str, Run] = {
        "batch": OGA(N_FILES, CAPACITY, step=STEP).run,
        "njit": partial(numba.njit(_stepping), oga_state(N_FILES, CAPACITY)),
    }
    if shutil.which("cc"):
        example = runpy.run_path(str(Path(__file__).parents[1] / "examples" / "c_replay.py"))
        state = oga_state(N_FILES, CAPACITY)
        ways["c"] = partial(example["replay"], example["build"](), state, step=STEP)
    return ways


def _one_by_one(request: Callable[[int], object]) -> Run:
    def run(files: Files) -> float:
        for file in files.tolist():
            request(file)
        return 0.0

    return run


def _plugged_in() -> Run:
    from libcachesim import Request

    from regretless.peers import libcachesim_plugin

    plugin, request = libcachesim_plugin(CAPACITY, step=STEP), Request(obj_size=1)

    def run(files: Files) -> float:
        for request.obj_id in files.tolist():
            plugin.get(request)
        return 0.0

    return run


def _python_ways() -> dict[str, Run]:
    ways = {
        "cachetools": cachetools_lru(CAPACITY),
        "OGA.request": _one_by_one(OGA(N_FILES, CAPACITY, step=STEP).request),
        "WholeFileOGA.request": _one_by_one(WholeFileOGA(N_FILES, CAPACITY, step=STEP).request),
        "KeyedCache.request": _one_by_one(KeyedCache(CAPACITY, step=STEP).request),
    }
    if importlib.util.find_spec("libcachesim"):
        ways["plug-in"] = _plugged_in()
    return ways


class WaysIn:
    """Compiled callers are compared with the batch loop, and Python callers with cachetools."""

    params = [
        *("batch", "njit", "c"),
        *("cachetools", "OGA.request", "WholeFileOGA.request", "KeyedCache.request", "plug-in"),
    ]
    param_names = ("way",)
    timeout = 300
    page = [
        Table(
            "OGA at step 0.1 on 10⁴ files. Compiled callers are compared with the batch loop, and "
            "Python callers with cachetools' `LRUCache`.",
            "time_over_baseline",
            only={"way": ["njit", "c", "OGA.request", "KeyedCache.request", "plug-in"]},
            names={"njit": "`@njit`", "c": "C", "plug-in": "libCacheSim plug-in"},
        )
    ]

    def setup_cache(self) -> dict[str, tuple[float, float]]:
        cells: dict[str, tuple[float, float]] = {}
        for ways, warmup, timed in (
            (_compiled_ways(), warmup_length(N_FILES), TIMED),
            (_python_ways(), 5 * N_FILES, TIMED // 40),
        ):
            timings = race(ways, zipf(N_FILES, warmup + timed), warmup=warmup)
            first = next(iter(timings.values()))
            cells |= {way: (timing.ns, timing.over(first)) for way, timing in timings.items()}
        return cells

    @tracked("ns")
    def track_ns_per_request(self, cells: dict[str, tuple[float, float]], way: str) -> float:
        return cells.get(way, (nan, nan))[0]

    @tracked("ratio")
    def track_time_over_baseline(self, cells: dict[str, tuple[float, float]], way: str) -> float:
        return cells.get(way, (nan, nan))[1]


class EndlessStream:
    timeout = 600

    @tracked("ratio")
    def track_memory_growth(self) -> float:
        """KeyedCache's peak memory up to 10^7 distinct keys, over that up to 10^6, at C = 50."""
        return memory_growth(lambda: KeyedCache(50).request)


_IMPORT = """
import time
started = time.perf_counter()
import numba
between = time.perf_counter()
{statement}
print((time.perf_counter() - between) / (between - started))
"""


class Importing:
    params = ["import regretless.kernels", "from regretless.kernels import oga_step"]
    param_names = ("statement",)

    @tracked("ratio")
    def track_time_added_to_numba(self, statement: str) -> float:
        command = [sys.executable, "-c", _IMPORT.format(statement=statement)]
        return float(np.median([float(subprocess.check_output(command)) for _ in range(5)]))
