"""The regret bound of quantized OGA. docs/explanation/quantized.md proves it."""

import math

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.quantized.layout import MAX_LEVELS
from regretless.kernels.runtime import checks
from regretless.policies import steps
from regretless.policies.quantized_oga import choose_grain


def quantized_bound(
    n_files: int,
    capacity: float,
    n_requests: int,
    *,
    step: float | str | None = None,
    horizon: int | None = None,
    weights: ArrayLike | None = None,
    sizes: ArrayLike | None = None,
    levels: int | None = None,
) -> float:
    """Return the most regret, on any requests, of a `QuantizedOGA` with the same arguments.

    With a fixed step s, unit weights and d = 1 / levels, it is D^2 / (2s) + (s + d) T / 2, where s
    is rounded as the policy rounds it. Where gains are rounded at random, d counts twice, and the
    bound is on the expected regret for requests that do not depend on the draws.

    Parameters
    ----------
    n_files, capacity
        As for `QuantizedOGA`.
    n_requests : int
        T, the number of requests served.
    step, horizon, weights, sizes, levels
        As for `QuantizedOGA`. With neither a step nor a horizon, the step shrinks.

    Examples
    --------
    >>> from regretless.theory import quantized_bound
    >>> quantized_bound(1000, 100, 10_000, step=0.125, levels=2048)
    1427.44140625
    """
    n_files = checks.catalogue_size(n_files)
    capacity = checks.non_negative("capacity", capacity, finite=False)
    length = checks.whole_number("n_requests", n_requests, least=1)
    if weights is not None:
        weights = checks.non_negative_array("weights", weights, (n_files,))
    sizes = None if sizes is None else checks.size_array(sizes, n_files)
    rule = steps.ascent_rule(step, horizon, n_files, capacity, weights, sizes)
    total = n_files if sizes is None else int(sizes.sum())
    grain = choose_grain(rule, min(capacity, total), weights, checks.unless_all_one(sizes), levels)

    # Weights and steps are in units of the typical density, where a step is its gain.
    scaled = np.ones(1) if weights is None else weights
    scaled = scaled / grain.typical
    densities = scaled if sizes is None else scaled / sizes
    weight, square = float(scaled.max()), float((scaled * densities).max())
    gain, spread = rule.scale * grain.typical, steps.diameter(total, capacity) ** 2
    if gain == 0 or weight == 0:
        return grain.typical * weight * length if capacity else 0.0
    roundings = 1 if grain.even else 2
    if not rule.shrinking:
        gain = grain.units / grain.levels
        twice = spread / gain + (gain * square + roundings * weight / grain.levels) * length
        return grain.typical * twice / 2

    # Bounds on the sums over requests of step * weight^2 / size, and of step * weight.
    root = math.sqrt(length)
    squares, masses = 2 * gain * root * square, 2 * gain * root * weight
    if rule.adaptive:
        masses = squares / float(densities[densities > 0].min())
    most_levels = grain.levels << (MAX_LEVELS // grain.levels).bit_length() - 1
    last_units = gain / root * most_levels
    least = min(grain.least, max(math.floor(last_units + 0.5), 1))
    if last_units < 0.5:  # the step has stopped at one unit
        squares += length * square / most_levels
        masses += length * weight / most_levels
    twice = spread * root / gain + squares + roundings * masses / least
    return grain.typical * twice / (2 - 1 / least)
