"""The Bipartite Subgradient Algorithm."""

from numpy.typing import ArrayLike

from regretless.kernels.network.bsa import bsa_contents, bsa_run, bsa_state, bsa_step
from regretless.kernels.runtime import Floats, Ids
from regretless.policies.network.base import Network, NetworkPolicy
from regretless.policies.steps import step_rule


class BSA(NetworkPolicy):
    """Exact supergradient ascent on a network: y <- project(y + step * g) at each request.

    This is the paper's Bipartite Subgradient Algorithm. D below is the network's ``diameter``
    and L its ``gradient_bound``. With neither ``step`` nor ``horizon``, request t has the step
    D / (L sqrt(2t)).

    Parameters
    ----------
    network : Network
        The caches and their links.
    step : float, optional
        A fixed step.
    horizon : int, optional
        The number of requests to come, T. It sets the step to D / (L sqrt(T)).
    start : {"empty", "uniform"} or array_like
        The fraction held at first, by file and cache.

    Examples
    --------
    >>> from regretless import BSA, Network
    >>> caches = BSA(Network(3, capacities=[1, 1], utilities=[2, 1]), step=0.25)
    >>> caches.run(files=[0, 0], locations=[0, 0])
    1.25
    >>> caches.contents()[0].tolist()
    [1.0, 0.5]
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

    def _run(self, files: Ids, locations: Ids, out: Floats, served: Floats) -> float:
        clock = self._served + 1 if self._rule.shrinking else 0
        self._served += len(files)
        return bsa_run(self._state, files, locations, self._rule.scale, clock, out, served)
