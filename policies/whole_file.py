"""Caches of whole files, which only the requested file may enter."""

import functools
import math
from abc import abstractmethod
from collections.abc import Callable, Hashable
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.runtime import Floats, checks
from regretless.policies.base import Policy, definer, overrides, use_plain


class Outcome(NamedTuple):
    """What a request did to a cache of whole files.

    Attributes
    ----------
    hit : bool
        Whether the file was held.
    admitted : bool
        Whether it was missed, and is held now.
    evicted : tuple
        The files that were held before the request, and no longer are.
    """

    hit: bool
    admitted: bool
    evicted: tuple[Hashable, ...]


Access = Callable[[Any, int], Outcome]


def _noting_contents(access: Access) -> Access:
    """Return ``access``, made to keep the record that ``WholeFilePolicy.contents`` reads."""

    @functools.wraps(access)
    def noted(policy: "WholeFilePolicy", file: int) -> Outcome:
        outcome = access(policy, file)
        if type(policy).access is noted:  # and not on the way to it, through super()
            if not isinstance(outcome, Outcome):
                raise TypeError(
                    f"{type(policy).__name__}.access must return an Outcome(hit, admitted, "
                    f"evicted), not {outcome!r}"
                )
            policy._reported_held.difference_update(outcome.evicted)
            if outcome.admitted:
                policy._reported_held.add(file)
        return outcome

    return noted


class WholeFilePolicy(Policy):
    """A cache of whole files, which only the requested file may enter.

    A subclass writes `access` alone. Its ``capacity`` is an int, unless infinite.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `Policy`. The capacity must be a whole number.

    Examples
    --------
    >>> from regretless import Outcome, WholeFilePolicy
    >>> class KeepFirst(WholeFilePolicy):
    ...     def __init__(self, n_files, capacity):
    ...         super().__init__(n_files, capacity)
    ...         self.held = set()
    ...     def access(self, file):
    ...         hit = file in self.held
    ...         admitted = not hit and len(self.held) < self.capacity
    ...         if admitted:
    ...             self.held.add(file)
    ...         return Outcome(hit, admitted, evicted=())
    >>> cache = KeepFirst(n_files=3, capacity=1)
    >>> cache.run([2, 0, 2]), cache.contents().tolist()
    (1.0, [0.0, 0.0, 1.0])
    """

    def __init_subclass__(cls, **options: Any) -> None:
        if definer(cls, "contents") is WholeFilePolicy:
            # Callers reach `access` directly, so only a wrapper can see what it reports.
            cls.access = _noting_contents(cls.access)  # type: ignore[method-assign, assignment]
        super().__init_subclass__(**options)
        if overrides(cls, "access", "serve") and "_run" in vars(definer(cls, "serve")):
            use_plain(cls, WholeFilePolicy, "serve")

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
    ) -> None:
        super().__init__(n_files, capacity, weights=weights, sizes=sizes)
        if self._capacity < math.inf:
            whole = checks.whole_number("the capacity of a cache of whole files", capacity)
            if sizes is not None or type(self)._run is Policy._run:  # LRU's and LFU's is a float
                self._capacity = whole
        self._reported_held: set[Any] = set()

    @abstractmethod
    def access(self, file: int) -> Outcome:
        """Serve one request, and return whether it hit, whether it entered, and what left."""

    def serve(self, file: int) -> float:
        return 1.0 if self.access(self._file(file)).hit else 0.0

    def contents(self) -> Floats:
        """Return 1 for each file that is held, and 0 for the others."""
        contents = np.zeros(self._n_files)
        contents[list(self._reported_held)] = 1.0
        return contents
