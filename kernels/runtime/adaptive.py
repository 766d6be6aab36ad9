"""The adaptive step, D / sqrt(2 G), where G sums weight^2 / size over the requests so far.

G is kept as a clock, in units of the largest weight^2 / size, so that no square overflows. With
equal weights and sizes the clock counts requests, and the step is the shrinking one.
"""

import math

from regretless.kernels.runtime.jit import inline

FRESH_CLOCK = 1e-300
"""The clock before any request. It is not 0, so that a first weight of 0 gains 0 and not NaN."""


@inline
def adaptive_gain(
    scale: float, tick: float, clock: float, weight: float, size: float
) -> tuple[float, float]:
    """Return a request's gain, step * weight / size, and the clock after it.

    ``scale`` and ``tick`` are those of a ``StepRule``. The step is scale / sqrt(clock).
    """
    density = weight / size
    clock += (density * tick) * (weight * tick)
    return scale * density / math.sqrt(clock), clock
