"""The Bipartite Subgradient Algorithm."""

from numpy.typing import ArrayLike

from regretless.kernels.network.bsa import bsa_contents, bsa_run, bsa_state, bsa_step
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.network.base import Network, NetworkPolicy
from regretless.policies.steps import step_rule


class BSA(NetworkPolicy):
    """Exact supergradient ascent on a network: y <- project(y + step * g) at each request.

    ``step`` fixes the step, and ``horizon`` sets it to D / (L sqrt(horizon)), for the network's
    ``diameter`` D and ``gradient_bound`` L. With neither, request t has the step D / (L sqrt(2t)).
    ``start`` is "empty", "uniform", or the fraction held, by file and cache.
    """

    def __init__(
        self,
        network: Network,
        *,
        step: float | None = None,
        horizon: int | None = None,
        start: str | ArrayLike = "empty",
    ) -> None:
        super().__init__(network)
        self._rule = step_rule(step, horizon, network.diameter, network.gradient_bound)
        self._state = bsa_state(network.n_files, network.capacities, network.utilities, start)
        self._served = 0

    def request(self, file: int, location: int) -> float:
        file, location = self._ids(file, location)
        self._served += 1
        return bsa_step(self._state, file, location, self._rule.at(self._served))

    def contents(self) -> Floats:
        return bsa_contents(self._state)

    def _run(self, files: Ids, locations: Ids, out: Floats) -> float:
        clock = self._served + 1 if self._rule.shrinking else 0
        self._served += len(files)
        return bsa_run(self._state, files, locations, self._rule.scale, clock, out)
