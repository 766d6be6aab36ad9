"""OGA rounded to whole files."""

from numpy.typing import ArrayLike

from regretless.kernels.eviction.whole_oga import (
    HIT,
    shelf_admissions,
    shelf_contents,
    shelf_state,
    whole_run,
    whole_step,
)
from regretless.kernels.oga import oga_state
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.base import StatePolicy
from regretless.policies.steps import single_cache_rule


class WholeFileOGA(StatePolicy):
    """A cache of at most C whole files that follows OGA, and admits only the requested file.

    The steps are those of ``OGA``. ``seed`` fixes the random rounding. The regret theorem covers
    the fractional policy, not this rounding of it.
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
    ) -> None:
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

    def serve(self, file: int) -> float:
        file = self._file(file)
        self._served += 1
        gain = self._rule.at(self._served) * self._weight(file)
        return float(whole_step(self._state, self._shelf, file, file, gain) == HIT)

    def contents(self) -> Floats:
        return shelf_contents(self._shelf)

    def _run(self, files: Ids, out: Floats) -> float:
        clock = self._served + 1 if self._rule.shrinking else 0
        self._served += len(files)
        scale = self._rule.scale
        return whole_run(self._state, self._shelf, files, self._weights, scale, clock, out)
