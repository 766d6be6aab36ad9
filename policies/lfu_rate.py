"""The LFU that the paper defines in Section II."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.eviction.lfu_rate import MAX_SLOT, rate_contents, rate_run, rate_state
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.base import BatchPolicy

_COMPARISONS_PER_CHUNK = 1 << 28


class LFURate(BatchPolicy):
    """Hold the files with the most requests per slot since their own first request.

    Ties go to the most recently requested. A file can come back in without being requested, when
    another's rate falls below its own. A request costs O(N).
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
        size = checks.whole_capacity(capacity, self._n_files)
        contents = checks.start_contents(start, self._n_files, size, whole=True)
        self._state = rate_state(self._n_files, size, contents)
        self._chunk = max(min(_COMPARISONS_PER_CHUNK // self._n_files, self._chunk), 1)

    def run(self, files: ArrayLike, out: Floats | None = None) -> float:
        """Serve requests in order and return their total utility."""
        self._check_room(np.size(checks.numeric_array("files", files)))
        return super().run(files, out)

    def contents(self) -> Floats:
        """Return 1 for each file that is held, and 0 for the rest."""
        return rate_contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        self._check_room(len(files))
        return rate_run(self._state, files, self._weights, out)

    def _check_room(self, n_requests: int) -> None:
        if self._state.used[0] + n_requests > MAX_SLOT:
            raise ValueError(f"LFURate can serve at most {MAX_SLOT:,} requests in all")
