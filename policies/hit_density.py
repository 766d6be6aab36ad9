"""Eviction by learnt hit density."""

from regretless.kernels.eviction.hit_density import KERNELS
from regretless.policies.compiled import CompiledPolicy


class HitDensity(CompiledPolicy):
    """Learn how soon files of each kind come back, and evict the one that promises least.

    A file's kind is the gap between its last two requests, and its recent count. The policy learns
    from every file, held or not. It is a heuristic with no regret bound: `Ensemble` adds one.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only, and sizes are refused.

    Examples
    --------
    It learns that on a loop the file that has waited longest comes next.

    >>> from regretless import LRU, HitDensity
    >>> loop = list(range(200)) * 100
    >>> LRU(200, 100).run(loop), HitDensity(200, 100).run(loop) > 9000
    (0.0, True)
    """

    _kernels = KERNELS
