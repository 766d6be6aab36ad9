"""QuantizedOGA, held to its definition in Python's integers, to its bound, and to exact OGA."""

import numpy as np
import pytest

from benchmarks.cases import cases, sized_traces
from regretless import OGA, QuantizedOGA, best_static, regret_over_time
from regretless.kernels.quantized.layout import MAX_LEVELS
from regretless.theory import quantized_bound, theorem2_bound
from regretless.workloads import cyclic, random_adversary, zipf
from tests.bounds import assert_within_bound
from tests.naive import quantized as naive
from tests.serving import fractions_held


@pytest.mark.parametrize("capacity", [0, 0.4, 1, 3, 7.5, 12, 20])
@pytest.mark.parametrize(("levels", "units"), [(1, 1), (4, 3), (10, 1), (64, 5), (8, 11)])
def test_equal_gains_follow_the_definition(capacity, levels, units):
    files, model = zipf(12, 700, seed=levels), naive.Counts(12, capacity, levels)
    policy = QuantizedOGA(12, capacity, step=units / levels, levels=levels)
    held = [policy.request(file) for file in files[:50]] + list(fractions_held(policy, files[50:]))
    assert held == pytest.approx([model.serve(file, units) for file in files], rel=1e-15)
    assert policy.contents().tolist() == model.contents()


@pytest.mark.parametrize("case", ["weights", "requests", "bytes"])
@pytest.mark.parametrize("seed", range(3))
def test_whole_gains_that_differ_follow_the_definition(case, seed):
    rng, files = np.random.default_rng(seed), zipf(12, 700, seed=seed)
    sizes = None if case == "weights" else 2 ** rng.integers(0, 5, 12)
    weights = {"weights": 2 ** rng.integers(0, 4, 12), "bytes": sizes}.get(case)
    capacity = 3.5 if sizes is None else sizes.sum() // 3
    step = {"weights": 1 / 16, "requests": 0.5, "bytes": 0.25}[case]
    gains = np.full(12, step * 64) * (1 if weights is None else weights)
    gains /= 1 if sizes is None else sizes
    policy = QuantizedOGA(12, capacity, step=step, levels=64, weights=weights, sizes=sizes)
    model = naive.Counts(12, capacity, 64, sizes)
    expected = [model.serve(file, gains[file]) for file in files]
    assert fractions_held(policy, files).tolist() == expected
    assert policy.contents().tolist() == model.contents()


@pytest.mark.parametrize("n_files", [5, 300], ids=["several of few", "few of many"])
def test_a_batch_follows_the_definition_through_rebasing(n_files):
    files, model = np.random.default_rng(0).integers(0, 5, 700), naive.Counts(5, 1, 1024)
    policy = QuantizedOGA(n_files, 1, step=0.5, levels=1024)
    assert fractions_held(policy, files).tolist() == [model.serve(file, 512) for file in files]
    assert model.lowerings > 2**16


@pytest.mark.parametrize("capacity", [1, 2.5, 6])
def test_the_shrinking_step_follows_the_definition_as_the_levels_double(capacity):
    files, policy = zipf(12, 3000), QuantizedOGA(12, capacity, levels=8)
    held, model = naive.shrinking(files, 12, capacity, 8, least=4)
    assert fractions_held(policy, files).tolist() == held
    assert policy.contents().tolist() == model.contents()
    assert policy.levels == model.levels >= 128


@pytest.mark.parametrize("n_files", [12, 2**17 + 1, 2**19 + 1], ids=["L2", "L3", "memory"])
def test_a_run_without_out_earns_as_defined_however_it_prefetches(n_files):
    files, policy = zipf(12, 1001), QuantizedOGA(n_files, 2.5, levels=8)
    held, model = naive.shrinking(files, 12, 2.5, 8, least=4)
    assert policy.run(files[:-3]) + policy.run(files[-3:]) == sum(held)
    assert policy.contents()[:12].tolist() == model.contents()


@pytest.mark.parametrize("rule", [{}, {"step": 0.013}, {"step": "adaptive"}], ids=str)
@pytest.mark.parametrize("sized", [False, True])
def test_random_rounding_stays_within_capacity_wherever_a_batch_is_split(rule, sized):
    rng, files = np.random.default_rng(0), zipf(200, 20_000)
    sizes = rng.integers(1, 50, 200) if sized else np.ones(200, int)
    options = {"weights": rng.uniform(0.1, 3, 200), "sizes": sizes if sized else None, **rule}
    whole, split, other = (
        QuantizedOGA(200, sizes.sum() / 8, seed=seed, **options) for seed in (1, 1, 2)
    )
    parts = []
    for part in np.split(files, np.sort(rng.integers(0, len(files), 200))):
        parts.append(fractions_held(split, part))
        assert split.contents() @ sizes <= sizes.sum() / 8
    assert np.array_equal(np.concatenate(parts), fractions_held(whole, files))
    assert not np.array_equal(np.concatenate(parts), fractions_held(other, files))


def test_a_step_under_one_unit_is_rounded_without_bias():
    policy = QuantizedOGA(1000, 1000, step=0.1 / 64, levels=64)
    policy.run(np.arange(100_000) % 1000)
    assert policy.contents().mean() * 64 == pytest.approx(10, abs=0.4)  # four standard errors


@pytest.mark.parametrize("levels", [0, -1, 2.5, np.nan, MAX_LEVELS + 1, "8", True])
def test_bad_levels_are_refused(levels):
    with pytest.raises((TypeError, ValueError), match="levels must be"):
        QuantizedOGA(10, 2, levels=levels)


def least_held(policy, length):
    """Serve, and return, the requests of an adversary that asks for what is held least."""
    files = []
    for _ in range(length):
        files.append(int(policy.contents().argmin()))
        policy.request(files[-1])
    return files


@pytest.mark.parametrize(
    "rule", [{}, {"horizon": 3000}, {"step": 0.25, "levels": 4}, {"levels": 2}], ids=str
)
@pytest.mark.parametrize(("n_files", "capacity"), [(2, 1), (11, 10), (30, 20), (40, 20)])
def test_regret_is_within_the_bound_on_the_adversaries(n_files, capacity, rule):
    shape = n_files, capacity
    for files in (
        cyclic(n_files, 3000, period=capacity + 1),
        random_adversary(n_files, 3000),
        least_held(QuantizedOGA(*shape, **rule), 3000),
    ):
        curve = regret_over_time(QuantizedOGA(*shape, **rule), files, [1, 30, 300, len(files)])
        bounds = [quantized_bound(*shape, length, **rule) for length in curve.times]
        assert_within_bound(curve.utility, curve.utility + curve.regret, bounds)


@pytest.mark.parametrize("rule", [{}, {"horizon": 20_000}, {"step": "adaptive"}], ids=str)
@pytest.mark.parametrize("sized", [False, True])
def test_mean_regret_is_within_the_bound_with_unequal_gains(rule, sized):
    rng, files = np.random.default_rng(0), cyclic(30, 20_000, period=30)
    weights, sizes = rng.uniform(1, 2, 30), rng.integers(1, 4, 30) if sized else None
    options = {"weights": weights, "sizes": sizes, **rule}
    earned = np.mean([QuantizedOGA(30, 15, seed=seed, **options).run(files) for seed in range(8)])
    best = best_static(files, 30, 15, weights, sizes=sizes)
    assert earned < best
    assert_within_bound(earned, best, quantized_bound(30, 15, len(files), **options))


def test_the_bound_is_under_half_a_percent_above_ogas_in_a_large_cache():
    shape = 10**6, 10**5, 10**8
    assert 1 < quantized_bound(*shape, horizon=10**8) / theorem2_bound(*shape) < 1.005


@pytest.mark.parametrize("n_files", [10**4, 10**5, pytest.param(10**6, marks=pytest.mark.slow)])
def test_it_hits_as_exact_oga_does_on_the_headline(n_files):
    files = zipf(n_files, 5 * n_files + 2_000_000)
    ours, exact = (
        kind(n_files, n_files // 10, step=0.1).run(files) for kind in (QuantizedOGA, OGA)
    )
    assert abs(ours - exact) <= 0.0002 * len(files)


@pytest.mark.slow
def test_it_hits_as_exact_oga_does_in_the_forty_cases(traces):
    gaps = []
    for _, trace, _, capacity in cases(traces):
        for rule in {}, {"step": 0.1}, {"horizon": len(trace)}:
            ours, exact = (kind(trace.n_files, capacity, **rule) for kind in (QuantizedOGA, OGA))
            gaps.append(abs(ours.run(trace.files) - exact.run(trace.files)) / len(trace))
    assert len(gaps) == 3 * 40
    assert max(gaps) <= 0.002


@pytest.mark.slow
def test_it_hits_as_exact_oga_does_on_the_sized_traces(traces):
    for trace in sized_traces(traces).values():
        shape, sizes = (trace.n_files, trace.sizes.sum() // 10), trace.sizes
        for weights in None, sizes:
            ours, exact = (
                fractions_held(kind(*shape, sizes=sizes, weights=weights), trace.files)
                for kind in (QuantizedOGA, OGA)
            )
            assert abs(np.mean(ours - exact)) <= 0.005
            assert abs(np.average(ours - exact, weights=sizes[trace.files])) <= 0.005


@pytest.mark.slow
def test_nothing_wraps_in_five_billion_requests():
    """On a cycle the counts come to repeat, so the definition tells every later lap's hits."""
    lap, model, seen, laps = list(range(11)), naive.Counts(11, 10, 16), [], []
    while model.counts not in seen:
        seen.append(list(model.counts))
        laps.append(sum(model.serve(file, 11) for file in lap))
    first = seen.index(model.counts)
    policy, period = QuantizedOGA(11, 10, step=11 / 16, levels=16), lap * (len(laps) - first)
    policy.run(lap * first)
    repeats = 10**7 // len(period)
    files = np.tile(np.array(period, np.int32), repeats)
    for _ in range(5 * 10**9 // len(files) + 1):
        assert policy.run(files) == sum(laps[first:]) * repeats
    assert policy.contents().tolist() == model.contents()


@pytest.mark.slow
def test_the_shrinking_step_keeps_its_bound_for_five_billion_requests():
    policy, files = QuantizedOGA(101, 100), np.tile(np.arange(101, dtype=np.int32), 10**5)
    earned = sum(policy.run(files) for _ in range(496))
    assert policy.contents().sum() <= 100
    assert_within_bound(earned, 496 * 100 * 10**5, quantized_bound(101, 100, 496 * len(files)))


@pytest.mark.slow
def test_ten_files_of_ten_million_follow_the_definition():
    files, policy = (
        zipf(10**7, 10**6, exponent=1.1),
        QuantizedOGA(10**7, 10, step=0.125, levels=256),
    )
    expected, counts = [], {}
    for file in files.tolist():
        expected.append(counts.get(file, 0) / 256)
        counts[file] = min(counts.get(file, 0) + 32, 256)
        while sum(counts.values()) > 10 * 256:
            counts = {held: count - 1 for held, count in counts.items() if count > 1}
    assert fractions_held(policy, files).tolist() == expected
