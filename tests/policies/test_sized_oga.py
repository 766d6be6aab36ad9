"""Sized OGA, held to a projection in exact fractions and to its bounds."""

import numpy as np
import pytest

from regretless import OGA, DenseOGA, load_trace
from regretless.kernels import oga_held, oga_state, oga_step
from regretless.kernels.oga import oga_contents
from regretless.theory import adaptive_step_bound, fixed_step_bound
from regretless.workloads import zipf
from tests.bounds import assert_within_bound
from tests.marks import slow_after
from tests.naive import sized as naive


def wide_sizes(rng, n_files):
    return np.append([1, 10**9], 10 ** rng.uniform(0, 9, n_files - 2)).astype(np.int64)


@pytest.mark.parametrize("seed", slow_after(6, range(18)))
def test_each_request_follows_the_exact_projection(seed):
    rng = np.random.default_rng(seed)
    sizes = wide_sizes(rng, rng.choice([3, 8, 25]))
    capacity = [sizes.sum() * rng.random(), 10 ** rng.uniform(0, 9), rng.integers(1, 9)][seed % 3]
    state, exact = oga_state(len(sizes), capacity, sizes=sizes), [0] * len(sizes)
    for file in rng.integers(0, len(sizes), 120).tolist():
        gain = 10 ** rng.uniform(-3, 0.5) * (capacity / sizes[file] if seed % 2 else 1)
        assert oga_held(state, file) == oga_step(state, file, gain)
        exact = naive.update(exact, file, gain, sizes, float(capacity))
        assert np.abs(oga_contents(state) - np.array(exact, float)).max() <= 1e-12
        assert oga_contents(state) @ sizes <= capacity * (1 + 1e-12)


@pytest.mark.parametrize("rule", [{"step": "adaptive"}, {"step": 30.0}, {"horizon": 9}], ids=str)
@pytest.mark.parametrize("case", ["requests", "bytes", "weights", "no sizes"])
def test_each_rule_follows_the_definition(case, rule):
    rng, files = np.random.default_rng(1), zipf(12, 260, seed=1)
    sizes = np.ones(12, int) if case == "no sizes" else rng.integers(1, 400, 12)
    weights = {"requests": np.ones(12), "bytes": sizes}.get(case, rng.choice([0, 0.5, 3], 12))
    capacity = float(sizes.sum() / 4)
    held, contents = naive.oga(files, capacity, weights, sizes, **rule)
    given = {"weights": None if case == "requests" else weights, **rule}
    for kind in (OGA, DenseOGA):
        policy = kind(12, capacity, sizes=None if case == "no sizes" else sizes, **given)
        out = np.array([policy.request(file) for file in files[:30]] + [0.0] * 230)
        policy.run(files[30:], out[30:])
        assert out == pytest.approx(held * weights[files], abs=1e-9)
        assert policy.contents() == pytest.approx(contents, abs=1e-11)


@pytest.mark.parametrize("by_bytes", [False, True])
@pytest.mark.parametrize("seed", range(4))
def test_regret_obeys_the_bounds(seed, by_bytes):
    rng = np.random.default_rng(seed)
    sizes = np.ceil(1000 ** rng.random(30)).astype(int) if seed % 2 else rng.integers(1, 20, 30)
    files = np.arange(60_000) % 30 if seed < 2 else zipf(30, 60_000, seed=seed)
    capacity, weights = sizes.sum() / 5, sizes if by_bytes else np.ones(30)
    best, given = naive.best_fractions(files, capacity, weights, sizes), {"weights": weights}
    earned = OGA(30, capacity, sizes=sizes, **given).run(files)
    assert_within_bound(
        earned, best, adaptive_step_bound(30, capacity, files, sizes=sizes, **given)
    )
    best_step = np.sqrt(2 * capacity / np.sum((weights / np.sqrt(sizes))[files] ** 2))
    for step in best_step * np.array([0.1, 1, 10]):
        earned = OGA(30, capacity, sizes=sizes, step=step, **given).run(files)
        assert_within_bound(
            earned, best, fixed_step_bound(30, capacity, files, step, sizes=sizes, **given)
        )


@pytest.mark.parametrize("rule", [{}, {"step": 0.1}, {"horizon": 900}], ids=str)
def test_equal_sizes_give_the_unsized_results(rule):
    files = zipf(3000, 200_000)
    expected = OGA(3000, 300, **rule).run(files)
    assert OGA(3000, 300, sizes=np.ones(3000), **rule).run(files) == expected
    rule = {"step": 0.1 * 2**48} if "step" in rule else rule
    large = OGA(3000, 300 * 2**48, sizes=np.full(3000, 2**48), **rule)
    assert large.run(files) == pytest.approx(expected, rel=1e-10)


def test_small_files_are_exact_after_one_of_2_to_the_60_bytes_has_left():
    state, exact, sizes = oga_state(3, 2, sizes=[2**60, 1, 3]), [0] * 3, [2**60, 1, 3]
    for file, gain in [(1, 0.5), (0, 2.0), (2, 0.25), (1, 1.0), (2, 0.5)]:
        oga_step(state, file, gain)
        exact = naive.update(exact, file, gain, sizes, 2)
        assert oga_contents(state) == pytest.approx(np.array(exact, float), abs=1e-14)


def test_a_start_is_measured_in_bytes():
    assert OGA(2, 10, sizes=[10, 30], start="uniform").contents().tolist() == [0.25, 0.25]
    with pytest.raises(ValueError, match=r"start sums to 15\.0"):
        OGA(2, 10, sizes=[10, 30], start=[0, 0.5])


def test_a_method_that_counts_files_refuses_sizes():
    with pytest.raises(ValueError, match="with sizes use the method 'auto'"):
        DenseOGA(2, 1, sizes=[1, 2], method="sort")


def test_the_adaptive_step_on_a_real_trace(traces):
    trace = load_trace(traces / "cloudPhysicsIO.oracleGeneral.bin", sizes=True)
    shape, sizes = (trace.n_files, trace.sizes.sum() // 10), trace.sizes
    hits = OGA(*shape, sizes=sizes).run(trace.files)
    served = OGA(*shape, sizes=sizes, weights=sizes).run(trace.files)
    ratios = hits / len(trace), served / sizes[trace.files].sum()
    assert ratios == pytest.approx((0.287, 0.106), abs=0.005)
