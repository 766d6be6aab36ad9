"""OGA rounded to whole files."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.protocol import HIT
from regretless.kernels.eviction.whole_oga import (
    shelf_admissions,
    shelf_contents,
    shelf_holds,
    shelf_state,
    whole_run,
    whole_step,
)
from regretless.kernels.oga import oga_state
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.base import StatePolicy
from regretless.policies.compiled import as_outcome, check_takes_sizes
from regretless.policies.steps import single_cache_rule
from regretless.policies.whole_file import Outcome, WholeFilePolicy


class WholeFileOGA(WholeFilePolicy, StatePolicy):
    """A cache of at most C whole files that follows OGA, and admits only the requested file.

    The regret theorem covers the fractional policy, not this rounding of it.

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `WholeFilePolicy`. Sizes are refused.
    step, horizon
        As for `OGA`.
    seed : int
        Fixes the random rounding.

    Examples
    --------
    >>> from regretless import WholeFileOGA
    >>> cache = WholeFileOGA(n_files=3, capacity=1, step=1.0)
    >>> cache.run([0, 0, 1, 1]) >= 1, cache.access(1)
    (True, Outcome(hit=True, admitted=False, evicted=()))
    """

    def __init__(
        self,
        n_files: int,
        capacity: int,
        *,
        step: float | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        seed: int = 0,
        sizes: ArrayLike | None = None,
    ) -> None:
        check_takes_sizes("whole-oga", sizes)
        super().__init__(n_files, capacity, weights=weights)
        slots = checks.whole_capacity(capacity, self.n_files)
        self._rule = single_cache_rule(step, horizon, self.n_files, self.capacity, self.weights)
        self._state = oga_state(n_files, capacity)
        self._shelf = shelf_state(self.n_files, slots, checks.whole_number("seed", seed))
        self._served = 0

    @property
    def admissions(self) -> int:
        """How many times a file has entered the cache."""
        return shelf_admissions(self._shelf)

    @property
    def nbytes(self) -> int:
        return super().nbytes + self._shelf.nbytes

    def access(self, file: int) -> Outcome:
        return as_outcome(self._shelf, self._outcome_of(file))

    def serve(self, file: int) -> float:
        return 1.0 if self._outcome_of(file) == HIT else 0.0

    def holds(self, file: int) -> bool:
        """Return whether a file is held. The policy learns nothing from this."""
        return shelf_holds(self._shelf, self._file(file))

    def _outcome_of(self, file: int) -> int:
        file = self._file(file)
        self._served += 1
        gain = self._rule.at(self._served) * self._weight(file)
        return whole_step(self._state, self._shelf, file, file, gain)

    def contents(self) -> Floats:
        return shelf_contents(self._shelf)

    def _run(self, files: Ids, out: Floats) -> float:
        clock = self._served + 1 if self._rule.shrinking else 0
        self._served += len(files)
        scale = self._rule.scale
        return whole_run(self._state, self._shelf, files, self._weights, scale, clock, out)
