"""The table of keys under every host: a policy, and the ids that stand for keys in it.

A policy's state has a fixed size. So a table begins with a small policy and logs the requests.
When the host outgrows that policy, the table builds a larger one and replays the log to it.
"""

import copy
import struct
from abc import ABC, abstractmethod
from array import array
from collections.abc import Hashable, Sequence
from contextlib import suppress
from functools import partial
from typing import Any, Self, cast

import numpy as np
from numba import config, types

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import key_ids, protocol
from regretless.kernels.eviction.generic import by_address
from regretless.kernels.eviction.key_ids import IDLE, KEPT, MOST_WAITING, PASSED_OVER
from regretless.kernels.eviction.protocol import ADMITTED_EVICTING, HIT, REFUSED_EVICTING
from regretless.kernels.runtime import Ids, Sizes, checks
from regretless.policies.compiled import CompiledPolicy
from regretless.policies.hosts.recipe import Recipe
from regretless.policies.whole_file import Outcome

FIRST_ROOM, GROWTH = 256, 4
"""How many keys the first policy holds, and how many times more each later one."""
KEEPING = (KEPT, PASSED_OVER)
PACKERS = [struct.Struct(f"{count}i").pack_into for count in range(MOST_WAITING + 1)]


def _ready(kernel: Any, *arguments: Any) -> Any:
    """Compile a kernel now for a state and these types, so that no later call has to wait."""
    return kernel if config.DISABLE_JIT else kernel.compile((types.int64[::1], *arguments))


class KeyTable(ABC):
    """A policy over ids, which `key_ids` gives out and takes back.

    A subclass maps keys to ids, marks those that it keeps in ``states``, and calls `build`. If the
    policy has no ``forget``, a new key inherits what it has learnt of its id's old key.
    """

    _BOUND = ("_head", "states", "_inbox", "_serve", "_catch_up", "_replay", "_evict")
    """What `_bind` makes, which a copy must make anew."""
    _longest_log: int
    _reported: Outcome | None = None  # lately, by a policy that is called from Python

    def __init__(self, recipe: Recipe, *, hashed: bool) -> None:
        self._recipe, self._hashed = recipe, hashed
        self._table: Any = None
        self.ids: dict[Hashable, int] = {}
        self.keys: list[Any] = []
        self.hits: list[int] = []
        """Ids that the policy holds, whose requests can wait. There may be ``most_waiting``."""
        self._log: array[int] | None = array("i")  # requests, while another policy may be built

    def build(self, n_ids: int, capacity: int, sizes: Sizes | None = None) -> None:
        """Put a new policy in place of the old one, and replay the log to it."""
        policy, requests = self._recipe.build(n_ids, capacity, sizes), np.empty(0, np.int32)
        if self._table is not None:
            kept, requests = self.kept(), np.array(self._log, np.int32)
            requests = np.concatenate([kept[~np.isin(kept, requests)], requests])
        self._table, self._policy = key_ids.new_table(n_ids, self._hashed, self._table), policy
        self._held: set[int] = set()  # by a policy that is called from Python
        self._bind()
        self._replay(requests)

    def _bind(self) -> None:
        """Compile or load all that will be called, and bind it to the table and the policy."""
        table, policy = self._table, cast(Any, self._policy)
        word, state, ids = types.int64, types.int64[::1], types.int32[::1]
        is_one_state = isinstance(policy, CompiledPolicy) and not policy._mixed
        kernels = policy._kernels() if is_one_state and not config.DISABLE_JIT else None
        direct = kernels is not None and policy._compiled  # and no subclass has to hear requests
        inner = table if kernels is None else policy._state
        head = self._head = rt.view_header(table, key_ids.HEADER)
        for name, n_numbers in {"access": 1, "forget": 1, "resize": 2, "evict": 0}.items():
            wanted = self._hashed if name == "evict" else direct
            kernel = getattr(kernels, name, None) if wanted else None
            head[f"{name}_at"] = by_address(kernel, n_numbers).address if kernel else 0
        self.states = rt.view_region(table, head.states, np.uint8).data
        self._inbox = rt.view_region(table, head.waiting, np.int32).data
        self.most_waiting = MOST_WAITING if direct else 0
        self._catch_up = partial(_ready(key_ids.catch_up, state, word), table, inner)
        self._serve: Any = partial(_ready(key_ids.serve, state, *[word] * 4), table, inner)
        self._replay: Any = partial(_ready(key_ids.replay, state, ids), table, inner)
        self._evict = partial(_ready(key_ids.evict, state), table, inner)
        _ready(key_ids.free, word)
        _ready(key_ids.list_kept, ids)
        if not direct:
            self._serve = partial(self._serve_from_python, self._serve)
            self._replay = lambda files: list(map(self._checked_access, files.tolist()))

    def ask(self, file: int, token: int = 0, size: int = 0) -> tuple[int, int]:
        """Serve a request for an id, or for -1 and a key's hash. Return its id and its outcome."""
        served: tuple[int, int] = self._serve(self._hand_over(), file, token, size)
        if self._log is not None:
            self._log.append(served[0])
            if len(self._log) > self._longest_log:
                self._shorten_log(self._log)
        return served

    def _hand_over(self) -> int:
        """Put the waiting hits where the kernels read them, and return how many there are."""
        hits = self.hits
        if count := len(hits):
            PACKERS[count](self._inbox, 0, *hits)
            if self._log is not None:
                self._log.fromlist(hits)
            hits.clear()
        return count

    def gone(self, outcome: int) -> Sequence[Any]:
        """Return the ids that the policy has just evicted."""
        if outcome >= protocol.ADMITTED:
            return (outcome,) if outcome >= 0 else ()
        policy: Any = self._policy
        return (
            self._reported.evicted if self._reported else protocol.evicted(policy._state).tolist()
        )

    def evict(self) -> int:
        """Make the policy's next victim leave it. Return its id, or -1 if none can be named."""
        self._catch_up(self._hand_over())
        victim: int = self._evict()
        self._held.discard(victim)
        return victim

    def let_go(self, file: int) -> None:
        """Mark an id as no longer kept."""
        if self.states[file] == PASSED_OVER:
            self._catch_up(self._hand_over())  # a hit on it may be waiting
            if self.states[file] == PASSED_OVER:
                return key_ids.free(self._table, file)
        self.states[file] = IDLE

    def kept(self) -> Ids:
        """Return the kept ids, the longest unrequested first."""
        self._catch_up(self._hand_over())
        files = np.empty(self._head.n_used, np.int32)
        return files[: key_ids.list_kept(self._table, files)]

    @abstractmethod
    def _shorten_log(self, log: "array[int]") -> None:
        """Deal with a log that is longer than ``_longest_log``."""

    def _serve_from_python(self, find_id: Any, *request: int) -> tuple[int, int]:
        file, _ = find_id(*request)
        if self._head.reused and hasattr(self._policy, "forget"):
            with suppress(NotImplementedError):
                self._policy.forget(file)
                self._held.discard(file)
        return file, self._checked_access(file)

    def _checked_access(self, file: int) -> int:
        """Serve a request through a policy written in Python, whose report may be wrong."""
        hit, admitted, evicted = self._policy.access(file)
        name, last = type(self._policy).__name__, int(self._head.n_used) - 1
        what = f"a file that {name} evicts"
        gone = [checks.whole_number(what, one, most=last) for one in evicted]
        if not self._held.issuperset(gone):
            raise ValueError(f"{name} evicts a file that it does not hold; try check_policy")
        if len(self._held) - len(set(gone)) + bool(admitted) > self._policy.capacity:
            raise ValueError(f"{name} holds more than its capacity; try check_policy")
        self._held.difference_update(gone)
        self._held.update([file] * bool(admitted))
        self._reported = Outcome(bool(hit), bool(admitted), tuple(gone))
        if hit and not gone:
            return HIT
        return ADMITTED_EVICTING if admitted else REFUSED_EVICTING

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in vars(self).items() if name not in self._BOUND}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        self._bind()

    def __copy__(self) -> Self:
        other = object.__new__(type(self))
        other.__setstate__({name: copy.copy(value) for name, value in self.__getstate__().items()})
        return other
