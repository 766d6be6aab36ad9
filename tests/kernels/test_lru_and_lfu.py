import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import LRU
from regretless.kernels import lfu_state, lfu_step, lru_state, lru_step
from regretless.kernels.eviction.lfu import contents as lfu_contents
from regretless.kernels.eviction.lru import lru_contents
from tests.marks import slow_after
from tests.naive import single as naive

KERNELS = {
    "lru": (lru_state, lru_step, lru_contents, naive.lru),
    "lfu": (lfu_state, lfu_step, lfu_contents, naive.lfu),
}
both = pytest.mark.parametrize("name", KERNELS)


def assert_equals_reference(name, n_files, capacity, files, start=()):
    new_state, step, contents, reference = KERNELS[name]
    state = new_state(n_files, capacity, np.isin(np.arange(n_files), start))
    hits, held = reference(files, capacity, sorted(start))
    assert [step(state, file) for file in files] == hits
    assert set(np.flatnonzero(contents(state))) == held


@both
@given(st.data(), st.integers(1, 12), st.integers(0, 13))
def test_any_short_sequence_equals_the_reference(name, data, n_files, capacity):
    ids = st.integers(0, n_files - 1)
    start = data.draw(st.lists(ids, unique=True, max_size=capacity))
    assert_equals_reference(name, n_files, capacity, data.draw(st.lists(ids, max_size=80)), start)


@both
@pytest.mark.parametrize("exponent", [0, 0.8, 3])
@pytest.mark.parametrize(("n_files", "capacity"), [(9, 1), (60, 6), (60, 59), (60, 60), (400, 120)])
def test_long_runs_equal_the_reference(name, n_files, capacity, exponent):
    odds = np.arange(1, n_files + 1) ** -float(exponent)
    files = np.random.default_rng(capacity).choice(n_files, 4000, p=odds / odds.sum())
    assert_equals_reference(name, n_files, capacity, files.tolist())


def test_lru_keeps_its_order_when_its_stamps_restart():
    files = np.random.default_rng(0).integers(0, 20, 70_000)
    assert_equals_reference("lru", 20, 8, files.tolist())


@pytest.mark.parametrize("strays", slow_after(1, [0.02, 0, 0.5]))
@pytest.mark.parametrize("beyond", [0, 1, 5])
@pytest.mark.parametrize("capacity", [0, 1, 7, 50])
def test_lru_batches_equal_the_reference_on_loops_near_the_capacity(capacity, beyond, strays):
    """Such a loop keeps asking for the files that have just left, or are about to."""
    rng, n_files, length = np.random.default_rng(capacity), 60, 70_000
    loop = np.arange(length) % max(capacity + beyond, 1)
    files = np.where(rng.random(length) < strays, rng.integers(0, n_files, length), loop)
    hits, held = naive.lru(files.tolist(), capacity, [])
    policy, cuts = LRU(n_files, capacity), np.sort(rng.integers(0, length, 60))
    expected = [piece.sum() for piece in np.split(np.array(hits), cuts)]
    assert [policy.run(piece) for piece in np.split(files, cuts)] == expected
    assert set(np.flatnonzero(policy.contents())) == held
