"""The items of a mapping, and the order in which its policy would have them leave.

A mapping must keep what was just stored, and a policy may refuse it. So the policy is given a
little less room than the mapping has. An item that it refuses or evicts becomes a *spare*, which
still hits, and spares leave first, in the order in which they became spares. An item that is
deleted keeps its place in the policy, and spares fill the room meanwhile.
"""

import math
from array import array
from collections import OrderedDict
from collections.abc import Hashable
from typing import Any

import numpy as np

from regretless.kernels.eviction.key_ids import DAMAGED, IDLE, KEPT
from regretless.kernels.eviction.protocol import HIT, REFUSED, REFUSED_EVICTING
from regretless.kernels.runtime import Sizes, checks
from regretless.policies.hosts.recipe import Recipe, n_keys
from regretless.policies.hosts.table import FIRST_ROOM, GROWTH, KEEPING, PACKERS, KeyTable

KEYS_AN_ITEM = 5
"""The default history. More would take over twice the memory of cachetools' ``LRUCache``."""
SPARES = 3
"""An item outlives the next two stores, which a recursion such as Fibonacci's needs."""
_REFUSALS = (REFUSED, REFUSED_EVICTING)
_LOGGED_AN_ID = 3
_TYPICAL_SIZE, _LARGEST_SIZE = 1024, 2**31  # in the policy's units, which are whole numbers


def _in_units(size: Any, scale: float) -> int:
    return int(min(float(size) * scale, _LARGEST_SIZE)) + 1


def _first_sizes(known: dict[int, Any], n_ids: int) -> tuple[float, Sizes]:
    """Return how many of a policy's units make one of ours, and a size for every id in them."""
    positive = np.array([size for size in known.values() if size] or [1], np.float64)
    scale, sizes = _TYPICAL_SIZE / math.exp(np.log(positive).mean()), np.full(n_ids, _TYPICAL_SIZE)
    sizes[list(known)] = [_in_units(size, scale) for size in known.values()]
    # A policy makes as many slots as files of its least size would fill.
    sizes[next(file for file in reversed(range(n_ids)) if file not in known)] = 1
    return scale, sizes


class Store(KeyTable):
    """Values by key. Of a key that has left, it keeps only a part of the hash.

    The mapping asks for a `victim` and removes it until there is room, and only then may `put`.
    With sizes, the policy counts items, unless it chooses by size and the mapping has been full.
    """

    def __init__(self, maxsize: float, recipe: Recipe, sized: bool) -> None:
        super().__init__(recipe, hashed=True)
        self._maxsize = maxsize
        self.values: list[Any] = []
        self.sizes: dict[int, Any] | None = {} if sized else None
        self.load: Any = 0
        self.spares: OrderedDict[int, None] = OrderedDict()
        self._scale = 0.0  # the policy's units to one of ours, if it is told of sizes
        self._until_review = 0  # in evictions
        self._plan(full=False)

    def _plan(self, full: bool) -> None:
        """Build a policy for the items that there are if it is ``full``, or else for more."""
        count, scale, sizes = len(self.ids), 0.0, None
        room = count if full else max(GROWTH * count, FIRST_ROOM)
        most = 2 * count + 1 if full else room  # items, before the next policy
        if final := self.sizes is None and room >= self._maxsize:
            room = most = int(self._maxsize)
        n_ids = n_keys(self._recipe.max_keys, KEYS_AN_ITEM * room, final or full)
        n_ids, capacity = max(n_ids, len(self.keys), most + 2), max(room - SPARES, 1)
        if full and self.sizes and self._recipe.chooses_by_size:
            scale, sizes = _first_sizes(self.sizes, n_ids)
            capacity = int(min(self._maxsize * scale * capacity / room, checks.MAX_BYTES))
        self.build(n_ids, capacity, sizes)
        self._room, self._most, self._scale = room, math.inf if final else most, scale
        self._longest_log, self._log = _LOGGED_AN_ID * n_ids, None if final else self._log
        for by_id in self.keys, self.values:
            by_id += [None] * (n_ids - len(by_id))
        if count:
            kept = self.kept()
            self.spares = OrderedDict.fromkeys(kept[self._policy.contents()[kept] == 0].tolist())

    def _shorten_log(self, log: "array[int]") -> None:
        del log[: len(log) // 3]

    def request(self, file: int, token: int = 0, size: int = 0) -> int:
        """Tell the policy of a request for an item, or for -1 and a key's hash. Return the id."""
        file, outcome = self.ask(file, token, size)
        spares = self.spares
        if outcome in _REFUSALS:
            spares[file] = None
        elif file in spares:
            del spares[file]
        if outcome != HIT and outcome != REFUSED:
            for gone in self.gone(outcome):
                if self.states[gone] in KEEPING:
                    spares[gone] = None
        return file

    def put(self, key: Hashable, value: Any, size: Any) -> None:
        """Store an item, for which there is room. This is a request."""
        if len(self.ids) >= self._most:
            self._plan(full=self._scale > 0)
        known = self.ids.get(key, -1)
        resized = self._scale and (known < 0 or size != self.size_of(key))
        file = self.request(known, hash(key), _in_units(size, self._scale) if resized else 0)
        if self.sizes is not None:
            self.load += size - self.sizes.get(file, 0)
            self.sizes[file] = size
        elif known < 0:
            self.load += 1
        if known < 0:
            self.ids[key], self.keys[file], self.states[file] = file, key, KEPT
        elif file in self.spares:
            self.spares.move_to_end(file)
        self.values[file] = value

    def swap(self, key: Hashable, value: Any) -> None:
        """Put a new item of size 1 in place of the first spare, under a compiled, final policy.

        This is `victim`, `remove` and `put` for the usual miss, without the calls between them.
        """
        keys, values, states, spares = self.keys, self.values, self.states, self.spares
        gone = spares.popitem(False)[0]
        del self.ids[keys[gone]]
        if states[gone] == KEPT:
            states[gone] = IDLE
        else:
            self.let_go(gone)
        hits = self.hits
        if n_waiting := len(hits):
            PACKERS[n_waiting](self._inbox, 0, *hits)
            hits.clear()
        file, outcome = self._serve(n_waiting, -1, hash(key), 0)
        if outcome == REFUSED:
            spares[file] = None
        elif outcome >= 0 and states[outcome] in KEEPING:
            spares[outcome] = None
        keys[gone] = values[gone] = None
        self.ids[key] = file
        keys[file], values[file], states[file] = key, value, KEPT

    def remove(self, key: Hashable) -> None:
        """Take an item out, or raise KeyError."""
        file = self.ids[key]
        del self.ids[key]
        self.load -= 1 if self.sizes is None else self.sizes.pop(file)
        if file in self.spares:
            del self.spares[file]
        self.let_go(file)
        self.keys[file] = self.values[file] = None

    def size_of(self, key: Hashable) -> Any:
        """Return the size of a key's value, or 0 if there is none."""
        return self.sizes[self.ids[key]] if self.sizes and key in self.ids else 0

    def review(self) -> None:
        """Fit a policy that counts items to a full cache of sized values, before an eviction."""
        if self._scale:
            return
        self._until_review -= 1
        if self._until_review < 0:
            if self._recipe.chooses_by_size or not 0.8 < len(self.ids) / self._room < 1.25:
                self._plan(full=True)
            self._until_review = len(self.keys)
        while not self._scale and len(self.spares) < min(SPARES, len(self.ids)):
            self._add_spares()  # values may have swollen since

    def clear(self) -> None:
        """Remove every item, and start again with a small policy."""
        Store.__init__(self, self._maxsize, self._recipe, self.sizes is not None)

    def victim(self) -> int:
        """Return the id of the item that should leave next. There must be an item."""
        while not self.spares:
            self._add_spares()
        return next(iter(self.spares))

    def _add_spares(self) -> None:
        """Have the policy evict once. If it cannot, take the longest unrequested items."""
        if (file := self.evict()) < 0:
            kept = self.kept()
            if len(kept) != len(self.ids):
                raise RuntimeError(DAMAGED)
            self.spares.update(dict.fromkeys(kept[: SPARES + len(kept) // 8].tolist()))
        elif self.states[file] in KEEPING:
            self.spares[file] = None
