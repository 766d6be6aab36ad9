"""Projections onto a box that is cut by one linear constraint.

The Euclidean projection of z onto {lower <= y <= upper, sum(sizes * y) <= C} is
``clip(z - tau * sizes, lower, upper)``. The threshold tau is 0 if that fits in C, and otherwise a
root of the excess, ``sum(sizes * y) - C``. The excess is continuous, never rises, and is linear
between the breakpoints at which an entry meets a bound. The variants differ in how they find its
root.
"""

from regretless.kernels.projections.derivative import project_jvp
from regretless.kernels.projections.entropic import project_entropic
from regretless.kernels.projections.euclidean import project
from regretless.kernels.projections.variants import PROJECTIONS, Projection, find_projection

__all__ = [
    "PROJECTIONS",
    "Projection",
    "find_projection",
    "project",
    "project_entropic",
    "project_jvp",
]
