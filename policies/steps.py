"""The three step rules of gradient ascent: fixed, set by a horizon, and shrinking."""

import math
from dataclasses import dataclass

from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats


def diameter(n_files: int, capacity: float) -> float:
    """Return sqrt(min(2C, N)), which no distance between two feasible contents exceeds."""
    return math.sqrt(min(2 * capacity, n_files))


@dataclass(frozen=True, slots=True)
class StepRule:
    """The step at request t, counted from 1: ``scale``, over sqrt(t) if ``shrinking``."""

    scale: float
    shrinking: bool

    def at(self, t: int) -> float:
        """Return the step of request ``t``."""
        return self.scale / math.sqrt(t) if self.shrinking else self.scale


def step_rule(
    step: float | None, horizon: int | None, diameter: float, gradient_bound: float
) -> StepRule:
    """Return the rule ``step``, D / (L sqrt(horizon)) or, given neither, D / (L sqrt(2t))."""
    if step is not None and horizon is not None:
        raise ValueError("give step or horizon, not both")
    if step is not None:
        return StepRule(checks.non_negative("step", step), shrinking=False)
    reach = diameter / gradient_bound if gradient_bound > 0 else 0.0
    if not math.isfinite(reach):
        raise ValueError(f"the largest utility, {gradient_bound}, is too small to set a step from")
    if horizon is not None:
        length = checks.whole_number("horizon", horizon, least=1)
        return StepRule(reach / math.sqrt(length), shrinking=False)
    return StepRule(reach / math.sqrt(2), shrinking=True)


def single_cache_rule(
    step: float | None, horizon: int | None, n_files: int, capacity: float, weights: Floats | None
) -> StepRule:
    """Return the rule for one cache, where L is the largest weight."""
    largest = 1.0 if weights is None else float(weights.max())
    return step_rule(step, horizon, diameter(n_files, capacity), largest)
