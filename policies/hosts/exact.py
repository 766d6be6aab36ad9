"""The table of a host whose contents are exactly those of its policy."""

import math
from collections.abc import Hashable, Iterator
from typing import Any

from regretless.kernels.eviction.key_ids import KEPT
from regretless.kernels.eviction.protocol import HIT, REFUSED, REFUSED_EVICTING
from regretless.policies.compiled import WITHOUT_EVICTION
from regretless.policies.hosts.oga_table import OGATable
from regretless.policies.hosts.recipe import PolicyChoice, Recipe, n_keys
from regretless.policies.hosts.table import FIRST_ROOM, GROWTH, KEEPING, KeyTable
from regretless.policies.whole_file import Outcome

MIN_STEP = 0.01
KEYS_A_SLOT = 16
_HIT = WITHOUT_EVICTION[HIT]
_new_tuple = tuple.__new__  # a NamedTuple's own constructor is written in Python


class ExactTable(KeyTable):
    """Run a policy on keys. It remembers the keys themselves, so that no hash changes a result.

    Nor does growth: a small policy is replaced before it evicts, and the log has every request.
    """

    def __init__(self, capacity: int, recipe: Recipe) -> None:
        super().__init__(recipe, hashed=False)
        self._capacity, self._n_held = capacity, 0
        self._longest_log = KEYS_A_SLOT * capacity
        # A user's policy need not admit a key just because there is room.
        self._grow(capacity if callable(recipe.policy) else FIRST_ROOM)

    def _grow(self, room: int) -> None:
        room, whole = min(room, self._capacity), room >= self._capacity
        self.build(n_keys(self._recipe.max_keys, KEYS_A_SLOT * room, whole), room)
        self._room = math.inf if whole else room
        if whole:
            self._log = None

    def _shorten_log(self, log: object) -> None:
        self._room = 0  # it is as large as the whole policy, so that is built next

    def request(self, key: Hashable) -> Outcome:
        """Serve one request."""
        known = self.ids.get(key, -1)
        if self._n_held >= self._room:
            self._grow(GROWTH * self._n_held if self._room else self._capacity)
        file, outcome = self._serve(0, known, 0, 0) if self._log is None else self.ask(known)
        if file != known:
            if file == len(self.keys):
                self.keys.append(key)
            elif self.ids.get(self.keys[file]) == file:
                del self.ids[self.keys[file]]
            self.ids[key], self.keys[file] = file, key
        if outcome == HIT:
            return _HIT
        if outcome >= 0:  # the usual miss, without the loops below
            self.let_go(outcome)
            self.states[file] = KEPT
            return _new_tuple(Outcome, (False, True, (self.keys[outcome],)))
        admitted, gone = outcome not in (REFUSED, REFUSED_EVICTING), self.gone(outcome)
        for one in gone:
            self.let_go(one)
        if admitted:
            self.states[file] = KEPT
        self._n_held += admitted - len(gone)
        hit = self._reported is not None and self._reported.hit
        return _new_tuple(Outcome, (hit, admitted, tuple(map(self.keys.__getitem__, gone))))

    def __len__(self) -> int:
        return self._n_held

    def __contains__(self, key: Hashable) -> bool:
        return key in self.ids and self.states[self.ids[key]] in KEEPING

    def __iter__(self) -> Iterator[Hashable]:
        return iter([self.keys[file] for file in self.kept().tolist()])


Table = ExactTable | OGATable


def key_table(
    capacity: int,
    policy: PolicyChoice,
    max_keys: int | None,
    seed: int,
    *,
    min_step: float = MIN_STEP,
    **steps: Any,
) -> Table:
    """Return an empty table for a checked capacity. ``steps`` are ``step`` and ``horizon``."""
    if policy == "whole-oga" and max_keys is None:
        return OGATable(capacity, min_step=min_step, seed=seed, **steps)
    if min_step != MIN_STEP:
        raise ValueError("min_step is for whole-oga without max_keys, whose memory it bounds")
    return ExactTable(capacity, Recipe(capacity, policy, max_keys, seed, **steps))
