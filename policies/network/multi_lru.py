"""BSA's baselines: an LRU list in each cache, and a rule for which lists see a request."""

import numpy as np

from regretless.kernels.network.multi_lru import (
    ALL,
    BEST,
    LAZY,
    ONE,
    multi_lru_contents,
    multi_lru_run,
    multi_lru_state,
)
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.network.base import Network, NetworkPolicy

_RULES = {"one": ONE, "all": ALL, "best": BEST}


class _LRUNetwork(NetworkPolicy):
    def __init__(self, network: Network, rule: int, q: float, seed: int) -> None:
        super().__init__(network)
        self._rule, self._q = rule, q
        self._random = np.random.default_rng(checks.whole_number("seed", seed))
        sizes = network.capacities
        partial = sizes != np.floor(sizes)
        checks.refuse_first("capacities", sizes, partial, "whole for caches that run LRU")
        whole = [int(min(size, network.n_files)) for size in sizes]
        self._state = multi_lru_state(network.n_files, whole, network.utilities)

    def contents(self) -> Floats:
        return multi_lru_contents(self._state)

    def _run(self, files: Ids, locations: Ids, out: Floats, served: Floats) -> float:
        # One draw for every request, hit or miss, so that batches can be cut anywhere.
        luck = self._random.random(len(files) if self._rule in (ONE, LAZY) else 0)
        if self._q < 1:
            luck = np.divide(luck, self._q, out=np.ones_like(luck), where=luck < self._q)
        return multi_lru_run(self._state, files, locations, self._rule, luck, out, served)


class MultiLRU(_LRUNetwork):
    """LRU caches, where the reachable holder of highest utility serves a request.

    Parameters
    ----------
    network : Network
        The caches and their links. Capacities must be whole.
    rule : {"one", "all", "best"}
        Under "one", a hit refreshes the server, and a miss enters one reachable cache at random.
        Under "all", a hit refreshes every reachable holder, and a miss enters every reachable
        cache. Under "best", a hit refreshes the server, and the file enters the reachable cache
        of highest utility whenever that lacks it.
    seed : int
        Seeds the choices of "one".

    Examples
    --------
    >>> from regretless import MultiLRU, Network
    >>> caches = MultiLRU(Network(3, capacities=[1, 2], utilities=[5, 1]), rule="all")
    >>> [caches.request(file, 0) for file in (0, 0, 1, 0)]
    [0.0, 5.0, 0.0, 1.0]
    """

    def __init__(self, network: Network, *, rule: str = "one", seed: int = 0) -> None:
        if rule not in _RULES:
            raise ValueError(f"rule must be 'one', 'all' or 'best', not {rule!r}")
        super().__init__(network, _RULES[rule], 1.0, seed)


class LazyLRU(_LRUNetwork):
    """q-LRU with the lazy rule: a hit refreshes a cache only if it is the sole reachable holder.

    Parameters
    ----------
    network : Network
        The caches and their links. Capacities must be whole.
    q : float
        The chance that a miss enters a cache, which is one in reach, at random.
    seed : int
        Seeds both choices.
    """

    def __init__(self, network: Network, *, q: float = 1.0, seed: int = 0) -> None:
        if checks.non_negative("q", q) > 1:
            raise ValueError(f"q is a probability, so must be at most 1, not {q}")
        super().__init__(network, LAZY, float(q), seed)
