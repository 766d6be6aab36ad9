"""Online gradient ascent."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.oga import oga_contents, oga_departures, oga_run
from regretless.kernels.oga.serve import fixed_step_run, plain_step, sized_run, sized_step
from regretless.kernels.oga.state import new_oga
from regretless.kernels.runtime import FRESH_CLOCK, Floats, Ids, checks
from regretless.policies.base import NO_WEIGHTS, StatePolicy
from regretless.policies.steps import ascent_rule


class OGA(StatePolicy):
    """Exact online gradient ascent, in amortised constant time a request.

    A request for file n sets y <- project(y + step * weights[n] / sizes[n] * e_n).

    Parameters
    ----------
    n_files, capacity, weights, sizes
        As for `Policy`. With sizes, weights of 1 maximise hits, and weights equal to the sizes
        maximise bytes.
    step : float or "adaptive", optional
        A fixed step, or D / sqrt(2G). D is the diameter, and G sums weight^2 / size over the
        requests so far. With sizes the default is "adaptive". Without, request t has the step
        D / (L sqrt(2t)), where L is the largest weight.
    horizon : int, optional
        In place of ``step``: fixes it at D / (L sqrt(horizon)). With sizes L is the largest
        weight / sqrt(size), which makes this step far too small where sizes vary widely.
    start : {"empty", "uniform"} or array_like
        The fraction held of each file at first.

    Examples
    --------
    >>> from regretless import OGA
    >>> OGA(n_files=3, capacity=1, step=0.5).run([0, 0, 0])
    1.5
    >>> cache = OGA(n_files=2, capacity=100, step=150, sizes=[100, 300])
    >>> cache.run([0, 1]), cache.contents().tolist()
    (0.0, [0.625, 0.125])
    """

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        step: float | str | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
        start: str | ArrayLike = "empty",
    ) -> None:
        super().__init__(n_files, capacity, weights=weights, sizes=sizes)
        shape = self.n_files, self.capacity
        self._rule = ascent_rule(step, horizon, *shape, self.weights, self.sizes)
        kept = checks.unless_all_one(self.sizes)
        if kept is None and self._rule.adaptive and weights is not None:
            kept = np.ones(self.n_files, np.int64)  # only the sized loop keeps a clock
        self._state, self._sized = new_oga(*shape, start, kept), kept is not None
        self._by_bytes = self._sized and np.array_equal(self._weights, self._sizes)
        self._served, self._clock = 0, FRESH_CLOCK

    @property
    def departures(self) -> int:
        """How many times a held file has fallen to zero."""
        return oga_departures(self._state)

    def request(self, file: int) -> float:
        if type(file) is not int or not 0 <= file < self._n_files:
            file = self._file(file)
        if self._sized:
            weight, size = self._weight(file), self._sizes.item(file) if self._sizes.size else 1
            gain, self._clock = self._rule.advance(self._clock, weight, float(size))
            return weight * sized_step(self._state, file, gain)
        self._served += 1
        rule = self._rule  # StepRule.at, spelt out: a call would add a fifth to the time
        step = rule.scale / math.sqrt(self._served) if rule.shrinking else rule.scale
        if self._weights.size:
            weight = self._weights.item(file)
            return weight * plain_step(self._state, file, step * weight)
        return plain_step(self._state, file, step)

    def contents(self) -> Floats:
        return oga_contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        if self._sized:
            rule = self._rule.scale, self._rule.tick, self._by_bytes
            weights = NO_WEIGHTS if self._by_bytes else self._weights  # spares a memory access
            total, self._clock = sized_run(self._state, files, weights, rule, self._clock, out)
            return total
        clock = self._served + 1 if self._rule.shrinking else 0
        self._served += len(files)
        if not (clock or len(out) or self._weights.size):
            return fixed_step_run(self._state, files, self._rule.scale)
        return oga_run(self._state, files, self._weights, self._rule.scale, clock, out)
