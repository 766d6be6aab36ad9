"""Low inter-reference recency set."""

from regretless.kernels.eviction.lirs import KERNELS
from regretless.policies.compiled import CompiledPolicy


class LIRS(CompiledPolicy):
    """Hold the files whose last two requests were closest together.

    This is LIRS (Jiang and Zhang, SIGMETRICS 2002). The other files share 1% of the cache, and at
    least one slot.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only, and sizes are refused.

    Examples
    --------
    >>> from regretless import LIRS
    >>> cache = LIRS(n_files=3, capacity=2)
    >>> cache.run([0, 1, 2, 0]), cache.access(1)
    (1.0, Outcome(hit=False, admitted=True, evicted=(2,)))
    """

    _kernels = KERNELS
