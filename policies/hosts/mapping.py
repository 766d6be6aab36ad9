"""A mapping of bounded size, for memoising and wherever cachetools' caches fit."""

from collections.abc import Hashable, ItemsView, Iterator, MutableMapping, ValuesView
from typing import Any, Self, TypeVar

from regretless.kernels.runtime import checks
from regretless.policies.hosts.adapter import MISSING, Adapter
from regretless.policies.hosts.choosing import PolicyChoice, key_limit, key_table
from regretless.policies.hosts.copying import copy_with_parts

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class Cache(MutableMapping[K, V]):
    """A mapping of at most ``maxsize`` items, whose policy chooses what to evict.

    ``cache[key]`` and `get` are requests, and so is a store that follows no lookup of its key.
    ``in``, ``len``, iteration, `items`, `values` and removal teach the policy nothing. A value
    just stored can be read back until the next insertion: the policy fills all slots but one, and
    that one takes what it refuses. Evictions go through `popitem`, which a subclass may extend.
    Threads that share a cache need a lock.

    Parameters
    ----------
    maxsize : int
        The most items that it holds.
    policy, max_keys, seed
        As for `KeyedCache`.

    Examples
    --------
    >>> from regretless import Cache
    >>> cache = Cache(2, policy="lru")
    >>> cache.update(a=1, b=2)
    >>> cache["a"]
    1
    >>> cache["c"] = 3
    >>> sorted(cache.items())
    [('a', 1), ('c', 3)]
    """

    def __init__(
        self,
        maxsize: int,
        *,
        policy: PolicyChoice = "ensemble",
        max_keys: int | None = None,
        seed: int = 0,
    ) -> None:
        maxsize = checks.whole_number("maxsize", maxsize, most=checks.MAX_FILES)
        key_limit(max_keys, maxsize)
        self._choice = max(maxsize - 1, 0), policy, max_keys, seed
        self._adapter = Adapter(maxsize, key_table(*self._choice), max_keys)

    @property
    def maxsize(self) -> int:
        """The most items that it holds."""
        return self._adapter.capacity

    @property
    def currsize(self) -> int:
        """How many items it holds."""
        return len(self)

    def __getitem__(self, key: K) -> V:
        adapter = self._adapter
        try:  # `lookup`, with its usual case inlined
            value: V = adapter.values[key]
        except KeyError:
            adapter.lookup(key)
            raise
        if key in adapter.spares or len(adapter.waiting) >= adapter.most_waiting:
            adapter.lookup(key)
        else:
            adapter.waiting.append(key)
            adapter.just_hit = key
        return value

    def get(self, key: K, default: Any = None) -> Any:
        """Look a key up, and return its value or else ``default``."""
        value = self._adapter.lookup(key)
        return default if value is MISSING else value

    def __setitem__(self, key: K, value: V) -> None:
        adapter = self._adapter
        if not adapter.capacity:  # cachetools' decorators expect this error, and carry on
            raise ValueError("a Cache with a maxsize of 0 can store nothing")
        adapter.offer(key)
        while len(adapter.values) >= adapter.capacity and key not in adapter.values:
            self.popitem()
        adapter.store(key, value)

    def setdefault(self, key: K, default: Any = None) -> Any:
        """Return a key's value, after storing ``default`` if it has none. It is one request."""
        if key in self:
            return self[key]
        self[key] = default
        return default

    def __delitem__(self, key: K) -> None:
        self.pop(key)

    def pop(self, key: K, default: Any = MISSING) -> Any:
        """Remove a key, and return its value or else ``default``, or raise KeyError."""
        value = self._adapter.remove(key)
        if value is MISSING and default is MISSING:
            raise KeyError(key)
        return default if value is MISSING else value

    def popitem(self) -> tuple[K, V]:
        """Remove and return the item that would be evicted next."""
        return self._adapter.evict()

    def clear(self) -> None:
        """Remove every item, and all that the policy has learnt."""
        self._adapter.restart(key_table(*self._choice))

    def __contains__(self, key: object) -> bool:
        return key in self._adapter.values

    def __len__(self) -> int:
        return len(self._adapter.values)

    def __iter__(self) -> Iterator[Any]:
        return iter(self._adapter.values)

    def items(self) -> ItemsView[Any, V]:
        """Return a view of the items, in order of insertion."""
        return self._adapter.values.items()

    def values(self) -> ValuesView[V]:
        """Return a view of the values, in order of insertion."""
        return self._adapter.values.values()

    def __copy__(self) -> Self:
        return copy_with_parts(self)

    def __repr__(self) -> str:
        return f"<Cache: {len(self)} of {self.maxsize} items>"
