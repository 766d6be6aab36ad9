"""The policies against the paper's bounds, on the adversaries that the bounds are proved with."""

import math

import numpy as np
import pytest

from regretless import LFU, LRU, OGA, LFURate, best_static, regret_over_time, theory
from regretless.workloads import cyclic, random_adversary
from tests.bounds import assert_within_bound

SIZES = [(1000, 100), (101, 100), (30, 20), (2, 1)]


def some_weights(n_files):
    return np.random.default_rng(0).uniform(0.5, 4, n_files)


def final_regret(policy, files):
    return regret_over_time(policy, files, 1).regret[-1]


@pytest.mark.parametrize("policy", [LRU, LFU, LFURate])
@pytest.mark.parametrize(("n_files", "capacity"), SIZES)
def test_lru_and_both_lfus_meet_proposition_1(policy, n_files, capacity):
    files = cyclic(n_files, 20_000, period=capacity + 1)
    curve = regret_over_time(policy(n_files, capacity, weights=[3] * n_files), files, 97)
    bounds = [theory.proposition1_bound(n_files, capacity, t, weight=3) for t in curve.times]
    assert not curve.utility.any()
    assert (curve.regret >= bounds).all()


@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("start", ["empty", "uniform"])
@pytest.mark.parametrize(("n_files", "capacity"), SIZES)
def test_oga_stays_under_theorem_2_and_the_shrinking_steps_bound(
    n_files, capacity, start, weighted
):
    weights = some_weights(n_files) if weighted else None
    options = {"weights": weights, "start": start}
    length = 50_000 if 2 * capacity >= n_files else 400_000
    for files in (
        cyclic(n_files, length, period=capacity + 1),
        random_adversary(n_files, length, weights=weights),
    ):
        horizons = 1, 10, 1000, len(files)
        assert_within_bound(
            [OGA(n_files, capacity, horizon=t, **options).run(files[:t]) for t in horizons],
            [best_static(files[:t], n_files, capacity, weights) for t in horizons],
            [theory.theorem2_bound(n_files, capacity, t, weights=weights) for t in horizons],
        )
        times = [*range(1, 500, 3), *range(length // 100, length + 1, length // 100)]
        curve = regret_over_time(OGA(n_files, capacity, **options), files, times)
        at_one = theory.shrinking_step_bound(n_files, capacity, 1, weights=weights)
        assert_within_bound(curve.utility, curve.utility + curve.regret, at_one * np.sqrt(times))


def test_the_printed_diameter_fails_where_the_corrected_one_holds():
    files = cyclic(101, 200_000)
    printed = final_regret(OGA(101, 100, step=math.sqrt(2 / len(files))), files)
    corrected = final_regret(OGA(101, 100, horizon=len(files)), files)
    assert (printed, corrected) == pytest.approx((15_968, 4189), abs=1)
    assert printed > math.sqrt(2 * len(files))


def test_the_assertion_refuses_a_broken_bound_and_a_trace_too_short_to_break_it():
    assert_within_bound([0, 90], [1, 100], [2, 10])
    with pytest.raises(AssertionError, match="the regret is 3, and the bound is 2"):
        assert_within_bound([0, 90], [3, 100], [2, 10])
    with pytest.raises(AssertionError, match="too short"):
        assert_within_bound(10, 10, 10)


@pytest.mark.slow
@pytest.mark.parametrize("weights", [None, some_weights(300)], ids=["equal", "weighted"])
def test_ogas_mean_regret_on_the_random_adversary_is_theorem_1s(weights):
    sizes = n_files, capacity, horizon = 300, 60, 100_000
    regrets = [
        final_regret(
            OGA(n_files, capacity, horizon=horizon, weights=weights, start="uniform"),
            random_adversary(n_files, horizon, weights=weights, seed=seed),
        )
        for seed in range(150)
    ]
    limit = theory.theorem1_bound(*sizes, weights=weights)
    error = math.hypot(np.std(regrets, ddof=1) / math.sqrt(len(regrets)), limit.standard_error)
    assert error < 0.01 * limit.value
    assert np.mean(regrets) == pytest.approx(limit.value, abs=0.03 * limit.value + 2 * error)
    assert np.mean(regrets) > theory.theorem1_closed_form(*sizes, weights=weights)
