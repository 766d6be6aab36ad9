"""Networks: routing beside HiGHS, BSA beside its baselines, and the best static placement.

Requests are Zipf 0.8 from uniform locations, and each cache holds N / 10 files. The network is a
ring with two locations for each cache, and a location's links have utilities from 1 down to
1 / degree. Both BSAs and single-cache OGA have the step 0.1.
"""

import statistics
import time
from collections.abc import Callable
from math import ceil, nan
from typing import Any

import numba
import numpy as np
from scipy.optimize import linprog

from regretless import OGA, Network, best_static_network
from regretless.kernels import supergradient
from regretless.networks import (
    NETWORK_POLICIES,
    geometric_network,
    make_network_policy,
    paper_network,
    random_locations,
)
from regretless.workloads import zipf

from .common import QUICK, ROUNDS, TIMED, Timing, affordable, race, tracked, warmup_length
from .pages import Table

Shape = tuple[int, int, int]
Cells = dict[tuple[Any, ...], float]

FEW, MANY = (10**5, 10, 3), (10**5, 100, 3)
SHAPES = {
    f"N={n_files:,} J={n_caches} degree={degree}": (n_files, n_caches, degree)
    for n_files, n_caches, degree in [
        (10**4, 10, 3),
        FEW,
        (10**6, 10, 3),
        MANY,
        (10**5, 10, 1),
        (10**5, 10, 10),
    ]
}
DEGREES = [1, 3, 10, 100]


def _ring(n_files: int, n_caches: int, degree: int) -> Network:
    nearest = np.zeros(n_caches)
    nearest[:degree] = np.linspace(1, 1 / degree, degree)
    utilities = [np.roll(nearest, location) for location in range(2 * n_caches)]
    return Network(n_files, [n_files // 10] * n_caches, utilities)


def _steady(name: str, network: Network, files: Any) -> Callable[[Any], float]:
    """Return the timed call of a policy whose every cache is in its steady state.

    A cache sees only its share of the requests, so the warm-up grows with the network.
    """
    policy = make_network_policy(name, network, step=0.1)
    locations = random_locations(network, len(files))
    laps = 1 if QUICK else ceil(network.n_caches / network.degree)
    warmup = warmup_length(network.n_files)
    for lap in range(laps):
        policy.run(files[:warmup], random_locations(network, warmup, seed=1 + lap))
    return lambda span: policy.run(files[span.start : span.stop], locations[span.start : span.stop])


def _race(n_files: int) -> dict[tuple[Shape | None, str], Timing]:
    """Time by turns every policy on every shape with this catalogue, and OGA on one cache."""
    warmup = warmup_length(n_files)
    files = zipf(n_files, warmup + TIMED // 4, exponent=0.8, seed=0)
    oga = OGA(n_files, n_files // 10, step=0.1)
    oga.run(files[:warmup])
    runs: dict[Any, Callable[[Any], float]] = {
        (None, "oga"): lambda span: oga.run(files[span.start : span.stop])
    }
    for shape in SHAPES.values():
        if shape[0] == n_files:
            runs |= {
                (shape, name): _steady(name, _ring(*shape), files) for name in NETWORK_POLICIES
            }
    positions: Any = range(warmup, len(files))  # each network has its own locations
    timings: dict[Any, Timing] = race(runs, positions, warmup=0)
    return timings


class NetworkPolicies:
    params = (list(SHAPES), list(NETWORK_POLICIES))
    param_names = ("network", "policy")
    timeout = 900
    page = [
        Table(
            "Quantized BSA's time at step 0.1, on a ring of J caches in which each location "
            "reaches *degree* of them.",
            {
                "quantized_time_over_bsa": "over BSA",
                "quantized_time_over_multi_lru": "over the fastest multi-LRU",
            },
        )
    ]

    def setup_cache(self) -> Cells:
        cells: Cells = {}
        for n_files in affordable(sorted({shape[0] for shape in SHAPES.values()})):
            timings = _race(n_files)
            for (shape, name), timing in timings.items():
                cells["ns", shape, name] = timing.ns
                cells["oga", shape, name] = timing.over(timings[None, "oga"])
                cells["lost", shape, name] = 1 - timing.utility
                if name == "quantized-bsa":
                    rules = (timings[shape, f"multi-lru-{rule}"] for rule in ("one", "all", "best"))
                    cells["multi-lru", shape] = max(map(timing.over, rules))
                    cells["bsa", shape] = timing.over(timings[shape, "bsa"])
                if shape == MANY:
                    cells["growth", name] = timing.over(timings[FEW, name])
        return cells

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, network: str, policy: str) -> float:
        return cells.get(("ns", SHAPES[network], policy), nan)

    @tracked("ratio")
    def track_bsa_time_over_single_oga(self, cells: Cells, network: str) -> float:
        return cells.get(("oga", SHAPES[network], "bsa"), nan)

    @tracked("ratio")
    def track_quantized_time_over_bsa(self, cells: Cells, network: str) -> float:
        return cells.get(("bsa", SHAPES[network]), nan)

    @tracked("ratio")
    def track_quantized_time_over_multi_lru(self, cells: Cells, network: str) -> float:
        return cells.get(("multi-lru", SHAPES[network]), nan)

    @tracked("utility")
    def track_bsa_utility_lost(self, cells: Cells, network: str) -> float:
        return cells.get(("lost", SHAPES[network], "bsa"), nan)

    @tracked("ratio")
    def track_time_at_100_caches_over_10(self, cells: Cells, policy: str) -> float:
        return cells["growth", policy]

    vars(track_bsa_time_over_single_oga).update(params=params[0], param_names=["network"])
    vars(track_quantized_time_over_bsa).update(params=params[0], param_names=["network"])
    vars(track_quantized_time_over_multi_lru).update(params=params[0], param_names=["network"])
    vars(track_bsa_utility_lost).update(params=params[0], param_names=["network"])
    vars(track_time_at_100_caches_over_10).update(params=params[1], param_names=["policy"])


class NetworkExample:
    """The paper's example: 200,000 requests from empty caches, with the horizon's step."""

    @tracked("percent")
    def track_quantized_percent_lost(self) -> float:
        network, length, shares = paper_network(), 200_000, []
        for seed in range(1 if QUICK else 5):
            requests = zipf(100, length, seed=seed), random_locations(network, length, seed=seed)
            exact, quantized = (
                make_network_policy(name, network, horizon=length, seed=seed).run(*requests)
                for name in ("bsa", "quantized-bsa")
            )
            shares.append(quantized / exact)
        return 100 * (1 - min(shares))


@numba.njit  # type: ignore[untyped-decorator]
def _route_all(held: Any, utilities: Any, order: Any, gradient: Any, routing: Any) -> float:
    total = 0.0
    for row in range(len(held)):
        total += supergradient(held[row], utilities, order, gradient, routing)
    return total


def _median_ns(call: Callable[[], object], count: int) -> float:
    """Return the time of each of the ``count`` solves that ``call`` makes, once it is warm."""
    rounds = []
    for _ in range(1 + ROUNDS):
        started = time.perf_counter_ns()
        call()
        rounds.append((time.perf_counter_ns() - started) / count)
    return statistics.median(rounds[1:])


def _routing(degree: int) -> Cells:
    random = np.random.default_rng(0)
    many = random.random((10**6 // degree, degree)) * min(2 / degree, 1)  # half make a whole file
    utilities = random.uniform(1, 10, degree)
    rest = utilities, np.argsort(-utilities), np.empty(degree), np.empty(degree)

    def by_highs(row: Any) -> float:
        bounds = np.column_stack([0 * row, row])
        return -float(linprog(-utilities, np.ones((1, degree)), [1], bounds=bounds).fun)

    calls: dict[str, tuple[Callable[[], object], int]] = {
        "compiled": (lambda: _route_all(many, *rest), len(many)),
        "python": (lambda: [supergradient(row, *rest) for row in many[:1000]], 1000),
        "linprog": (lambda: [by_highs(row) for row in many[:10]], 10),
    }
    return {(degree, name): _median_ns(*call) for name, call in calls.items()}


class NetworkRouting:
    params = (DEGREES, ["compiled", "python", "linprog"])
    param_names = ("degree", "solver")
    timeout = 300

    def setup_cache(self) -> Cells:
        return {key: value for degree in DEGREES for key, value in _routing(degree).items()}

    @tracked("ns")
    def track_ns_per_solve(self, cells: Cells, degree: int, solver: str) -> float:
        return cells[degree, solver]


class NetworkPlacement:
    """10^6 requests for 10^4 files; 10 stations of N / 20, 20 locations, utilities from 1 to 10."""

    params = ([0.35] if QUICK else [0.35, 1.5],)
    param_names = ("radius",)
    timeout = 300

    def setup_cache(self) -> Cells:
        files, cells = zipf(10**4, 10**6, exponent=0.8, seed=0), {}
        utilities = np.random.default_rng(0).uniform(1, 10, (20, 10))
        for radius in self.params[0]:
            network = geometric_network(10**4, [500] * 10, 20, radius, utilities=utilities)
            locations = random_locations(network, len(files))
            best_static_network(network, files[:50_000], locations[:50_000], gap=0.01)  # compiles
            started = time.perf_counter()
            best = best_static_network(network, files, locations)
            cells["seconds", radius] = time.perf_counter() - started
            cells["gap", radius] = best.upper / best.lower - 1
        return cells

    @tracked("seconds")
    def track_seconds(self, cells: Cells, radius: float) -> float:
        return cells["seconds", radius]

    @tracked("ratio")
    def track_gap(self, cells: Cells, radius: float) -> float:
        return cells["gap", radius]
