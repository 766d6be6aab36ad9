"""The regret bound of quantized BSA. docs/explanation/networks.md proves it."""

import math

from regretless.kernels.quantized.layout import MAX_LEVELS
from regretless.kernels.runtime import checks
from regretless.policies.network.base import Network, checked_network
from regretless.policies.network.quantized_bsa import network_grain
from regretless.policies.steps import step_rule


def quantized_bsa_bound(
    network: Network,
    n_requests: int,
    *,
    step: float | None = None,
    horizon: int | None = None,
    levels: int | None = None,
) -> float:
    """Return the most expected regret of a `QuantizedBSA` with the same arguments.

    With a fixed step s it is D^2 / (2s) + s L^2 T / 2 + G T / levels, where G is the most that the
    utilities of one request's links sum to. The requests must not depend on the policy's draws.

    Parameters
    ----------
    network : Network
        It gives the diameter D and the gradient bound L.
    n_requests : int
        T, the number of requests served.
    step, horizon, levels
        As for `QuantizedBSA`. With neither a step nor a horizon, the step shrinks.

    Examples
    --------
    >>> from regretless import Network
    >>> from regretless.theory import quantized_bsa_bound
    >>> network = Network(100, capacities=[8], utilities=[1])
    >>> quantized_bsa_bound(network, 1024, step=0.125, levels=256)
    132.0
    """
    diameter, slope = checked_network(network).diameter, network.gradient_bound
    length = checks.whole_number("n_requests", n_requests, least=1)
    rule = step_rule(step, horizon, diameter, slope)
    grain = network_grain(network, rule, levels)
    mass = float(network.utilities.sum(axis=-1).max())
    if rule.scale == 0:  # it learns nothing
        return float(network.utilities.max()) * length if diameter else 0.0
    last = rule.at(length)
    if rule.shrinking:
        finest = grain.levels * 2 ** int(math.log2(MAX_LEVELS / grain.levels))
        steps, unit_over_step = (
            2 * last * length,
            max(grain.typical / grain.least, 1 / finest / last),
        )
    else:
        steps, unit_over_step = last * length, 1 / grain.levels / last
    return diameter**2 / (2 * last) + steps * slope * slope / 2 + steps * unit_over_step * mass
