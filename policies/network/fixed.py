"""A placement that never changes, as a policy, so that it is scored as the others are."""

from regretless.kernels.network.fixed import fixed_run
from regretless.kernels.network.links import network_state
from regretless.kernels.runtime import Floats, Ids
from regretless.policies.network.base import Network, NetworkPolicy


class FixedPlacement(NetworkPolicy):
    """Caches that hold ``contents``, by file and cache, which must be feasible."""

    def __init__(self, network: Network, contents: Floats) -> None:
        super().__init__(network)
        self._contents = contents
        self._state = network_state("a table of links", 0, network.n_files, network.utilities, 0)

    def contents(self) -> Floats:
        return self._contents.copy()

    def _run(self, files: Ids, locations: Ids, out: Floats, served: Floats) -> float:
        return fixed_run(self._state, self._contents, files, locations, out, served)
