import itertools

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import OGA, best_static, regret_over_time
from tests.naive import sized as naive


@given(
    st.lists(st.integers(0, 5), max_size=30),
    st.integers(0, 7),
    st.lists(st.integers(0, 9), min_size=6, max_size=6),
)
def test_it_is_the_best_of_all_whole_caches(files, capacity, weights):
    caches = itertools.combinations(range(6), min(capacity, 6))
    best = max(sum(weights[file] for file in files if file in cache) for cache in caches)
    assert best_static(files, 6, capacity, weights) == best


def test_a_fractional_capacity_holds_part_of_the_next_file():
    assert best_static([0, 0, 0, 1, 1, 2], 3, 1.25) == 3.5
    assert best_static([0, 1, 2], 3, np.inf) == 3


@given(
    st.lists(st.integers(0, 5), min_size=1, max_size=30),
    st.lists(st.sampled_from([1, 2, 7, 10**9]), min_size=6, max_size=6),
    st.sampled_from([0, 1, 8, 2.5, 10**9 + 3, 10**10]),
    st.booleans(),
)
def test_with_sizes_it_is_the_fractional_knapsack_of_each_prefix(files, sizes, capacity, by_bytes):
    sizes = np.array(sizes)
    weights = sizes if by_bytes else np.ones(6)
    curve = regret_over_time(OGA(6, capacity, weights=weights, sizes=sizes), files, 5)
    expected = [naive.best_fractions(files[:t], capacity, weights, sizes) for t in curve.times]
    assert curve.best_static == pytest.approx(expected)
    assert best_static(files, 6, capacity, weights, sizes=sizes) == pytest.approx(expected[-1])


def test_a_bad_id_is_named():
    with pytest.raises(ValueError, match=r"files\[1\] is 3"):
        best_static([0, 3], 3, 1)


def test_a_long_trace_is_counted_whole():
    files = np.random.default_rng(0).integers(0, 50, 1_200_000)
    weights = np.arange(50)
    assert best_static(files, 50, 50, weights) == weights[files].sum()
