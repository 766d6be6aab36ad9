"""Follow the perturbed leader."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.ftpl import KERNELS
from regretless.policies.compiled import CompiledPolicy


class FTPL(CompiledPolicy):
    """Hold the most requested files, with each count begun at a random number.

    The numbers are uniform from 0 to sqrt(T / C). Only the requested file can enter. With unit
    weights its expected regret is at most `regretless.theory.ftpl_bound`.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only, and sizes are refused.
    horizon : int, optional
        The number of requests expected, T. Without it, T doubles whenever the requests pass it.
    seed : int
        Fixes the random numbers.

    Examples
    --------
    On a loop that is one file longer than the cache, LRU never hits.

    >>> from regretless import FTPL, LRU
    >>> loop = list(range(11)) * 1000
    >>> LRU(11, 10).run(loop), FTPL(11, 10, horizon=len(loop)).run(loop)
    (0.0, 9990.0)
    """

    _kernels = KERNELS

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        seed: int = 0,
        sizes: ArrayLike | None = None,
    ) -> None:
        self._build(n_files, capacity, weights, sizes, horizon=horizon, seed=seed)
