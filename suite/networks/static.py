"""The best static placement of a network in hindsight, which regret is measured against.

It is a linear program, which HiGHS solves when it is small. Otherwise a primal-dual search closes
in on it. Either way the answer is certified here: contents that earn the lower bound, and prices
that prove the upper one.
"""

import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from scipy.optimize import linprog

from regretless.kernels.network.placement import move_contents, move_prices, sum_prices
from regretless.kernels.runtime import Floats, checks
from regretless.networks.demand import Demand, gather_demand
from regretless.policies.network.base import Network, checked_network, checked_requests

Candidate = tuple[Floats, Floats]
"""The fraction held of each cell, and a price for each link."""

_ROUNDING = 1e-11  # bounds this close are equal
_LARGEST_PROGRAM = 40_000  # non-zeros
_BALANCE = 2.0  # the contents' steps grow by this and the prices' shrink; 1 to 3 are all good
_ROUND = 20  # iterations between looks at the bounds


@dataclass(frozen=True, eq=False)
class StaticOptimum:
    """Bounds on the total utility of the best contents that never change.

    Attributes
    ----------
    lower : float
        What ``contents`` earns.
    upper : float
        What no placement can beat.
    contents : ndarray
        Feasible fractions held, by file and cache.
    """

    lower: float
    upper: float
    contents: Floats = field(repr=False)

    @property
    def solved(self) -> bool:
        """Whether the bounds are equal, so that ``contents`` is a best placement."""
        return self.lower == self.upper


def _solve(demand: Demand, deadline: float) -> Iterator[Candidate]:
    """Yield HiGHS's solution, unless the program is too large or time runs out.

    Each prefix of two or more links has a variable, at most 1 and at most what its cells hold.
    """
    ranks = np.arange(len(demand.cells)) - np.repeat(demand.starts[:-1], np.diff(demand.starts))
    ends = np.flatnonzero((ranks > 0) & (demand.worth > 0))
    lengths, n_cells = ranks[ends] + 1, len(demand.cell_files)
    seconds = deadline - time.monotonic()
    if lengths.sum() + n_cells > _LARGEST_PROGRAM or seconds <= 0:
        return
    rows = np.repeat(np.arange(len(ends)), lengths)
    links = np.arange(len(rows)) + (ends + 1 - np.cumsum(lengths))[rows]
    prefixes = sparse.coo_array(
        (np.ones(len(rows)), (rows, demand.cells[links])), shape=(len(ends), n_cells)
    )
    loads = sparse.coo_array(
        (np.ones(n_cells), (demand.cell_caches, np.arange(n_cells))),
        shape=(len(demand.capacities), n_cells),
    )
    prices = np.where(ranks == 0, demand.worth, 0.0)
    result = linprog(
        -np.concatenate([demand.slopes(prices), demand.worth[ends]]),
        A_ub=sparse.block_array([[-prefixes, sparse.eye_array(len(ends))], [loads, None]]),
        b_ub=np.concatenate([np.zeros(len(ends)), demand.capacities]),
        bounds=(0, 1),
        method="highs-ipm",
        options={"time_limit": seconds},
    )
    if result.success:
        prices[ends] = np.clip(-result.ineqlin.marginals[: len(ends)], 0.0, demand.worth[ends])
        yield result.x[:n_cells], prices


def _search(demand: Demand, held: Floats, deadline: float) -> Iterator[Candidate]:
    """Yield ever better candidates until the deadline."""
    chains = demand.starts, demand.cells
    prices, slopes = demand.worth.copy(), demand.slopes(demand.worth)
    steps = _BALANCE / np.maximum(slopes, _ROUNDING * slopes.max())
    rents = np.zeros(len(demand.capacities))
    while time.monotonic() < deadline:
        for _ in range(_ROUND):
            ahead = -held
            move_contents(demand.bounds, demand.capacities, slopes, steps, rents, held)
            ahead += 2 * held
            move_prices(*chains, demand.worth, ahead, 1 / _BALANCE, prices)
            sum_prices(*chains, prices, slopes)
            if time.monotonic() >= deadline:
                break
        yield held, prices


def _candidates(demand: Demand, deadline: float, gap: float) -> Iterator[tuple[Candidate, float]]:
    """Yield candidates, each with the relative gap at which to stop."""
    greedy = demand.best_reply(demand.slopes(demand.worth))
    yield (greedy, demand.worth), 0.0
    yield from ((found, 0.0) for found in _solve(demand, deadline))
    yield from ((found, gap) for found in _search(demand, greedy, deadline))


def best_static_network(
    network: Network,
    files: ArrayLike,
    locations: ArrayLike,
    *,
    time_limit: float = 30.0,
    gap: float = 1e-5,
    progress: Callable[[float], None] | None = None,
) -> StaticOptimum:
    """Return the best contents that never change, or bounds on them where that is too hard.

    Parameters
    ----------
    network : Network
        The caches and their links.
    files, locations : array_like
        What each request is for, and where it comes from.
    time_limit : float
        Seconds after which the search stops with the bounds that it has.
    gap : float
        The search on a large program stops once the bounds differ by this fraction. A small
        program is solved.
    progress : callable, optional
        Called with each spell of seconds spent.

    Returns
    -------
    StaticOptimum

    Examples
    --------
    >>> from regretless import Network, best_static_network
    >>> network = Network(3, capacities=[1, 1], utilities=[5, 1])
    >>> best = best_static_network(network, files=[0, 0, 0, 1, 1, 2], locations=[0] * 6)
    >>> round(best.lower, 6), best.solved
    (17.0, True)
    """
    clock = time.monotonic()
    requests = checked_requests(checked_network(network), files, locations)
    deadline = clock + checks.non_negative("time_limit", time_limit, finite=False)
    gap = checks.non_negative("gap", gap)
    shape = network.n_files, network.n_caches
    what = f"a placement of {shape[0]:,} files in {shape[1]:,} caches"
    checks.fits_in_memory(what, 8 * shape[0] * shape[1])
    demand = gather_demand(network, requests)
    lower, upper, best = 0.0, np.inf, np.zeros(len(demand.cell_files))
    for (held, prices), enough in _candidates(demand, deadline, gap):
        earned, feasible = demand.lower_bound(held)
        if earned > lower:
            lower, best = earned, feasible
        upper = min(upper, demand.upper_bound(prices))
        if progress:
            previous, clock = clock, time.monotonic()
            progress(clock - previous)
        if upper - lower <= _ROUNDING * upper:
            upper = lower
        if upper - lower <= enough * lower:
            break
    contents = np.zeros(shape)
    contents[demand.cell_files, demand.cell_caches] = best
    return StaticOptimum(lower * demand.unit, upper * demand.unit, contents)
