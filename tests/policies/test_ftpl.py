"""FTPL against its naive reference and its regret bound."""

import math

import numpy as np
import pytest

from regretless import FTPL
from regretless.theory import ensemble_bound, ftpl_bound
from tests.bounds import assert_within_bound
from tests.naive import ensemble as naive
from tests.policies.test_baselines import assert_equals_model


def best_hits(files, capacity):
    return np.sort(np.bincount(files))[::-1][: int(capacity)].sum()


def regret(policy, files):
    return best_hits(files, policy.capacity) - policy.run(files)


@pytest.mark.parametrize("horizon", [None, 1, 400, 10**6])
def test_it_equals_the_reference(horizon):
    rng = np.random.default_rng(0)
    for seed, capacity in enumerate([0, 1, 2, 3, 8, 33] * 3):
        n_files = int(rng.integers(1, 3 * capacity + 6))
        policy = FTPL(n_files, capacity, horizon=horizon, seed=seed)
        assert_equals_model(policy, naive.FTPL(n_files, capacity, horizon, seed), rng, 400)


ADVERSARIES = {
    "cycle": lambda capacity, length: np.arange(length) % (capacity + 1),
    "wide cycle": lambda capacity, length: np.arange(length) % (2 * capacity),
    "random": lambda capacity, length: np.random.default_rng(0).integers(0, 2 * capacity, length),
    "change": lambda capacity, length: (
        np.arange(length) % capacity + capacity * (np.arange(length) > 0.45 * length)
    ),
}


@pytest.mark.parametrize("doubling", [False, True])
@pytest.mark.parametrize("adversary", ADVERSARIES)
@pytest.mark.parametrize(("capacity", "length"), [(1, 20_000), (10, 4097), (50, 50_000)])
def test_the_mean_regret_is_within_the_bound(adversary, capacity, length, doubling):
    files, horizon = ADVERSARIES[adversary](capacity, length), None if doubling else length
    policies = [FTPL(2 * capacity, capacity, horizon=horizon, seed=seed) for seed in range(30)]
    earned = np.mean([policy.run(files) for policy in policies])
    bound = ftpl_bound(capacity, length, doubling=doubling)
    assert_within_bound(earned, best_hits(files, capacity), bound)


def test_it_is_the_random_numbers_that_give_the_bound():
    """With a scale under 1, each request of a cycle evicts the file that is asked for next."""
    files = np.arange(20_000) % 2
    mean = np.mean([regret(FTPL(2, 1, horizon=1, seed=seed), files) for seed in range(30)])
    assert mean > 5 * ftpl_bound(1, len(files))


def test_the_bounds_have_their_stated_values():
    assert ftpl_bound(4, 100) == 2 * 20 + 4
    assert ensemble_bound(4, 100) == 44 + 8 + 20 + 1
    for length, scales in [(1, 1), (8, 1), (9, 2), (16, 2), (17, 3)]:
        expected = (2 + math.sqrt(2)) * math.sqrt(5 * length) + 5 * scales
        assert ftpl_bound(5, length, doubling=True) == pytest.approx(expected)
    assert ftpl_bound(0, 100) == ftpl_bound(0, 100, doubling=True) == 0


@pytest.mark.parametrize("bound", [ftpl_bound, ensemble_bound])
@pytest.mark.parametrize(("capacity", "horizon"), [(-1, 5), (1.5, 5), (1, 0), (1, math.inf)])
def test_a_bound_names_a_bad_argument(bound, capacity, horizon):
    with pytest.raises(ValueError, match="horizon must" if capacity == 1 else "capacity must"):
        bound(capacity, horizon)


@pytest.mark.parametrize(
    "options", [{"horizon": 0}, {"horizon": 2.5}, {"horizon": 2**63}, {"seed": -1}, {"seed": None}]
)
def test_a_bad_option_is_named(options):
    with pytest.raises((ValueError, TypeError), match=f"{next(iter(options))} must be"):
        FTPL(3, 1, **options)
