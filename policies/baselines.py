"""The compiled caches of whole files whose classes have no logic of their own."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.generic import kernels_of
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

    _name = "fifo"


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

    _name = "sieve"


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

    _name = "s3fifo"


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

    _name = "arc"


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

    _name = "lirs"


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

    _name = "gdsf"


class LFU(CompiledPolicy):
    """Hold the C files most requested since the start, with ties going to the most recent.

    Evicted files keep their counts, and only the requested file can enter.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only, and sizes are refused.
    start : "empty" or array_like
        1 for each file held at first, and 0 for the others. Lower ids leave first.

    Examples
    --------
    >>> from regretless import LFU
    >>> cache = LFU(n_files=3, capacity=1)
    >>> cache.run([0, 0]), cache.access(1)
    (1.0, Outcome(hit=False, admitted=False, evicted=()))
    """

    _name = "lfu"

    def __init__(
        self,
        n_files: int,
        capacity: int,
        *,
        weights: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
        sizes: ArrayLike | None = None,
    ) -> None:
        self._build(n_files, capacity, weights, sizes, start=start)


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

    _name = "hit-density"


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

    _name = "ftpl"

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


class WholeFileOGA(CompiledPolicy):
    """A cache of at most C whole files that follows OGA, and admits only the requested file.

    The regret theorem covers the fractional policy, not this rounding of it.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Sizes are refused.
    step, horizon
        As for `OGA`.
    seed : int
        Fixes the random rounding.

    Examples
    --------
    >>> from regretless import WholeFileOGA
    >>> cache = WholeFileOGA(n_files=3, capacity=1, step=1.0)
    >>> cache.run([0, 0, 1, 1]) >= 1, cache.access(1)
    (True, Outcome(hit=True, admitted=False, evicted=()))
    """

    _name = "whole-oga"

    def __init__(
        self,
        n_files: int,
        capacity: int,
        *,
        step: float | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        seed: int = 0,
        sizes: ArrayLike | None = None,
    ) -> None:
        self._build(n_files, capacity, weights, sizes, step=step, horizon=horizon, seed=seed)

    @property
    def admissions(self) -> int:
        """How many times a file has entered the cache."""
        return int(kernels_of(self._name).admissions(self._state))
