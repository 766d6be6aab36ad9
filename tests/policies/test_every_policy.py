"""What holds for each policy of the registry."""

import copy
import pickle
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from regretless import FIFO, LFU, LRU, OGA, Outcome, WholeFilePolicy
from regretless.policies.building import make_policy
from regretless.policies.registry import POLICIES, Supports, named
from regretless.workloads import zipf

N_FILES, CAPACITY = 200, 20
FILES = zipf(N_FILES, 3000, seed=4)
WEIGHTS = np.random.default_rng(0).uniform(0.2, 3, N_FILES)
SIZES = np.random.default_rng(1).integers(1, 30, N_FILES)
ONLINE = [name for name in POLICIES if name not in named(Supports.OFFLINE)]
SIZED, WHOLE = named(Supports.SIZES), named(Supports.WHOLE_FILES)


@pytest.fixture(params=ONLINE)
def build(request):
    def build(n_files=N_FILES, capacity=CAPACITY, **options):
        return make_policy(request.param, n_files, capacity, **options)

    return build


def utilities(policy, files=FILES):
    out = np.empty(len(files))
    assert policy.run(files, out) == pytest.approx(out.sum())
    return out.tolist()


def variants(names):
    """Each policy plain, with weights, and with sizes if it takes them."""
    for name in names:
        yield pytest.param(name, CAPACITY, {}, id=name)
        yield pytest.param(name, CAPACITY, {"weights": WEIGHTS}, id=f"{name}-weighted")
        if name in SIZED:
            yield pytest.param(name, 15 * CAPACITY, {"sizes": SIZES}, id=f"{name}-sized")


@pytest.mark.parametrize(("name", "capacity", "options"), list(variants(POLICIES)))
def test_splitting_a_batch_changes_no_result(name, capacity, options):
    whole, split, single, unseen = (
        make_policy(name, N_FILES, capacity, future=FILES, **options) for _ in range(4)
    )
    expected = utilities(whole)
    cuts = np.sort(np.random.default_rng(1).integers(0, len(FILES), 40))
    assert [u for piece in np.split(FILES, cuts) for u in utilities(split, piece)] == expected
    assert [single.request(file) for file in FILES.tolist()] == expected
    assert unseen.run(FILES) == pytest.approx(sum(expected))
    for other in (split, single, unseen):
        assert (other.contents() == whole.contents()).all()


@pytest.mark.parametrize(("name", "capacity", "options"), list(variants(POLICIES)))
def test_a_request_earns_from_the_feasible_contents_before_it(name, capacity, options):
    policy = make_policy(name, N_FILES, capacity, future=FILES, **options)
    weights, sizes = (options.get(key, np.ones(N_FILES)) for key in ("weights", "sizes"))
    for file in FILES[:400]:
        contents = policy.contents()
        assert 0 <= contents.min() <= contents.max() <= 1 + 1e-12
        assert contents @ sizes <= capacity + 1e-9
        assert abs(policy.request(file) - weights[file] * contents[file]) <= 1e-12


@pytest.mark.parametrize(("name", "capacity", "options"), list(variants(WHOLE)))
def test_access_tells_all_that_a_request_changes(name, capacity, options):
    policy, batch = (
        make_policy(name, N_FILES, capacity, future=FILES, **options) for _ in range(2)
    )
    held = set()
    for file, utility in zip(FILES.tolist(), utilities(batch), strict=True):
        hit, admitted, evicted = policy.access(file)
        assert hit == (file in held) == (utility > 0)
        assert not (hit and admitted)
        assert sorted(evicted) == sorted(held.intersection(evicted))
        held = (held | {file} if admitted else held) - set(evicted)
    assert held == set(np.flatnonzero(policy.contents())) == set(np.flatnonzero(batch.contents()))


@pytest.mark.parametrize("name", POLICIES)
def test_the_registry_knows_which_policies_hold_whole_files(name):
    assert isinstance(make_policy(name, 3, 1, future=[0]), WholeFilePolicy) == (name in WHOLE)


@pytest.mark.parametrize("name", [name for name in WHOLE if name not in SIZED])
def test_a_class_without_sizes_names_those_that_have_them(name):
    kind = type(make_policy(name, 3, 1, future=[0]))
    with pytest.raises(ValueError, match=f"counts files and not bytes; .* {', '.join(SIZED)}$"):
        kind(3, 1, sizes=[1, 2, 3], **({} if name in ONLINE else {"future": [0]}))


@pytest.mark.parametrize("name", SIZED)
@pytest.mark.parametrize("size", [0, -1, 1.5, np.nan, 2**62])
def test_a_bad_size_is_named(name, size):
    with pytest.raises(ValueError, match=r"sizes\[1\] is"):
        make_policy(name, 3, 2, sizes=[1, size, 1])


@pytest.mark.parametrize(
    "clone", [copy.copy, copy.deepcopy, lambda p: pickle.loads(pickle.dumps(p))]
)
def test_a_copy_carries_on_identically_and_apart(build, clone):
    policy = build(weights=WEIGHTS)
    policy.run(FILES)
    other = clone(policy)
    assert utilities(policy) == utilities(other)


def test_separate_policies_run_in_parallel_threads(build):
    expected = utilities(build())
    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(utilities, [build() for _ in range(8)])) == [expected] * 8


def test_any_integer_array_or_list_works(build):
    small = FILES[:300] % 100
    expected = utilities(build(), small)
    forms = [small.astype(kind) for kind in ("i1", "u1", "i2", ">i4", "u4", "i8", "u8", "f4")]
    forms += [small.tolist(), np.repeat(small, 2)[::2], np.frombuffer(small.tobytes(), np.int32)]
    for files in forms:
        assert utilities(build(), files) == expected
    strided = np.zeros(600)
    build().run(small, strided[::2])
    assert strided[::2].tolist() == expected
    in_place = small.astype(float)
    build().run(in_place, in_place)
    assert in_place.tolist() == expected
    assert build().run([]) == 0


@pytest.mark.parametrize(
    ("files", "message"),
    [
        ([1, 2, -1], r"files\[2\] is -1"),
        (np.array([1, -100], np.int8), r"files\[1\] is -100"),
        ([1, 200], r"files\[1\] is 200, but must be a whole number from 0 to 199"),
        ([1, 2**32 + 1], r"files\[1\] is 4294967297"),
        ([1, 2**70], r"files\[1\] is 1.18"),
        ([1, 2.5], r"files\[1\] is 2.5"),
        ([1, np.nan], r"files\[1\] is nan"),
        ([1, np.inf], r"files\[1\] is inf"),
        ([1, "2"], r"files\[1\] is '2'"),
        ([1, None], r"files\[1\] is None"),
        ([True, False], "not booleans"),
        ([[1, 2]], r"one-dimensional, not of shape \(1, 2\)"),
        (np.ma.array([1, 2], mask=[0, 1]), "masked"),
    ],
)
def test_a_refused_batch_names_its_fault_and_changes_nothing(build, files, message):
    policy = build()
    with pytest.raises((ValueError, TypeError), match=message):
        policy.run(files)
    assert utilities(policy, FILES[:100]) == utilities(build(), FILES[:100])


@pytest.mark.parametrize("file", [-1, 200, 2**64, 1.5, np.nan, "1", None, True])
def test_a_refused_request_is_named(build, file):
    with pytest.raises((ValueError, TypeError), match=f"file must be .*{file}"):
        build().request(file)


@pytest.mark.parametrize(
    "out", [np.empty(3), np.empty(2, np.float32), [0.0, 0.0], np.frombuffer(bytes(16))]
)
def test_a_wrong_out_is_refused(build, out):
    policy = build()
    with pytest.raises((ValueError, TypeError), match="out must"):
        policy.run([1, 2], out)
    assert (policy.contents() == build().contents()).all()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"n_files": 0}, "n_files must be at least 1, not 0"),
        ({"n_files": 2.5}, "n_files must be a whole number, not 2.5"),
        ({"n_files": 10**12}, "n_files must be at most 1000000000"),
        ({"capacity": -1}, "capacity must be .* not -1"),
        ({"capacity": np.nan}, "capacity must be .* not nan"),
        ({"n_files": 3, "weights": [1, -2, 1]}, r"weights\[1\] is -2"),
        ({"n_files": 3, "weights": [1, 1, np.nan]}, r"weights\[2\] is nan"),
        ({"n_files": 3, "weights": [1, 1]}, r"weights must have shape \(3,\), not \(2,\)"),
    ],
)
def test_a_bad_argument_is_named(build, options, message):
    with pytest.raises(ValueError, match=message):
        build(**options)


def test_no_capacity_earns_nothing_and_a_huge_one_keeps_everything(build):
    assert build(capacity=0).run(FILES) == 0
    huge = utilities(build(capacity=10**15, step=1))
    assert huge == utilities(build(capacity=N_FILES, step=1))
    assert huge == utilities(build(capacity=np.inf, step=1))


def test_a_catalogue_too_large_for_memory_is_refused_before_it_is_allocated(build, monkeypatch):
    monkeypatch.setattr("regretless.kernels.runtime.checks.memory_limit", lambda: 2**30)
    with pytest.raises(MemoryError, match=r"1,000,000,000 files needs .* GiB"):
        build(n_files=10**9)


def test_later_changes_to_the_callers_weights_do_not_reach_the_policy(build):
    weights = WEIGHTS.copy()
    policy = build(weights=weights)
    weights[:] = np.nan
    assert utilities(policy) == utilities(build(weights=WEIGHTS))


@pytest.mark.parametrize("name", WHOLE)
def test_a_whole_file_policy_refuses_a_fractional_capacity(name):
    with pytest.raises(ValueError, match=r"whole number, not 1\.5"):
        make_policy(name, 3, 1.5, future=[0])


@pytest.mark.parametrize("whole", [LRU, LFU])
def test_a_whole_file_policy_refuses_a_fractional_start(whole):
    with pytest.raises(ValueError, match="not 'uniform'"):
        whole(3, 1, start="uniform")
    with pytest.raises(ValueError, match=r"start\[0\] is 0.5, but must be 0 or 1"):
        whole(3, 1, start=[0.5, 0, 0])


@pytest.mark.parametrize("n_files", [10**3, 10**4, 10**6])
def test_oga_keeps_at_most_48_bytes_a_file(n_files):
    assert OGA(n_files, n_files // 10).nbytes <= 48 * n_files


def test_an_inner_method_may_be_written_with_the_fast_outer_one():
    class ByRequest(OGA):
        calls = 0

        def serve(self, file):
            self.calls += 1
            return super().request(file)

    class ByServe(FIFO):
        calls = 0

        def access(self, file):
            self.calls += 1
            return Outcome(bool(super().serve(file)), False, ())

    files = [0, 1, 0, 2, 0, 1]
    for kind in (ByRequest, ByServe):
        policy, plain = kind(3, 2), kind.__base__(3, 2)
        assert policy.run(files) + policy.request(0) == plain.run(files) + plain.request(0) > 0
        assert policy.calls == 7
