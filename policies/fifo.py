"""First in, first out."""

from regretless.kernels.eviction.fifo import KERNELS
from regretless.policies.compiled import CompiledPolicy


class FIFO(CompiledPolicy):
    """Evict the file that entered first. A hit changes nothing.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only.

    Examples
    --------
    >>> from regretless import FIFO
    >>> cache = FIFO(n_files=3, capacity=5, sizes=[2, 2, 4])
    >>> cache.run([0, 1, 0]), cache.access(2)
    (1.0, Outcome(hit=False, admitted=True, evicted=(0, 1)))
    """

    _kernels = KERNELS
