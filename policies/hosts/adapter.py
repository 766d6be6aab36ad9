"""Lookup, insertion and removal as separate calls, for a simulator that allows a refusal.

The policy learns at a lookup, and the real contents follow it at an insertion. A real key that the
policy does not hold is a spare: it still hits, and stays until its slot is wanted.
"""

from collections import OrderedDict
from collections.abc import Hashable
from typing import Self

from regretless.policies.hosts.copies import copy_with_parts
from regretless.policies.hosts.exact import KEYS_A_SLOT, Table
from regretless.policies.hosts.recipe import n_keys


class Adapter:
    """At most ``capacity`` keys, which follow the policy of a ``table``.

    An insertion answers the lookup of its key if that is among the last ``max_keys`` that
    missed, or was the very last and hit. Any other insertion is a request of its own.
    """

    def __init__(self, capacity: int, table: Table, max_keys: int | None) -> None:
        self.capacity, self._table = capacity, table
        self._most_missed = n_keys(max_keys, KEYS_A_SLOT * capacity)
        self.keys: dict[Hashable, None] = {}
        self._spares: OrderedDict[Hashable, None] = OrderedDict()  # the next victim first
        self._missed: OrderedDict[Hashable, None] = OrderedDict()
        self._just_hit: set[Hashable] = set()

    def lookup(self, key: Hashable) -> bool:
        """Teach the policy a request, and return whether the key is here."""
        hit = key in self.keys
        self._request(key)
        self._just_hit = {key} if hit else set()
        if not hit:
            self._missed[key] = None
            if len(self._missed) > self._most_missed:
                self._missed.popitem(last=False)
        return hit

    def _request(self, key: Hashable) -> None:
        _, admitted, evicted = self._table.request(key)
        for gone in evicted:
            if gone in self.keys:
                self._spares[gone] = None
        if admitted:
            self._spares.pop(key, None)

    def insert(self, key: Hashable) -> Hashable | None:
        """Offer a key, and return the key that left for it, or None."""
        if key in self._missed:
            del self._missed[key]
        elif key not in self._just_hit:
            self._request(key)
        self._just_hit, victim = set(), None
        # The policy may refuse it, and yet keep a slot for a key that never came.
        if key not in self.keys and (key in self._table or len(self.keys) < len(self._table)):
            if len(self.keys) == self.capacity:
                self.remove(victim := next(iter(self._spares)))
            self.keys[key] = None
            if key not in self._table:
                self._spares[key] = None
        return victim

    def remove(self, key: Hashable) -> bool:
        """Take a key out, and return whether it was here. The policy still remembers it."""
        if found := key in self.keys:
            del self.keys[key]
            self._spares.pop(key, None)
        return found

    def __copy__(self) -> Self:
        return copy_with_parts(self)
