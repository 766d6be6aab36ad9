import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import OGA, WholeFileOGA, load_trace
from regretless.workloads import zipf
from tests.naive.single import steps
from tests.naive.whole import uniforms, whole_oga

RULES = [{}, {"step": 0.05}, {"step": 1.0}, {"step": 2.5}, {"horizon": 100}]


def assert_equals_reference(files, n_files, capacity, rule, weights, seed):
    gains = steps(n_files, capacity, len(files), largest_weight=max(weights), **rule)
    gains = np.multiply(gains, np.take(weights, files))
    hits, held, admissions = whole_oga(files, gains, n_files, capacity, seed)
    policy = WholeFileOGA(n_files, capacity, weights=weights, seed=seed, **rule)
    out = np.empty(len(files))
    policy.run(files, out)
    assert (out == np.take(weights, files) * hits).all()
    assert set(np.flatnonzero(policy.contents())) == held
    assert policy.admissions == admissions


@given(
    st.data(), st.integers(1, 10), st.integers(0, 11), st.sampled_from(RULES), st.integers(0, 99)
)
def test_any_short_sequence_equals_the_reference(data, n_files, capacity, rule, seed):
    files = data.draw(st.lists(st.integers(0, n_files - 1), min_size=1, max_size=60))
    weight = st.sampled_from([0.3, 1.0, 2.0])
    weights = data.draw(st.lists(weight, min_size=n_files, max_size=n_files))
    assert_equals_reference(files, n_files, capacity, rule, weights, seed)


@pytest.mark.parametrize("rule", RULES, ids=str)
def test_long_runs_equal_the_reference(rule):
    weights = np.random.default_rng(0).choice([0, 0.5, 1, 1], 150)
    assert_equals_reference(zipf(150, 3000).tolist(), 150, 15, rule, weights, seed=7)


def test_the_rounding_numbers_are_uniform_and_depend_on_the_seed():
    counts, _ = np.histogram(list(uniforms(0, 10_000)), 10, (0, 1))
    assert np.abs(counts - 1000).max() < 120
    files = zipf(300, 5000)
    assert len({WholeFileOGA(300, 30, seed=seed).run(files) for seed in range(5)}) > 2


@pytest.mark.slow
@pytest.mark.parametrize("percent", [1, 10, 30])
@pytest.mark.parametrize(
    "name",
    [
        "web07.trace.xz",
        "cloudPhysicsIO.txt",
        "yt_trace.mat",
        "OLTP.lis.zst",
        *(f"{name}.trace.gz" for name in ("gli", "cs", "loop", "multi2")),
    ],
)
def test_rounding_costs_at_most_a_hundredth_of_the_hit_ratio(traces, name, percent):
    trace = load_trace(traces / name)
    size = trace.n_files, trace.n_files * percent // 100
    fractional = OGA(*size, horizon=len(trace)).run(trace.files)
    whole = [WholeFileOGA(*size, horizon=len(trace), seed=s).run(trace.files) for s in range(10)]
    gap = (np.mean(whole) - fractional) / len(trace)
    assert gap >= -0.01
