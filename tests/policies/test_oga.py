import numpy as np
import pytest

from regretless import OGA
from regretless.workloads import zipf
from tests.marks import slow_after
from tests.naive import single as naive


@pytest.mark.parametrize("rule", [{}, {"step": 0.2}, {"horizon": 700}], ids=str)
@pytest.mark.parametrize("weighted", [False, True])
@pytest.mark.parametrize("start", ["empty", "uniform"])
@pytest.mark.parametrize("capacity", slow_after(1, [7.5, 50]))
def test_each_step_rule_follows_the_dense_algorithm(rule, weighted, start, capacity):
    n_files, files = 60, zipf(60, 700, seed=1)
    weights = np.random.default_rng(0).choice([0, 0.01, 1, 2.5, 9], 60) if weighted else np.ones(60)
    dense, expected = np.full(n_files, capacity / n_files if start == "uniform" else 0.0), []
    steps = naive.steps(n_files, capacity, 700, largest_weight=weights.max(), **rule)
    for file, step in zip(files, steps, strict=True):
        expected.append(float(weights[file] * dense[file]))
        dense = naive.oga_update(dense, file, step * weights[file], capacity)
    policy = OGA(n_files, capacity, weights=weights if weighted else None, start=start, **rule)
    out = np.empty(700)
    assert policy.run(files, out) == pytest.approx(sum(expected), rel=1e-12)
    assert out == pytest.approx(expected, abs=1e-12)
    assert policy.contents() == pytest.approx(dense.astype(float), abs=1e-13)


def assert_dense_replay_agrees(policy, files, step, tolerance):
    dense = policy.contents()
    for file in files:
        assert abs(policy.request(file) - dense[file]) <= tolerance
        dense = naive.oga_update(dense, file, step, policy.capacity)
    assert np.abs(policy.contents() - dense).max() <= tolerance


@pytest.mark.parametrize("step", slow_after(1, [0.1, 0.01, 1.0]))
def test_a_large_cache_stays_full_and_exact(step):
    policy = OGA(20_000, 1000, step=step)
    policy.run(zipf(20_000, 3_000_000))
    assert policy.contents().sum() == pytest.approx(1000, rel=1e-12)
    assert_dense_replay_agrees(policy, zipf(20_000, 40, seed=1), step, 1e-12)


def test_contents_can_start_another_policy():
    first, files = OGA(500, 50, step=0.1), zipf(500, 20_000)
    first.run(files)
    second = OGA(500, 50, step=0.1, start=first.contents())
    assert second.run(files) == pytest.approx(first.run(files), rel=1e-11)


def test_weights_that_are_all_zero_earn_nothing():
    assert OGA(3, 1, weights=[0, 0, 0]).run([0, 0, 1]) == 0


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"step": 0.1, "horizon": 5}, "step or horizon, not both"),
        ({"step": -0.1}, "step must be .* not -0.1"),
        ({"step": np.nan}, "step must be .* not nan"),
        ({"horizon": 0}, "horizon must be at least 1, not 0"),
        ({"start": "full"}, "start must be .* not 'full'"),
        ({"start": [0, 1.5, 0]}, r"start\[1\] is 1.5"),
        ({"start": [1, 1, 0.5]}, "start sums to 2.5"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        OGA(3, 2, **options)


@pytest.mark.slow
def test_a_billion_requests_leave_the_contents_feasible_and_exact():
    n_files, capacity = 10**6, 10**5
    policy, files = OGA(n_files, capacity, step=0.1), zipf(n_files, 5 * 10**7)
    for lap in range(1, 21):
        policy.run(files)
        excess = float(policy.contents().sum(dtype=np.longdouble) / capacity - 1)
        print(f"{lap * len(files):,} requests: sum / C - 1 = {excess:.1e}")
        assert abs(excess) <= 1e-9
    assert_dense_replay_agrees(policy, files[:100], 0.1, 1e-10)
