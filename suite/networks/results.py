"""What the policies came to on a network: in all, at each location, and over time."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.score import Times
from regretless.kernels.runtime import Floats
from regretless.networks.plan import Plan
from regretless.networks.static import StaticOptimum
from regretless.policies.network.base import Network

STATIC = "best-static"


@dataclass(frozen=True)
class Figures:
    """What some requests came to. ``served`` is the files' worth that each cache sent."""

    requests: int
    utility: float
    served: Floats

    @property
    def origin_load(self) -> float:
        """The files' worth that no cache served. What caches fetch for themselves is left out."""
        return max(self.requests - float(self.served.sum()), 0.0)

    @property
    def hit_ratio(self) -> float | None:
        """The mean share of a request that caches served, whatever its utility."""
        return min(float(self.served.sum()) / self.requests, 1.0) if self.requests else None

    @property
    def mean_utility(self) -> float | None:
        """The utility of a request."""
        return self.utility / self.requests if self.requests else None


@dataclass(frozen=True, eq=False)
class Earnings:
    """One policy's run. Its utility was ``totals[i]`` after ``times[i]`` requests.

    ``kind`` is its name without parameters. ``earned`` is by location, ``served`` by location
    and cache, and ``holdings`` by cache and band.
    """

    name: str
    label: str
    kind: str
    times: Times
    totals: Floats
    seconds: float
    earned: Floats
    served: Floats
    holdings: Floats | None


@dataclass(eq=False)
class NetworkResults:
    """The runs that finished, the errors of the others by name, and the best static placement.

    ``requests`` counts each location's. ``edges`` bound the bands of the runs' holdings.
    """

    plan: Plan
    network: Network
    requests: NDArray[np.int64]
    edges: NDArray[np.int64] | None
    outcomes: list[Earnings] = field(default_factory=list)
    failures: dict[str, str] = field(default_factory=dict)
    best: StaticOptimum | None = None
    static: Earnings | None = None

    @property
    def with_static(self) -> list[Earnings]:
        """The policies' runs, and then that of the best static placement if it was found."""
        return [*self.outcomes, *filter(None, [self.static])]

    def overall(self, outcome: Earnings) -> Figures:
        """Return a run's figures for the whole network."""
        utility = float(outcome.totals[-1])
        return Figures(int(self.requests.sum()), utility, outcome.served.sum(axis=0))

    def at(self, outcome: Earnings, location: int) -> Figures:
        """Return a run's figures for one location."""
        utility = float(outcome.earned[location])
        return Figures(int(self.requests[location]), utility, outcome.served[location])

    def regret(self, outcome: Earnings) -> tuple[float, float] | None:
        """Return the least and the most that a run's regret can be, if that is known."""
        utility = float(outcome.totals[-1])
        return (self.best.lower - utility, self.best.upper - utility) if self.best else None

    def document(self) -> dict[str, object]:
        """Return everything but the curves and the holdings, for JSON."""
        network, best = self.network, self.best
        return {
            "format": 1,
            "trace": {"requests": int(self.requests.sum()), "files": network.n_files},
            "network": {
                "caches": network.n_caches,
                "locations": network.n_locations,
                "degree": network.degree,
                "capacities": network.capacities.tolist(),
                "cache_names": self.plan.caches,
                "location_names": self.plan.locations,
            },
            "results": [self._policy(outcome) for outcome in self.outcomes],
            "best_static": best
            and {"lower": best.lower, "upper": best.upper, "solved": best.solved}
            | (self._traffic(self.static) if self.static else {}),
            "failures": [{"policy": name, "error": why} for name, why in self.failures.items()],
        }

    def _policy(self, outcome: Earnings) -> dict[str, object]:
        regret = self.regret(outcome)
        return {
            "policy": outcome.name,
            "regret": regret and {"lower": regret[0], "upper": regret[1]},
            "seconds": outcome.seconds,
        } | self._traffic(outcome)

    def _traffic(self, outcome: Earnings) -> dict[str, object]:
        places = [
            {"name": name, "requests": int(self.requests[location])}
            | self._figures(self.at(outcome, location), self.plan.utilities[location] > 0)
            for location, name in enumerate(self.plan.locations)
        ]
        every_cache = np.ones(self.network.n_caches, np.bool_)
        return self._figures(self.overall(outcome), every_cache) | {"locations": places}

    def _figures(self, figures: Figures, listed: NDArray[np.bool_]) -> dict[str, object]:
        return {
            "utility": figures.utility,
            "mean_utility": figures.mean_utility,
            "hit_ratio": figures.hit_ratio,
            "origin_load": figures.origin_load,
            "caches": [
                {"name": self.plan.caches[cache], "served": float(figures.served[cache])}
                for cache in np.flatnonzero(listed)
            ],
        }
