"""Regret against the horizon on the paper's two adversaries, with the bounds on it."""

import math
from collections.abc import Callable

import numpy as np

from regretless import theory
from regretless.evaluate.regret import utility_over_time
from regretless.evaluate.replay import in_chunks
from regretless.evaluate.score import Times
from regretless.evaluate.static import best_over_time
from regretless.kernels.runtime import Floats, Ids
from regretless.paper.results import Curves
from regretless.paper.settings import PaperSetup
from regretless.paper.single import random_contents
from regretless.policies.base import Policy
from regretless.policies.baselines import LFU
from regretless.policies.lfu_rate import LFURate
from regretless.policies.lru import LRU
from regretless.policies.oga import OGA
from regretless.workloads import cyclic, random_adversary

_N_HORIZONS = 9
_SAMPLES_PER_SEED = 200


def _afresh(build: Callable[[int], Policy], files: Ids, horizons: Times) -> Floats:
    """Return the utility at each horizon of a new policy that is built for it."""
    return np.concatenate(
        [utility_over_time(build(t), files, np.array([t])) for t in horizons.tolist()]
    )


def _regrets(
    files: Ids, n_files: int, capacity: int, horizons: Times, seed: int
) -> dict[str, Floats]:
    """Every policy starts full, and so earns what Theorem 1's proof allows it, not less."""
    start = random_contents(n_files, capacity, seed)
    carrying_on = {
        "oga-shrinking": OGA(n_files, capacity, start="uniform"),
        "lru": LRU(n_files, capacity, start=start),
        "lfu": LFU(n_files, capacity, start=start),
        "lfu-rate": LFURate(n_files, capacity, start=start),
    }
    earned = {
        "oga": _afresh(
            lambda t: OGA(n_files, capacity, horizon=t, start="uniform"), files, horizons
        )
    }
    for name, policy in carrying_on.items():
        earned[name] = utility_over_time(policy, files, horizons)
    best = best_over_time(in_chunks(files), n_files, capacity, horizons)
    return {name: best - utility for name, utility in earned.items()}


def _bound(
    bound: Callable[[int, int, int], float], n_files: int, capacity: int, horizons: Times
) -> Floats:
    return np.array([bound(n_files, capacity, horizon) for horizon in horizons])


def _large_cache(capacity: int, horizons: Times, seed: int) -> dict[str, Floats]:
    """An empty cache with N = C + 1, where the paper's diameter of sqrt(2(N - C)) is too small."""
    n_files, printed = capacity + 1, math.sqrt(2)
    files = cyclic(n_files, int(horizons[-1]), seed=seed)
    best = best_over_time(in_chunks(files), n_files, capacity, horizons)
    ours = _afresh(lambda t: OGA(n_files, capacity, horizon=t), files, horizons)
    theirs = _afresh(lambda t: OGA(n_files, capacity, step=printed / t**0.5), files, horizons)
    return {
        "oga": best - ours,
        "oga-printed": best - theirs,
        "theorem-2": _bound(theory.theorem2_bound, n_files, capacity, horizons),
        "theorem-2-printed": printed * np.sqrt(horizons),
    }


def regret_and_bounds(settings: PaperSetup, seed: int) -> Curves:
    """Each policy's regret at horizons from a hundredth of the requests to all of them."""
    length = settings.n_requests
    horizons = np.unique(np.geomspace(length / 100, length, _N_HORIZONS).round().astype(np.int64))
    n_files, capacity = settings.adversary_files, settings.adversary_capacity
    sizes = n_files, capacity, horizons
    upper = {
        "theorem-2": _bound(theory.theorem2_bound, *sizes),
        "shrinking-bound": _bound(theory.shrinking_step_bound, *sizes),
    }
    order_statistics = theory.theorem1_bound(
        n_files, capacity, 1, samples=_SAMPLES_PER_SEED, seed=seed
    )
    panels = {
        "cyclic": {
            **_regrets(cyclic(n_files, length, period=capacity + 1, seed=seed), *sizes, seed),
            "proposition-1": _bound(theory.proposition1_bound, *sizes),
            **upper,
        },
        "random-adversary": {
            **_regrets(random_adversary(n_files, length, seed=seed), *sizes, seed),
            "theorem-1": order_statistics.value * np.sqrt(horizons),
            "corollary-1": _bound(theory.corollary1_bound, *sizes),
            **upper,
        },
        "large-cache": _large_cache(capacity, horizons, seed),
    }
    return {(panel, name): (horizons, y) for panel in panels for name, y in panels[panel].items()}
