"""``project``: checked arguments, and the choice of a kernel."""

from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.projections.auto import project_sifted
from regretless.kernels.projections.batches import deliver, over_rows, solve
from regretless.kernels.projections.newton import project_newton
from regretless.kernels.projections.passes import all_finite
from regretless.kernels.projections.problem import Problem
from regretless.kernels.projections.rows import newton_rows
from regretless.kernels.projections.sift import SIFTED_FROM
from regretless.kernels.projections.variants import ONLY_UNIT, Projection, find_projection
from regretless.kernels.runtime import Floats, checks

_PLAIN = (int, float, np.float64)


def project(
    z: ArrayLike,
    capacity: ArrayLike,
    *,
    method: str | Projection = "auto",
    out: Floats | None = None,
    lower: ArrayLike = 0,
    upper: ArrayLike = 1,
    sizes: ArrayLike | None = None,
    equal: bool = False,
    axis: int = -1,
) -> Floats:
    """Return the point of {lower <= y <= upper, sum(sizes * y) <= capacity} nearest to ``z``.

    Parameters
    ----------
    z : array_like
        Finite numbers, in any number of dimensions. Each vector along ``axis`` is projected.
    capacity : float or array_like
        One for all vectors, or an array that broadcasts to the shape of ``z`` without ``axis``.
    method : str or callable
        A name in ``PROJECTIONS``, or your own kernel of the same shape. Only "auto" takes
        ``lower``, ``upper``, ``sizes`` and ``equal``.
    out : ndarray, optional
        A float64 array of the shape of ``z``, which receives the result. It may be ``z``. After
        an error it is untouched.
    lower, upper : float or array_like
        Bounds that broadcast to the shape of ``z``. They may be -inf and inf.
    sizes : float or array_like, optional
        Positive coefficients of the sum, which broadcast likewise. The norm stays Euclidean.
    equal : bool
        Make the sum equal the capacity.
    axis : int
        The axis along which the vectors lie. A large batch uses ``NUMBA_NUM_THREADS`` threads.

    Returns
    -------
    ndarray
        The projection, as float64 in the shape of ``z``.

    Raises
    ------
    ValueError
        If nothing is feasible. The message gives the range that the sum can reach.

    See Also
    --------
    project_jvp : Its derivative.
    project_entropic : The projection in relative entropy.

    Examples
    --------
    >>> import numpy as np
    >>> from regretless.kernels import project
    >>> project([1.5, 0.75, 0.25, -1], 1.5)
    array([1. , 0.5, 0. , 0. ])

    Each row onto the probability simplex:

    >>> project([[0.5, 0, -2], [3, 3.5, 1]], 1, upper=np.inf, equal=True)
    array([[0.75, 0.25, 0.  ],
           [0.25, 0.75, 0.  ]])
    """
    projection, array = find_projection(method), checks.numeric_array("z", z)
    is_auto = isinstance(method, str) and method == "auto"
    plain = all(type(one) in _PLAIN for one in (capacity, lower, upper, axis))
    usual = plain and (lower, upper, axis) == (0, 1, -1) and sizes is None and equal is False
    if usual and array.ndim == 1 and isinstance(method, str) and (room := float(capacity)) >= 0:  # type: ignore[arg-type]
        return _project_vector(None if is_auto else projection, array, room, out)

    problem = Problem("z", array, capacity, (lower, upper), sizes, equal, axis)
    if not problem.is_unit:
        if not is_auto:
            name = method if isinstance(method, str) else getattr(method, "__name__", method)
            raise ValueError(
                f"method {name!r} {ONLY_UNIT}; lower, upper, sizes and equal need method 'auto'"
            )
        return deliver(problem, out, partial(solve, problem), *problem.boxes[1:4])
    rows = np.require(problem.rows, requirements="W")  # the one form that the kernels take
    if not (all_finite(rows.reshape(-1)) and (problem.capacities >= 0).all()):
        problem.check()
    if is_auto:
        return deliver(problem, out, partial(_project_rows, problem, rows))
    return deliver(problem, out, partial(_try_rows, problem, projection))


def _project_vector(
    projection: Projection | None, z: Floats, capacity: float, out: Floats | None
) -> Floats:
    """Project one vector onto the unit box by one of our kernels, or by default as "auto" does."""
    if z.dtype != np.float64 or not z.flags.carray:
        z = np.array(z, dtype=np.float64)
    if out is not None:
        checks.output_array(out, len(z))
    direct = out is not None and out.flags.carray and (out is z or not np.may_share_memory(z, out))
    result, scratch = np.asarray(out) if direct else np.empty(len(z)), np.empty(2 * len(z))
    if projection is None and len(z) >= SIFTED_FROM:
        finite = project_sifted(z, capacity, result, scratch, False) > 0
    elif finite := all_finite(z):  # naming Newton spares short vectors the compiling of the rest
        (projection or project_newton)(z, capacity, result, scratch)
    if not finite:
        checks.refuse_first("z", z, ~np.isfinite(z), "finite")
    if out is None:
        return result
    if not direct:
        out[:] = result
    return out


def _project_rows(problem: Problem, z: Floats, out: Floats) -> None:
    def project_some(rows: slice) -> None:
        if problem.length < SIFTED_FROM:
            newton_rows(z[rows], problem.capacities[rows], out[rows])
            return
        scratch = np.empty(2 * problem.length)
        for row in range(problem.n_rows)[rows]:
            project_sifted(z[row], problem.capacities[row], out[row], scratch, True)

    over_rows(problem, project_some)


def _try_rows(problem: Problem, projection: Projection, out: Floats) -> None:
    """Run a kernel that may write to its input, skip an entry, or fail halfway."""
    results, scratch = np.full(out.shape, np.nan), np.empty(2 * problem.length)
    for z, capacity, result in zip(problem.rows, problem.capacities.tolist(), results, strict=True):
        projection(z.copy(), capacity, result, scratch)
    if not all_finite(results.reshape(-1)):
        found, rule = problem.from_rows(results), "finite: a kernel must fill out, with no NaN"
        checks.refuse_first("the kernel's out", found, ~np.isfinite(found), rule)
    out[:] = results
