"""S3-FIFO: three first-in-first-out queues."""

from regretless.kernels.eviction.s3fifo import KERNELS
from regretless.policies.compiled import CompiledPolicy


class S3FIFO(CompiledPolicy):
    """Try new files in a small queue, and keep those that are hit there or soon come back.

    This is S3-FIFO (Yang et al., SOSP 2023), with the counts of libCacheSim's. The small queue is
    a tenth of the cache, and at least one file. A file larger than it is never admitted.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only.

    Examples
    --------
    >>> from regretless import S3FIFO
    >>> cache = S3FIFO(n_files=4, capacity=2)
    >>> cache.run([0, 0, 0, 1]), cache.access(2)
    (2.0, Outcome(hit=False, admitted=True, evicted=(1,)))
    """

    _kernels = KERNELS
