"""The compiled baselines against their naive references and libCacheSim's counts."""

import numpy as np
import pytest

from regretless import LRU, Belady, Outcome
from regretless.policies.building import make_policy
from regretless.policies.registry import POLICIES, Supports
from regretless.workloads import zipf
from tests.naive import eviction as naive

NAMES = ["lru", "lfu", "fifo", "sieve", "s3fifo", "arc", "lirs", "gdsf"]
SIZED = [name for name in NAMES if Supports.SIZES in POLICIES[name].supports]
KINDS = [(name, False) for name in NAMES] + [(name, True) for name in SIZED]


def requests(rng, n_files, length):
    """A mix of popular files, a loop and repeats."""
    popular = (n_files * rng.random(length) ** rng.choice([1, 2, 4])).astype(int)
    loop = np.arange(length) % rng.integers(1, n_files + 1)
    files = np.where(rng.random(length) < rng.choice([0, 0.5, 0.95]), loop, popular)
    return np.repeat(files, rng.integers(1, rng.choice([2, 4]), length))[:length].tolist()


def outcome(file, before, after):
    return Outcome(file in before, file in after - before, tuple(sorted(before - after)))


def in_order(result):
    return result._replace(evicted=tuple(sorted(result.evicted)))


def assert_equals_reference(name, n_files, capacity, sizes, rng, length):
    policy = make_policy(name, n_files, capacity, sizes=sizes)
    model = getattr(naive, name.upper())(capacity, sizes or [1] * n_files)
    assert_equals_model(policy, model, rng, length)


def assert_equals_model(policy, model, rng, length):
    """Mix batches, single requests and forgetting."""
    n_files = policy.n_files

    def expected(file):
        before = model.held()
        model.request(file)
        return outcome(file, before, model.held())

    for piece in np.array_split(requests(rng, n_files, length), 12):
        if rng.random() < 0.5:
            hits = np.empty(len(piece))
            policy.serve_batch(piece, hits)
            assert hits.tolist() == [expected(file).hit for file in piece.tolist()]
        else:
            for file in piece.tolist():
                assert policy.holds(file) == (file in model.held())
                assert in_order(policy.access(file)) == expected(file)
        for file in rng.integers(0, n_files, rng.choice([0, 0, 1, n_files // 2])).tolist():
            policy.forget(file)
            model.forget(file)
        assert set(np.flatnonzero(policy.contents())) == model.held()


@pytest.mark.parametrize(("name", "sized"), KINDS)
def test_small_caches_equal_the_reference(name, sized):
    rng = np.random.default_rng(0)
    for capacity in [0, 1, 2, 3, 5, 10, 19, 20, 30, 45] * 4:
        n_files = int(rng.integers(1, 2 * capacity + 6))
        sizes = rng.integers(1, rng.choice([3, 5, 12]), n_files).tolist() if sized else None
        assert_equals_reference(name, n_files, capacity, sizes, rng, 300)


@pytest.mark.parametrize(("name", "sized"), KINDS)
def test_long_runs_equal_the_reference(name, sized):
    rng = np.random.default_rng(1)
    sizes = np.ceil(10 ** rng.uniform(0, 9, 150)).astype(int).tolist() if sized else None
    assert_equals_reference(name, 150 if sized else 400, 10**9 if sized else 210, sizes, rng, 3000)


@pytest.mark.parametrize("name", SIZED)
@pytest.mark.parametrize("capacity", [1, 15, 100])
def test_sizes_of_one_give_the_unsized_results(name, capacity):
    files, (plain, sized) = zipf(300, 50_000), np.empty((2, 50_000))
    make_policy(name, 300, capacity).run(files, plain)
    make_policy(name, 300, capacity, sizes=np.ones(300)).run(files, sized)
    assert plain.any()
    assert (plain == sized).all()


@pytest.mark.parametrize("name", SIZED)
def test_a_file_larger_than_the_cache_evicts_nothing(name):
    policy = make_policy(name, 3, 100, sizes=[5, 5, 101])
    policy.run([0, 1])
    assert [policy.access(2), policy.access(2)] == [Outcome(False, False, ())] * 2
    assert policy.contents().tolist() == [1, 1, 0]


@pytest.mark.parametrize("name", SIZED)
def test_sums_of_sizes_are_exact_at_the_limit(name):
    sizes = [2**56 + 1] * 16
    for capacity, held in [(sum(sizes), 16), (sum(sizes) - 1, 15), (np.inf, 16), (10**30, 16)]:
        policy = make_policy(name, 16, capacity, sizes=sizes)
        policy.run(range(16))
        assert policy.contents().sum() == held


def test_sized_lru_can_start_full():
    policy = LRU(4, 7, sizes=[3, 9, 4, 2], start=[1, 0, 1, 0])
    assert policy.access(3) == Outcome(False, True, (0,))
    with pytest.raises(ValueError, match="start takes 12, which is above the capacity 7"):
        LRU(4, 7, sizes=[3, 9, 4, 2], start=[1, 1, 0, 0])


@pytest.mark.parametrize(
    ("n_files", "capacity", "length"),
    [(1, 1, 63), (1, 1, 64), (5, 0, 30), (5, 1, 90), (9, 2, 90), (9, 3, 200), (40, 12, 4200)],
)
def test_belady_equals_the_reference(n_files, capacity, length):
    files = requests(np.random.default_rng(length), n_files, length)
    policy, before = Belady(n_files, capacity, future=files), set()
    for file, after in zip(files, naive.belady(files, capacity), strict=True):
        assert policy.access(file) == outcome(file, before, after)
        before = after
    assert set(np.flatnonzero(policy.contents())) == before


def test_belady_makes_the_most_hits_possible():
    rng = np.random.default_rng(2)
    for capacity in [0, 1, 2, 3] * 10:
        files = rng.integers(0, 6, 25).tolist()
        assert Belady(6, capacity, future=files).run(files) == naive.most_hits(files, capacity)


def test_belady_refuses_requests_that_depart_from_its_future_and_changes_nothing():
    files = np.arange(300_000) % 3  # more than one chunk
    policy = Belady(3, 2, future=files)
    with pytest.raises(ValueError, match="request 299999 is for file 2, but it is for file 0"):
        policy.run([*files[:-1], 0])
    for serve in (
        policy.access,
        policy.request,
        lambda file: policy.serve_batch([file], np.ones(1)),
    ):
        with pytest.raises(ValueError, match="request 0 is for file 0, but it is for file 1"):
            serve(1)
    assert policy.run(files) == Belady(3, 2, future=files).run(files)
    with pytest.raises(ValueError, match="told of 300,000 requests, but this makes 300,001"):
        policy.request(0)
    with pytest.raises(ValueError, match=r"future\[1\] is 3"):
        Belady(3, 2, future=[0, 3])
    with pytest.raises(NotImplementedError, match="Belady cannot forget"):
        policy.forget(0)
