import copy
import gc
import os
import pickle
import subprocess
import sys
import weakref

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import KeyedCache, WholeFileOGA
from regretless.workloads import zipf

KEYS = st.one_of(
    st.integers(0, 8),
    st.sampled_from([None, 1.0, -(2**70), "a", "\ud800", b"a", (1, "a"), (None,), frozenset()]),
)


def assert_reports_explain_contents(cache, keys):
    kept = set()
    for key in keys:
        outcome = cache.request(key)
        assert outcome.hit == (key in kept)
        assert not (outcome.hit and outcome.admitted)
        for evicted in outcome.evicted:
            kept.remove(evicted)
            assert evicted not in cache
        if outcome.admitted:
            kept.add(key)
        assert (key in cache) == (key in kept)
        assert set(cache) == kept
        assert len(cache) == len(kept) <= cache.capacity


@given(st.lists(KEYS, max_size=80), st.integers(0, 6), st.sampled_from([None, 0.0, 0.1, 1.0]))
def test_a_set_kept_from_the_reports_equals_the_contents(keys, capacity, step):
    assert_reports_explain_contents(KeyedCache(capacity, step=step), keys)


@pytest.mark.parametrize(("capacity", "step"), [(5, 0.5), (40, 0.05), (700, 1.0)])
def test_the_reports_stay_right_as_ids_are_added_and_reused(capacity, step):
    keys = [f"key {n}" for n in zipf(5000, 4000, exponent=0.6)]
    assert_reports_explain_contents(KeyedCache(capacity, step=step), keys)


@pytest.mark.parametrize("rule", [{}, {"step": 0.1}, {"horizon": 30_000}], ids=str)
@pytest.mark.parametrize("capacity", [10, 600])
def test_on_integer_keys_it_equals_whole_file_oga(rule, capacity):
    files, expected = zipf(20_000, 30_000), np.empty(30_000)
    WholeFileOGA(20_000, capacity, seed=3, **rule).run(files, expected)
    cache = KeyedCache(capacity, seed=3, **rule)
    assert [cache.request(file).hit for file in files] == expected.astype(bool).tolist()


def test_the_shrinking_step_stops_at_min_step():
    keys = zipf(500, 3000).tolist()
    floored, fixed = KeyedCache(2, min_step=1.5), KeyedCache(2, step=1.5)
    assert [floored.request(key) for key in keys] == [fixed.request(key) for key in keys]


def test_an_endless_stream_of_new_keys_is_forgotten():
    class Key:
        pass

    cache, alive = KeyedCache(10, step=0.1), weakref.WeakSet()
    sizes = []
    for count in range(1, 40_001):
        key = Key()
        alive.add(key)
        cache.request(key)
        if count in (4000, 40_000):
            gc.collect()
            assert len(alive) <= 8 * 10 / 0.1
            sizes.append(cache._table._state.nbytes)
    assert sizes[0] == sizes[1]


@pytest.mark.parametrize("key", [[1], (1, [2]), {}])
def test_an_unhashable_key_changes_nothing(key):
    cache = KeyedCache(2)
    cache.request("a")
    before = pickle.dumps(cache)
    with pytest.raises(TypeError, match="unhashable"):
        cache.request(key)
    assert pickle.dumps(cache) == before


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda c: pickle.loads(pickle.dumps(c))]
)
def test_a_copy_carries_on_identically_and_apart(clone):
    cache, keys = KeyedCache(20), [str(n) for n in zipf(3000, 4000)]
    for key in keys[:1000]:
        cache.request(key)
    other = clone(cache)
    assert [cache.request(key) for key in keys] == [other.request(key) for key in keys]


@pytest.mark.slow
def test_a_seed_repeats_in_another_process():
    code = """
from regretless import KeyedCache
cache = KeyedCache(20)
keys = [n * n % 97 for n in range(2000)]
print([cache.request([str(n), (str(n), None), bytes(n)][n % 3]).hit for n in keys])
"""
    runs = {
        subprocess.check_output(
            [sys.executable, "-c", code], env=os.environ | {"PYTHONHASHSEED": s}
        )
        for s in "12"
    }
    assert len(runs) == 1


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"capacity": 1.5}, "capacity must be a whole number"),
        ({"capacity": 1, "min_step": -1}, "min_step must be"),
        ({"capacity": 1, "seed": -1}, "seed must be at least 0"),
        ({"capacity": 1, "step": 1, "horizon": 1}, "not both"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        KeyedCache(**options)
