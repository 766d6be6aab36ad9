"""Online gradient ascent as the paper writes it, at O(N) or more a request."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.projections import Projection, find_projection, project
from regretless.kernels.projections.ascent import ascend, compiled_ascend
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.base import BatchPolicy
from regretless.policies.steps import single_cache_rule

# Rough costs, in elements projected: a request served from Python, and handing a kernel to
# compiled code.
_PYTHON_CALL = 4_000
_HANDOVER = 128_000


class DenseOGA(BatchPolicy):
    """OGA that projects all ``n_files`` coordinates at each request.

    It earns what ``OGA`` earns, and is there to compare projections. ``method`` is a name in
    ``PROJECTIONS`` or your own kernel; the other arguments are those of ``OGA``.
    """

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        step: float | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
        method: str | Projection = "auto",
    ) -> None:
        super().__init__(n_files, capacity, weights=weights)
        find_projection(method)
        self._method = method
        self._rule = single_cache_rule(step, horizon, self.n_files, self.capacity, self.weights)
        checks.fits_in_memory(f"dense OGA over {self.n_files:,} files", 32 * self.n_files)
        contents = checks.start_contents(start, self.n_files, self.capacity)
        self._held = np.zeros(self.n_files) if contents is None else contents.copy()
        self._n_served = 0
        self._chunk = max(1, 2**23 // self.n_files)

    def contents(self) -> Floats:
        """Return a copy of the fraction held of each file."""
        return self._held.copy()

    def _run(self, files: Ids, out: Floats) -> float:
        ours = isinstance(self._method, str)
        projection = find_projection(self._method) if ours else self._project_with_own_kernel
        if ours and len(files) * (self.n_files + _PYTHON_CALL) >= _HANDOVER:
            loop, held = compiled_ascend(), self._held
        else:  # on a copy, so that an error or Ctrl-C cannot leave a step unprojected
            loop, held = ascend, self._held.copy()
        scratch = np.empty(2 * self.n_files)
        steps = (self._rule.scale, self._rule.shrinking, self._n_served)
        total = loop(projection, held, self.capacity, scratch, files, self._weights, *steps, out)
        self._held, self._n_served = held, self._n_served + len(files)
        return float(total)

    def _project_with_own_kernel(self, z: Floats, capacity: float, out: Floats, _: Floats) -> int:
        project(z, capacity, method=self._method, out=out)
        return 0
