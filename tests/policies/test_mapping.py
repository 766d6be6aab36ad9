"""Cache, against cachetools and against a dict."""

import copy
import gc
import math
import pickle
import random
import threading
import tracemalloc
import weakref
from concurrent.futures import ThreadPoolExecutor

import cachetools
import numpy as np
import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from benchmarks.cases import RECENT_SOURCES, cases
from benchmarks.hit_ratio_page import mapping_hit_ratio
from regretless import Cache
from regretless.policies.building import make_policy
from regretless.workloads import zipf
from tests.kernels.test_jit import run_python
from tests.policies.test_icarus import KEYS, UNHASHABLE, listened_to
from tests.policies.test_keyed import ONLINE, Flushing, guarded_flushing

POLICIES = [*ONLINE, Flushing, guarded_flushing]
VALUES = st.sampled_from([0, 0.5, 1, 1, 2, 3, 5, 9, -1])  # each is its own size
CLONES = [copy.copy, copy.deepcopy, lambda cache: pickle.loads(pickle.dumps(cache))]


class Timer:
    now = 0

    def __call__(self):
        return self.now

    def __deepcopy__(self, memo):
        return self


def itself(value):
    return value


def outcome(cache, method, *arguments):
    try:
        return getattr(cache, method)(*arguments)
    except (KeyError, ValueError, TypeError) as error:
        return type(error)


class AgainstCachetools(RuleBasedStateMachine):
    @initialize(
        maxsize=st.sampled_from([0, 1, 2, 4, 5.5, 8, math.inf]),
        getsizeof=st.sampled_from([None, itself]),
        ttl=st.sampled_from([None, None, 0, 3]),
        max_keys=st.sampled_from([None, 9]),
    )
    def build(self, maxsize, getsizeof, ttl, max_keys):
        self.timer, max_keys = Timer(), None if maxsize == math.inf else max_keys
        options = {"policy": "lru", "ttl": ttl, "timer": self.timer, "max_keys": max_keys}
        self.ours = Cache(maxsize, getsizeof, **options)
        self.theirs = cachetools.LRUCache(maxsize, getsizeof)
        if ttl is not None:
            self.theirs = cachetools.TTLCache(maxsize, ttl, self.timer, getsizeof)

    def both(self, *call):
        assert outcome(self.ours, *call) == outcome(self.theirs, *call)

    @rule(key=KEYS | UNHASHABLE, method=st.sampled_from(["__getitem__", "get", "__contains__"]))
    def look_up(self, key, method):
        self.both(method, key)

    @rule(keys=st.lists(KEYS, max_size=4), value=VALUES, only_if_absent=st.booleans())
    def store(self, keys, value, only_if_absent):
        for key in keys:
            self.both("setdefault" if only_if_absent else "__setitem__", key, value)

    @rule(key=KEYS, method=st.sampled_from(["pop", "__delitem__"]))
    def remove(self, key, method):
        self.both(method, key)

    @rule(method=st.sampled_from(["popitem", "popitem", "__len__", "clear"]))
    def call(self, method):
        self.both(method)
        assert self.ours.currsize == self.theirs.currsize

    @rule(seconds=st.integers(-1, 2), ahead=st.sampled_from([(), (None,), (2,)]))
    def wait(self, seconds, ahead):
        self.timer.now += seconds
        if ahead and self.ours.ttl is not None:
            self.both("expire", ahead[0] and self.timer.now + ahead[0])

    @rule(clone=st.sampled_from(CLONES[:2]))
    def carry_on_with_a_copy(self, clone):
        original, self.ours = self.ours, clone(self.ours)
        original.clear()

    @invariant()
    def hold_the_same(self):
        peek = cachetools.Cache.__getitem__  # their items() would count as lookups
        assert [*iter(self.ours.items())] == [(k, peek(self.theirs, k)) for k in self.theirs]


class Reporting(Cache):
    def popitem(self):
        self.reported.append(item := super().popitem())
        return item


class AgainstDict(RuleBasedStateMachine):
    @initialize(
        size=st.integers(1, 6),
        getsizeof=st.sampled_from([None, itself]),
        policy=st.sampled_from(POLICIES),
        spare_keys=st.sampled_from([1, 3, 50]),
    )
    def build(self, size, getsizeof, policy, spare_keys):
        self.cache = Reporting(size, getsizeof, policy=policy, max_keys=size + spare_keys)
        self.cache.reported, self.model = [], {}

    def drop_reported(self):
        while self.cache.reported:
            key, value = self.cache.reported.pop()
            assert self.model.pop(key) == value

    @rule(key=KEYS)
    def look_up(self, key):
        assert self.cache.get(key, "absent") == self.model.get(key, "absent")

    @rule(keys=st.lists(KEYS, max_size=4), value=VALUES)
    def store(self, keys, value):
        for key in keys:
            fits = 0 <= self.cache.getsizeof(value) <= self.cache.maxsize
            assert outcome(self.cache, "__setitem__", key, value) is (None if fits else ValueError)
            if self.cache.reported:  # the last eviction was needed
                last = self.cache.reported[-1]
                room = self.cache.maxsize - self.cache.currsize
                assert last[0] == key or self.cache.getsizeof(last[1]) > room
            self.drop_reported()
            self.model.update([(key, value)] * fits)

    @rule(key=KEYS)
    def pop(self, key):
        assert self.cache.pop(key, "absent") == self.model.pop(key, "absent")

    @rule()
    def popitem(self):
        assert (outcome(self.cache, "popitem") is KeyError) == (not self.model)
        self.drop_reported()

    @rule(key=UNHASHABLE, method=st.sampled_from(["get", "pop", "setdefault", "__setitem__"]))
    def use_an_unhashable_key(self, key, method):
        before = pickle.dumps(self.cache)
        with pytest.raises(TypeError, match="unhashable"):
            getattr(self.cache, method)(key, 1)
        assert pickle.dumps(self.cache) == before

    @invariant()
    def equals_the_model(self):
        assert dict(self.cache.items()) == self.model
        load = sum(map(self.cache.getsizeof, self.model.values()))
        assert self.cache.currsize == load <= self.cache.maxsize


TestAgainstCachetools, TestAgainstDict = AgainstCachetools.TestCase, AgainstDict.TestCase


def long_run(n_steps):
    """Yield calls whose values shrink and swell, so that a cache's policy is built many times."""
    draw, keys = random.Random(0), zipf(30_000, n_steps, exponent=0.7).tolist()
    for step, key in enumerate(keys):
        size = draw.randint(0, [30, 2, 100, 8][4 * step // n_steps])
        method = draw.choices(["setdefault", "__setitem__", "pop", "popitem"], [30, 5, 2, 1])[0]
        yield (method,) if method == "popitem" else (method, key, size)


@pytest.mark.parametrize(("maxsize", "getsizeof"), [(1100, None), (math.inf, None), (3000, itself)])
def test_lru_stays_exact_as_the_cache_grows_and_reuses_ids(maxsize, getsizeof):
    ours, theirs = Cache(maxsize, getsizeof, policy="lru"), cachetools.LRUCache(maxsize, getsizeof)
    for call in long_run(25_000):
        assert outcome(ours, *call) == outcome(theirs, *call)
    assert [ours.popitem() for _ in list(ours)] == [theirs.popitem() for _ in list(theirs)]


@pytest.mark.parametrize("policy", ONLINE)
@pytest.mark.parametrize(("maxsize", "getsizeof"), [(300, None), (2000, itself)])
def test_every_policy_keeps_its_items_through_a_long_run(policy, maxsize, getsizeof):
    cache, model = Reporting(maxsize, getsizeof, policy=policy, max_keys=700), {}
    cache.reported = []
    for method, *item in long_run(4000):
        result = outcome(cache, method, *item)
        for key, value in cache.reported:
            assert model.pop(key) == value
        cache.reported.clear()
        assert not item or result == getattr(model, method)(*item)
        assert cache.currsize <= maxsize
    assert dict(cache.popitem() for _ in model) == model
    assert cache.currsize == 0


@pytest.mark.parametrize("policy", ONLINE)
def test_extending_popitem_changes_no_choice(policy):
    caches = [kind(30, policy=policy, max_keys=70) for kind in (Cache, Reporting)]
    caches[1].reported = []
    for call in long_run(2500):
        assert outcome(caches[0], *call) == outcome(caches[1], *call)


@pytest.mark.parametrize("name", [name for name in ONLINE if name != "actuary"])
def test_evict_names_the_victim_of_the_next_admission(name):
    policy, checked = make_policy(name, 300, 20, horizon=1500), 0
    kernels = policy._kernels()
    for file in zipf(300, 1500).tolist():
        victim = kernels.evict(policy._state.copy())
        evicted = policy.access(file).evicted
        if evicted and name not in ("arc", "ensemble", "hit-density"):  # the newcomer has a say
            assert evicted == (victim,)
        checked += len(evicted)
    held = np.flatnonzero(policy.contents()).tolist()
    assert sorted(kernels.evict(policy._state) for _ in range(len(held) + 1)) == [-1, *held]
    assert checked > 0 == policy.contents().sum()


def test_popitem_asks_the_policy_even_if_there_is_room():
    for policy, order in {"lru": "bcda", "fifo": "abcd", "lfu": "bcda", "sieve": "bcda"}.items():
        cache = Cache(10, policy=policy)
        cache.update(dict.fromkeys("abcd"))
        cache["a"]
        assert "".join(cache.popitem()[0] for _ in range(4)) == order


@pytest.mark.parametrize("policy", POLICIES)
@pytest.mark.parametrize("maxsize", [4, 8, 128])
def test_a_recursion_computes_each_value_once(policy, maxsize):
    @cachetools.cached(cache := Cache(maxsize, policy=policy), info=True)
    def fib(n):
        assert fib.cache_info().misses < 500
        return n if n < 2 else fib(n - 1) + fib(n - 2)

    for key in zipf(2 * maxsize, 500).tolist():  # so that the policy has favourites
        cache.setdefault(key)
    fib(100)
    assert fib.cache_info() == (98, 101, maxsize, maxsize)


@pytest.mark.parametrize("policy", [p for p in POLICIES if p not in ("lfu", "ftpl", "whole-oga")])
def test_a_recursion_whose_values_swell_computes_few_again(policy):
    @cachetools.cached(Cache(400, lambda value: value.bit_length(), policy=policy), info=True)
    def fib(n):
        assert fib.cache_info().misses <= 202
        return n if n < 2 else fib(n - 1) + fib(n - 2)

    assert fib(100) == 354224848179261915075


def test_an_empty_caches_popitem_raises_as_cachetools_does():
    with pytest.raises(KeyError, match="Cache is empty") as caught:
        Cache(2).popitem()
    assert caught.value.__suppress_context__


def test_a_subclass_may_write_getsizeof_and_missing():
    class Padding(Cache):
        def getsizeof(self, value):
            return len(value)

        def __missing__(self, key):
            self[key] = value = bytes(500)
            return value

    cache = Padding(1000)
    assert [len(cache[key]) for key in range(9)] == [500] * 9
    assert (len(cache), cache.currsize, cache.get(99), cache.pop(99, 0)) == (2, 1000, None, 0)


@pytest.mark.parametrize(
    ("value", "message"),
    [(4, "too large"), (-1, "not -1"), (math.nan, "not nan"), ("1", "str"), (None, "NoneType")],
)
def test_a_bad_size_changes_nothing(value, message):
    cache = Cache(3, itself)
    cache.update(a=1, b=2)
    before = pickle.dumps(cache)
    for key in "ac":
        with pytest.raises((ValueError, TypeError), match=message):
            cache[key] = value
    assert pickle.dumps(cache) == before


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"maxsize": -1}, "maxsize must be a number that is 0 or more"),
        ({"getsizeof": "lru"}, "getsizeof must be a function, not 'lru'"),
        ({"ttl": 1, "timer": 0}, "timer must be a function"),
        ({"max_keys": 5}, "max_keys must be at least 6"),
    ],
)
def test_a_bad_argument_is_named(options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Cache(**{"maxsize": 5} | options)


def test_time_stands_still_during_an_operation():
    ticks = iter(range(99))
    cache = Cache(1, ttl=2, timer=lambda: next(ticks))
    for operation in (cache.get, cache.pop, cache.setdefault, lambda key: cache.popitem()[1]):
        cache["a"] = 1
        assert operation("a") == 1
    cache["a"] = 1
    assert [*iter(cache.values())] == [1]


def test_it_keeps_no_evicted_key_or_value_alive():
    class Thing:
        pass

    cache, alive = Cache(2), weakref.WeakSet()
    for _ in range(100):
        alive.add(key := Thing())
        cache[key] = key
    gc.collect()
    assert len(alive) == 2


def test_it_remembers_an_evicted_key_by_its_hash():
    cache = Cache(5, policy="lfu")
    for key in ["old"] * 3 + ["a", "b"] * 4 + [*range(9), "old", "old", *range(9, 18)]:
        cache.setdefault(key)
    assert "old" in cache


@pytest.mark.parametrize("maxsize", [10, 10**7, 10**15, math.inf])
def test_an_empty_cache_is_small(maxsize):
    Cache(1)
    tracemalloc.start()
    Cache(maxsize)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 10**6


@pytest.mark.parametrize("clone", CLONES)
def test_a_copy_carries_on_identically_and_apart(clone):
    cache, calls = Cache(900, itself), list(long_run(3000))
    for call in calls[:1000]:
        outcome(cache, *call)
    other = clone(cache)
    assert [outcome(cache, *call) for call in calls] == [outcome(other, *call) for call in calls]


@pytest.mark.slow
def test_nothing_is_compiled_or_loaded_after_a_host_is_made():
    code = f"""
import gc, numba
from regretless import Cache, KeyedCache
from regretless.kernels.eviction.generic import by_address
def loaded():
    kernels = [one for one in gc.get_objects() if type(one) is numba.core.registry.CPUDispatcher]
    return sum(len(one.signatures) for one in kernels), by_address.cache_info().currsize
for name in {ONLINE}:
    caches = [Cache(900, policy=name), Cache(900, abs, policy=name)]
    keyed = KeyedCache(900, policy=name)
    before = loaded()
    for key in range(20_000):
        keyed.request(key)
        for cache in caches:
            cache.setdefault(key % 7 and key, key % 3)
    [cache.popitem() for cache in caches for _ in range(99)], list(keyed)
    assert loaded() == before, name
print("ok")
"""
    assert run_python(code) == "ok"


@pytest.mark.slow
def test_the_table_stays_inside_its_regions():
    """Uncompiled, each region is an array of its exact length, so NumPy checks the bounds."""
    code = """
from regretless import Cache
cache = Cache(300, policy="s3fifo", max_keys=400)
for key in range(3000):
    cache.setdefault(key * key % 701)
print(list(cache))
"""
    assert run_python(code, NUMBA_DISABLE_JIT="1") == run_python(code)


@pytest.mark.slow
def test_it_hits_as_often_as_actuary_on_real_traces(traces):
    gaps = []
    for case in cases(traces, RECENT_SOURCES):
        policy = make_policy("actuary", case.trace.n_files, case.capacity)
        gaps.append(mapping_hit_ratio(case) - policy.run(case.trace.files) / len(case.trace))
    assert len(gaps) == 18
    assert abs(np.mean(gaps)) < 0.003


@pytest.mark.slow
def test_threads_without_a_lock_do_not_crash_the_process():
    code = """
import contextlib, faulthandler, sys, threading
from regretless import Cache
from regretless.workloads import zipf
def work(cache, seed):
    with contextlib.suppress(Exception):
        for key in zipf(50_000, 10_000, seed=seed).tolist():
            cache.setdefault(key, key % 5)
sys.setswitchinterval(1e-5)
faulthandler.dump_traceback_later(60, exit=True)
for cache in [Cache(5000, getsizeof) for getsizeof in (None, abs) * 5]:
    threads = [threading.Thread(target=work, args=(cache, seed)) for seed in range(4)]
    [thread.start() for thread in threads], [thread.join() for thread in threads]
print("alive")
"""
    assert run_python(code) == "alive"


def test_only_lookups_and_stores_teach_the_mapping():
    cache, heard = listened_to(Cache, 3)
    cache.update(a=1, b=2)
    assert ("a" in cache, len(cache), list(cache), list(cache.values())) == (
        1,
        2,
        ["a", "b"],
        [1, 2],
    )
    assert cache == {"a": 1, "b": 2}
    assert cache.pop("a") == 1
    del cache["b"]
    assert heard == [0, 1]
    for fail in (lambda: cache["a"], lambda: cache.pop("a"), cache.popitem):
        with pytest.raises(KeyError):
            fail()


def test_cached_and_cachedmethod_make_one_request_a_call():
    (cache, heard), lock = listened_to(Cache, 20), threading.Lock()

    class Squares:
        @cachetools.cachedmethod(lambda _: cache, lock=lambda _: lock)
        def of(self, number):
            return number * number

    numbers = zipf(100, 1000).tolist()
    for square in (cachetools.cached(cache, lock=lock)(lambda n: n * n), Squares().of):
        heard.clear()
        assert list(map(square, numbers)) == [n * n for n in numbers]
        assert len(heard) == len(numbers)


@pytest.mark.parametrize("size", [0, 30])
def test_threads_share_it_under_a_lock(size):
    cache, numbers = Cache(size), zipf(300, 5000).tolist()
    square = cachetools.cached(cache, lock=threading.Lock())(lambda n: n * n)
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(square, numbers)) == [n * n for n in numbers]
    assert cache.currsize == size


def test_a_copy_shares_values_and_no_state():
    cache = Cache(2)
    cache["a"] = []
    other = copy.copy(cache)
    assert other.pop("a") is cache["a"]
