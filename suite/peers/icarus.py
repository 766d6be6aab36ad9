"""A cache for the Icarus simulator, of which nothing is imported."""

from collections.abc import Hashable
from typing import Any, Self

from regretless.kernels.runtime import checks
from regretless.policies.hosts.adapter import MISSING, Adapter
from regretless.policies.hosts.choosing import PolicyChoice, key_table
from regretless.policies.hosts.copying import copy_with_parts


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
        self._adapter = Adapter(maxlen, key_table(*self._choice), max_keys)

    @property
    def maxlen(self) -> int:
        """The most keys that it holds."""
        return self._adapter.capacity

    def __len__(self) -> int:
        return len(self._adapter.values)

    def has(self, k: Hashable, *extra: Any, **ignored: Any) -> bool:
        """Return whether a key is held, and change nothing."""
        return k in self._adapter.values

    def get(self, k: Hashable, *extra: Any, **ignored: Any) -> bool:
        """Look a key up, and return whether it is held. Nothing enters or leaves."""
        return self._adapter.lookup(k) is not MISSING

    def put(self, k: Hashable, *extra: Any, **ignored: Any) -> Hashable | None:
        """Offer a key, which the policy may refuse. Return the key that left for it, or None."""
        victim: Hashable = self._adapter.insert(k)
        return None if victim is MISSING else victim

    def remove(self, k: Hashable, *extra: Any, **ignored: Any) -> bool:
        """Take a key out, and return whether it was held."""
        return self._adapter.remove(k) is not MISSING

    def dump(self, *extra: Any, **ignored: Any) -> list[Hashable]:
        """Return the keys held, the latest to enter first."""
        return list(reversed(self._adapter.values))

    def clear(self, *extra: Any, **ignored: Any) -> None:
        """Remove every key, and all that the policy has learnt."""
        self._adapter.restart(key_table(*self._choice))

    def __copy__(self) -> Self:
        return copy_with_parts(self)

    def __repr__(self) -> str:
        return f"<IcarusCache: {len(self)} of {self.maxlen} keys>"
