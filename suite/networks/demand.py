"""The requests of a run as the chains of ``kernels.placement``, and the two bounds on them."""

from dataclasses import dataclass
from itertools import pairwise
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse

from regretless.evaluate.static import best_contents
from regretless.kernels.network.links import ranked_links
from regretless.kernels.network.placement import Indices, chain_utility, sum_prices
from regretless.kernels.runtime import Floats, checks
from regretless.policies.base import chunks
from regretless.policies.network.base import Network

_CHUNK = 1 << 22
_BYTES_PER_LINK = 100  # the most that building and searching need at one time


@dataclass(frozen=True, eq=False)
class Demand:
    """Chains over cells, which are in order of cache. Utility is counted in ``unit``."""

    starts: Indices
    cells: Indices
    worth: Floats
    cell_files: Indices
    bounds: Indices
    capacities: Floats
    unit: float

    @property
    def spans(self) -> list[slice]:
        """The cells of each cache."""
        return [slice(*ends) for ends in pairwise(self.bounds)]

    @property
    def cell_caches(self) -> Indices:
        """The cache of each cell."""
        return np.repeat(np.arange(len(self.capacities)), np.diff(self.bounds))

    def slopes(self, prices: Floats) -> Floats:
        """Return what a whole copy in each cell earns at these prices."""
        slopes = np.empty(len(self.cell_files))
        sum_prices(self.starts, self.cells, prices, slopes)
        return slopes

    def best_reply(self, slopes: Floats) -> Floats:
        """Return the feasible contents that earn most at these slopes."""
        caches = zip(self.spans, self.capacities, strict=True)
        return np.concatenate([best_contents(slopes[span], size) for span, size in caches])

    def lower_bound(self, held: Floats) -> tuple[float, Floats]:
        """Return what nearly feasible contents earn once they are made feasible, and those."""
        held = np.clip(held, 0.0, 1.0)
        for span, capacity in zip(self.spans, self.capacities, strict=True):
            if (load := held[span].sum()) > capacity:
                held[span] *= capacity / load
        return chain_utility(self.starts, self.cells, self.worth, held), held

    def upper_bound(self, prices: Floats) -> float:
        """Return what no placement can beat. Any prices from 0 to ``worth`` give such a bound."""
        slopes = self.slopes(prices)
        return float((self.worth - prices).sum() + slopes @ self.best_reply(slopes))


def _count(network: Network, requests: list[NDArray[Any]]) -> Any:
    """Return the number of requests by location and file, as a sparse matrix."""
    shape = network.n_locations, network.n_files
    counts = sparse.csr_array(shape)
    for (files, locations), _ in chunks(requests, None, _CHUNK):
        counts += sparse.csr_array((np.ones(len(files)), (locations, files)), shape=shape)
    return counts


def _links(network: Network, counts: Any) -> tuple[Indices, Indices, Indices, Floats]:
    """Return each chain's length, and each link's file, cache and utility times requests."""
    utilities, unit = network.utilities, network.utilities.max() or 1.0
    usable = network.links & (network.capacities > 0)
    n_links = int(np.diff(counts.indptr) @ usable.sum(axis=1))
    checks.fits_in_memory("the best static placement", _BYTES_PER_LINK * n_links)
    parts = []
    for location, (begin, end) in enumerate(pairwise(counts.indptr)):
        files = counts.indices[begin:end].astype(np.intp)
        rows = utilities[files, location] if utilities.ndim == 3 else utilities[location]
        caches, values = ranked_links(rows, np.flatnonzero(usable[location]))
        values = counts.data[begin:end, None] * (values / unit)
        kept = values > 0
        lengths = kept.sum(axis=1)
        caches = np.broadcast_to(caches, kept.shape)[kept]
        parts.append((lengths[lengths > 0], np.repeat(files, lengths), caches, values[kept]))
    lengths, files, caches, values = map(np.concatenate, zip(*parts, strict=True))
    return lengths, files, caches, values


def _chains(network: Network, counts: Any) -> Demand:
    lengths, files, caches, values = _links(network, counts)
    starts = np.concatenate([[0], np.cumsum(lengths)])
    following = np.roll(values, -1)
    following[starts[1:] - 1] = 0.0
    keys, cells = np.unique(caches * network.n_files + files, return_inverse=True)
    bounds = np.searchsorted(keys, np.arange(network.n_caches + 1) * network.n_files)
    capacities = np.minimum(network.capacities, np.diff(bounds))
    unit = float(network.utilities.max())
    worth = values - following
    return Demand(starts, cells, worth, keys % network.n_files, bounds, capacities, unit)


def _contenders(network: Network, demand: Demand) -> NDArray[np.bool_]:
    """Mark enough files to make a best placement from.

    If all the caches hold K files' worth, one of any K + 1 files is incomplete everywhere, and so
    earns its full slope. A cache then gains nothing from a file outside its K + 1 best.
    """
    slopes, enough = demand.slopes(demand.worth), np.ceil(demand.capacities.sum()) + 1
    marked = np.zeros(network.n_files, np.bool_)
    for span in demand.spans:
        marked[demand.cell_files[span][best_contents(slopes[span], enough) > 0]] = True
    return marked


def gather_demand(network: Network, requests: list[NDArray[Any]]) -> Demand:
    """Count checked requests, leaving out files that a best placement can do without."""
    counts = _count(network, requests)
    demand = _chains(network, counts)
    needed = _contenders(network, demand)
    if needed[demand.cell_files].all():
        return demand
    del demand
    counts.data *= needed[counts.indices]
    counts.eliminate_zeros()
    return _chains(network, counts)
