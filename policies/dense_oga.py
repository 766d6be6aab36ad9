"""Online gradient ascent as the paper writes it, at O(N) or more a request."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.projections import Projection, find_projection, project
from regretless.kernels.projections.ascent import ascend, compiled_ascend
from regretless.kernels.runtime import FRESH_CLOCK, Floats, Ids, checks
from regretless.policies.base import BatchPolicy
from regretless.policies.steps import ascent_rule

# Rough costs, in elements projected: a request served from Python, and handing a kernel to
# compiled code.
_PYTHON_CALL = 4_000
_HANDOVER = 128_000


class DenseOGA(BatchPolicy):
    """OGA that projects all ``n_files`` coordinates at each request.

    It earns what ``OGA`` earns, and is there to compare projections. ``method`` is a name in
    ``PROJECTIONS`` or your own kernel; the other arguments are those of ``OGA``. Only the
    method "auto" takes sizes.
    """

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        step: float | str | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
        method: str | Projection = "auto",
    ) -> None:
        super().__init__(n_files, capacity, weights=weights, sizes=sizes)
        find_projection(method)
        self._method = method
        shape = self.n_files, self.capacity
        self._rule = ascent_rule(step, horizon, *shape, self.weights, self.sizes)
        self._roots = np.sqrt(self._sizes) if (self._sizes > 1).any() else None
        if self._roots is not None and method != "auto":
            raise ValueError(f"method {method!r} counts files; with sizes use the method 'auto'")
        checks.fits_in_memory(f"dense OGA over {self.n_files:,} files", 32 * self.n_files)
        contents = checks.start_contents(start, *shape, sizes=self.sizes)
        self._held = np.zeros(self.n_files) if contents is None else contents.copy()
        self._clock = FRESH_CLOCK
        self._chunk = min(max(1, 2**23 // self.n_files), 2**16)

    def contents(self) -> Floats:
        """Return a copy of the fraction held of each file."""
        return self._held.copy()

    def _run(self, files: Ids, out: Floats) -> float:
        ours = isinstance(self._method, str) and self._roots is None
        projection = find_projection(self._method) if ours else self._project_in_python
        if ours and len(files) * (self.n_files + _PYTHON_CALL) >= _HANDOVER:
            loop, held = compiled_ascend(), self._held
        else:  # on a copy, so that an error or Ctrl-C cannot leave a step unprojected
            loop, held = ascend, self._held.copy()
        scratch = np.empty(2 * self.n_files)
        weights, sizes = (
            values.take(files).astype(float) if values.size else np.ones(len(files))
            for values in (self._weights, self._sizes)
        )
        gains, clock = self._rule.gains(self._clock, weights, sizes)
        total = loop(projection, held, self.capacity, scratch, files, self._weights, gains, out)
        self._held, self._clock = held, clock
        return float(total)

    def _project_in_python(self, z: Floats, capacity: float, out: Floats, _: Floats) -> int:
        if (roots := self._roots) is None:
            project(z, capacity, method=self._method, out=out)
        else:  # stretched by the roots of the sizes, the norm that weighs by size is Euclidean
            np.divide(project(z * roots, capacity, upper=roots, sizes=roots), roots, out=out)
        return 0
