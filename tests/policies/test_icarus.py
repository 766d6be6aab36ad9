"""IcarusCache, which looks up, admits and removes in separate calls."""

import copy
import pickle
import sys
from types import SimpleNamespace

import pytest
from hypothesis import strategies as st
from hypothesis.stateful import RuleBasedStateMachine, initialize, invariant, rule

from regretless import FIFO, LRU, KeyedCache, load_trace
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


TestIcarus = IcarusAgainstSet.TestCase


def icarus_hits(cache, keys):
    return sum(cache.get(key) or (cache.put(key), 0)[1] for key in keys)


@pytest.mark.parametrize("name", ONLINE)
def test_a_get_and_then_a_put_make_exactly_the_policys_hits(name):
    files = by_first_request(zipf(500, 5000))
    cache = IcarusCache(30, policy=name, max_keys=500, unknown_option=1)
    assert icarus_hits(cache, files) == make_policy(name, 500, 30).run(files)
    cache.clear()
    assert icarus_hits(cache, files) == make_policy(name, 500, 30).run(files)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["web07.trace.xz", "cloudPhysicsIO.csv", "multi2.trace.gz"])
def test_they_do_on_real_traces_too(traces, name):
    trace = load_trace(traces / name)
    cache = IcarusCache(500, max_keys=trace.n_files)
    expected = make_policy("ensemble", trace.n_files, 500).run(trace.files)
    assert icarus_hits(cache, trace.files.tolist()) == expected


@pytest.mark.parametrize("name", ["ensemble", "lru", "lfu"])
def test_it_makes_the_choices_of_a_keyed_cache_even_as_ids_are_reused(name):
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


class Tuned(IcarusCache):
    def __init__(self, maxlen, **options):
        super().__init__(maxlen, max_keys=99, **options)


@pytest.mark.parametrize("kind", [IcarusCache, Tuned])
@pytest.mark.parametrize(
    "clone", [lambda c: c, copy.copy, copy.deepcopy, lambda c: pickle.loads(pickle.dumps(c))]
)
def test_a_cache_rebuilt_from_its_type_keeps_its_options(kind, clone):
    keys = zipf(99, 1000).tolist()
    rebuilt = type(clone(kind(20, policy="fifo")))(10)
    assert isinstance(rebuilt, kind)
    assert (
        icarus_hits(type(rebuilt)(10), keys) == icarus_hits(rebuilt, keys) == FIFO(99, 10).run(keys)
    )
    assert icarus_hits(kind(10), keys) != FIFO(99, 10).run(keys)


def test_it_is_one_of_icaruss_caches_once_that_is_loaded(monkeypatch):
    theirs = type("Cache", (), {})
    monkeypatch.setitem(sys.modules, "icarus.models.cache.policies", SimpleNamespace(Cache=theirs))
    cache = copy.deepcopy(IcarusCache(1, policy="lru"))  # as each of its wrappers does
    assert isinstance(cache, theirs)
    cache.get = lambda k: "wrapped"
    done = [
        cache.do(*step) for step in zip(["PUT", "UPDATE", "GET", "DELETE"], "abab", strict=True)
    ]
    assert done == [False, "a", "wrapped", True]
