import math

import numba
import numpy as np
import pytest

from regretless import EntropicAscent
from regretless.theory import entropic_bound
from tests.bounds import assert_within_bound
from tests.naive.entropic import mirror_ascent
from tests.serving import fractions_held

N_FILES = 7
WEIGHTS = np.array([1, 0.5, 2, 0, 1.25, 0.01, 3])
CAPACITIES = [0.3, 1, 1.5, 3, 6.5]


def bursts(seed, longest):
    random = np.random.default_rng(seed)
    return np.repeat(random.integers(0, N_FILES, 60), random.integers(1, longest, 60))


@pytest.mark.parametrize("weights", [None, WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize("capacity", CAPACITIES)
@pytest.mark.parametrize("step", [None, 0, 0.05, 2, 50, 177, 400, 3000])
def test_equals_the_dense_definition_at_every_request(step, capacity, weights):
    files, utility = bursts(1, 9), np.ones(N_FILES) if weights is None else weights
    first = 1 / utility.max() if step is None else step
    held, last = mirror_ascent(files, N_FILES, capacity, first, utility, halving=step is None)
    batch, single = (EntropicAscent(N_FILES, capacity, step=step, weights=weights) for _ in "ab")
    served = fractions_held(batch, files)
    np.testing.assert_allclose(served, held, rtol=1e-9, atol=1e-200)
    np.testing.assert_allclose(batch.contents(), last, rtol=1e-9, atol=1e-200)
    assert [single.serve(file) for file in files] == served.tolist()


@pytest.mark.parametrize(
    ("step", "absence", "depth"), [(1, 2000, 1e-300), (None, 49_000, 2.0**-256)]
)
def test_a_file_that_is_eras_behind_comes_back_on_time(step, absence, depth):
    files = np.repeat([0, 1], [absence, 2100])
    held, last = mirror_ascent(files, 2, 1, 1, [1, 1], halving=step is None)
    policy = EntropicAscent(2, 1, step=step)
    np.testing.assert_allclose(fractions_held(policy, files), held, rtol=1e-9, atol=1e-200)
    np.testing.assert_allclose(policy.contents(), last, rtol=1e-9)
    assert held.min() < depth


def test_an_enormous_step_caps_the_file_at_once():
    policy = EntropicAscent(3, 2, step=1e300, weights=[1e300, 1, 1])
    policy.request(0)
    np.testing.assert_allclose(policy.contents(), [1, 0.5, 0.5])
    with pytest.raises(ValueError, match=r"capacity of 1 or less.* at most 1e\+09, not 1e\+300"):
        EntropicAscent(3, 1, step=1e300)


@pytest.mark.parametrize(("n_files", "capacity", "held"), [(3, 0, 0), (1, 1, 1), (3, math.inf, 1)])
def test_an_empty_or_a_complete_cache_never_changes(n_files, capacity, held):
    policy = EntropicAscent(n_files, capacity)
    assert policy.run([0] * 50) == 50 * held
    assert (policy.contents() == held).all()
    assert entropic_bound(n_files, capacity, 50) == 0


@pytest.mark.parametrize("weights", [np.ones(N_FILES), WEIGHTS], ids=["plain", "weighted"])
@pytest.mark.parametrize("capacity", [1, 3])
@pytest.mark.parametrize("rule", [{}, {"horizon": 600}, {"step": 0.03}, {"step": 0.1}], ids=str)
@pytest.mark.parametrize("adversary", ["least held", "one file", "turncoat"])
def test_regret_stays_within_the_bound(adversary, rule, capacity, weights):
    policy = EntropicAscent(N_FILES, capacity, weights=weights, **rule)
    worth, earned, prefixes = np.zeros(N_FILES), 0.0, []
    for t in range(1, 601):
        file = {
            "least held": int(np.argmax(weights * (1 - policy.contents()))),
            "one file": 6,
            "turncoat": 2 if t < 200 else 6,
        }[adversary]
        earned += policy.request(file)
        worth[file] += weights[file]
        if t == 600 or ("horizon" not in rule and t % 7 == 0):
            options = {"step": rule.get("step"), "weights": weights, "shrinking": not rule}
            bound = entropic_bound(N_FILES, capacity, t, **options)
            prefixes.append((earned, np.sort(worth)[-capacity:].sum(), bound))
    assert_within_bound(*np.transpose(prefixes))


@pytest.mark.parametrize("horizon", [1, 50, 10**4, 10**12])
def test_the_bound_has_its_stated_forms(horizon):
    reach = 10 * math.log(100)
    fixed = reach / 0.1 + horizon * (math.exp(0.1) - 1.1) / 0.1
    assert entropic_bound(1000, 10, horizon, step=0.1) == pytest.approx(fixed)
    root = math.sqrt(2 * reach * horizon)
    assert root <= entropic_bound(1000, 10, horizon) <= root + reach / 2
    anytime = reach + 2.5 * math.sqrt((2 * reach + 1) * horizon)
    assert root <= entropic_bound(1000, 10, horizon, shrinking=True) <= anytime


def test_conflicting_steps_are_refused():
    with pytest.raises(ValueError, match="step or horizon, not both"):
        EntropicAscent(3, 1, step=1, horizon=5)
    with pytest.raises(ValueError, match="step or shrinking, not both"):
        entropic_bound(3, 1, 5, step=1, shrinking=True)


@pytest.mark.slow
def test_equals_a_dense_loop_at_each_of_a_hundred_million_requests():
    @numba.njit
    def dense(y, capacity, growth, files):
        held = np.empty(len(files))
        for t, file in enumerate(files):
            held[t] = y[file]
            y[file] *= growth
            scale = capacity / y.sum()
            if scale * y[file] > 1:
                y[file] = 0
                scale = (capacity - 1) / y.sum()
                y[file] = np.inf
            for n in range(len(y)):
                y[n] = min(scale * y[n], 1.0)
        return held

    random, y = np.random.default_rng(0), np.full(8, 3 / 8)
    policy = EntropicAscent(8, 3, step=0.02)
    for _ in range(100):
        files = random.integers(0, 8, 10**6, np.int32)
        expected = dense(y, 3.0, math.exp(0.02), files)
        assert np.abs(fractions_held(policy, files) / expected - 1).max() < 1e-8
    assert policy.contents().sum() == pytest.approx(3, rel=1e-12)
