"""Ready-made networks, and random locations for requests."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.runtime import Ids, checks
from regretless.policies.network.base import Network, checked_network


def paper_network(n_files: int = 100, capacity: float = 10) -> Network:
    """Return the paper's example: four locations, and three caches of utility 1, 2 and 100."""
    size = checks.non_negative("capacity", capacity, finite=False)
    return Network(n_files, [size] * 3, [1, 2, 100], [[1, 1, 0], [1, 1, 0], [0, 1, 1], [0, 1, 1]])


class Coverage(NamedTuple):
    """Stations and locations as points x + iy of the unit square, and how far a station reaches."""

    stations: NDArray[np.inexact[Any]]
    locations: NDArray[np.inexact[Any]]
    radius: float

    def links(self) -> NDArray[np.bool_]:
        """Return whether each location is within reach of each station."""
        return np.abs(self.locations[:, None] - self.stations) <= self.radius


def scatter(n_caches: int, n_locations: int, radius: float, seed: int) -> Coverage:
    """Place stations and locations evenly at random."""
    n_locations = checks.whole_number("n_locations", n_locations, least=1, most=checks.MAX_FILES)
    radius = checks.non_negative("radius", radius, finite=False)
    what = f"a network of {n_caches:,} caches and {n_locations:,} locations"
    checks.fits_in_memory(what, (26 * n_caches + 16) * n_locations)
    random = np.random.default_rng(checks.whole_number("seed", seed))
    stations, locations = (random.random((count, 2)) @ [1, 1j] for count in (n_caches, n_locations))
    return Coverage(stations, locations, radius)


def geometric_network(
    n_files: int,
    capacities: ArrayLike,
    n_locations: int,
    radius: float,
    *,
    utilities: ArrayLike | None = None,
    seed: int = 0,
) -> Network:
    """Scatter base stations and locations evenly at random over the unit square.

    Parameters
    ----------
    n_files, capacities
        As for `Network`. There is one station for each capacity.
    n_locations : int
        How many places requests come from.
    radius : float
        A station covers the locations within this distance.
    utilities : array_like, optional
        As for `Network`. All are 1 by default.
    seed : int
        Seeds the positions.
    """
    n_caches = checks.numeric_array("capacities", capacities).size
    links = scatter(n_caches, n_locations, radius, seed).links()
    table = np.ones(n_caches) if utilities is None else utilities
    return Network(n_files, capacities, table, links)


def random_locations(network: Network, n_requests: int, *, seed: int = 0) -> Ids:
    """Return a location for each request, all equally likely.

    The draws are independent of those of a workload or a policy with the same seed.
    """
    n_locations = checked_network(network).n_locations
    count = checks.whole_number("n_requests", n_requests)
    checks.fits_in_memory(f"drawing {count:,} locations", 4 * count)
    (random,) = np.random.default_rng(checks.whole_number("seed", seed)).spawn(1)
    return random.integers(n_locations, size=count, dtype=np.int32)
