"""A cache for the Icarus simulator, of which nothing is imported."""

import sys
from collections.abc import Hashable
from typing import Any, Self

from regretless.kernels.runtime import checks
from regretless.policies.hosts.adapter import Adapter
from regretless.policies.hosts.copies import copy_with_parts
from regretless.policies.hosts.exact import key_table
from regretless.policies.hosts.recipe import PolicyChoice

_OPTIONS = ("policy", "max_keys", "seed")
_OPERATIONS = {"GET": "get", "PUT": "put", "UPDATE": "put", "DELETE": "remove"}


def _blank(kind: Any, options: dict[str, Any]) -> Any:
    """Return a bare instance of a subclass of ``kind`` that suits Icarus.

    Icarus rebuilds a cache as ``type(cache)(maxlen)``, so the class must carry the options. Its
    wrappers take only instances of its own ``Cache``, so that is a base if Icarus is loaded.
    """

    def __init__(self: Any, *arguments: Any, **keywords: Any) -> None:
        kind.__init__(self, *arguments, **options | keywords)

    theirs = getattr(sys.modules.get("icarus.models.cache.policies"), "Cache", object)
    bases = (kind,) if issubclass(kind, theirs) else (kind, theirs)
    body = {"__init__": __init__, "__module__": kind.__module__, "_made_from": (kind, options)}
    return object.__new__(type(kind.__name__, bases, body))


class IcarusCache:
    """A whole-file policy with the methods that Icarus calls on a cache.

    Register it with ``icarus.registry.register_cache_policy("NAME")(IcarusCache)``. The policy
    learns from `get`, and from a `put` that follows no `get` of its key. Extra arguments are
    ignored everywhere, as Icarus expects.

    Parameters
    ----------
    maxlen : int
        The most keys that it holds.
    policy, max_keys, seed
        As for `regretless.KeyedCache`.

    Examples
    --------
    >>> from regretless.peers import IcarusCache
    >>> cache = IcarusCache(1, policy="lru")
    >>> cache.get("a"), cache.put("a"), cache.get("a")
    (False, None, True)
    >>> cache.get("b"), cache.dump(), cache.put("b")
    (False, ['a'], 'a')
    """

    _made_from: tuple[type, dict[str, Any]]

    def __new__(cls, *arguments: Any, **keywords: Any) -> Self:
        kind, options = vars(cls).get("_made_from", (cls, {}))
        given = {name: keywords[name] for name in _OPTIONS if name in keywords}
        cache: Self = _blank(kind, options | given)
        if not isinstance(cache, cls):  # Python then leaves this undone
            type(cache).__init__(cache, *arguments, **keywords)
        return cache

    def __init__(
        self,
        maxlen: int,
        *extra: Any,
        policy: PolicyChoice = "ensemble",
        max_keys: int | None = None,
        seed: int = 0,
        **ignored: Any,
    ) -> None:
        maxlen = checks.whole_number("maxlen", maxlen, most=checks.MAX_FILES)
        self._choice = maxlen, policy, max_keys, seed
        IcarusCache.clear(self)

    @property
    def maxlen(self) -> int:
        """The most keys that it holds."""
        return self._adapter.capacity

    def __len__(self) -> int:
        return len(self._adapter.keys)

    def has(self, k: Hashable, *extra: Any, **ignored: Any) -> bool:
        """Return whether a key is held, and change nothing."""
        return k in self._adapter.keys

    def get(self, k: Hashable, *extra: Any, **ignored: Any) -> bool:
        """Look a key up, and return whether it is held. Nothing enters or leaves."""
        return self._adapter.lookup(k)

    def put(self, k: Hashable, *extra: Any, **ignored: Any) -> Hashable | None:
        """Offer a key, which the policy may refuse. Return the key that left for it, or None."""
        return self._adapter.insert(k)

    def remove(self, k: Hashable, *extra: Any, **ignored: Any) -> bool:
        """Take a key out, and return whether it was held."""
        return self._adapter.remove(k)

    def do(self, op: str, k: Hashable, *extra: Any, **ignored: Any) -> Any:
        """Do "GET", "PUT", "UPDATE" or "DELETE", and return its result, with False for None."""
        result = getattr(self, _OPERATIONS[op])(k, *extra, **ignored)
        return False if result is None else result

    def dump(self, *extra: Any, **ignored: Any) -> list[Hashable]:
        """Return the keys held, the latest to enter first."""
        return list(reversed(self._adapter.keys))

    def clear(self, *extra: Any, **ignored: Any) -> None:
        """Remove every key, and all that the policy has learnt."""
        maxlen, _, max_keys, _ = self._choice
        self._adapter = Adapter(maxlen, key_table(*self._choice), max_keys)

    def __reduce__(self) -> tuple[Any, ...]:
        return _blank, self._made_from, self.__getstate__()

    def __copy__(self) -> Self:
        return copy_with_parts(self)

    def __repr__(self) -> str:
        return f"<IcarusCache: {len(self)} of {self.maxlen} keys>"
