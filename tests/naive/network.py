"""Routing, BSA, its baselines and the best static placement, as their definitions read.

``utilities`` is always dense here: by file, location and cache, with 0 for no link.
"""

import itertools
import math

import numpy as np
from scipy.optimize import linprog

from tests.naive.quantized import Counts
from tests.naive.single import project


def ranked(utilities):
    """Return the reachable caches by falling utility, ties to the lower number."""
    return sorted((j for j, w in enumerate(utilities) if w > 0), key=lambda j: -utilities[j])


def route(held, utilities):
    """Return one request's utility and supergradient."""
    value, missing, alpha = 0.0, 1.0, 0.0
    for cache in ranked(utilities):
        part = min(held[cache], missing)
        value, missing = value + part * utilities[cache], missing - part
        if missing <= 1e-9:
            alpha = utilities[cache]
            break
    return float(value), np.maximum(utilities - alpha, 0)


def parts(held, utilities):
    """Return the part of one request that each cache serves."""
    taken = np.zeros(len(held))
    for cache in ranked(utilities):
        taken[cache] = min(held[cache], 1 - taken.sum())
    return taken


def routing_optimum(held, utilities):
    bounds = [(0, part) for part in held]
    return -linprog(-utilities, A_ub=np.ones((1, len(held))), b_ub=[1], bounds=bounds).fun


def regret_scale(capacities, utilities):
    """Return Theorem 3's D and L."""
    degree = max(sum(column.any() for column in place.T) for place in utilities.swapaxes(0, 1))
    squares = sum(min(2 * capacity, len(utilities)) for capacity in capacities)
    return math.sqrt(squares), utilities.max() * math.sqrt(degree)


def bsa(capacities, utilities, requests, steps, start):
    """Return each request's utility, and the contents at the end."""
    held, earned = np.array(start, dtype=np.longdouble), []
    for (file, location), step in zip(requests, steps, strict=True):
        value, gradient = route(held[file], utilities[file, location])
        earned.append(value)
        held[file] += step * gradient
        for cache, capacity in enumerate(capacities):
            held[:, cache] = project(held[:, cache], capacity)
    return earned, held.astype(float)


def quantized_bsa(capacities, utilities, requests, steps, levels, luck):
    """Return each request's utility, and the caches at the end.

    ``steps``, ``levels`` and ``luck``, the draw from [0, 1) that rounds gains, are by request.
    """
    caches, earned = [Counts(len(utilities), size, levels[0]) for size in capacities], []
    for t, (file, location) in enumerate(requests):
        for cache in caches:
            while cache.levels < levels[t]:
                cache.double()
        held = [cache.counts[file] / cache.levels for cache in caches]
        value, gradient = route(held, utilities[file, location])
        earned.append(value)
        for cache, slope in zip(caches, gradient, strict=True):
            cache.serve(file, math.floor(steps[t] * slope * cache.levels + luck[t]))
    return earned, caches


def lru_network(capacities, utilities, requests, rule, seed, q=1.0):
    """Return each request's utility, and the contents at the end."""
    lists, earned = [[] for _ in capacities], []
    random = np.random.default_rng(seed)
    for file, location in requests:
        reach, luck = ranked(utilities[file, location]), random.random()
        holders = [cache for cache in reach if file in lists[cache]]
        earned.append(max((utilities[file, location, cache] for cache in holders), default=0.0))
        lucky = [reach[int(luck / q * len(reach))]] if reach and luck < q else []
        touched = {
            "one": holders[:1] or lucky,
            "all": holders or reach,
            "best": holders[:1] + reach[:1],
            "lazy": [] if len(holders) > 1 else holders or lucky,
        }[rule]
        for cache in touched:
            others = [other for other in lists[cache] if other != file]
            lists[cache] = [file, *others][: int(capacities[cache])]
    return earned, np.array([[file in held for held in lists] for file in range(len(utilities))])


def earnings(held, utilities, requests):
    return sum(route(held[file], utilities[file, location])[0] for file, location in requests)


def best_on_grid(capacities, utilities, requests, parts):
    """Return the most that any placement in multiples of 1 / parts earns."""
    levels = list(itertools.product(range(parts + 1), repeat=len(utilities)))
    # More is never worse, so only full caches need be tried.
    columns = [
        [level for level in levels if sum(level) == parts * min(capacity, len(utilities))]
        for capacity in capacities
    ]
    placements = (np.transpose(choice) / parts for choice in itertools.product(*columns))
    return max(earnings(held, utilities, requests) for held in placements)


def best_by_routing_program(capacities, utilities, requests):
    """Solve the paper's own program, with a variable for each part of each request's routing."""
    n_files, n_locations, n_caches = utilities.shape
    counts = np.zeros((n_files, n_locations, 1))
    for file, location in requests:
        counts[file, location] += 1
    n_held, n_routed = n_files * n_caches, utilities.size
    source = np.kron(np.eye(n_files), np.tile(np.eye(n_caches), (n_locations, 1)))
    once = np.kron(np.eye(n_files * n_locations), np.ones(n_caches))
    matrix = np.block(
        [
            [-source, np.eye(n_routed)],
            [np.zeros((len(once), n_held)), once],
            [np.tile(np.eye(n_caches), n_files), np.zeros((n_caches, n_routed))],
        ]
    )
    limits = np.concatenate([np.zeros(n_routed), np.ones(len(once)), capacities])
    gains = np.concatenate([np.zeros(n_held), (counts * utilities).ravel()])
    return -linprog(-gains, A_ub=matrix, b_ub=limits, bounds=(0, 1)).fun
