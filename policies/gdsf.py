"""Greedy dual size frequency."""

from regretless.kernels.eviction.gdsf import KERNELS
from regretless.policies.compiled import CompiledPolicy


class GDSF(CompiledPolicy):
    """Hold the files with the most requests for their size, and let old counts fade.

    This is GDSF (Cherkasova, 1998), with the counts of libCacheSim's. It aims at hits and not at
    bytes, and it may refuse the requested file.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only.

    Examples
    --------
    >>> from regretless import GDSF
    >>> cache = GDSF(n_files=3, capacity=5, sizes=[1, 4, 2])
    >>> cache.run([0, 1, 0]), cache.access(2)
    (1.0, Outcome(hit=False, admitted=True, evicted=(1,)))
    """

    _kernels = KERNELS
