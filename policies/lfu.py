"""Least frequently used."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.lfu import lfu_contents, lfu_run, lfu_state, lfu_step
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.base import StatePolicy


class LFU(StatePolicy):
    """Hold the C files most requested since the start, with ties going to the most recent.

    Evicted files keep their counts, and only the requested file can enter. Weights count in the
    utility only.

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
        self._state = lfu_state(n_files, capacity, start)

    def serve(self, file: int) -> float:
        return 1.0 if lfu_step(self._state, self._file(file)) else 0.0

    def contents(self) -> Floats:
        return lfu_contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        return lfu_run(self._state, files, self._weights, out)
