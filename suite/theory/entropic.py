"""The regret of mirror ascent with the negative entropy."""

import math

from numpy.typing import ArrayLike

from regretless.kernels.runtime import checks
from regretless.policies.entropic import divergence, first_stage


def _overshoot(gain: float) -> float:
    """Return (e^g - 1 - g) / g, with no cancellation for a small g and no overflow for a large."""
    if gain < 1e-4:
        return gain / 2 * (1 + gain / 3 + gain * gain / 12)
    return math.expm1(gain) / gain - 1 if gain < 709 else math.inf


def entropic_bound(
    n_files: int,
    capacity: float,
    horizon: int,
    *,
    step: float | None = None,
    weights: ArrayLike | None = None,
    shrinking: bool = False,
) -> float:
    """Return the most regret of ``EntropicAscent`` after ``horizon`` requests.

    With step s it is R / s + T (exp(sL) - 1 - sL) / s, where R = C ln(N / C) and L is the largest
    weight. With the horizon's own step, that is at most L (sqrt(2RT) + R / 2).

    Parameters
    ----------
    n_files : int
        The size of the catalogue, N.
    capacity : float
        How many files the cache can hold, C.
    horizon : int
        The number of requests, T.
    step : float, optional
        The policy's step. By default it is the one that ``horizon`` sets.
    weights : array_like, optional
        Each file's utility. All are 1 by default.
    shrinking : bool
        Bound the policy that was given neither a step nor a horizon.

    Examples
    --------
    >>> from regretless.theory import entropic_bound
    >>> round(entropic_bound(1000, 100, 10**6))
    21536
    """
    n_files = checks.catalogue_size(n_files)
    reach = divergence(n_files, checks.non_negative("capacity", capacity, finite=False))
    length = checks.whole_number("horizon", horizon, least=1)
    largest = 1.0
    if weights is not None:
        largest = float(checks.non_negative_array("weights", weights, (n_files,)).max())
    if shrinking and step is not None:
        raise ValueError("give step or shrinking, not both")
    known = None if shrinking or step is not None else length
    step, stage_end = first_stage(step, known, reach, largest)
    if reach == 0 or largest == 0:
        return 0.0
    total = served = 0.0
    while stage_end < length:
        total += (stage_end - served) * _overshoot(step * largest)
        step, served, stage_end = step / 2, stage_end, 4 * stage_end
    total += (length - served) * _overshoot(step * largest)
    return (reach / step if step else math.inf) + largest * total
