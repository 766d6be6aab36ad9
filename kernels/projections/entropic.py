"""The projection in relative entropy onto {y <= 1, sum(y) = C}, which is min(1, k z)."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.projections.batches import deliver, over_rows
from regretless.kernels.projections.box import BLOCK, add_exactly, lowered
from regretless.kernels.projections.problem import Batch, refuse
from regretless.kernels.runtime import Floats, checks

_SAFE = 2.0**256


@rt.inline
def _scaled(value: float, scale: float) -> float:
    """Multiply under strict rules, so that a reduction cannot put it off until after the sum."""
    return value * scale


@rt.reduction
def _sum_up_to(z: Floats, cut: float, scale: float) -> tuple[float, int]:
    """Return the scaled sum of the entries up to ``cut``, and how many are above it."""
    total = lost = 0.0
    n_above = 0
    for begin in range(0, len(z), BLOCK):
        block, part = z[begin : begin + BLOCK], 0.0
        for n in range(len(block)):
            part += 0.0 if block[n] > cut else _scaled(block[n], scale)
            n_above += block[n] > cut
        total, lost = add_exactly(total, lost, part)
    return lowered(total, lost, -1.0), n_above


@rt.inline
def _project(z: Floats, capacity: float, out: Floats) -> None:
    """Scale the uncapped entries to fill the room, cap those that pass 1, and repeat.

    The factor only grows, so no entry is capped wrongly, and each round but the last caps more.
    """
    cut = following = np.inf
    total, scale, n_capped = 1.0, 1.0, -1
    while True:
        next_scale = 1.0
        next_total, n_above = _sum_up_to(z, following, next_scale)
        if not 1 / _SAFE < next_total < _SAFE:  # keep clear of overflow, and of subnormal numbers
            next_scale = _SAFE if next_total < 1.0 else 1 / _SAFE
            next_total = _sum_up_to(z, following, next_scale)[0]
        if n_above <= n_capped or n_above > capacity:
            break
        cut, total, scale, n_capped = following, next_total, next_scale, n_above
        if total == 0.0 or n_capped == capacity:
            break
        scaled_cut = total / (capacity - n_capped)
        following = scaled_cut / scale
        if following * scale > scaled_cut:  # a subnormal cut was rounded up
            following -= 5e-324
    room, total = capacity - n_capped, total if total else 1.0
    for n in range(len(z)):
        value = z[n] * scale / total * room
        out[n] = 1.0 if (z[n] > cut) | (value > 1.0) else value


@rt.kernel
def entropic_rows(z: Floats, capacities: Floats, out: Floats) -> None:
    """Project each row of a matrix. A row must have at least its capacity in positive entries."""
    for row in range(len(z)):
        _project(z[row], capacities[row], out[row])


def project_entropic(
    z: ArrayLike, capacity: ArrayLike, *, out: Floats | None = None, axis: int = -1
) -> Floats:
    """Return the point of {0 <= y <= 1, sum(y) = capacity} nearest to ``z`` in relative entropy.

    It minimises sum(y ln(y / z)), and is min(1, k z) for one factor k. Zeros stay zero, so the
    capacity can be at most the number of positive entries.

    Parameters
    ----------
    z : array_like
        Finite numbers that are 0 or more. Each vector along ``axis`` is projected.
    capacity, out, axis
        As for ``project``.

    Returns
    -------
    ndarray
        The projection, as float64 in the shape of ``z``.

    Examples
    --------
    >>> from regretless.kernels import project_entropic
    >>> project_entropic([10, 3, 1, 0], 2)
    array([1.  , 0.75, 0.25, 0.  ])
    """
    batch = Batch("z", z, capacity, axis)
    rows, capacities = checks.read_only(batch.rows), batch.capacities
    least = rows.min(initial=np.inf)
    if not (least >= 0 and rows.max(initial=0) < np.inf):
        valid = np.isfinite(batch.array) & (batch.array >= 0)
        checks.refuse_first("z", batch.array, ~valid, "finite and 0 or more")
    refuse("capacity", batch.capacity, np.isnan(batch.capacity), "a number")
    reach = np.full(batch.n_rows, batch.length) if least else np.count_nonzero(rows, axis=1)
    if (bad := (capacities < 0) | (capacities > reach)).any():
        row = int(bad.argmax())
        raise batch.refuse_capacity(row, 0, reach[row], "zeros stay zero, so sum(y)")

    def fill(result: Floats) -> None:
        over_rows(batch, lambda some: entropic_rows(rows[some], capacities[some], result[some]))

    return deliver(batch, out, fill)
