import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless.kernels import oga_held, oga_state, oga_step
from regretless.kernels.oga import oga_contents, oga_departures
from regretless.kernels.runtime.refusals import NOTE_WORDS
from tests.marks import slow_after
from tests.naive import single as naive


def assert_follows_dense(n_files, capacity, files, gains, start="empty"):
    """Hold the lazy step to the dense one at every request."""
    state = oga_state(n_files, capacity, start)
    if isinstance(start, str):
        start = np.full(n_files, min(capacity / n_files, 1.0) if start == "uniform" else 0.0)
    dense = np.array(start, dtype=np.longdouble)
    for t, (file, gain) in enumerate(zip(files, gains, strict=True)):
        before = oga_held(state, int(file))
        assert oga_step(state, int(file), float(gain)) == before
        dense = naive.oga_update(dense, file, gain, capacity)
        lazy = oga_contents(state)
        assert np.abs(lazy - dense).max() <= 1e-9 * min(gain, 1) + 1e-13, f"request {t}"
        assert oga_held(state, int(file)) == lazy[file]
    return state


def skewed(rng, n_files, count, exponent=0.8):
    odds = np.arange(1, n_files + 1) ** -float(exponent)
    return rng.choice(n_files, count, p=odds / odds.sum())


def random_start(rng, n_files, capacity):
    return naive.project(rng.uniform(-0.5, 1.5, n_files), capacity).astype(float)


GAINS = st.one_of(
    st.sampled_from([0.0, 1e-7, 0.1, 0.25, 0.5, 1.0, 1.5, 2.0, 40.0]), st.floats(1e-7, 3.0)
)
CAPACITIES = st.one_of(st.sampled_from([0, 1e-7, 0.3, 1, 2, 3, 12, np.inf]), st.floats(0, 13))


@given(st.data(), st.integers(1, 12), CAPACITIES, st.sampled_from(["empty", "uniform"]))
def test_any_short_sequence_follows_the_dense_projection(data, n_files, capacity, start):
    request = st.tuples(st.integers(0, n_files - 1), GAINS)
    requests = data.draw(st.lists(request, min_size=1, max_size=60))
    assert_follows_dense(n_files, capacity, *zip(*requests, strict=True), start)


GAIN_PATTERNS = {
    "equal": lambda rng, count: np.full(count, rng.choice([0.01, 0.1, 0.3, 0.5, 1.0, 1.7])),
    "tiny": lambda rng, count: np.full(count, 1e-7),
    "spread": lambda rng, count: 10 ** rng.uniform(-7, 0.5, count),
    "shrinking": lambda rng, count: 3 / np.sqrt(np.arange(1, count + 1)),
    "growing": lambda rng, count: np.geomspace(1e-7, 3, count),
    "phases": lambda rng, count: np.repeat(10 ** rng.uniform(-7, 0.5, count // 500), 500),
    "some zero": lambda rng, count: rng.choice([0.0, 0.125, 0.25], count),
}


@pytest.mark.parametrize("seed", slow_after(1, [1, 0, 2, 3]))
@pytest.mark.parametrize("pattern", GAIN_PATTERNS)
def test_long_runs_follow_the_dense_projection(pattern, seed):
    rng = np.random.default_rng([seed, len(pattern)])
    n_files = [5, 40, 150, 600][seed]
    capacity = rng.choice([0.5, 1, 2.5, n_files // 10 + 1, n_files // 2, n_files - 1])
    if pattern == "tiny" and seed % 2:
        capacity = 1e-7 * n_files / 7  # fills, even at this gain
    start = ["empty", "uniform", random_start(rng, n_files, capacity)][rng.integers(3)]
    files = skewed(rng, n_files, 2000, rng.choice([0, 0.8, 1.5]))
    assert_follows_dense(n_files, capacity, files, GAIN_PATTERNS[pattern](rng, 2000), start)


@pytest.mark.parametrize("gain", slow_after(1, [0.5, 0.05, 1.0]))
@pytest.mark.parametrize("capacity", [1, 10, 49])
def test_a_loop_of_files_follows_the_dense_projection(capacity, gain):
    assert_follows_dense(50, capacity, np.arange(1000) % 50, [gain] * 1000)


@pytest.mark.parametrize("spread", slow_after(1, [1e-12, 0.0, 1e-6]))
def test_a_crowd_of_close_keys_leaves_in_order(spread):
    rng = np.random.default_rng(1)
    start = 0.01 + spread * rng.random(2000)
    files = rng.integers(0, 60, 500)
    state = assert_follows_dense(2000, start.sum(), files, [0.1] * 500, start)
    assert oga_departures(state) >= 1940


def test_a_tiny_gain_still_counts_after_the_offset_has_run_for_long():
    state, rng = oga_state(30, 3), np.random.default_rng(2)
    for file in rng.integers(0, 30, 50_000).tolist():
        oga_step(state, file, 0.9)
    dense = oga_contents(state)
    for file in rng.integers(0, 30, 300).tolist():
        oga_step(state, file, 1e-7)
        dense = naive.oga_update(dense, file, 1e-7, 3)
    assert np.abs(oga_contents(state) - dense).max() <= 1e-13


@pytest.mark.parametrize(
    ("capacity", "requests", "expected"),
    [
        (1, [(0, 0.5), (1, 0.5)], [0.5, 0.5, 0]),  # fills exactly
        (1, [(0, 0.5), (1, 0.7)], [0.4, 0.6, 0]),  # fills and spills
        (0.4, [(0, 1.0)], [0.4, 0, 0]),
        (0.4, [(0, 1.0), (1, 1e300)], [0, 0.4, 0]),
        (1, [(0, 1.0), (0, 1.0)], [1, 0, 0]),
        (2, [(0, 1.0), (1, 1.0), (2, np.inf)], [0.5, 0.5, 1]),
        (3, [(0, 5.0), (1, 5.0), (2, 5.0)], [1, 1, 1]),
        (0, [(0, 1.0)], [0, 0, 0]),
        (1, [(0, 0.0)], [0, 0, 0]),
    ],
)
def test_corners_worked_by_hand(capacity, requests, expected):
    state = oga_state(3, capacity)
    for file, gain in requests:
        oga_step(state, file, gain)
    assert oga_contents(state) == pytest.approx(expected, abs=1e-15)


def test_departures_count_the_files_that_fall_to_zero():
    state, rng, expected = oga_state(200, 10), np.random.default_rng(3), 0
    for file in skewed(rng, 200, 3000).tolist():
        before = oga_contents(state)
        oga_step(state, file, rng.uniform(0.1, 0.3))
        expected += int(((before > 0) & (oga_contents(state) == 0)).sum())
    assert oga_departures(state) == expected > 1000


@pytest.mark.parametrize("gain", [-1e-300, np.nan, -np.inf])
def test_a_bad_gain_is_named_and_changes_nothing(gain):
    state = oga_state(3, 1, "uniform")
    before = state.copy()
    with pytest.raises(ValueError, match=f"gain must be a number that is 0 or more, not {gain}"):
        oga_step(state, 0, gain)
    assert (state == before)[:-NOTE_WORDS].all()  # all but the note of the refusal
