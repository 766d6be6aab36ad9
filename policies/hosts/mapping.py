"""A mapping of bounded size, for memoising and wherever cachetools' caches fit."""

import copy
import time
from collections import abc
from collections.abc import Callable, Hashable, ItemsView, Iterator, ValuesView
from contextlib import nullcontext, suppress
from typing import Any, Self, TypeVar

from regretless.kernels.runtime import checks
from regretless.policies.hosts.expiry import Deadlines
from regretless.policies.hosts.recipe import PolicyChoice, Recipe
from regretless.policies.hosts.store import Store

K = TypeVar("K", bound=Hashable)
V = TypeVar("V")


class _Missing:
    def __repr__(self) -> str:
        return "MISSING"


MISSING: Any = _Missing()
_HOOKS = ("popitem", "__delitem__")
_TIMELESS = nullcontext()


class Cache(abc.MutableMapping[K, V]):
    """A mapping of bounded size, whose policy chooses what to evict.

    It replaces cachetools' ``LRUCache`` and, with ``ttl``, its ``TTLCache``. The policy learns
    from lookups that hit and from stores. ``in``, ``len``, iteration, `items`, `values` and removal
    teach it nothing. A subclass may write `getsizeof` and ``__missing__``, and extend `popitem` and
    `expire` to hear of what leaves. Threads that share a cache need a lock.

    Parameters
    ----------
    maxsize : float
        The most items that it holds, or with ``getsizeof`` the most that their sizes may sum to.
    getsizeof : callable, optional
        Gives a value's size. Storing a value larger than ``maxsize`` raises ValueError.
    policy, seed
        As for `KeyedCache`.
    ttl : optional
        How long an item lasts after it is stored: anything that can be added to ``timer()``.
    timer : callable
        Gives the time.
    max_keys : int, optional
        Of how many keys, held or not, the policy remembers the past. The default is 5 for each
        item that fits, and at least 4,096.

    Examples
    --------
    >>> from regretless import Cache
    >>> cache = Cache(5, getsizeof=len, policy="lru")
    >>> cache.update(a="x", b="yy")
    >>> cache["a"]
    'x'
    >>> cache["c"] = "zzz"
    >>> cache
    Cache({'a': 'x', 'c': 'zzz'}, maxsize=5, currsize=4)
    """

    def __init__(
        self,
        maxsize: float,
        getsizeof: Callable[[V], float] | None = None,
        *,
        policy: PolicyChoice = "actuary",
        ttl: Any = None,
        timer: Callable[[], Any] = time.monotonic,
        max_keys: int | None = None,
        seed: int = 0,
    ) -> None:
        whole = checks.non_negative("maxsize", maxsize, finite=False).is_integer()
        self.__maxsize = int(maxsize) if whole else maxsize
        for name, function in {"getsizeof": getsizeof, "timer": timer}.items():
            if not (function is None or callable(function)):
                raise TypeError(f"{name} must be a function, not {function!r}")
        if getsizeof is not None:
            self.getsizeof = getsizeof  # type: ignore[method-assign, assignment]
        sized = self.getsizeof is not Cache.getsizeof
        recipe = Recipe(0 if sized else int(min(maxsize, checks.MAX_FILES)), policy, max_keys, seed)
        self.__timer = timer
        self.__deadlines = None if ttl is None else Deadlines(ttl, timer)
        self.__store = Store(self.__maxsize, recipe, sized)
        self.__raises = type(self).__missing__ is Cache.__missing__
        hooked = any(getattr(type(self), name) is not getattr(Cache, name) for name in _HOOKS)
        plain = self.__store.most_waiting and not (sized or hooked) and ttl is None
        self.__swaps_at = self.__maxsize if plain else -1  # the load at which to take a short cut

    @property
    def maxsize(self) -> float:
        """The most that `currsize` may be."""
        return self.__maxsize

    @property
    def currsize(self) -> float:
        """The sum of the items' sizes, which without `getsizeof` is their number."""
        self.__drop_expired()
        return self.__store.load  # type: ignore[no-any-return]

    @property
    def ttl(self) -> Any:
        """How long an item lasts, or None."""
        return self.__deadlines and self.__deadlines.ttl

    @property
    def timer(self) -> Callable[[], Any]:
        """The function that gives the time."""
        return self.__timer

    @staticmethod
    def getsizeof(value: Any) -> float:
        """Return the size of a value."""
        return 1

    def __getitem__(self, key: K) -> V:
        store = self.__store
        try:
            file = store.ids[key]
        except KeyError:
            if self.__raises:  # which saves a call
                raise
            return self.__missing__(key)
        hits = store.hits
        if len(hits) < store.most_waiting and file not in store.spares:
            hits.append(file)  # it changes no contents, so the policy can hear of it later
        else:
            store.request(file)
        if self.__deadlines is not None and not self.__deadlines.is_live(key):
            return self.__missing__(key)
        return store.values[file]  # type: ignore[no-any-return]

    def __missing__(self, key: K) -> V:
        raise KeyError(key)

    def __setitem__(self, key: K, value: V) -> None:
        store = self.__store
        if store.load == self.__swaps_at and store.spares and key not in store.ids:
            return store.swap(key, value)
        if self.__deadlines is None:
            return self.__put(key, value)
        with self.__deadlines as now:
            deadline = now + self.__deadlines.ttl
            self.expire(now)
            self.__put(key, value)
        return self.__deadlines.renew(key, deadline)

    def __put(self, key: K, value: V) -> None:
        store, maxsize = self.__store, self.__maxsize
        size = 1 if store.sizes is None else self.getsizeof(value)
        if not 0 <= size <= maxsize:
            if size > maxsize:  # cachetools' decorators expect this error, and carry on
                raise ValueError(f"value too large: its size is {size}, and maxsize is {maxsize}")
            raise ValueError(f"a value's size must be 0 or more, not {size}")
        if store.sizes is None:
            while key not in store.ids and store.load + 1 > maxsize:
                self.popitem()
        else:
            while store.load + (size - store.size_of(key)) > maxsize and store.ids:
                store.review()
                self.popitem()
        store.put(key, value, size)

    def __delitem__(self, key: K) -> None:
        self.__store.remove(key)
        if self.__deadlines is not None and not self.__deadlines.now() < self.__deadlines.of.pop(
            key
        ):
            raise KeyError(key)

    def get(self, key: K, default: Any = None) -> Any:
        """Look a key up, and return its value or else ``default``."""
        if self.__deadlines is None:
            return self[key] if key in self.__store.ids else default
        with self.__deadlines:
            return self[key] if key in self else default  # noqa: SIM401

    def setdefault(self, key: K, default: Any = None) -> Any:
        """Return a key's value, after storing ``default`` if it has none. It is one request."""
        with self.__deadlines or _TIMELESS:
            if key in self:
                return self[key]
            self[key] = default
            return default

    def pop(self, key: K, default: Any = MISSING) -> Any:
        """Remove a key, and return its value or else ``default``, or raise KeyError."""
        with self.__deadlines or _TIMELESS:
            if key in self:
                default = self._peek(key)
                del self[key]
        if default is MISSING:
            raise KeyError(key)
        return default

    def popitem(self) -> tuple[K, V]:
        """Remove and return the item that the policy would evict next."""
        if self.__deadlines is None:
            return self.__pop_victim()
        with self.__deadlines as now:
            self.expire(now)
            return self.__pop_victim()

    def __pop_victim(self) -> tuple[K, V]:
        store = self.__store
        if not store.ids:
            raise KeyError(f"{type(self).__name__} is empty") from None
        file = store.victim()
        item = store.keys[file], store.values[file]
        del self[item[0]]
        return item

    def expire(self, time: Any = None) -> list[tuple[K, V]]:
        """Remove and return the items that have expired by now, or by ``time``."""
        expired: list[tuple[K, V]] = []
        if self.__deadlines is not None:
            deadlines, time = self.__deadlines.of, self.__deadlines.now() if time is None else time
            while deadlines and not time < next(iter(deadlines.values())):
                key: Any = deadlines.popitem(last=False)[0]
                expired.append((key, self._peek(key)))
                self.__store.remove(key)
        return expired

    def __drop_expired(self) -> None:
        if self.__deadlines is not None:
            with self.__deadlines as now:
                self.expire(now)

    def clear(self) -> None:
        """Remove every item, and all that the policy has learnt."""
        self.__store.clear()
        if self.__deadlines is not None:
            self.__deadlines.of.clear()

    def __contains__(self, key: object) -> bool:
        return (
            key in self.__store.ids if self.__deadlines is None else self.__deadlines.is_live(key)
        )

    def __len__(self) -> int:
        self.__drop_expired()
        return len(self.__store.ids)

    def __iter__(self) -> Iterator[Any]:
        if self.__deadlines is None:
            return iter(self.__store.ids)
        return self.__live_keys(self.__deadlines)

    def __live_keys(self, deadlines: Deadlines) -> Iterator[Any]:
        for key in list(self.__store.ids):
            with deadlines:  # so that the caller can look the key up
                if deadlines.is_live(key):
                    yield key

    def _peek(self, key: Any) -> V:
        return self.__store.values[self.__store.ids[key]]  # type: ignore[no-any-return]

    def items(self) -> ItemsView[K, V]:
        """Return a view of the items, in order of insertion."""
        return ItemsView(_Unheard(self))

    def values(self) -> ValuesView[V]:
        """Return a view of the values, in order of insertion."""
        return ValuesView(_Unheard(self))

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        vars(other).update(vars(self))
        other.__store, other.__deadlines = copy.copy(self.__store), copy.copy(self.__deadlines)
        return other

    def __repr__(self) -> str:
        sizes = f"maxsize={self.maxsize!r}, currsize={self.currsize!r}"
        return f"{type(self).__name__}({dict(self.items())!r}, {sizes})"


class _Unheard(abc.Mapping[K, V]):
    """A cache as a mapping whose lookups are not requests."""

    def __init__(self, cache: Cache[K, V]) -> None:
        self._cache = cache

    def __getitem__(self, key: K) -> V:
        if key not in self._cache:
            raise KeyError(key)
        return self._cache._peek(key)

    def __iter__(self) -> Iterator[K]:
        return iter(self._cache)

    def __len__(self) -> int:
        return len(self._cache)

    def __repr__(self) -> str:
        return repr(self._cache)


with suppress(ImportError):
    import cachetools

    cachetools.Cache.register(Cache)  # or its decorators' cache_info() would give no maxsize
