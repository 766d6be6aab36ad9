"""The derivative of the Euclidean projection."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.projections.problem import Problem, real_array
from regretless.kernels.runtime import Floats, checks

_BINDING = 1e-12  # a sum this close to the capacity, relative to its terms, has met it
_ASTRAY = 1e-6  # and one this far on the wrong side is no result, even in single precision


def project_jvp(
    y: ArrayLike,
    v: ArrayLike,
    capacity: ArrayLike,
    *,
    lower: ArrayLike = 0,
    upper: ArrayLike = 1,
    sizes: ArrayLike | None = None,
    equal: bool = False,
    axis: int = -1,
) -> Floats:
    """Multiply ``v`` by the Jacobian of ``project`` with respect to z, at its result ``y``.

    Entries at a bound do not move. The others move with ``v``, less its component along their
    sizes if the sum meets the capacity. The Jacobian is symmetric, so this also back-propagates a
    gradient. At a breakpoint it is the Jacobian of the side on which the constraint binds.

    Parameters
    ----------
    y : array_like
        What ``project`` returned, unrounded.
    v : array_like
        Finite numbers that broadcast to the shape of ``y``.
    capacity, lower, upper, sizes, equal, axis
        What ``project`` was given.

    Returns
    -------
    ndarray
        The product, as float64 in the shape of ``y``.

    Examples
    --------
    >>> from regretless.kernels import project, project_jvp
    >>> y = project([1, 0.5, -1], 1)
    >>> project_jvp(y, [1, 0, 0], 1)
    array([ 0.5, -0.5,  0. ])
    """
    problem = Problem("y", y, capacity, (lower, upper), sizes, equal, axis)
    problem.check()
    direction = problem.broadcast("v", real_array("v", v))
    checks.refuse_first("v", direction, ~np.isfinite(direction), "finite")
    point, (least, most, coefficients) = problem.array, problem.spread()
    outside = (point < least) | (point > most)
    checks.refuse_first("y", point, outside, "from lower to upper, as a result of project is")

    free = problem.as_rows((least < point) & (point < most))
    moves = np.where(free, problem.as_rows(direction), 0.0)
    normals = np.where(free & _binds(problem), problem.as_rows(coefficients), 0.0)
    lengths = np.vecdot(normals, normals)
    shifts = np.vecdot(normals, moves) / np.where(lengths > 0, lengths, 1.0)
    return problem.from_rows(moves - shifts[:, None] * normals)


def _binds(problem: Problem) -> np.ndarray:
    """Return a column that tells which rows' sums meet their capacities."""
    terms = problem.as_rows(problem.sizes * problem.array)
    totals, bulk = terms.sum(axis=1), np.abs(terms).sum(axis=1)
    excess = totals - problem.capacities
    if (astray := (np.abs(excess) if problem.equal else excess) > _ASTRAY * (bulk + 1)).any():
        row = astray.argmax()
        raise ValueError(
            f"y is not a result of project with these arguments: it sums to {totals[row]:.15g}, "
            f"and the capacity is {problem.capacities[row]:.15g}"
        )
    return np.asarray(problem.equal | (excess >= -_BINDING * bulk))[:, None]
