import copy
import gc
import pickle
import weakref

import numpy as np
import pytest

from regretless import LRU, Ensemble, KeyedCache, Outcome, WholeFilePolicy
from regretless.policies.building import make_policy
from regretless.policies.registry import Supports, named
from regretless.workloads import zipf
from tests.naive.keys import lfu_with_bounded_memory
from tests.policies.test_keyed_oga import assert_reports_explain_contents

ONLINE = [name for name in named(Supports.WHOLE_FILES) if name != "belady"]


class Flushing(WholeFilePolicy):
    """It evicts several files at once, and has no `forget`."""

    def __init__(self, n_files, capacity):
        super().__init__(n_files, capacity)
        self.held = []

    def access(self, file):
        if file in self.held or not self.capacity:
            return Outcome(file in self.held, False, ())
        gone = tuple(self.held) if len(self.held) == self.capacity else ()
        self.held = [*self.held[len(gone) :], file]
        return Outcome(False, True, gone)


def guarded_flushing(n_files, capacity):
    return Ensemble(n_files, capacity, members=[Flushing(n_files, capacity)])


def by_first_request(files):
    ids = {}
    return [ids.setdefault(file, len(ids)) for file in files.tolist()]


@pytest.mark.parametrize("name", ONLINE)
def test_with_room_for_every_key_it_makes_the_choices_of_the_policy(name):
    files = by_first_request(zipf(400, 3000))
    policy = make_policy(name, 400, 25, seed=4)
    cache = KeyedCache(25, policy=name, max_keys=400, seed=4)
    for file in files:
        hit, admitted, evicted = policy.access(file)
        assert cache.request(f"/{file}") == (hit, admitted, tuple(f"/{one}" for one in evicted))


@pytest.mark.parametrize("name", ONLINE)
@pytest.mark.parametrize("n_early", [0, 6000])
def test_growing_changes_no_choice(name, n_early):
    files = by_first_request(np.concatenate([np.arange(n_early) % 50, zipf(3000, 2500)]))
    policy, cache = make_policy(name, 4800, 300), KeyedCache(300, policy=name, max_keys=4800)
    assert [cache.request(file) for file in files] == [policy.access(file) for file in files]


def test_keys_with_one_hash_do_not_share_a_history():
    cache = KeyedCache(1, policy="lfu")
    assert not [cache.request(key) for key in ["x"] * 3 + [-1, -1, -2, -2]][-1].admitted


@pytest.mark.parametrize("policy", [*ONLINE, Flushing, guarded_flushing])
@pytest.mark.parametrize(("capacity", "max_keys"), [(0, 1), (3, 4), (12, 30)])
def test_the_reports_stay_right_as_ids_are_reused(policy, capacity, max_keys):
    cache = KeyedCache(capacity, policy=policy, max_keys=max_keys)
    assert_reports_explain_contents(cache, zipf(150, 700, exponent=0.6).tolist())


@pytest.mark.parametrize(("capacity", "max_keys"), [(3, 4), (5, 12), (10, 40)])
def test_it_forgets_the_longest_unrequested_key_that_is_not_held(capacity, max_keys):
    keys = np.concatenate([zipf(100, 1500, seed=seed) + 7 * seed for seed in range(4)]).tolist()
    cache = KeyedCache(capacity, policy="lfu", max_keys=max_keys)
    hits = [cache.request(key).hit for key in keys]
    assert hits == lfu_with_bounded_memory(keys, capacity, max_keys)


def test_it_keeps_no_more_keys_alive_than_max_keys():
    class Key:
        pass

    cache, alive = KeyedCache(10, policy="ensemble", max_keys=50), weakref.WeakSet()
    for _ in range(3000):
        alive.add(key := Key())
        cache.request(key)
    gc.collect()
    assert len(alive) == 50


def test_a_subclass_of_a_compiled_policy_is_not_gone_round():
    class Never(LRU):
        def access(self, file):
            return Outcome(False, False, ())

    cache = KeyedCache(5, policy=Never)
    assert not any(cache.request(1).hit for _ in range(3))


@pytest.mark.parametrize("policy", ["ensemble", "lru", Flushing])
@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda c: pickle.loads(pickle.dumps(c))]
)
def test_a_copy_carries_on_identically_and_apart(policy, clone):
    cache, keys = KeyedCache(20, policy=policy, max_keys=90), zipf(3000, 2000).tolist()
    for key in keys[:500]:
        cache.request(key)
    other = clone(cache)
    assert [cache.request(key) for key in keys] == [other.request(key) for key in keys]


@pytest.mark.parametrize(
    ("outcome", "message"),
    [
        (Outcome(False, True, ()), "holds more than its capacity"),
        (Outcome(False, True, (0,)), "evicts a file that it does not hold"),
        (Outcome(False, True, (7,)), "a file that Wrong evicts must be at most 0"),
    ],
)
def test_a_policy_that_breaks_the_rules_is_named(outcome, message):
    class Wrong(WholeFilePolicy):
        def access(self, file):
            return outcome

    with pytest.raises(ValueError, match=message):
        KeyedCache(0, policy=Wrong).request("a")


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "oga"}, "one of .*ensemble, lru"),
        ({"policy": "belady"}, "not 'belady'"),
        ({"policy": LRU(9, 5)}, "must be a WholeFilePolicy subclass"),
        ({"policy": "lru", "max_keys": 5}, "max_keys must be at least 6"),
        ({"policy": "lru", "step": 0.1}, "step cannot be given with the policy 'lru'"),
        ({"policy": "lru", "min_step": 0.1}, "min_step is for whole-oga"),
        ({"max_keys": 9, "step": 1, "horizon": 1}, "not both"),
        ({"policy": lambda n, c: LRU(n, c + 1)}, "must make a cache of that many files"),
        ({"policy": lambda n, c: LRU(n, c, start=np.arange(n) < 2)}, "must make an empty cache"),
    ],
)
def test_a_bad_setting_is_named(options, message):
    with pytest.raises(ValueError, match=message):
        KeyedCache(5, **options)
