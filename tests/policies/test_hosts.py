"""Cache and IcarusCache, which look up, admit and remove in separate calls."""

import copy
import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import cachetools
import pytest
from hypothesis import settings
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from benchmarks.cases import cases
from benchmarks.hit_ratio_page import mapping_hit_ratio
from regretless import LRU, S3FIFO, Cache, KeyedCache, load_trace
from regretless.peers import IcarusCache
from regretless.policies.building import make_policy
from regretless.workloads import zipf
from tests.policies.test_keyed import ONLINE, Flushing, by_first_request

KEYS = st.one_of(st.integers(0, 7), st.sampled_from([1.0, "a", b"a", (1, "a")]))
UNHASHABLE = st.sampled_from([[1], {}, {1}, (1, [2])])
SETTINGS = {
    "size": st.integers(1, 4),
    "policy": st.sampled_from([*ONLINE, Flushing]),
    "spare_keys": st.sampled_from([1, 3, 50]),
}


class Reporting(Cache):
    def popitem(self):
        self.reported.append(item := super().popitem())
        return item


class CacheAgainstDict(RuleBasedStateMachine):
    @initialize(**SETTINGS)
    def build(self, size, policy, spare_keys):
        self.cache, self.model = Reporting(size, policy=policy, max_keys=size + spare_keys), {}
        self.cache.reported, self.n_stored = [], 0

    def drop_reported(self):
        while self.cache.reported:
            key, value = self.cache.reported.pop()
            assert self.model.pop(key) == value

    @rule(key=KEYS)
    def look_up(self, key):
        assert self.cache.get(key, "absent") == self.model.get(key, "absent")

    @rule(key=KEYS, only_if_absent=st.booleans())
    def store(self, key, only_if_absent):
        self.n_stored += 1
        n_evictions = len(self.model) == self.cache.maxsize and key not in self.model
        if only_if_absent:
            expected = self.model.setdefault(key, self.n_stored)
            assert self.cache.setdefault(key, self.n_stored) == expected
        else:
            self.cache[key] = self.model[key] = self.n_stored
        assert len(self.cache.reported) == n_evictions
        self.drop_reported()
        assert key in self.cache

    @rule(key=KEYS)
    def pop(self, key):
        assert self.cache.pop(key, "absent") == self.model.pop(key, "absent")

    @rule(everything=st.integers(0, 5))
    def pop_any_or_clear(self, everything):
        if everything == 5:
            self.cache.clear()
            self.model.clear()
        elif self.model:
            self.cache.popitem()
            self.drop_reported()

    @rule(key=UNHASHABLE, method=st.sampled_from(["get", "pop", "setdefault", "__setitem__"]))
    def use_an_unhashable_key(self, key, method):
        before = pickle.dumps(self.cache)
        with pytest.raises(TypeError, match="unhashable"):
            getattr(self.cache, method)(key, 0)
        assert pickle.dumps(self.cache) == before

    @invariant()
    def equals_the_model(self):
        assert dict(self.cache.items()) == self.model
        assert len(self.cache) == len(self.model) <= self.cache.maxsize


class IcarusAgainstSet(RuleBasedStateMachine):
    @initialize(**SETTINGS)
    def build(self, size, policy, spare_keys):
        self.cache, self.model = IcarusCache(size, policy=policy, max_keys=size + spare_keys), set()

    @rule(key=KEYS)
    def get(self, key):
        assert self.cache.has(key) is self.cache.get(key, "extra", more=1) is (key in self.model)

    @rule(key=KEYS)
    def put(self, key):
        if (evicted := self.cache.put(key, "extra")) is not None:
            assert len(self.model) == self.cache.maxlen
            assert self.cache.has(key)
            self.model.remove(evicted)
        if self.cache.has(key):
            self.model.add(key)

    @rule(key=KEYS)
    def remove(self, key):
        assert self.cache.remove(key) is (key in self.model)
        self.model.discard(key)

    @rule(key=UNHASHABLE, method=st.sampled_from(["get", "put", "has", "remove"]))
    def use_an_unhashable_key(self, key, method):
        before = pickle.dumps(self.cache)
        with pytest.raises(TypeError, match="unhashable"):
            getattr(self.cache, method)(key)
        assert pickle.dumps(self.cache) == before

    @invariant()
    def equals_the_model(self):
        assert set(self.cache.dump()) == self.model
        assert len(self.cache) == len(self.cache.dump()) <= self.cache.maxlen


TestCache, TestIcarus = CacheAgainstDict.TestCase, IcarusAgainstSet.TestCase
TestCache.settings = TestIcarus.settings = settings(max_examples=60, stateful_step_count=60)


def icarus_hits(cache, keys):
    return sum(cache.get(key) or (cache.put(key), 0)[1] for key in keys)


@pytest.mark.parametrize("name", ONLINE)
def test_a_get_and_then_a_put_make_exactly_the_policys_hits(name):
    files = by_first_request(zipf(500, 5000))
    cache = IcarusCache(30, policy=name, max_keys=500, unknown_option=1)
    assert icarus_hits(cache, files) == make_policy(name, 500, 30).run(files)
    cache.clear()
    assert icarus_hits(cache, files) == make_policy(name, 500, 30).run(files)


@pytest.mark.parametrize("name", ["web07.trace.xz", "cloudPhysicsIO.csv", "multi2.trace.gz"])
def test_they_do_on_real_traces_too(traces, name):
    trace = load_trace(traces / name)
    cache = IcarusCache(500, max_keys=trace.n_files)
    expected = make_policy("ensemble", trace.n_files, 500).run(trace.files)
    assert icarus_hits(cache, trace.files.tolist()) == expected


@pytest.mark.slow
def test_with_its_defaults_the_mapping_hits_more_than_s3fifo(traces):
    gains = []
    for case in cases(traces):
        theirs = S3FIFO(case.trace.n_files, case.capacity).run(case.trace.files) / len(case.trace)
        gains.append(mapping_hit_ratio(case) - theirs)
    assert len(gains) == 40
    assert sum(gains) > 0


@pytest.mark.parametrize("name", ["ensemble", "lru", "lfu"])
def test_hits_that_wait_change_no_choice_even_as_ids_are_reused(name):
    keys = [key for n in range(8) for key in zipf([400, 12][n % 2], 1500, seed=n).tolist()]
    cache, prompt = (
        IcarusCache(20, policy=name, max_keys=50),
        KeyedCache(20, policy=name, max_keys=50),
    )
    for key in keys:
        hit, _, evicted = prompt.request(key)
        assert cache.get(key) == hit
        assert hit or cache.put(key) == (evicted[0] if evicted else None)


class Listening(LRU):
    def access(self, file):
        self.heard.append(file)
        return super().access(file)


def listened_to(kind, size):
    heard = []
    return kind(size, policy=type("Listener", (Listening,), {"heard": heard})), heard


def test_a_put_is_a_request_unless_it_answers_a_get():
    cache, heard = listened_to(IcarusCache, 3)
    cache.get("a"), cache.get("b"), cache.put("b"), cache.put("a")
    assert heard == [0, 1]
    cache.put("a"), cache.put("c"), cache.get("c"), cache.put("c")
    assert heard == [0, 1, 0, 2, 2]


def test_a_slot_kept_for_a_key_that_never_came_takes_another():
    cache = IcarusCache(1, policy="lfu")
    cache.get("popular"), cache.get("popular"), cache.get("rare"), cache.put("rare")
    assert cache.dump() == ["rare"]
    assert cache.put("popular") == "rare"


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


@pytest.mark.parametrize("size", [1, 2, 20])
def test_with_lru_it_holds_what_cachetools_holds(size):
    ours, theirs = Cache(size, policy="lru"), cachetools.LRUCache(size)
    for key in zipf(100, 2000).tolist():
        assert ours.setdefault(key, key) == theirs.setdefault(key, key)
        assert set(ours) == set(theirs)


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
