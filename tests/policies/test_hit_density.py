"""HitDensity against its naive reference."""

import numpy as np
import pytest

from regretless import LRU, HitDensity
from regretless.kernels.eviction.hit_density import HEADER
from regretless.kernels.runtime.memory import view_header
from regretless.workloads import zipf
from tests.naive import ensemble as naive
from tests.policies.test_baselines import assert_equals_model


@pytest.mark.parametrize("capacity", [0, 1, 2, 3, 12, 40])
def test_it_equals_the_reference(capacity):
    rng = np.random.default_rng(capacity)
    for n_files in (capacity + 1, 4 * capacity + 9):
        policy, model = HitDensity(n_files, capacity), naive.HitDensity(n_files, capacity)
        assert_equals_model(policy, model, rng, 700)


@pytest.mark.slow
@pytest.mark.parametrize(("n_files", "capacity"), [(300, 2), (300, 60), (2000, 600)])
def test_a_long_run_equals_the_reference(n_files, capacity):
    policy, model = HitDensity(n_files, capacity), naive.HitDensity(n_files, capacity)
    assert_equals_model(policy, model, np.random.default_rng(1), 40_000)


def test_files_that_are_never_asked_for_change_nothing():
    files, (small, large) = zipf(1000, 50_000), np.empty((2, 50_000))
    HitDensity(1000, 10).run(files, small)
    HitDensity(10**6, 10).run(files * 1000, large)
    assert (small == large).all()


def test_files_in_the_last_band_can_be_hit_evicted_and_forgotten():
    policy = HitDensity(20, 4)
    policy.run([0, 1, 2])
    policy.run(np.full(600_000, 3))
    assert view_header(policy._state, HEADER).n_bands == 56
    policy.forget(0)
    assert policy.access(1).hit
    policy.run(np.arange(5000) % 4 + 10)
    assert np.flatnonzero(policy.contents()).tolist() == [10, 11, 12, 13]


def test_it_learns_that_new_files_never_come_back():
    """Each request of a loop that fits is followed by two for files that are asked for once."""
    files = np.arange(100, 60_100)
    files[::3] = np.arange(20_000) % 90
    assert LRU(60_100, 100).run(files) == 0
    assert HitDensity(60_100, 100).run(files) > 0.9 * 20_000
