"""The step of gradient ascent that a horizon, or the lack of one, calls for."""

import math

from regretless.kernels.runtime import checks

ADAPTIVE = "adaptive"


def diameter(total_size: int, capacity: float) -> float:
    """Return sqrt(min(2C, N)), which no distance between two feasible contents exceeds.

    N is the number of files, or the sum of their sizes.
    """
    return math.sqrt(min(2 * capacity, total_size))


def is_adaptive(step: object) -> bool:
    """Tell whether a ``step`` argument asks for the adaptive rule."""
    return isinstance(step, str) and step == ADAPTIVE


def step_scale(
    step: float | str | None, horizon: int | None, diameter: float, gradient_bound: float
) -> tuple[float, bool]:
    """Return ``step``, D / (L sqrt(horizon)) or D / (L sqrt(2)), and whether it is over sqrt(t)."""
    if step is not None and horizon is not None:
        raise ValueError("give step or horizon, not both")
    if is_adaptive(step):
        raise ValueError("this policy has no adaptive step; give it a number, or no step")
    if step is not None:
        return checks.non_negative("step", step), False
    reach = diameter / gradient_bound if gradient_bound > 0 else 0.0
    if not math.isfinite(reach):
        raise ValueError(f"the largest utility, {gradient_bound}, is too small to set a step from")
    length = 2 if horizon is None else checks.whole_number("horizon", horizon, least=1)
    return reach / math.sqrt(length), horizon is None
