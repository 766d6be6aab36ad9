"""Actuary's guard keeps the regret bound when its heuristic is broken on purpose."""

import math

import numpy as np
import pytest

from regretless import Actuary, best_static
from regretless.kernels.eviction.actuary import layout
from regretless.kernels.runtime import view_region
from regretless.theory import actuary_bound, actuary_weighted_bound
from tests.bounds import assert_within_bound
from tests.policies.test_actuary import head

C, T = 10, 200_000


def broken(fault, *arguments, **options):
    """Return an Actuary that ranks nothing, and so keeps its first files or takes every one."""
    policy = Actuary(*arguments, **options)
    if fault != "sound":
        head(policy).n_classes, head(policy).band_width = 1, 0
        worth = {"frozen": -(2**29), "restless": 2**29}[fault]
        view_region(policy._state, layout.ENTRY_RANKS, np.int32)[:] = worth
    return policy


def requests(kind):
    """Each begins with files that never come back."""
    time, rng = np.arange(T), np.random.default_rng(0)
    files = {
        "cycle": time % (C + 1),
        "random": rng.integers(0, 2 * C, T),
        "change": time % C + C * (time > 0.45 * T),
        "scans": np.where(time % 3, 20 + time % 61, time % C),
    }[kind]
    files[:19] = 81 + np.arange(19)
    return files


KINDS = ["cycle", "random", "change", "scans"]
FAULTS = ["frozen", "restless", pytest.param("sound", marks=pytest.mark.slow)]


@pytest.mark.parametrize("doubling", [False, True])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", KINDS)
def test_the_mean_regret_is_within_the_bound(kind, fault, doubling):
    files, horizon = requests(kind), None if doubling else T
    policies = [broken(fault, 100, C, horizon=horizon, seed=seed) for seed in range(3)]
    earned = np.mean([policy.run(files) for policy in policies])
    bound = actuary_bound(C, T, doubling=doubling)
    assert_within_bound(earned, best_static(files, 100, C), bound)


@pytest.mark.parametrize("objective", ["weights", "requests", "bytes"])
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("kind", ["cycle", "scans"])
def test_with_weights_or_sizes_the_mean_regret_is_within_the_bound(kind, fault, objective):
    files, rng = requests(kind), np.random.default_rng(1)
    sizes = np.ones(100, int) if objective == "weights" else rng.integers(1, 200, 100)
    weights = {"weights": rng.uniform(1, 5, 100), "requests": None, "bytes": sizes}[objective]
    capacity, options = int(C * sizes.mean()), {"weights": weights, "sizes": sizes}
    earned = np.mean([broken(fault, 100, capacity, seed=s, **options).run(files) for s in (0, 1)])
    best = best_static(files, 100, capacity - sizes.max() + 1, **options)
    assert_within_bound(earned, best, actuary_weighted_bound(100, capacity, files, **options))


@pytest.mark.parametrize(("fault", "kind"), [("frozen", "cycle"), ("restless", "scans")])
def test_without_the_guard_the_broken_policy_breaks_the_bound(fault, kind):
    policy, files = broken(fault, 100, C), requests(kind)
    head(policy).deficit = -math.inf
    assert best_static(files, 100, C) - policy.run(files) > actuary_bound(C, T, doubling=True)


@pytest.mark.parametrize("options", [{}, {"horizon": T}, {"sizes": np.full(100, 1)}])
def test_the_guard_comes_on_and_goes_off_and_holds_the_deficit(options):
    policy, switches, on = broken("restless", 100, C, **options), 0, 0
    for piece in np.split(requests("scans"), T // 250):
        policy.run(piece)
        now = head(policy)
        stages = 1 + (math.log2(now.noise / 16) if "horizon" not in options else 0)
        assert now.deficit <= C + math.sqrt(C * now.cost) + 32 + stages * C
        switches, on = switches + (now.guarding != on), now.guarding
    assert switches >= 4


def test_the_bounds_have_their_stated_values():
    assert actuary_bound(0, 10) == 0
    assert actuary_bound(800, 2 * 10**6) == 3 * 40_000 + 1600 + 100
    assert actuary_bound(100, 100, doubling=True) == 1600 + 250 + 100 + 132
    assert actuary_bound(4, 4096, doubling=True) == 4.5 * 128 + 4 + 2 * 36
    # A = 4 x 3, K = 2 x 3 x 1536, and the two stages each add the 12 that fit, A, and the largest.
    bound = actuary_weighted_bound(8, 4, np.arange(1536) % 8, weights=[3] * 8)
    assert bound == pytest.approx(4.5 * math.sqrt(12 * 9216) + 12 + 2 * 27)
    assert actuary_weighted_bound(2, 4, [0, 0], sizes=[5, 1]) == 0
