import json
import sys

import numpy as np
import pytest

from regretless import LRU, KeyedCache, compare
from regretless.evaluate.choice import choose
from regretless.peers import libcachesim_plugin
from regretless.workloads import zipf

FILES = zipf(600, 4000)


@pytest.fixture
def library():
    return pytest.importorskip("libcachesim")


def test_its_lru_equals_ours_at_every_request(library):
    weights, (ours, theirs) = np.arange(600.0), np.empty((2, len(FILES)))
    our_lru = LRU(600, 50, weights=weights)
    their_lru = choose("libcachesim:lru").build(600, 50, weights=weights)
    assert their_lru.run(FILES, theirs) == our_lru.run(FILES, ours)
    assert (ours == theirs).all()
    assert (our_lru.contents() == their_lru.contents()).all()


def test_belady_evicts_the_file_that_is_needed_last(library):
    files, held, hits = FILES[:600].tolist(), set(), 0
    for t, file in enumerate(files):
        hits += file in held
        if file not in held and len(held) == 20:
            held.remove(max(held, key=lambda other: [*files[t:], other].index(other)))
        held.add(file)
    policy = choose("libcachesim:Belady").build(600, 20, future=FILES[:600])
    assert policy.run(files[:250]) + policy.run(files[250:]) == hits


def test_run_takes_its_policies_by_name(library, cli):
    names = ["lru", "libcachesim:LRU", "libcachesim:S3FIFO", "libcachesim:Belady"]
    done = cli("run", "zipf", "--requests", 20_000, "--json", *(f"-p{name}" for name in names))
    ours, lru, s3fifo, belady = (row["utility"] for row in json.loads(done.out)["results"][:4])
    assert ours == lru < s3fifo < belady


def test_a_wrong_name_or_a_capacity_that_would_crash_it_is_refused(library, cli):
    assert "S3FIFO, SLRU" in cli("run", "zipf", "-p", "libcachesim:S4FIFO").err
    done = cli("run", "zipf", "-p", "lru", "-p", "libcachesim:S3FIFO", "-c", 50, "-c", 5)
    assert done.err == "error: the capacity of libCacheSim S3FIFO must be at least 20, not 5\n"


def test_its_policies_take_sizes_and_parameters(library):
    sizes = np.random.default_rng(0).integers(1, 900, 600)
    names = ["lru", "libcachesim:LRU", "libcachesim:LRUK,k=1", "libcachesim:LRUK,k=3"]
    ours, theirs, one, three = compare(FILES, names, "20kB", sizes=sizes).table["byte_hit_ratio"]
    assert ours == theirs
    assert one != three


def test_a_missing_extra_says_how_to_install_it(cli, monkeypatch):
    monkeypatch.setitem(sys.modules, "libcachesim", None)
    done = cli("run", "zipf", "-p", "libcachesim:LRU")
    assert (done.status, done.err.count("\n")) == (1, 1)
    assert "pip install '.[peers]'" in done.err
    with pytest.raises(ModuleNotFoundError, match="peers extra"):
        libcachesim_plugin(10)


@pytest.mark.parametrize("capacity", [1, 40])
@pytest.mark.parametrize("choice", [{}, {"policy": "ensemble", "max_keys": 200}, {"policy": LRU}])
def test_the_plugin_hits_when_the_keyed_cache_does(library, capacity, choice):
    plugin = libcachesim_plugin(capacity, seed=2, **choice)
    cache = KeyedCache(capacity, seed=2, **choice)
    for file in FILES.tolist():
        assert plugin.get(library.Request(obj_size=1, obj_id=file)) == cache.request(file).hit
    assert plugin.get_n_obj() == capacity


def test_the_plugin_carries_on_after_objects_are_removed(library):
    plugin, cache = libcachesim_plugin(20, step=0.5), KeyedCache(20, step=0.5)
    removed = set()
    for t, file in enumerate(FILES.tolist()):
        hit = plugin.get(library.Request(obj_size=1, obj_id=file))
        if cache.request(file).hit:
            assert hit == (file not in removed)
        removed.discard(file)
        if t % 7 == 0 and plugin.remove(other := int(FILES[t // 2])):
            removed.add(other)
        assert plugin.get_n_obj() <= 20


def test_the_plugin_refuses_sizes(library):
    with pytest.raises(ValueError, match="ignore_obj_size=True"):
        libcachesim_plugin(10).get(library.Request(obj_size=2, obj_id=1))


def test_the_plugin_replays_a_part_of_a_trace(library, cli, tmp_path):
    path = tmp_path / "zipf.oracleGeneral"
    cli("convert", "zipf", path, "--requests", 900, "--files", 200)
    reader = library.TraceReader(str(path), library.TraceType.ORACLE_GENERAL_TRACE)
    cache = KeyedCache(20)
    hits = [cache.request(key).hit for key in np.fromfile(path, "<u4,<u8,<u4,<i8")["f1"][300:800]]
    ratio, _ = libcachesim_plugin(20).process_trace(reader, start_req=300, max_req=500)
    assert ratio == pytest.approx(1 - np.mean(hits))
