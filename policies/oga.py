"""Online gradient ascent."""

import math

from numpy.typing import ArrayLike

from regretless.kernels.oga import oga_contents, oga_departures, oga_run, oga_state, oga_step
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.base import StatePolicy
from regretless.policies.steps import single_cache_rule


class OGA(StatePolicy):
    """Exact online gradient ascent: y <- project(y + step * weights[n] * e_n) at a request for n.

    ``step`` fixes the step, and ``horizon`` sets it to D / (L sqrt(horizon)), for diameter D and
    largest weight L. With neither, request t has the step D / (L sqrt(2t)).
    ``start`` is "empty", "uniform", or the fraction held of each file.
    """

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        step: float | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
    ) -> None:
        super().__init__(n_files, capacity, weights=weights)
        self._rule = single_cache_rule(step, horizon, self.n_files, self.capacity, self.weights)
        self._state = oga_state(n_files, capacity, start)
        self._served = 0

    @property
    def departures(self) -> int:
        """How many times a held file has fallen to zero."""
        return oga_departures(self._state)

    def request(self, file: int) -> float:
        if type(file) is not int or not 0 <= file < self._n_files:
            file = self._file(file)
        self._served += 1
        rule = self._rule  # StepRule.at, spelt out: a call would add a fifth to the time
        step = rule.scale / math.sqrt(self._served) if rule.shrinking else rule.scale
        if self._weights.size:
            weight = self._weights.item(file)
            return weight * oga_step(self._state, file, step * weight)
        return oga_step(self._state, file, step)

    def contents(self) -> Floats:
        return oga_contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        clock = self._served + 1 if self._rule.shrinking else 0
        self._served += len(files)
        return oga_run(self._state, files, self._weights, self._rule.scale, clock, out)
