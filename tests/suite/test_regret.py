import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import LFURate, best_static, regret_over_time
from regretless.evaluate.regret import checkpoint_times
from regretless.evaluate.replay import in_chunks
from regretless.evaluate.static import best_over_time
from regretless.workloads import replacement
from tests.naive import regret as naive


@given(
    st.lists(st.integers(0, 9), max_size=60),
    st.sampled_from([0, 0.25, 1, 2, 3.5, 9, 9.5, 10, 11, np.inf]),
    st.none() | st.lists(st.sampled_from([0, 0.1, 1, 2, 7.3]), min_size=10, max_size=10),
    st.integers(1, 60),
)
def test_each_prefix_has_its_own_best_static_cache(files, capacity, weights, count):
    times = checkpoint_times(count, len(files))
    array = None if weights is None else np.array(weights, float)
    best = best_over_time(in_chunks(np.array(files, np.int32)), 10, capacity, times, array)
    expected = [naive.best_static(files[:time], capacity, weights or [1] * 10) for time in times]
    assert best == pytest.approx(expected)


def test_prefixes_longer_than_a_chunk_match_best_static():
    files = replacement(1000, 2_500_000, churn=0.01)
    n_files = int(files.max()) + 1
    times = np.array([10, 2_400_000, 2_500_000])
    expected = [best_static(files[:time], n_files, 300.5) for time in times]
    assert best_over_time(in_chunks(files), n_files, 300.5, times).tolist() == expected


def test_the_curve_takes_the_policys_weights_and_stops_at_the_last_checkpoint():
    policy = LFURate(3, 1, weights=[1, 5, 1])
    curve = regret_over_time(policy, [0, 0, 1, 1, 2], [0, 2, 4])
    assert curve.times.tolist() == [0, 2, 4]
    assert curve.utility.tolist() == [0, 1, 6]
    assert curve.best_static.tolist() == [0, 2, 10]
    assert curve.regret.tolist() == [0, 1, 4]
    assert policy.contents().tolist() == [0, 1, 0]


@pytest.mark.parametrize(
    ("count", "n_requests", "times"), [(4, 10, [2, 5, 7, 10]), (100, 3, [1, 2, 3]), (5, 0, [])]
)
def test_a_count_of_checkpoints_is_spread_evenly_to_the_end(count, n_requests, times):
    assert regret_over_time(LFURate(2, 1), [0] * n_requests, count).times.tolist() == times


@pytest.mark.parametrize(
    ("files", "checkpoints", "message"),
    [
        ([0, 1], 0, "at least 1"),
        ([0, 1], [1, 3], "from 0 to 2"),
        ([0, 1], [2, 1], "above the one before"),
        ([0, 1], [1.5], "whole number"),
        ([0, 1, 2], 3, r"files\[2\] is 2"),
    ],
)
def test_bad_input_is_refused_before_the_policy_moves(files, checkpoints, message):
    policy = LFURate(2, 1)
    with pytest.raises(ValueError, match=message):
        regret_over_time(policy, files, checkpoints)
    assert not policy.contents().any()


def test_a_policys_name_is_not_a_policy():
    with pytest.raises(TypeError, match="single cache"):
        regret_over_time("oga", [0])
