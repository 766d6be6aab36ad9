"""Dense OGA beside lazy OGA: Zipf 0.8, C = N / 10, step 0.1, in steady state."""

import numpy as np

from regretless import OGA, DenseOGA
from regretless.kernels import PROJECTIONS
from regretless.workloads import zipf

from .common import QUICK, ROUNDS, affordable, race, tracked, warmup_length

SIZES = affordable([10**2, 10**4, 10**6])
STEP = 0.1
Cells = dict[tuple[object, ...], float]


def _steady(n_files: int, n_requests: int, step: float = STEP) -> tuple[OGA, np.ndarray]:
    """Return lazy OGA after its warm-up, and the requests that come next."""
    warmup = warmup_length(n_files)
    files = zipf(n_files, warmup + n_requests, exponent=0.8, seed=0)
    lazy = OGA(n_files, n_files // 10, step=step)
    lazy.run(files[:warmup])
    return lazy, files[warmup:]


def _measure(n_files: int) -> Cells:
    # A dense round projects about as many elements at every size.
    dense_round = max(4, (10**5 if QUICK else 4 * 10**6) // n_files)
    lazy_round = 20_000 if QUICK else 200_000
    lazy, files = _steady(n_files, (ROUNDS + 1) * lazy_round)
    start = lazy.contents()
    runs = {
        name: DenseOGA(n_files, lazy.capacity, step=STEP, start=start, method=name).run
        for name in PROJECTIONS
    }
    timings = race(runs, files[: (ROUNDS + 1) * dense_round], warmup=dense_round)
    timings |= race({"lazy": lazy.run}, files, warmup=lazy_round)
    return {(n_files, name): timing.ns for name, timing in timings.items()}


class Dense:
    params = (SIZES, ["lazy", *PROJECTIONS])
    param_names = ("n_files", "method")
    timeout = 600

    def setup_cache(self) -> Cells:
        return {key: value for size in SIZES for key, value in _measure(size).items()}

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, n_files: int, method: str) -> float:
        return cells[n_files, method]


def _loop_counts(step: float, n_files: int = 10**4) -> np.ndarray:
    """Return how often Algorithm 1's loop runs at each request that needs it and caps no file."""
    lazy, files = _steady(n_files, 5_000 if QUICK else 200_000, step)
    held, scratch, counts = lazy.contents(), np.empty(2 * n_files), []
    for file in files:
        held[file] += step
        above_one = held[file] > 1
        passes = PROJECTIONS["paper"](held, lazy.capacity, held, scratch)
        if passes > 2 and not above_one:
            counts.append(passes - 2)
    return np.array(counts)


class Algorithm1Loop:
    """The paper saw its loop run at most twice. N = 10^4 and C = 10^3, as in its step figure."""

    params = ([0.01, 0.1, 1.0], ["mean", "most", "share above 2"])
    param_names = ("step", "figure")
    timeout = 300

    def setup_cache(self) -> Cells:
        cells: Cells = {}
        for step in self.params[0]:
            counts = _loop_counts(step)
            figures = (counts.mean(), counts.max(), (counts > 2).mean())
            for name, figure in zip(self.params[1], figures, strict=True):
                cells[step, name] = float(figure)
        return cells

    @tracked("count")
    def track_loops(self, cells: Cells, step: float, figure: str) -> float:
        return cells[step, figure]
