"""Lookup, admission and removal as separate calls, over a policy that knows only requests.

The policy learns at a lookup, and the real contents follow it lazily. A real key that the policy
does not hold is a spare: it still hits, and stays until its slot is wanted.

A hit on a key that the policy holds changes no contents. So such hits wait in a list, and reach a
compiled policy in one call, before anything that they could affect.
"""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Any, Self

from regretless.policies.hosts.choosing import Table, key_limit
from regretless.policies.hosts.copying import copy_with_parts


class _Missing:
    def __repr__(self) -> str:
        return "MISSING"


MISSING: Any = _Missing()
_MOST_WAITING = 512


class Adapter:
    """At most ``capacity`` keys with values, which follow the policy of a ``table``."""

    just_hit: Any = MISSING

    def __init__(self, capacity: int, table: Table, max_keys: int | None) -> None:
        self.capacity = capacity
        self.values: dict[Hashable, Any] = {}
        self._table = table
        self.spares: OrderedDict[Hashable, None] = OrderedDict()  # the next victim first
        self._missed: OrderedDict[Hashable, None] = OrderedDict()  # looked up, and not yet offered
        self._most_missed = key_limit(max_keys, capacity)
        self.waiting: list[Hashable] = []
        self.most_waiting = _MOST_WAITING if table.can_wait else 0

    def lookup(self, key: Hashable) -> Any:
        """Teach the policy a request, and return the key's value or ``MISSING``."""
        value = self.values.get(key, MISSING)
        if value is MISSING:
            self._request(key)
            self.just_hit, self._missed[key] = MISSING, None
            if len(self._missed) > self._most_missed:
                self._missed.popitem(last=False)
            return value
        if len(self.waiting) < self.most_waiting and key not in self.spares:
            self.waiting.append(key)
        else:
            self._request(key)
        self.just_hit = key
        return value

    def offer(self, key: Hashable) -> None:
        """Begin an insertion. It is a request too, unless it answers a lookup."""
        if key in self._missed:
            del self._missed[key]
        elif key not in {self.just_hit}:
            self._request(key)
        self.just_hit = MISSING

    def _request(self, key: Hashable) -> None:
        if self.waiting:
            self._table.request_hits(self.waiting)  # type: ignore[union-attr]
            self.waiting.clear()
        _, admitted, evicted = self._table.request(key)
        for gone in evicted:
            if gone in self.values:
                self.spares[gone] = None
        if admitted:
            self.spares.pop(key, None)

    def admits(self, key: Hashable) -> bool:
        """Return whether the policy holds a key, or keeps a slot for one that never came."""
        return key in self._table or len(self.values) < len(self._table)

    def evict(self) -> tuple[Any, Any]:
        """Remove and return the next victim. A full cache that admits a new key has a spare."""
        if not self.spares:
            return self.values.popitem()
        key, _ = self.spares.popitem(last=False)
        return key, self.values.pop(key)

    def store(self, key: Hashable, value: Any) -> None:
        """Keep a value, for which there is room."""
        self.values[key] = value
        if key not in self._table:
            self.spares[key] = None

    def insert(self, key: Hashable) -> Any:
        """Offer a key, store it if it is admitted, and return the key that left or ``MISSING``."""
        self.offer(key)
        if key in self.values or not self.admits(key):
            return MISSING
        victim = self.evict()[0] if len(self.values) == self.capacity else MISSING
        self.store(key, None)
        return victim

    def remove(self, key: Hashable) -> Any:
        """Take a key out, and return its value or ``MISSING``. The policy still remembers it."""
        hash(key)  # an empty dict would pop an unhashable key without complaint
        self.spares.pop(key, None)
        return self.values.pop(key, MISSING)

    def restart(self, table: Table) -> None:
        """Remove every key, and follow another policy."""
        self._table, self.just_hit = table, MISSING
        for keys in (self.values, self.spares, self._missed, self.waiting):
            keys.clear()

    def __getstate__(self) -> dict[str, Any]:
        """Leave ``MISSING`` out, of which a copy would be another object."""
        return {name: value for name, value in vars(self).items() if value is not MISSING}

    def __copy__(self) -> Self:
        return copy_with_parts(self, sharing=("just_hit",))
