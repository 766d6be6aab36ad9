"""A cache of whole files that follows the best of several policies, and has no regret."""

from collections.abc import Iterable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.eviction import following
from regretless.kernels.eviction.ensemble import LABELS, access
from regretless.kernels.eviction.protocol import HIT, checked_room
from regretless.kernels.runtime import Floats, Ids, State, checks
from regretless.policies.base import check_apart
from regretless.policies.compiled import CompiledPolicy
from regretless.policies.whole_file import WholeFilePolicy


class History(NamedTuple):
    """Whom an `Ensemble` followed. The first entry is the start, and the last is now.

    Attributes
    ----------
    requests : ndarray
        How many requests had been served. There are at most 1,025 entries.
    followed : ndarray
        The member that it followed then, as a position in ``labels``.
    guarded : ndarray
        Whether the guard was on at any time from then until the next entry.
    """

    requests: NDArray[np.int64]
    followed: NDArray[np.int64]
    guarded: NDArray[np.bool_]


def _checked_members(given: Iterable[Any], ensemble: "Ensemble") -> tuple[WholeFilePolicy, ...]:
    if isinstance(given, str) or not isinstance(given, Iterable):
        raise TypeError(f"members must be a list of WholeFilePolicy objects, not {given!r}")
    members, most = tuple(given), following.MAX_MEMBERS - 1
    if not 1 <= len(members) <= most:
        raise ValueError(f"members must have from 1 to {most} policies, not {len(members)}")
    for place, member in enumerate(members):
        name = f"members[{place}]"
        if not isinstance(member, WholeFilePolicy):
            raise TypeError(f"{name} is {member!r}, but must be a WholeFilePolicy object")
        if (member.n_files, member.capacity) != (ensemble.n_files, ensemble.capacity):
            raise ValueError(
                f"{name} is {member!r}, but must have the n_files and capacity of {ensemble!r}"
            )
        if member.sizes is not None:
            raise ValueError(f"{name} has sizes, but Ensemble counts files and not bytes")
    check_apart("members", members)
    return members


class Ensemble(CompiledPolicy):
    """Simulate several policies, and follow the one that has lately hit most.

    It holds whole files, and only the requested one can enter. One member is always `FTPL`, which
    it must follow whenever it falls too far behind it. So whatever the others do, with unit weights
    its expected regret is at most `regretless.theory.ensemble_bound`.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Weights count in the utility only, and sizes are refused.
    members : list of WholeFilePolicy, optional
        Up to 15 policies with this catalogue and capacity, to which FTPL is added. It starts by
        following the first. It passes them every request, so nothing else may serve them one.
        The default is `S3FIFO`, `LIRS` and `HitDensity`, which run in one compiled loop. Members
        that you give are called from Python.
    horizon, seed
        As for `FTPL`.

    Examples
    --------
    On a loop that is one file longer than the cache, it soon gives up on LRU.

    >>> from regretless import LRU, Ensemble
    >>> cache = Ensemble(n_files=11, capacity=10, members=[LRU(11, 10)])
    >>> cache.run(list(range(11)) * 1000) > 9500
    True
    >>> cache.labels[cache.history.followed[-1]]
    'FTPL'
    """

    _name = "ensemble"

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        members: Iterable[WholeFilePolicy] | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        seed: int = 0,
        sizes: ArrayLike | None = None,
    ) -> None:
        self._build(n_files, capacity, weights, sizes, members=members, horizon=horizon, seed=seed)

    def _new_state(self, n_files: int, capacity: float, **options: Any) -> State:
        if (members := options.pop("members")) is None:
            return super()._new_state(n_files, capacity, **options)
        self._mixed, self._chunk = _checked_members(members, self), 1 << 14
        return following.new_state(checked_room(n_files, capacity), len(self._mixed), **options)

    @property
    def labels(self) -> tuple[str, ...]:
        """The name of each member. The last is FTPL."""
        return (*([type(member).__name__ for member in self._mixed] or LABELS), "FTPL")

    @property
    def history(self) -> History:
        """Whom it followed over time, and when the guard was on."""
        return History(*following.history(self._state))

    @property
    def nbytes(self) -> int:
        """The size of its state, with that of each member that reports one."""
        return super().nbytes + sum(getattr(member, "nbytes", 0) for member in self._mixed)

    def forget(self, file: int) -> None:
        """Make a file as if it had never been requested, so that its id can be used again.

        If it is held, it leaves. Members that you gave must have a ``forget`` of their own.
        """
        if not self._mixed:
            return super().forget(file)
        file = self._file(file)
        for member in self._mixed:
            if not hasattr(member, "forget"):
                raise NotImplementedError(f"{type(member).__name__} cannot forget a file")
        for member in self._mixed:
            member.forget(file)
        return following.forget(self._state, file)

    def _outcome_of(self, file: int) -> int:
        if not self._mixed:
            return access(self._state, file)
        holders = 0
        for place, member in enumerate(self._mixed):
            hit, admitted, evicted = member.access(file)
            for gone in evicted:
                if type(gone) is not int or not 0 <= gone < self._n_files:
                    name = f"a file that {type(member).__name__} evicts"
                    gone = checks.whole_number(name, gone, most=self._n_files - 1)
                following.note_dropped(self._state, place, gone)
            holders |= bool((hit or admitted) and file not in evicted) << place
        return following.follow(self._state, file, holders)

    def _run(self, files: Ids, out: Floats) -> float:
        if not self._mixed:
            return super()._run(files, out)
        held = out if len(out) else np.empty(len(files))
        held[:] = [self._outcome_of(file) == HIT for file in files.tolist()]
        return self._utility(files, held)
