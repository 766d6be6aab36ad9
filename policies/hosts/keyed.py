"""A cache of keys that serves a request in one call."""

from collections.abc import Hashable, Iterator
from typing import Self

from regretless.kernels.runtime import checks
from regretless.policies.hosts.copies import copy_with_parts
from regretless.policies.hosts.exact import MIN_STEP, key_table
from regretless.policies.hosts.recipe import PolicyChoice
from regretless.policies.whole_file import Outcome


class KeyedCache:
    """A cache of at most ``capacity`` keys, which says what it admits and evicts.

    It takes any hashable keys and stores no values. One cache must not be shared between threads.

    Parameters
    ----------
    capacity : int
        The most keys that it holds.
    policy : str or callable
        The name of a whole-file policy, such as "ensemble". Or a `WholeFilePolicy` subclass, or
        any function of ``(n_files, capacity)`` that returns such a policy.
    max_keys : int, optional
        How many keys it remembers, held or not. The default is 16 times the capacity, and at
        least 4,096. "whole-oga" has no default: it tracks O(capacity / step) keys, and on integer
        keys makes the choices of `WholeFileOGA`.
    step, horizon
        For the policies that take them.
    min_step : float
        Where the shrinking step of "whole-oga" stops, which bounds its memory.
    seed : int
        For the named policies that draw random numbers.

    See Also
    --------
    Cache : A mapping with values, which looks up and stores in separate calls.

    Examples
    --------
    >>> from regretless import KeyedCache
    >>> cache = KeyedCache(2, policy="lru")
    >>> [cache.request(key).hit for key in "aba"]
    [False, False, True]
    >>> cache.request("c")
    Outcome(hit=False, admitted=True, evicted=('b',))
    """

    def __init__(
        self,
        capacity: int,
        *,
        step: float | None = None,
        horizon: int | None = None,
        min_step: float = MIN_STEP,
        seed: int = 0,
        policy: PolicyChoice = "whole-oga",
        max_keys: int | None = None,
    ) -> None:
        self._capacity = checks.whole_number("capacity", capacity, most=checks.MAX_FILES)
        self._table = key_table(
            self._capacity, policy, max_keys, seed, step=step, horizon=horizon, min_step=min_step
        )

    @property
    def capacity(self) -> int:
        """The most keys that the cache holds."""
        return self._capacity

    def request(self, key: Hashable) -> Outcome:
        """Serve one request, and return whether it hit, what entered and what left."""
        return self._table.request(key)

    def __len__(self) -> int:
        return len(self._table)

    def __contains__(self, key: Hashable) -> bool:
        return key in self._table

    def __iter__(self) -> Iterator[Hashable]:
        return iter(self._table)

    def __copy__(self) -> Self:
        """Return a cache that carries on apart from this one, with the same key objects."""
        return copy_with_parts(self)

    def __repr__(self) -> str:
        return f"<KeyedCache: {len(self)} of {self._capacity} keys>"
