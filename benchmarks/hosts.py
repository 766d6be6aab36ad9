"""The mapping beside cachetools' LRUCache: Zipf 0.8, room for a tenth of the keys."""

import importlib.util
import tracemalloc
from collections.abc import Callable, MutableMapping
from math import nan

import regretless
from regretless.workloads import zipf

from .common import QUICK, TIMED, affordable, race, tracked
from .pages import Table
from .rivals import Files, Run

SIZES, WORK = [10**4, 10**6], ["lookups that hit", "lookups and stores"]
Cells = dict[tuple[int, str], tuple[float, float, float]]


def _memoising(cache: MutableMapping[int, int]) -> Run:
    """Return the loop of cachetools' decorators: a lookup, and a store if it fails."""

    def run(keys: Files) -> float:
        hits = 0
        for key in keys.tolist():
            try:
                hits += cache[key]
            except KeyError:
                cache[key] = 1
        return hits

    return run


def _measure(n_keys: int, work: str) -> tuple[float, float, float]:
    import cachetools

    capacity, warmup = n_keys // 10, max(n_keys, 50_000)
    keys = zipf(capacity if work == WORK[0] else n_keys, warmup + TIMED // 20)
    runs = {
        "ours": _memoising(regretless.Cache(capacity)),
        "theirs": _memoising(cachetools.LRUCache(capacity)),
    }
    ours, theirs = race(runs, keys, warmup=warmup).values()
    return ours.ns, theirs.ns, ours.over(theirs)


def memory_growth(build: Callable[[], Callable[[int], object]]) -> float:
    """Return a cache's peak memory up to 10^7 distinct keys, over that up to 10^6."""
    first, warm = 10**4 if QUICK else 10**6, build()
    for key in range(10**4):  # loads every kernel
        warm(key)
    tracemalloc.start()
    request, peaks = build(), []
    for keys in (range(first), range(first, 10 * first)):
        for key in keys:
            request(key)
        peaks.append(tracemalloc.get_traced_memory()[1])
    tracemalloc.stop()
    return peaks[1] / peaks[0]


class Mapping:
    params = (SIZES, WORK)
    param_names = ("keys", "work")
    timeout = 300
    page = [
        Table(
            "`Cache` with its defaults, on Zipf 0.8 with room for a tenth of the keys. For lookups "
            "that hit, only as many keys as fit are requested.",
            {
                "ns_per_request": "ns a request",
                "cachetools_ns_per_request": "`LRUCache`'s",
                "time_over_cachetools": "time over `LRUCache`'s",
            },
        )
    ]

    def setup_cache(self) -> Cells:
        sizes = affordable(SIZES) if importlib.util.find_spec("cachetools") else []
        return {(size, work): _measure(size, work) for size in sizes for work in WORK}

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, keys: int, work: str) -> float:
        return cells.get((keys, work), (nan,) * 3)[0]

    @tracked("ns", compared=False)
    def track_cachetools_ns_per_request(self, cells: Cells, keys: int, work: str) -> float:
        return cells.get((keys, work), (nan,) * 3)[1]

    @tracked("ratio", compared=True)
    def track_time_over_cachetools(self, cells: Cells, keys: int, work: str) -> float:
        return cells.get((keys, work), (nan,) * 3)[2]


class EndlessKeys:
    timeout = 900
    page = [
        Table(
            "Peak memory of a `Cache` of 50 items up to 10^7 distinct keys, over that up to 10^6.",
            "memory_growth",
        )
    ]

    @tracked("ratio")
    def track_memory_growth(self) -> float:
        return memory_growth(lambda: regretless.Cache[int, None](50).setdefault)
