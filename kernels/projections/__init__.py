"""Euclidean projections onto the feasible contents, {y : 0 <= y <= 1, sum(y) <= C}.

The projection of z is ``clip(z - tau, 0, 1)``. The threshold tau is 0 if that fits in C, and
otherwise a root of the excess, ``sum(clip(z - tau, 0, 1)) - C``. The excess is continuous, never
rises, and is linear between the breakpoints ``z[n] - 1`` and ``z[n]``. The variants differ in how
they find its root.

A kernel is ``kernel(z, capacity, out, scratch) -> passes``. It allocates nothing and trusts its
arguments: contiguous float64 vectors, finite ``z``, a capacity of 0 or more, an ``out`` that is
``z`` or apart from it, and a ``scratch`` twice as long. A pass is ``len(z)`` entries visited.
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.projections import auto, bisect, exhaustive, newton, paper, select, sort
from regretless.kernels.projections.passes import all_finite
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats

__all__ = ["PROJECTIONS", "project"]

Projection = Callable[[Floats, float, Floats, Floats], int]

PROJECTIONS: Mapping[str, Projection] = MappingProxyType(
    {
        "auto": auto.project_auto,
        "newton": newton.project_newton,
        "bisect": bisect.project_bisect,
        "select": select.project_select,
        "sort": sort.project_sort,
        "paper": paper.project_paper,
        "exhaustive": exhaustive.project_exhaustive,
    }
)


def find_projection(method: str | Projection) -> Projection:
    """Return the kernel that ``method`` names or is."""
    if callable(method):
        return method
    if not isinstance(method, str):
        raise TypeError(f"method must be a kernel or one of {', '.join(PROJECTIONS)}, not {method}")
    if method not in PROJECTIONS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(PROJECTIONS)}")
    return PROJECTIONS[method]


def _finite_vector(z: ArrayLike) -> Floats:
    array = checks.numeric_array("z", z)
    if array.ndim != 1:
        raise ValueError(f"z must be one-dimensional, not of shape {array.shape}")
    if array.dtype != np.float64 or not array.flags.carray:
        array = np.array(array, dtype=np.float64)
    if not all_finite(array):
        checks.refuse_first("z", array, ~np.isfinite(array), "finite")
    return array


def project(
    z: ArrayLike, capacity: float, *, method: str | Projection = "auto", out: Floats | None = None
) -> Floats:
    """Return the point of {0 <= y <= 1, sum(y) <= capacity} that is nearest to ``z``.

    ``method`` is a name in ``PROJECTIONS``, or your own kernel of the same shape. ``out``
    receives the result and may be ``z``. After an error it is untouched.
    """
    projection = find_projection(method)
    capacity = checks.non_negative("capacity", capacity, finite=False)
    vector = _finite_vector(z)
    size = len(vector)
    if out is not None:
        checks.output_array(out, size)
    if not isinstance(method, str):
        # The caller's kernel may write to its input, skip an entry, or fail halfway.
        vector, result = vector.copy(), np.full(size, np.nan)
    elif out is not None and out.flags.carray and _same_or_apart(vector, out):
        result = np.asarray(out)
    else:
        result = np.empty(size)
    projection(vector, capacity, result, np.empty(2 * size))
    if out is None:
        return result
    if result is not out:
        out[:] = result
    return out


def _same_or_apart(z: Floats, out: Floats) -> bool:
    return out is z or not np.may_share_memory(z, out)
