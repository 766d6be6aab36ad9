"""A bipartite network of caches, and what the policies that run on one share."""

import copy
import math
from abc import ABC, abstractmethod
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.network.links import checked_capacities, checked_utilities, reachable
from regretless.kernels.runtime import Floats, Ids, checks
from regretless.policies.base import NO_OUT, chunks
from regretless.policies.steps import diameter


def _linked(utilities: ArrayLike, links: ArrayLike, n_files: int, n_caches: int) -> Floats:
    """Return the utilities, with 0 wherever ``links`` has none."""
    table = checked_utilities(utilities, n_files, n_caches)
    mask = checks.numeric_array("links", links)
    n_locations = None if np.ndim(utilities) == 1 else table.shape[-2]
    if mask.ndim != 2 or mask.size == 0 or mask.shape != (n_locations or len(mask), n_caches):
        raise ValueError(
            f"links must have shape ({n_locations or 'locations'}, {n_caches}) "
            f"to match the utilities, not {mask.shape}"
        )
    checks.fits_in_memory(f"a table of {mask.size:,} links", 18 * mask.size)
    checks.refuse_first("links", mask, (mask != 0) & (mask != 1), "0 or 1")
    return np.where(mask, table, 0.0)


class Network:
    """Caches, the locations that reach them, and what a whole file is worth over each link.

    A network never changes, so policies can share it.

    Parameters
    ----------
    n_files : int
        The size of the catalogue, N.
    capacities : array_like
        How many files each of the J caches can hold.
    utilities : array_like
        By cache (J,), by location and cache (I, J), or by file too (N, I, J). 0 is no link.
    links : array_like, optional
        (I, J), and 1 where a location reaches a cache. By default each reaches all, and
        utilities by cache make one location.

    Examples
    --------
    >>> from regretless import Network
    >>> network = Network(1000, capacities=[50, 200], utilities=[[5, 1], [0, 1], [3, 2]])
    >>> network.n_locations, network.n_caches, network.degree
    (3, 2, 2)
    """

    def __init__(
        self,
        n_files: int,
        capacities: ArrayLike,
        utilities: ArrayLike,
        links: ArrayLike | None = None,
    ) -> None:
        self._n_files = checks.catalogue_size(n_files)
        self._capacities = checked_capacities(capacities)
        if links is None:
            self._utilities = checked_utilities(utilities, self._n_files, self.n_caches)
        else:
            self._utilities = _linked(utilities, links, self._n_files, self.n_caches)
        self._links = reachable(self._utilities)

    @property
    def n_files(self) -> int:
        """The size of the catalogue, N."""
        return self._n_files

    @property
    def n_locations(self) -> int:
        """The number of locations, I."""
        return len(self._links)

    @property
    def n_caches(self) -> int:
        """The number of caches, J."""
        return len(self._capacities)

    @property
    def capacities(self) -> Floats:
        """How many files each cache can hold, read-only."""
        return checks.read_only(self._capacities)

    @property
    def utilities(self) -> Floats:
        """The utilities, of shape (I, J) or (N, I, J) with 0 for no link, read-only."""
        return checks.read_only(self._utilities)

    @property
    def links(self) -> NDArray[np.bool_]:
        """Whether each location reaches each cache, read-only."""
        return checks.read_only(self._links)

    @property
    def degree(self) -> int:
        """The most caches that one location reaches."""
        return int(self._links.sum(axis=1).max())

    @property
    def diameter(self) -> float:
        """D = sqrt(sum of min(2 C_j, N)), which no distance between two placements exceeds."""
        return math.hypot(*(diameter(self._n_files, size) for size in self._capacities.tolist()))

    @property
    def gradient_bound(self) -> float:
        """L = the largest utility times sqrt(degree), which no supergradient's norm exceeds."""
        return float(self._utilities.max()) * math.sqrt(self.degree)

    def __repr__(self) -> str:
        sizes = f"n_locations={self.n_locations}, n_caches={self.n_caches}"
        return f"Network(n_files={self._n_files}, {sizes})"


def checked_network(network: object) -> Network:
    """Return ``network``, which must be a ``Network``."""
    if not isinstance(network, Network):
        raise TypeError(f"network must be a Network, not {type(network).__name__}")
    return network


def checked_requests(
    network: Network, files: ArrayLike, locations: ArrayLike
) -> list[NDArray[Any]]:
    """Return the files and the locations of a batch, which must be in range and of one length."""
    ids = checks.id_array("files", files, network.n_files)
    places = checks.id_array("locations", locations, network.n_locations)
    if len(ids) != len(places):
        raise ValueError(
            f"files and locations must have one length, not {len(ids):,} and {len(places):,}"
        )
    return [ids, places]


def _checked_table(served: object, shape: tuple[int, ...]) -> Floats:
    """Return a flat view of ``served``, which a kernel must be able to add to in place."""
    if not isinstance(served, np.ndarray) or served.dtype != np.float64:
        raise TypeError(f"served must be a float64 array, such as np.zeros({shape})")
    if served.shape != shape:
        raise ValueError(f"served must have shape {shape}, not {served.shape}")
    if not served.flags.carray:
        raise ValueError("served must be writable and C-contiguous")
    return np.asarray(served).reshape(-1)


class NetworkPolicy(ABC):
    """The caches of a network under one policy, which must not be shared between threads.

    A request earns the utility of its best routing, before the policy learns from it.
    """

    _state: NDArray[np.int64]

    def __init__(self, network: Network) -> None:
        self._network = checked_network(network)
        self._limits = network.n_files, network.n_locations
        self._chunk = max((1 << 18) // max(network.degree, 1), 64)

    @property
    def network(self) -> Network:
        """The network that the policy runs on."""
        return self._network

    @property
    def nbytes(self) -> int:
        """The size of the policy's state. It never grows."""
        return self._state.nbytes

    def request(self, file: int, location: int) -> float:
        """Serve one request and return the utility that it earns."""
        ids = checks.as_ids(np.array(self._ids(file, location), np.int32))
        return self._run(ids[:1], ids[1:], NO_OUT, NO_OUT)

    def run(
        self,
        files: ArrayLike,
        locations: ArrayLike,
        out: Floats | None = None,
        *,
        served: Floats | None = None,
    ) -> float:
        """Serve requests in order and return their total utility.

        A later call carries on from this one, and a refused batch changes nothing.

        Parameters
        ----------
        files, locations : array_like
            What each request is for, and where it comes from.
        out : ndarray, optional
            Receives each request's utility.
        served : ndarray, optional
            A float64 table by location and cache, to which the files' worth that each link
            carries is added. Its sum over the number of requests is the hit ratio.
        """
        requests = checked_requests(self._network, files, locations)
        table = NO_OUT if served is None else _checked_table(served, self._network.links.shape)
        pieces = chunks(requests, out, self._chunk)
        return sum((self._run(ids, at, buffer, table) for (ids, at), buffer in pieces), 0.0)

    @abstractmethod
    def contents(self) -> Floats:
        """Return a copy of the fraction held, by file and cache."""

    @abstractmethod
    def _run(self, files: Ids, locations: Ids, out: Floats, served: Floats) -> float:
        """Serve one checked chunk. ``out`` and the flattened ``served`` may be empty."""

    def _ids(self, file: object, location: object) -> tuple[int, int]:
        n_files, n_locations = self._limits
        if type(file) is not int or not 0 <= file < n_files:
            file = checks.whole_number("file", file, most=n_files - 1)
        if type(location) is not int or not 0 <= location < n_locations:
            location = checks.whole_number("location", location, most=n_locations - 1)
        return file, location

    def __copy__(self) -> Self:
        """Copy the state too: two policies on one state would corrupt each other's results."""
        return copy.deepcopy(self, {id(self._network): self._network})

    def __repr__(self) -> str:
        return f"{type(self).__name__}({self._network!r})"
