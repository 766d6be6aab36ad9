"""SIEVE: one queue, and a hand that sweeps it."""

from regretless.kernels.eviction.sieve import KERNELS
from regretless.policies.compiled import CompiledPolicy


class SIEVE(CompiledPolicy):
    """Sweep the files from oldest to newest, and evict one that has had no hit since last passed.

    This is SIEVE (Zhang et al., NSDI 2024), with the counts of libCacheSim's.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only.

    Examples
    --------
    >>> from regretless import SIEVE
    >>> cache = SIEVE(n_files=3, capacity=2)
    >>> cache.run([0, 1, 0]), cache.access(2)
    (1.0, Outcome(hit=False, admitted=True, evicted=(1,)))
    """

    _kernels = KERNELS
