"""The step rules of gradient ascent: fixed, set by a horizon, shrinking, and adaptive."""

import math
from dataclasses import dataclass

import numpy as np

from regretless.kernels.oga.rule import ADAPTIVE, is_adaptive, step_scale
from regretless.kernels.oga.rule import diameter as diameter
from regretless.kernels.runtime import Floats, Sizes


@dataclass(frozen=True, slots=True)
class StepRule:
    """The step at request t, counted from 1: ``scale``, over sqrt(t) if ``shrinking``.

    If ``tick`` is above 0 the rule is adaptive: in place of t stands a clock, which each request
    advances by (tick * weight)^2 / size.
    """

    scale: float
    shrinking: bool
    tick: float = 0.0

    @property
    def adaptive(self) -> bool:
        """Whether the step depends on which files were requested."""
        return self.tick > 0

    def at(self, t: float) -> float:
        """Return the step of request ``t``, or at the clock ``t``."""
        return self.scale / math.sqrt(t) if self.shrinking else self.scale

    def advance(self, clock: float, weight: float, size: float) -> tuple[float, float]:
        """Return a request's gain, step * weight / size, and the clock after it.

        The clock starts at ``FRESH_CLOCK``, and counts requests unless the rule is adaptive.
        """
        density = weight / size
        if not self.tick:
            return self.at(clock + 1) * density, clock + 1
        clock += (density * self.tick) * (weight * self.tick)
        return self.scale * density / math.sqrt(clock), clock

    def gains(self, clock: float, weights: Floats, sizes: Floats) -> tuple[Floats, float]:
        """Return what `advance` gives for a run of requests: each gain, and the last clock."""
        with np.errstate(over="ignore"):  # an infinite gain fills the file, as any from 2 up does
            densities = weights / sizes
            ticks = (densities * self.tick) * (weights * self.tick) if self.tick else 1.0
            clocks = np.cumsum(np.append(clock, np.broadcast_to(ticks, len(weights))))
            if self.tick:
                return self.scale * densities / np.sqrt(clocks[1:]), float(clocks[-1])
            steps = self.scale / np.sqrt(clocks[1:]) if self.shrinking else self.scale
            return steps * densities, float(clocks[-1])


def step_rule(
    step: float | str | None, horizon: int | None, diameter: float, gradient_bound: float
) -> StepRule:
    """Return the rule ``step``, D / (L sqrt(horizon)) or, given neither, D / (L sqrt(2t))."""
    return StepRule(*step_scale(step, horizon, diameter, gradient_bound))


def ascent_rule(
    step: float | str | None,
    horizon: int | None,
    n_files: int,
    capacity: float,
    weights: Floats | None,
    sizes: Sizes | None,
) -> StepRule:
    """Return the rule for a cache that takes sizes and the adaptive step.

    L is the largest weight / sqrt(size). With sizes, and neither a step nor a horizon, the rule
    is adaptive. So it is ``shrinking`` and not ``adaptive`` only where there are no sizes.
    """
    if isinstance(step, str) and step != ADAPTIVE:
        raise TypeError(f"step must be a number or {ADAPTIVE!r}, not {step!r}")
    gradients = weights if sizes is None else (1.0 if weights is None else weights) / np.sqrt(sizes)
    largest = 1.0 if gradients is None else float(gradients.max())
    reach = diameter(n_files if sizes is None else int(sizes.sum()), capacity)
    if horizon is not None or not (is_adaptive(step) or (step is None and sizes is not None)):
        return step_rule(step, horizon, reach, largest)
    shrinking = step_rule(None, None, reach, largest)
    if weights is None and sizes is None:
        return shrinking
    return StepRule(shrinking.scale, shrinking=True, tick=1 / largest if shrinking.scale else 1.0)
