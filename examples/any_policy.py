"""A compiled simulator of your own, with a capacity in bytes, that runs any whole-file policy.

It keeps its own record of what is stored, from what the step says has entered and left.
"""

import numba
import numpy as np
from numpy.typing import NDArray

from regretless.kernels import cache_state, cache_step
from regretless.workloads import zipf

Words = NDArray[np.int64]


def serve(state: Words, files: NDArray[np.int32], sizes: Words) -> tuple[int, int, int]:
    """Return the number of hits, the bytes written to the cache, and the most that it stored."""
    hits = written = stored = peak = 0
    for file in files:
        hit, admitted, evicted = cache_step(state, file)
        hits += hit
        for gone in evicted:
            stored -= sizes[gone]
        if admitted:
            stored += sizes[file]
            written += sizes[file]
        peak = max(peak, stored)
    return hits, written, peak


simulate = numba.njit(serve)

if __name__ == "__main__":
    requests, lengths = zipf(10_000, 200_000), 1000 * (1 + np.arange(10_000) % 100)
    for policy in ("lru", "s3fifo", "gdsf"):
        cache = cache_state(policy, 10_000, 50_000_000, sizes=lengths)
        n_hits, n_bytes, _ = simulate(cache, requests, lengths)
        print(f"{policy}: hit ratio {n_hits / len(requests):.1%}, {n_bytes / 1e9:.2f} GB written")
