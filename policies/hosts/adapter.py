"""Lookup, admission and removal as separate calls, over a policy that knows only requests.

The policy learns at a lookup, and the real contents follow it lazily. A real key that the policy
does not hold is a spare: it still hits, and stays until its slot is wanted.
"""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, Self

from regretless.policies.hosts.choosing import Table, key_limit
from regretless.policies.hosts.copying import copy_with_parts

MISSING: Any = object()


class Adapter:
    """At most ``capacity`` keys with values, which follow the policy of a ``table``."""

    def __init__(self, capacity: int, table: Table, max_keys: int | None) -> None:
        self.capacity = capacity
        self.values: dict[Hashable, Any] = {}
        self._table = table
        self._spares: OrderedDict[Hashable, None] = OrderedDict()  # the next victim first
        self._missed: OrderedDict[Hashable, None] = OrderedDict()  # looked up, and not yet offered
        self._most_missed = key_limit(max_keys, capacity)
        self._just_hit: tuple[Hashable, ...] = ()

    def lookup(self, key: Hashable) -> Any:
        """Teach the policy a request, and return the key's value or ``MISSING``."""
        hit, admitted, evicted = self._table.request(key)
        value = self.values.get(key, MISSING)
        if not hit:
            self._follow(key, admitted, evicted)
        if value is MISSING:
            self._just_hit, self._missed[key] = (), None
            if len(self._missed) > self._most_missed:
                self._missed.popitem(last=False)
        else:
            self._just_hit = (key,)
        return value

    def offer(self, key: Hashable) -> None:
        """Begin an insertion. It is a request too, unless it answers a lookup."""
        if key in self._missed:
            del self._missed[key]
        elif key not in set(self._just_hit):
            self._follow(key, *self._table.request(key)[1:])
        self._just_hit = ()

    def _follow(self, key: Hashable, admitted: bool, evicted: tuple[Hashable, ...]) -> None:
        for gone in evicted:
            if gone in self.values:
                self._spares[gone] = None
        if admitted:
            self._spares.pop(key, None)

    def admits(self, key: Hashable) -> bool:
        """Return whether the policy holds a key, or keeps a slot for one that never came."""
        return key in self._table or len(self.values) < len(self._table)

    def crowds(self, key: Hashable) -> bool:
        """Return whether storing this key needs an eviction first."""
        return len(self.values) >= self.capacity and key not in self.values

    def victim(self) -> Hashable:
        """Return the key to evict next. A full cache that admits a new key has a spare."""
        return next(iter(self._spares or reversed(self.values)))

    def store(self, key: Hashable, value: Any) -> None:
        """Keep a value, for which there is room."""
        self.values[key] = value
        if key not in self._table:
            self._spares[key] = None

    def insert(self, key: Hashable) -> Any:
        """Offer a key, store it if it is admitted, and return the key that left or ``MISSING``."""
        self.offer(key)
        if key in self.values or not self.admits(key):
            return MISSING
        victim = self.victim() if self.crowds(key) else MISSING
        self.remove(victim)
        self.store(key, None)
        return victim

    def remove(self, key: Hashable) -> Any:
        """Take a key out, and return its value or ``MISSING``. The policy still remembers it."""
        hash(key)  # an empty dict would pop an unhashable key without complaint
        self._spares.pop(key, None)
        return self.values.pop(key, MISSING)

    def restart(self, table: Table) -> None:
        """Remove every key, and follow another policy."""
        self._table, self._just_hit = table, ()
        for keys in (self.values, self._spares, self._missed):
            keys.clear()

    def __copy__(self) -> Self:
        return copy_with_parts(self)
