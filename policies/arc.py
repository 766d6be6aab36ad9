"""The adaptive replacement cache."""

from regretless.kernels.eviction.arc import KERNELS
from regretless.policies.compiled import CompiledPolicy


class ARC(CompiledPolicy):
    """Share the cache between files requested once and files requested again, by who comes back.

    This is ARC (Megiddo and Modha, FAST 2003), with the counts of libCacheSim's.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only.

    Examples
    --------
    >>> from regretless import ARC
    >>> cache = ARC(n_files=3, capacity=2)
    >>> cache.run([0, 0, 1]), cache.access(2)
    (1.0, Outcome(hit=False, admitted=True, evicted=(1,)))
    """

    _kernels = KERNELS
