"""Running the row kernels over a batch, on several threads if it is large."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np

from regretless.kernels.projections.box import BLOCK
from regretless.kernels.projections.problem import Batch, Problem
from regretless.kernels.projections.root import FARTHEST, NEAR_ENOUGH
from regretless.kernels.projections.rows import ANCHOR, MISS, NUDGE, solve_rows, write_rows
from regretless.kernels.runtime import Floats, checks

_TASK = 2**17  # entries, which take several times as long as starting a thread
_DEEPEST = 24  # each round resolves about 100 of the 2,098 bits that floats span


def over_rows(batch: Batch, task: Callable[[slice], object]) -> None:
    """Call ``task`` on slices that cover the rows, on up to ``NUMBA_NUM_THREADS`` threads."""
    count = max(_TASK // max(batch.length, 1), 1)
    pieces = [slice(begin, begin + count) for begin in range(0, batch.n_rows, count)]
    n_threads = min(numba.config.NUMBA_NUM_THREADS, len(pieces) // 2)
    if n_threads < 2:
        for piece in pieces:
            task(piece)
        return
    with ThreadPoolExecutor(n_threads) as pool:
        list(pool.map(task, pieces))


def deliver(
    batch: Batch, out: Floats | None, fill: Callable[[Floats], None], *inputs: Floats
) -> Floats:
    """Have ``fill`` write a matrix of rows, straight into ``out`` where that is safe.

    ``fill`` may read the batch's rows and ``inputs``, and must not fail once it has written.
    """
    if out is not None:
        checks.output_array(out, batch.shape)
        target = batch.axis_last(np.asarray(out))
        if out is not batch.array:
            inputs = (batch.rows, *inputs)
        if target.flags.carray and not any(np.may_share_memory(out, one) for one in inputs):
            fill(target.reshape(batch.rows.shape))
            return out
    rows = np.empty(batch.rows.shape)
    fill(rows)
    if out is None:
        return batch.from_rows(rows)
    out[...] = batch.from_rows(rows)
    return out


def solve(problem: Problem, out: Floats, depth: int = 0) -> None:
    """Write each row's projection to the matrix ``out``, or raise and write nothing."""
    roots, floor = np.empty((problem.n_rows, 3)), -np.inf if problem.equal else 0.0

    def solve_some(rows: slice) -> None:
        scratch = np.empty(problem.length + BLOCK)
        solve_rows(problem.boxes, problem.capacities, floor, rows.start, roots[rows], scratch)

    over_rows(problem, solve_some)
    unsolved = np.flatnonzero(~(roots[:, MISS] <= NEAR_ENOUGH))
    if depth == 0 and (unsolved.size or not out.size):
        problem.check()
    answers = _solve_shifted(problem, unsolved, roots[unsolved], depth) if unsolved.size else None
    over_rows(problem, lambda rows: write_rows(problem.boxes, rows.start, roots[rows], out[rows]))
    if answers is not None:
        out[unsolved] = answers


def _solve_shifted(problem: Problem, rows: np.ndarray, roots: Floats, depth: int) -> Floats:
    """Solve rows whose z so dwarfs the answer that two floats cannot hold their thresholds.

    Taking a multiple of the sizes from z changes no answer, and brings the threshold nearer 0.
    """
    if depth == _DEEPEST or not (np.abs(roots[:, :MISS]) < FARTHEST).all():
        raise ValueError("the problem's sums or its threshold overflow float64; scale it down")
    lower, upper, sizes = (problem.as_rows(values)[rows] for values in problem.spread())
    with np.errstate(over="ignore"):
        z: Floats = problem.rows[rows] - roots[:, [ANCHOR]] * sizes - roots[:, [NUDGE]] * sizes
    np.clip(z, -FARTHEST, FARTHEST, out=z)
    solve(Problem("z", z, problem.capacities[rows], (lower, upper), sizes, True, -1), z, depth + 1)
    return z
