"""The default: Newton's method, which a long vector runs on a few sifted entries."""

from typing import Any

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.projections.box import BLOCK, Box, frozen
from regretless.kernels.projections.newton import newton_root, project_newton
from regretless.kernels.projections.passes import all_finite, lower
from regretless.kernels.projections.sift import PRECISE, SIFTED_FROM, sample_bracket, sift
from regretless.kernels.runtime import Floats

_TRUE: Any = np.True_  # Numba would compile a callee anew for a plain True


@rt.kernel
def project_sifted(z: Floats, capacity: float, out: Floats, scratch: Floats, trusted: bool) -> int:
    """Project a long vector. If it is not finite, return 0 passes and leave ``out`` alone.

    A ``trusted`` vector is checked only where that is free.
    """
    zeros, ones = scratch[-BLOCK:], scratch[-2 * BLOCK : -BLOCK]
    for n in range(BLOCK):
        zeros[n], ones[n] = 0.0, 1.0
    box = Box(frozen(z), frozen(zeros), frozen(ones), frozen(ones), _TRUE)
    bracket = sample_bracket(box, capacity, 0.0, scratch)
    if bracket[0] == 0.0:  # z is feasible or nearly so, and Newton from 0 ends at once
        return project_newton(z, capacity, out, scratch) if trusted or all_finite(box.z) else 0
    finite, anchor, nudge, miss = sift(box, capacity, 0.0, bracket, scratch)
    if not finite:
        return 0
    passes = 0
    if not miss <= PRECISE:
        anchor, nudge, passes = newton_root(z, capacity, anchor + nudge)
    lower(z, anchor, nudge, out)
    return passes + 2


@rt.kernel
def project_auto(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Sift a long vector, and run Newton's method on a short one.

    The sample and the sifted entries are not counted as passes.
    """
    if len(z) < SIFTED_FROM:
        return project_newton(z, capacity, out, scratch)
    return project_sifted(z, capacity, out, scratch, _TRUE)
