"""The Bipartite Subgradient Algorithm in whole units."""

import math

import numpy as np

from regretless.kernels.network.few_links import Keys, ranks_for
from regretless.kernels.network.quantized_bsa import (
    all_counts,
    copy_doubled,
    quantized_bsa_run,
    quantized_bsa_state,
)
from regretless.kernels.quantized.layout import MAX_LEVELS
from regretless.kernels.quantized.rounding import SALT_BITS
from regretless.kernels.runtime import Floats, Ids, State, uniform_salt
from regretless.policies.network.base import Network, NetworkPolicy
from regretless.policies.quantized_oga import Grain, choose_grain
from regretless.policies.steps import StepRule, step_rule

_LEAST_LEVELS = 512  # a full cache leaves up to a unit empty for each file that it holds
_MOST_CELLS = 2**25  # of all histograms together, so that a tiny step cannot use up the memory


def network_grain(network: Network, rule: StepRule, levels: int | None) -> Grain:
    """Choose the levels as for one cache of the mean size, with the links' utilities as weights."""
    utilities = network.utilities[network.utilities > 0]
    capacity = float(np.minimum(network.capacities, network.n_files).mean())
    grain = choose_grain(rule, capacity, utilities if len(utilities) else None, None, levels)
    if levels is not None:
        return grain
    affordable = _MOST_CELLS >> (network.n_caches - 1).bit_length()
    return grain._replace(levels=max(min(grain.levels, affordable), _LEAST_LEVELS))


class QuantizedBSA(NetworkPolicy):
    """`BSA` in which every fraction is a whole number of small units, as in `QuantizedOGA`.

    It earns nearly what `BSA` does, in less time and memory. It starts empty.

    Parameters
    ----------
    network, step, horizon
        As for `BSA`.
    levels : int, optional
        How many units make a whole file, from 1 to 2^24. By default it is chosen from the step.
        Given or not, it doubles as a shrinking step needs.
    seed : int
        Each gain is rounded to whole units at random, without bias.

    See Also
    --------
    regretless.theory.quantized_bsa_bound : Its most expected regret.

    Examples
    --------
    >>> from regretless import Network, QuantizedBSA
    >>> caches = QuantizedBSA(Network(3, capacities=[1, 1], utilities=[2, 1]), step=0.25, levels=8)
    >>> caches.run(files=[0, 0, 1], locations=[0, 0, 0])
    1.25
    >>> caches.contents().T.tolist()
    [[0.75, 0.25, 0.0], [0.5, 0.25, 0.0]]
    """

    def __init__(
        self,
        network: Network,
        *,
        step: float | None = None,
        horizon: int | None = None,
        levels: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(network)
        self._rule = step_rule(step, horizon, network.diameter, network.gradient_bound)
        self._grain = network_grain(network, self._rule, levels)
        self._usable = np.minimum(network.capacities, network.n_files)
        self._degree, self._best = network.degree, float(network.utilities.max())
        self._salt = uniform_salt(seed, SALT_BITS)
        self._levels, self._served = self._grain.levels, 0
        self._state, self._keys = self._empty(self._levels)

    @property
    def levels(self) -> int:
        """How many units make a whole file at present."""
        return self._levels

    @property
    def nbytes(self) -> int:
        """The size of the links, the keys and the histograms. It grows when the levels double."""
        return self._state.nbytes + self._keys.nbytes

    def contents(self) -> Floats:
        return np.asarray(all_counts(self._state, self._keys) / self._levels)

    def _empty(self, most_levels: int) -> tuple[State, Keys]:
        network, gain = self._network, self._rule.at(self._served + 1) * self._grain.typical
        shape = network.n_files, self._usable, network.utilities
        return quantized_bsa_state(*shape, self._levels, most_levels, gain)

    def _before_doubling(self) -> float:
        """Return how many more requests have a step of enough units."""
        if not (self._rule.shrinking and self._rule.scale and 2 * self._levels <= MAX_LEVELS):
            return math.inf
        root = self._rule.scale * self._grain.typical * self._levels / self._grain.least
        return root * root - self._served

    def _run(self, files: Ids, locations: Ids, out: Floats, served: Floats) -> float:
        total = 0.0
        while len(files):
            while (left := self._before_doubling()) < 1:
                finer = self._empty(2 * self._levels)
                copy_doubled(self._state, self._keys, *finer)
                (self._state, self._keys), self._levels = finer, 2 * self._levels
            count = int(min(left, len(files)))
            clock = self._served + 1 if self._rule.shrinking else 0
            pace = self._levels, self._rule.scale, clock, self._salt + self._served
            ranks = ranks_for(self._degree, self._rule.at(clock) * self._best * self._levels)
            work = (self._state, self._keys, ranks, files[:count], locations[:count], *pace)
            total += quantized_bsa_run(*work, out, served)
            self._served += count
            files, locations, out = files[count:], locations[count:], out[count:]
        return total
