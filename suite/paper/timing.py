"""Time per request against the catalogue's size."""

import time

from regretless.kernels.runtime import Ids
from regretless.paper.results import Curves
from regretless.paper.settings import PaperSetup
from regretless.policies.base import Policy
from regretless.policies.dense_oga import DenseOGA
from regretless.policies.lru import LRU
from regretless.policies.oga import OGA
from regretless.workloads import zipf

N_RUNS = 3

_WARMING_PER_FILE = 5
_TIMED_REQUESTS = 500_000
_TIMED_COORDINATES = 10**7
_LEAST_DENSE_REQUESTS = 32


def _sizes(n_files: int) -> list[int]:
    return sorted({n_files, *(10**power for power in range(2, 7) if 10**power <= 100 * n_files)})


def _nanoseconds(policy: Policy, files: Ids) -> float:
    begin = time.thread_time()
    policy.run(files)
    return (time.thread_time() - begin) * 1e9 / len(files)


def _time_size(settings: PaperSetup, n_files: int, seed: int) -> dict[str, float]:
    """Time each policy in its steady state, in which files leave as fast as they enter."""
    capacity = max(n_files * settings.small_cache // settings.n_files, 1)
    n_warming = max(_WARMING_PER_FILE * n_files, 10_000)
    files = zipf(n_files, n_warming + _TIMED_REQUESTS, exponent=settings.exponent, seed=seed)
    warming, timed = files[:n_warming], files[n_warming:]
    oga, lru = OGA(n_files, capacity, step=settings.step), LRU(n_files, capacity)
    oga.run(warming)
    lru.run(warming)
    dense = DenseOGA(n_files, capacity, step=settings.step, start=oga.contents(), method="paper")
    dense.run(timed[-_LEAST_DENSE_REQUESTS:])  # loads its kernels
    n_dense = max(_TIMED_COORDINATES // n_files, _LEAST_DENSE_REQUESTS)
    return {
        "dense-oga": _nanoseconds(dense, timed[:n_dense]),
        "oga": _nanoseconds(oga, timed),
        "lru": _nanoseconds(lru, timed),
    }


def time_per_request(settings: PaperSetup, seed: int) -> Curves:
    """Nanoseconds of processor time a request for Algorithm 1, lazy OGA and LRU, on Zipf."""
    sizes = _sizes(settings.n_files)
    timings = [_time_size(settings, n_files, seed) for n_files in sizes]
    return {("zipf", name): (sizes, [timing[name] for timing in timings]) for name in timings[0]}
