"""A whole-file policy behind a bounded table that gives each key an id."""

import copy
import struct
from collections import OrderedDict, deque
from collections.abc import Hashable, Iterator
from operator import itemgetter
from typing import Any, Self

import numpy as np

from regretless.kernels.eviction.protocol import HIT
from regretless.kernels.runtime import checks
from regretless.policies.base import NO_OUT
from regretless.policies.compiled import WITHOUT_EVICTION, CompiledPolicy
from regretless.policies.whole_file import Outcome, WholeFilePolicy

_HIT = WITHOUT_EVICTION[HIT]
_WORTH_A_BATCH = 8
_new_tuple = tuple.__new__  # a NamedTuple's own constructor is written in Python
_BOUND = ("_access", "_forget")  # made anew for a copy of the policy


class KeyTable:
    """Run a policy on keys, of which it remembers as many as the policy has files.

    A new key in a full table takes the id of the longest unrequested key that is not held. A held
    key that is passed over for this is forgotten as soon as it is evicted. If the policy has no
    ``forget``, the new key inherits what it has learnt of the old one.
    """

    def __init__(self, policy: WholeFilePolicy) -> None:
        self._policy = policy
        self._ids: OrderedDict[Hashable, int] = OrderedDict()  # longest unrequested first
        self._passed_over: dict[Hashable, int] = {}
        self._keys: list[Hashable] = []
        self._free: list[int] = []
        self._held: set[Hashable] = set()
        self._bind()

    def _bind(self) -> None:
        policy = self._policy
        compiled = policy._bare_access() if isinstance(policy, CompiledPolicy) else None
        self._access: Any = compiled or self._checked_access
        self.can_wait = compiled is not None
        """Whether hits may be served late, since they neither evict nor fail."""
        self._forget = getattr(policy, "forget", None)

    def request(self, key: Hashable) -> Outcome:
        """Serve one request."""
        file = self._ids.get(key)
        if file is None:
            file = self._enter(key)
        else:
            self._ids.move_to_end(key)
        result = self._access(file)
        if result == HIT:
            return _HIT
        if type(result) is not int:
            outcome = Outcome(result[0], result[1], tuple(map(self._release, result[2])))
        elif result >= 0:
            outcome = _new_tuple(Outcome, (False, True, (self._release(result),)))
        else:
            outcome = WITHOUT_EVICTION[result]
        if outcome.admitted:
            self._held.add(key)
        return outcome

    def request_hits(self, keys: list[Hashable]) -> None:
        """Serve requests for keys that are held, if they `can_wait`."""
        ids = self._ids
        if self._passed_over:
            for key in self._passed_over.keys() & keys:
                ids[key] = self._passed_over.pop(key)
        if len(keys) < _WORTH_A_BATCH:
            for key in keys:
                ids.move_to_end(key)
                self._access(ids[key])
        else:
            deque(map(ids.move_to_end, keys), maxlen=0)
            packed = struct.pack(f"{len(keys)}i", *itemgetter(*keys)(ids))  # beats np.fromiter
            self._policy._run(np.frombuffer(packed, np.int32), NO_OUT)

    def _checked_access(self, file: int) -> Outcome:
        """Serve a request through a policy written in Python, whose report may be wrong."""
        hit, admitted, evicted = self._policy.access(file)
        name, last = type(self._policy).__name__, len(self._keys) - 1
        gone = {
            checks.whole_number(f"a file that {name} evicts", one, most=last) for one in evicted
        }
        if not all(self._keys[one] in self._held for one in gone):
            raise ValueError(f"{name} evicts a file that it does not hold; try check_policy")
        if len(self._held) - len(gone) + bool(admitted) > self._policy.capacity:
            raise ValueError(f"{name} holds more than its capacity; try check_policy")
        return Outcome(bool(hit), bool(admitted), tuple(evicted))

    def _enter(self, key: Hashable) -> int:
        file = self._passed_over.pop(key, None)
        if file is None:
            if len(self._keys) < self._policy.n_files:
                file = len(self._keys)
                self._keys.append(key)
            else:
                file = self._reused_id()
                self._keys[file] = key
        self._ids[key] = file
        return file

    def _reused_id(self) -> int:
        while not self._free:
            key, file = self._ids.popitem(last=False)
            if key in self._held:
                self._passed_over[key] = file
            else:
                self._free.append(file)
        file = self._free.pop()
        if self._forget is not None:
            try:
                self._forget(file)
            except NotImplementedError:
                self._forget = None
        return file

    def _release(self, file: int) -> Hashable:
        key = self._keys[file]
        self._held.remove(key)
        if self._passed_over.pop(key, None) is not None:
            self._free.append(file)
        return key

    def __len__(self) -> int:
        return len(self._held)

    def __contains__(self, key: Hashable) -> bool:
        hash(key)  # a set would take a set for a frozenset
        return key in self._held

    def __iter__(self) -> Iterator[Hashable]:
        return iter([key for key in (*self._passed_over, *self._ids) if key in self._held])

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in _BOUND}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind()

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__setstate__({name: copy.copy(value) for name, value in self.__getstate__().items()})
        return other
