"""The table of variants.

A kernel is ``kernel(z, capacity, out, scratch) -> passes``, for {0 <= y <= 1, sum(y) <= C} only.
It allocates nothing and trusts its arguments: contiguous float64 vectors, finite ``z``, a capacity
of 0 or more, an ``out`` that is ``z`` or apart from it, and a ``scratch`` twice as long. A pass is
``len(z)`` entries visited.
"""

from collections.abc import Callable, Mapping
from types import MappingProxyType

from regretless.kernels.projections.auto import project_auto
from regretless.kernels.projections.bisect import project_bisect
from regretless.kernels.projections.exhaustive import project_exhaustive
from regretless.kernels.projections.newton import project_newton
from regretless.kernels.projections.paper import project_paper
from regretless.kernels.projections.select import project_select
from regretless.kernels.projections.sort import project_sort
from regretless.kernels.runtime import Floats

Projection = Callable[[Floats, float, Floats, Floats], int]

PROJECTIONS: Mapping[str, Projection] = MappingProxyType(
    {
        "auto": project_auto,
        "newton": project_newton,
        "bisect": project_bisect,
        "select": project_select,
        "sort": project_sort,
        "paper": project_paper,
        "exhaustive": project_exhaustive,
    }
)
"""Each variant's bare ``kernel(z, capacity, out, scratch)``, by name."""

ONLY_UNIT = "solves only 0 <= y <= 1 with sum(y) <= capacity"


def find_projection(method: str | Projection) -> Projection:
    """Return the kernel that ``method`` names or is."""
    if callable(method):
        return method
    if not isinstance(method, str):
        raise TypeError(f"method must be a kernel or one of {', '.join(PROJECTIONS)}, not {method}")
    if method not in PROJECTIONS:
        raise ValueError(f"unknown method {method!r}; choose from {', '.join(PROJECTIONS)}")
    return PROJECTIONS[method]
