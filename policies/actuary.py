"""Actuary: the policy to deploy."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.actuary.layout import HEADER
from regretless.kernels.runtime import view_header
from regretless.policies.compiled import CompiledPolicy


class Actuary(CompiledPolicy):
    """Learn how soon files of each kind come back, and hold those that promise most for their size.

    It holds whole files, and only the requested file can enter. A guard takes over if it falls too
    far behind the most requested files, so its expected regret is at most
    `regretless.theory.actuary_bound`, or with weights or sizes `actuary_weighted_bound`.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. It chooses by both: with ``weights=sizes`` it saves bytes, and
        with sizes alone it saves requests.
    horizon : int, optional
        The number of requests expected, which tightens the bound. With weights or sizes it is not
        used, since the bound then depends on which files are requested.
    seed : int
        Fixes the guard's random numbers. While the guard is off, they change nothing.

    Examples
    --------
    On a loop that is longer than the cache, LRU never hits.

    >>> from regretless import LRU, Actuary
    >>> loop = list(range(200)) * 100
    >>> LRU(200, 100).run(loop), Actuary(200, 100).run(loop) > 9000
    (0.0, True)
    """

    _name = "actuary"

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
        seed: int = 0,
    ) -> None:
        self._build(n_files, capacity, weights, sizes, horizon=horizon, seed=seed)

    @property
    def guarded_requests(self) -> int:
        """How many requests it has served with the guard on."""
        return int(view_header(self._state, HEADER).guarded)
