"""Online mirror ascent with the negative entropy."""

import math

from numpy.typing import ArrayLike

from regretless.kernels.entropic import (
    entropic_contents,
    entropic_run,
    entropic_state,
    entropic_step,
    take_roots,
)
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.base import StatePolicy

_LARGEST_UNCAPPED_GAIN = 1e9  # the 64-bit eras then last for 10^12 requests


def divergence(n_files: int, capacity: float) -> float:
    """Return R = C ln(N / C), the most that any contents diverge from the uniform start."""
    if not 0 < capacity < n_files:
        return 0.0
    return capacity * (math.log(n_files) - math.log(capacity))


def first_stage(
    step: float | None, horizon: int | None, divergence: float, largest_weight: float
) -> tuple[float, float]:
    """Return the first step, and how many requests it serves: all, unless it is to halve."""
    if step is not None and horizon is not None:
        raise ValueError("give step or horizon, not both")
    if step is not None:
        return checks.non_negative("step", step), math.inf
    unit = 1 / largest_weight if largest_weight > 0 else 0.0
    if unit > 1e300:
        raise ValueError(f"the largest utility, {largest_weight}, is too small to set a step from")
    if horizon is None:
        return unit, math.ceil(2 * divergence) or math.inf
    length = checks.whole_number("horizon", horizon, least=1)
    return unit * math.log1p(math.sqrt(2 * divergence / length)), math.inf


class EntropicAscent(StatePolicy):
    """Mirror ascent with the negative entropy, after Si Salem, Neglia and Ioannidis (2021).

    The cache starts with C / N of every file. A request for n multiplies its fraction by
    exp(step * weights[n]), and the result z is projected to min(1, k z), which sums to C.

    Parameters
    ----------
    n_files : int
        The size of the catalogue, N.
    capacity : float
        How many files the cache can hold, C.
    step : float, optional
        A fixed step.
    horizon : int, optional
        Sets the step to ln(1 + sqrt(2R / horizon)) / L, where R = C ln(N / C) and L is the largest
        weight. With neither, the first ceil(2R) requests have the step 1 / L. Then, and whenever
        their number has grown fourfold, the step halves and y becomes C sqrt(y) / sum(sqrt(y)).
    weights : array_like, optional
        Each file's utility. All are 1 by default.

    See Also
    --------
    regretless.theory.entropic_bound : Its largest regret.

    Examples
    --------
    >>> import math
    >>> from regretless import EntropicAscent
    >>> policy = EntropicAscent(n_files=4, capacity=2, step=math.log(2))
    >>> policy.request(0)
    0.5
    >>> policy.contents()
    array([0.8, 0.4, 0.4, 0.4])
    """

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        step: float | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
    ) -> None:
        super().__init__(n_files, capacity, weights=weights)
        largest = float(self._weights.max()) if self._weights.size else 1.0
        reach = divergence(self.n_files, self.capacity)
        self._step, self._stage_end = first_stage(step, horizon, reach, largest)
        if not reach:  # the cache holds nothing or everything, whatever the step
            self._step = 0.0
        if self.capacity <= 1 and self._step * largest > _LARGEST_UNCAPPED_GAIN:
            raise ValueError(
                "with a capacity of 1 or less, the step times the largest weight must be at most "
                f"{_LARGEST_UNCAPPED_GAIN:g}, not {self._step * largest:g}"
            )
        self._state = entropic_state(self.n_files, self.capacity)
        self._served = 0

    def serve(self, file: int) -> float:
        """Learn from one request, and return the fraction of the file held before it."""
        file = self._file(file)
        held = entropic_step(self._state, file, self._step * self._weight(file))
        self._count(1)
        return held

    def contents(self) -> Floats:
        """Return a copy of the fraction held of each file."""
        return entropic_contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        total = 0.0
        while count := int(min(len(files), self._stage_end - self._served)):
            total += entropic_run(self._state, files[:count], self._weights, self._step, out)
            self._count(count)
            files, out = files[count:], out[count:]
        return total

    def _count(self, n_requests: int) -> None:
        self._served += n_requests
        if self._served == self._stage_end:
            self._step, self._stage_end = self._step / 2, 4 * self._stage_end
            take_roots(self._state)
