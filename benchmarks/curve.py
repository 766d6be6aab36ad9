"""LRU's whole exact curve, against one replay of LRU."""

import statistics
import time
import tracemalloc
from collections.abc import Callable
from functools import partial

import numpy as np

from regretless import LRU, curve, load_trace, traces
from regretless.workloads import zipf

from .common import QUICK, tracked
from .pages import Table

N_FILES = 10**4 if QUICK else 10**6
_ROUNDS = 2 if QUICK else 3


def _seconds(work: Callable[[], object]) -> float:
    started = time.process_time()
    work()
    return time.process_time() - started


def _over_replay(trace: traces.Trace, sized: bool) -> float:
    sizes = trace.sizes if sized else None

    def replay() -> float:
        total = trace.n_files if sizes is None else int(sizes.sum())
        return LRU(trace.n_files, total // 10, sizes=sizes).run(trace.files)

    whole = partial(curve, trace, "lru", sizes=sized, threads=1)
    whole(), replay()
    return statistics.median(_seconds(whole) / _seconds(replay) for _ in range(_ROUNDS))


class ExactCurve:
    params = ["files", "bytes"]
    param_names = ("capacity in",)
    timeout = 300
    page = [
        Table(
            "Processor time of LRU's whole exact curve over one replay of LRU, on 10⁷ requests "
            "for 10⁶ files.",
            "time_over_one_replay",
        )
    ]

    def setup_cache(self) -> dict[str, float]:
        files = zipf(N_FILES, 10 * N_FILES)
        sizes = np.random.default_rng(0).lognormal(9, 1.5, N_FILES).astype(np.int64) + 1
        trace = load_trace({"id": files, "size": sizes[files]})
        return {unit: _over_replay(trace, unit == "bytes") for unit in self.params}

    @tracked("ratio")
    def track_time_over_one_replay(self, ratios: dict[str, float], unit: str) -> float:
        return ratios[unit]


class CurveMemory:
    """The most that ``curve`` allocates at once, reading included, for the same files."""

    timeout = 300

    def setup_cache(self) -> list[int]:
        files, peaks = zipf(N_FILES, 5 * N_FILES), []
        curve(files[:1000], "lru")
        for requests in files, np.tile(files, 10):
            tracemalloc.start()
            curve(requests, "lru")
            peaks.append(tracemalloc.get_traced_memory()[1])
            tracemalloc.stop()
        return peaks

    @tracked("bytes")
    def track_peak(self, peaks: list[int]) -> float:
        return peaks[0]

    @tracked("ratio")
    def track_peak_at_ten_times_the_requests(self, peaks: list[int]) -> float:
        return peaks[1] / peaks[0]
