"""Belady's offline rule."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.eviction.belady import access, expects
from regretless.kernels.eviction.protocol import UNFORESEEN
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.compiled import CompiledPolicy


class Belady(CompiledPolicy):
    """Know every request in advance, and drop the file that is needed last.

    That may be the requested file, so no `WholeFilePolicy` makes more hits.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only, and sizes are refused.
    future : array_like
        All the requests. Any other request is a ValueError, and changes nothing.

    Examples
    --------
    >>> from regretless import Belady
    >>> loop = [0, 1, 2] * 3
    >>> Belady(n_files=3, capacity=2, future=loop).run(loop)
    4.0
    """

    _name = "belady"

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        future: ArrayLike,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
    ) -> None:
        self._build(n_files, capacity, weights, sizes, future=future)

    def run(self, files: ArrayLike, out: Floats | None = None) -> float:
        if self._compiled and not self._own_request:  # a subclass may pass on other requests
            self._expect(checks.id_array("files", files, self.n_files))
        return super().run(files, out)

    def _run(self, files: Ids, out: Floats) -> float:
        self._expect(files)
        return super()._run(files, out)

    def _outcome_of(self, file: int) -> int:
        if (code := access(self._state, file)) == UNFORESEEN:
            self._expect(np.array([file], np.int32))
        return code

    def _expect(self, files: Ids) -> None:
        served, coming = expects(self._state)
        wrong = np.flatnonzero(files[: len(coming)] != coming[: len(files)])
        if wrong.size:
            at = wrong[0]
            raise ValueError(
                f"Belady was told that request {served + at} is for file {coming[at]}, but it is "
                f"for file {files[at]:.0f}; the requests must be those of future"
            )
        if len(files) > len(coming):
            raise ValueError(
                f"Belady was told of {served + len(coming):,} requests, but this makes "
                f"{served + len(files):,}; the requests must be those of future"
            )
