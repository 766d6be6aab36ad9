"""Online gradient ascent with a projection of all N coordinates at each request."""

import warnings
from collections.abc import Callable
from functools import cache

import numba
from numba.core.errors import NumbaExperimentalFeatureWarning

from regretless.kernels import runtime as rt
from regretless.kernels.projections import Projection
from regretless.kernels.runtime import Floats, Ids


def ascend(
    projection: Projection,
    held: Floats,
    capacity: float,
    scratch: Floats,
    files: Ids,
    weights: Floats,
    gains: Floats,
    out: Floats,
) -> float:
    """Apply y <- project(y + gain * e_file) for each file and gain, and return the utility.

    An empty ``weights`` means all are 1, and ``out``, unless empty, receives the fractions held.
    """
    total = 0.0
    for t in range(len(files)):
        file = files[t]
        total += (weights[file] if len(weights) else 1.0) * held[file]
        if len(out):
            out[t] = held[file]
        held[file] += min(gains[t], 2.0)  # any gain from 2 up has the same projection
        projection(held, capacity, held, scratch)
    return total


@cache
def compiled_ascend() -> Callable[..., float]:
    """Return ``ascend`` compiled to take its kernel by address, so that one build serves all."""
    if numba.config.DISABLE_JIT:
        return ascend
    real, vector = numba.float64, numba.float64[::1]
    files, weights = numba.int32[::1].copy(readonly=True), vector.copy(readonly=True)
    with warnings.catch_warnings(action="ignore", category=NumbaExperimentalFeatureWarning):
        address = numba.types.FunctionType(numba.int64(vector, real, vector, vector))
        signature = (address, vector, real, vector, files, weights, vector, vector)
        compiled: Callable[..., float] = rt.kernel(ascend).compile(signature)  # type: ignore[attr-defined]
    return compiled
