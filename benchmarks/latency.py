"""The slowest single request, on the headline workload. Upkeep is only amortised."""

import copy
import time
from collections.abc import Callable, Iterable
from math import nan
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.workloads import zipf

from .common import affordable, tracked, warmup_length
from .contenders import build
from .pages import Table

SIZES = [10**4, 10**6]
POLICIES = ["quantized-oga", "quantized-oga-shrinking", "oga", "lru", "actuary"]
_BATCH = 2048


def _times(serve: Callable[[Any], float], pieces: Iterable[Any]) -> list[int]:
    times = []
    for piece in pieces:
        started = time.perf_counter_ns()
        serve(piece)
        times.append(time.perf_counter_ns() - started)
    return times


def _slowest(policy: Any, batches: list[NDArray[np.int32]]) -> float:
    """Find the slowest batch, then its slowest request. The best of three runs drops interrupts."""
    policy.request(0)
    times = [_times(copy.copy(policy).run, batches) for _ in range(3)]
    worst = int(np.min(times, axis=0).argmax())
    for batch in batches[:worst]:
        policy.run(batch)
    times = [_times(copy.copy(policy).request, batches[worst].tolist()) for _ in range(3)]
    return float(np.min(times, axis=0).max())


class SlowestRequest:
    """40N requests hold a rebuild of exact OGA, and five times that a re-basing of quantized."""

    params = (SIZES, POLICIES)
    param_names = ("n_files", "policy")
    timeout = 300
    page = [
        Table(
            "Now and then one request pays for a pass over the state. Microseconds, with the call "
            "from Python, in the best of three replays of 40N to 200N requests. LRU's passes can "
            "be rarer.",
            "slowest",
            columns="n_files",
            only={"policy": POLICIES[1:]},
            names={"quantized-oga-shrinking": "quantized OGA", "oga": "OGA, step 0.1"},
        )
    ]

    def setup_cache(self) -> dict[tuple[int, str], float]:
        cells = {}
        for size in affordable(SIZES):
            warmup = warmup_length(size)
            files = zipf(size, warmup + 40 * size // _BATCH * _BATCH)
            for name, policy in build(POLICIES, size, size // 10).items():
                policy.run(files[:warmup])
                batches = list(files[warmup:].reshape(-1, _BATCH)) * (1 if name == "oga" else 5)
                cells[size, name] = _slowest(policy, batches) / 1000
        return cells

    @tracked("microseconds")
    def track_slowest(
        self, cells: dict[tuple[int, str], float], n_files: int, policy: str
    ) -> float:
        return cells.get((n_files, policy), nan)
