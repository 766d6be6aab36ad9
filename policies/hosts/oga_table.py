"""Whole-file OGA for any hashable key, with no catalogue known in advance."""

import math
import zlib
from collections.abc import Hashable, Iterator
from numbers import Integral
from typing import Self

import numpy as np

from regretless.kernels.eviction import whole_oga
from regretless.kernels.eviction.whole_oga import shelf_contents, shelf_state, whole_step
from regretless.kernels.oga import oga_contents, oga_state
from regretless.kernels.oga.state import larger_oga
from regretless.kernels.runtime import checks
from regretless.policies.compiled import WITHOUT_EVICTION
from regretless.policies.hosts.copies import copy_with_parts
from regretless.policies.steps import step_rule
from regretless.policies.whole_file import Outcome

_FIRST_SIZE = 256
_N_HELD = (whole_oga.SHELF.names or ()).index("n_held")


def _token(key: Hashable, otherwise: int) -> int:
    """Return a number for a key that is the same in every process, as ``hash`` is not."""
    if isinstance(key, str):
        return zlib.crc32(key.encode(errors="surrogatepass"))
    if isinstance(key, bytes):
        return zlib.crc32(key)
    if isinstance(key, tuple):
        return hash(tuple([_token(part, otherwise) for part in key]))
    return hash(key) if isinstance(key, Integral) else otherwise


class OGATable:
    """Run whole-file OGA on keys, and track only those of which something is held.

    The steps are those of ``OGA``, but the shrinking one stops at ``min_step``, because
    O(capacity / step) keys are tracked.
    """

    def __init__(
        self,
        capacity: int,
        *,
        step: float | None = None,
        horizon: int | None = None,
        min_step: float,
        seed: int,
    ) -> None:
        self._capacity = capacity
        rule = step_rule(step, horizon, math.sqrt(2 * self._capacity), 1.0)
        self._min_step = checks.non_negative("min_step", min_step)
        self._scale, self._shrinking = rule.scale, rule.shrinking
        self._served = 0
        self._state = oga_state(_FIRST_SIZE, self._capacity)
        self._shelf = shelf_state(_FIRST_SIZE, self._capacity, checks.whole_number("seed", seed))
        self._ids: dict[Hashable, int] = {}
        self._keys: list[Hashable] = [None] * _FIRST_SIZE
        self._tokens = [0] * _FIRST_SIZE
        self._free = list(range(_FIRST_SIZE))
        state = oga_state(1, 1)  # compile now, and not during a later request
        whole_step(state, shelf_state(1, 1, 0), 0, 0, 1.0)
        oga_contents(larger_oga(state, 2, 1))

    def request(self, key: Hashable) -> Outcome:
        """Serve one request, and return whether it hit, what entered and what left."""
        file = self._ids.get(key)
        if file is None:
            if not self._free:
                self._find_ids()
            token = hash(key) if type(key) is int else _token(key, self._served)
            file = self._ids[key] = self._free.pop()
            self._keys[file], self._tokens[file] = key, token
        self._served += 1
        step = self._scale
        if self._shrinking:
            step /= math.sqrt(self._served)
            if step <= self._min_step:
                step = self._scale = self._min_step
                self._shrinking = False
        outcome = whole_step(self._state, self._shelf, file, self._tokens[file], step)
        if outcome < 0:
            return WITHOUT_EVICTION[outcome]
        return Outcome(False, True, (self._keys[outcome],))

    def _find_ids(self) -> None:
        """Forget the keys of which nothing is held. If that frees under half the ids, add more."""
        size = len(self._keys)
        idle = np.flatnonzero(oga_contents(self._state) + shelf_contents(self._shelf) == 0).tolist()
        if 2 * len(idle) < size:
            self._state, self._shelf = (
                larger_oga(self._state, checks.catalogue_size(2 * size), self._capacity),
                whole_oga.larger_shelf(self._shelf, 2 * size, self._capacity),
            )
            self._keys += [None] * size
            self._tokens += [0] * size
            self._free += range(size, 2 * size)
        for file in idle:
            del self._ids[self._keys[file]]
            self._keys[file] = None
        self._free += idle

    def __len__(self) -> int:
        return int(self._shelf[_N_HELD])

    def __contains__(self, key: Hashable) -> bool:
        file = self._ids.get(key)
        return file is not None and self._shelf.item(whole_oga.SCORES + file) != 0

    def __iter__(self) -> Iterator[Hashable]:
        return iter([self._keys[file] for file in np.flatnonzero(shelf_contents(self._shelf))])

    def __copy__(self) -> Self:
        return copy_with_parts(self)
