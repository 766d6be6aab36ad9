"""The vectorised passes over z that the variants share.

A threshold is kept as an unevaluated sum, ``anchor + nudge``, with the anchor near the entries
that end between 0 and 1. So those come out right to rounding even where z is so large that
``z - 1 == z``.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.projections.box import clamp, lowered
from regretless.kernels.runtime import Floats

# Summing by blocks keeps the rounding of a million equal terms near that of a few hundred.
_BLOCK = 4096


@rt.reduction
def measure(z: Floats, threshold: float, capacity: float) -> tuple[float, int, int]:
    """Return the excess at a threshold, and how many entries are free and capped just above it.

    An entry is free if 0 < z - threshold <= 1, so the excess has slope ``-n_free`` to the right.
    """
    total = 0.0
    n_free = n_capped = 0
    for begin in range(0, len(z), _BLOCK):
        block = z[begin : begin + _BLOCK]
        part = 0.0
        for n in range(len(block)):
            height = lowered(block[n], threshold, 1.0)
            free = (height > 0.0) & (height <= 1.0)
            part += height if free else 0.0
            n_free += free
            n_capped += height > 1.0
        total += part
    return total - lowered(capacity, float(n_capped), 1.0), n_free, n_capped


@rt.kernel
def lower(z: Floats, anchor: float, nudge: float, out: Floats) -> None:
    """Write ``clip(z - anchor - nudge, 0, 1)`` to ``out``."""
    if z.ctypes.data == out.ctypes.data:
        # The compiler's overlap check would send the other loop down its scalar path.
        for n in range(len(out)):
            out[n] = clamp(out[n] - anchor - nudge, 0.0, 1.0)
    else:
        for n in range(len(out)):
            out[n] = clamp(z[n] - anchor - nudge, 0.0, 1.0)


@rt.kernel
def clip_only(z: Floats, capacity: float, out: Floats, scratch: Floats) -> int:
    """Do what ``np.clip`` does, at the cost of a call to a projection's kernel."""
    lower(z, 0.0, 0.0, out)
    return 1


@rt.kernel
def largest(z: Floats) -> float:
    """Return the largest entry, or 0 if none is positive."""
    # Positive floats order as their bits do, and an integer maximum vectorises.
    top = np.int64(0)
    for n in range(len(z)):
        top = max(top, np.float64(z[n]).view(np.int64))
    return np.int64(top).view(np.float64)


@rt.kernel
def all_finite(z: Floats) -> bool:
    """Return whether no entry is NaN or infinite."""
    top = np.int64(0)
    for n in range(len(z)):
        top = max(top, np.float64(abs(z[n])).view(np.int64))
    return bool(np.int64(top).view(np.float64) < np.inf)


@rt.inline
def clipped(z: Floats, capacity: float, excess: float, out: Floats) -> bool:
    """Finish, and return True, if the excess at threshold 0 leaves nothing to search for."""
    if excess > 0.0 and capacity > 0.0:
        return False
    lower(z, np.inf if excess > 0.0 else 0.0, 0.0, out)
    return True


@rt.inline
def whole_passes(n_visits: int, size: int) -> int:
    """Return the entries visited as passes over ``size`` entries, rounded up."""
    return (n_visits + size - 1) // size
