"""Least recently used."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.lru import lru_contents, lru_run, lru_state, lru_step
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.base import StatePolicy


class LRU(StatePolicy):
    """Hold the C most recently requested files. Weights count in the utility only.

    ``start`` is "empty", or 1 for each file held and 0 for the others.
    """

    def __init__(
        self,
        n_files: int,
        capacity: int,
        *,
        weights: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
    ) -> None:
        super().__init__(n_files, capacity, weights=weights)
        self._state = lru_state(n_files, capacity, start)

    def serve(self, file: int) -> float:
        return 1.0 if lru_step(self._state, self._file(file)) else 0.0

    def contents(self) -> Floats:
        return lru_contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        return lru_run(self._state, files, self._weights, out)
