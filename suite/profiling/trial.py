"""One variant on the inputs of one cell: its answers checked, then its time taken."""

import math
import numbers
import statistics
from collections.abc import Sequence
from time import perf_counter

import numpy as np

from regretless.kernels.runtime import Floats
from regretless.profiling.residual import Problem
from regretless.profiling.variants import Variant, told

_BATCH_SECONDS = 0.0003
_ENOUGH_SECONDS = 0.15


class Workspace:
    """The arrays that a cell's variants share, so that none is better placed in memory."""

    def __init__(self, problems: Sequence[Problem]) -> None:
        self.problems = problems
        self.size = len(problems[0].z)
        self.inputs = [problem.z.copy() for problem in problems]
        self.out: Floats = np.empty(self.size)
        self.scratch: Floats = np.empty(2 * self.size)

    def restore(self) -> bool:
        """Undo any writing to the inputs, and return whether there was some."""
        changed = False
        for z, problem in zip(self.inputs, self.problems, strict=True):
            if not np.array_equal(z, problem.z):
                z[:], changed = problem.z, True
        return changed

    def seconds(self, variant: Variant, n_rounds: int = 1) -> float:
        """Return the mean time of a call. The inputs take turns, lest branches be memorised."""
        pairs = zip(self.inputs, self.problems, strict=True)
        calls = [(told(variant, one), z, one.capacity) for z, one in pairs] * n_rounds
        out, scratch = self.out, self.scratch
        began = perf_counter()
        for call, z, capacity in calls:
            call(z, capacity, out, scratch)
        return (perf_counter() - began) / len(calls)


class Trial:
    """A variant's mean passes, largest residual and median time so far."""

    def __init__(self, variant: Variant, workspace: Workspace) -> None:
        self._variant, self._workspace = variant, workspace
        counts, residuals = [], []
        self._spent = 0.0
        for z, problem in zip(workspace.inputs, workspace.problems, strict=True):
            workspace.out[:] = workspace.scratch[:] = np.nan
            call = told(variant, problem)
            began = perf_counter()
            count = call(z, problem.capacity, workspace.out, workspace.scratch)
            self._spent += perf_counter() - began
            counts.append(float(count) if isinstance(count, numbers.Real) else math.nan)
            residuals.append(problem.residual(workspace.out))
        self.changes_z = workspace.restore()
        self._first_seconds = self._spent / len(counts)
        self._batches: list[float] = []
        self.passes = float(np.mean(counts))
        self.residual = float(np.max(residuals))

    @property
    def seconds(self) -> float:
        """The time of a call. The checked calls ran cold, so they count only if alone."""
        return statistics.median(self._batches or [self._first_seconds])

    def time_again(self) -> None:
        """Time one more batch, unless the variant is slow enough to have been timed well."""
        if self._spent > _ENOUGH_SECONDS or self.changes_z:
            return
        round_seconds = max(self.seconds, 1e-7) * len(self._workspace.inputs)
        n_rounds = math.ceil(_BATCH_SECONDS / round_seconds)
        if round_seconds < _ENOUGH_SECONDS / 20:
            self._workspace.seconds(self._variant)  # another variant has had the caches
        seconds = self._workspace.seconds(self._variant, n_rounds)
        self._spent += seconds * n_rounds * len(self._workspace.inputs)
        self._batches.append(seconds)
