"""The expected regret of Actuary. docs/explanation/actuary.md proves these bounds."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regretless.evaluate.static import best_static
from regretless.kernels.eviction.actuary.classes import LEAST_TICK, TICKS_TO_A_CACHE
from regretless.kernels.eviction.actuary.guard import FIRST_NOISE
from regretless.kernels.eviction.actuary.state import scale_of
from regretless.kernels.eviction.protocol import checked_room
from regretless.kernels.runtime import checks


def _staged_bound(cacheful: float, cost: float, each_stage: float) -> float:
    """Return max(16A, 2R) + 2.5R + A, where R = sqrt(AK), plus a term for each stage."""
    root, budget, n_stages = math.sqrt(cacheful * cost), FIRST_NOISE**2 * cacheful, 1
    while cost > budget:
        budget, n_stages = 4 * budget, n_stages + 1
    return max(FIRST_NOISE * cacheful, 2 * root) + 2.5 * root + cacheful + n_stages * each_stage


def actuary_bound(capacity: int, horizon: int, *, doubling: bool = False) -> float:
    """Return the most expected regret of ``Actuary`` after ``horizon`` requests.

    That is 3 sqrt(CT) + 2C + max(C / 8, 32) if it was told the horizon. If not, it is 4.5 sqrt(CT)
    and a few C once T is above 64C. It must have no weights or sizes, and the requests must not
    depend on its random numbers.

    Parameters
    ----------
    capacity : int
        How many files the cache can hold, C.
    horizon : int
        The number of requests, T.
    doubling : bool
        Bound the policy that was given no horizon.

    Examples
    --------
    >>> from regretless.theory import actuary_bound
    >>> actuary_bound(100, 10**6), actuary_bound(100, 10**6, doubling=True)
    (30232.0, 45628.0)
    """
    capacity = checks.whole_number("capacity", capacity)
    length = checks.whole_number("horizon", horizon, least=1)
    if capacity == 0:
        return 0.0
    following = capacity + max(capacity // TICKS_TO_A_CACHE, LEAST_TICK)
    if doubling:
        return _staged_bound(capacity, length, following)
    return 3 * math.sqrt(capacity * length) + capacity + following


def actuary_weighted_bound(
    n_files: int,
    capacity: int,
    files: ArrayLike,
    *,
    weights: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
) -> float:
    """Return the most expected regret of ``Actuary`` with weights or sizes, on these requests.

    The rival is the best static cache of the files that fit in C, with room for C - S + 1 bytes,
    where S is the largest of them. The bound is about 4.5 sqrt(CG + AW): G sums weight^2 / size
    over the requests, W sums their weights, and A is the weight of a cacheful of average files.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `Actuary`.
    files : array_like
        The requests, in any order.

    Examples
    --------
    >>> from regretless.theory import actuary_weighted_bound
    >>> round(actuary_weighted_bound(3, 10, [0, 1, 2] * 10**4, sizes=[5, 5, 5]))
    1586
    """
    room = checked_room(n_files, capacity, sizes)
    scale = scale_of(room, weights)
    counts = np.bincount(checks.as_ids(checks.id_array("files", files, n_files)), minlength=n_files)
    asked = np.flatnonzero(counts * scale.weights)
    if len(asked) == 0:
        return 0.0
    cost = float(counts @ (scale.weights * (scale.gains + 1)))
    fullest = best_static(asked, n_files, room.capacity, scale.weights, sizes=scale.sizes)
    unreviewed = scale.cacheful + float(scale.weights[asked].max())
    return scale.unit * _staged_bound(scale.cacheful, cost, fullest + unreviewed)
