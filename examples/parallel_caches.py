"""One cache to a thread, with ``prange``, and the check that such a loop needs afterwards."""

import numba
import numpy as np
from numpy.typing import NDArray

from regretless.kernels import oga_state, oga_step, raise_if_refused
from regretless.workloads import zipf


def serve(states: NDArray[np.int64], files: NDArray[np.int32]) -> NDArray[np.float64]:
    """Return the utility of each row of ``states``."""
    utility = np.zeros(len(states))
    for row in numba.prange(len(states)):
        for file in files:
            utility[row] += oga_step(states[row], file, 0.1)
    return utility


_serve_in_parallel = numba.njit(parallel=True)(serve)


def simulate(states: NDArray[np.int64], files: NDArray[np.int32]) -> NDArray[np.float64]:
    """Run `serve` on all cores, and raise what Numba would drop, or turn into a SystemError."""
    try:
        utility: NDArray[np.float64] = _serve_in_parallel(states, files)
    finally:
        raise_if_refused(states)
    return utility


if __name__ == "__main__":
    requests, capacities = zipf(10_000, 200_000), (100, 1000)
    caches = np.stack([oga_state(10_000, capacity) for capacity in capacities])
    for capacity, earned in zip(capacities, simulate(caches, requests), strict=True):
        print(f"{capacity} files: hit ratio {earned / len(requests):.1%}")
