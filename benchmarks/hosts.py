"""The mapping beside cachetools' LRUCache: Zipf 0.8, room for a tenth of the keys."""

import importlib.util
import tracemalloc
from collections.abc import Callable, MutableMapping
from math import nan
from typing import Any

import regretless
from regretless.workloads import zipf

from .common import QUICK, TIMED, affordable, race, tracked
from .pages import Table
from .rivals import Run

SIZES, WORK = [10**4, 10**6], ["lookups that hit", "lookups and stores"]
Cells = dict[tuple[int, str], tuple[float, float, float]]


def _calling(cache: MutableMapping[Any, int]) -> Run:
    """Return a loop over a function that cachetools' decorator memoises in this cache."""
    import cachetools

    memoised = cachetools.cached(cache)(abs)
    return lambda keys: sum(map(memoised, keys.tolist()))


def _measure(n_keys: int, work: str) -> tuple[float, float, float]:
    import cachetools

    capacity, warmup = n_keys // 10, max(n_keys, 50_000)
    keys = zipf(capacity if work == WORK[0] else n_keys, warmup + TIMED // 20)
    runs = {
        "ours": _calling(regretless.Cache(capacity)),
        "theirs": _calling(cachetools.LRUCache(capacity)),
    }
    ours, theirs = race(runs, keys, warmup=warmup).values()
    return ours.ns, theirs.ns, ours.over(theirs)


def _bytes_of(kind: Callable[[int], MutableMapping[int, None]], maxsize: int, n_keys: int) -> int:
    """Return the memory of a cache, with its keys, after it has stored so many."""
    kind(1)  # loads the code
    tracemalloc.start()
    cache = kind(maxsize)
    for key in range(n_keys):
        cache[key] = None
    size = tracemalloc.get_traced_memory()[0]
    tracemalloc.stop()
    return size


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
            "`Cache`'s time over cachetools' `LRUCache`'s, under `cachetools.cached`.",
            "time_over_cachetools",
            columns="keys",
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


class MappingMemory:
    params = ([10**3, 10**5],)
    param_names = ("maxsize",)
    timeout = 300
    page = [
        Table(
            "Memory with integer keys. A full cache has stored seven times its `maxsize`.",
            {"empty_bytes": "bytes, empty", "memory_over_cachetools": "full, over `LRUCache`"},
        )
    ]

    def setup_cache(self) -> dict[int, tuple[float, float]]:
        if not importlib.util.find_spec("cachetools"):
            return {}
        import cachetools

        cells = {}
        for size in self.params[0][: 1 if QUICK else None]:
            ours = _bytes_of(regretless.Cache, size, 7 * size)
            cells[size] = ours / size, ours / _bytes_of(cachetools.LRUCache, size, 7 * size)
        return cells

    @tracked("bytes")
    def track_empty_bytes(self, cells: Any, maxsize: int) -> float:
        return _bytes_of(regretless.Cache, maxsize, 0)

    @tracked("bytes")
    def track_bytes_per_item(self, cells: Any, maxsize: int) -> float:
        return float(cells.get(maxsize, (nan, nan))[0])

    @tracked("ratio", compared=True)
    def track_memory_over_cachetools(self, cells: Any, maxsize: int) -> float:
        return float(cells.get(maxsize, (nan, nan))[1])


class EndlessKeys:
    timeout = 900

    @tracked("ratio")
    def track_memory_growth(self) -> float:
        return memory_growth(lambda: regretless.Cache[int, None](50).setdefault)
