import inspect
import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from regretless import workloads
from regretless.workloads import WORKLOADS, make_workload
from regretless.workloads.ranked import _draw_ranks, _pass_ranks
from regretless.workloads.shots import _Line
from tests.naive import workloads as naive

SIGNIFICANT = 1e-3


def fit(counts, odds):
    return stats.chisquare(counts, odds / odds.sum() * counts.sum()).pvalue


def lives(files):
    """Return each requested file's count, first slot and last slot."""
    _, firsts, counts = np.unique(files, return_index=True, return_counts=True)
    _, from_end = np.unique(files[::-1], return_index=True)
    return counts, firsts, len(files) - 1 - from_end


def assert_same_lives(files, expected, tolerance):
    def traits(requests):
        counts, firsts, lasts = lives(requests)
        return counts, firsts, lasts - firsts

    for ours, theirs in zip(traits(files), traits(expected), strict=True):
        assert len(ours) == pytest.approx(len(theirs), rel=2 * tolerance)
        assert stats.ks_2samp(ours, theirs).statistic < tolerance


@pytest.mark.parametrize("name", WORKLOADS)
def test_a_seed_repeats_and_another_differs(name):
    first, again, other = (make_workload(name, n_requests=70_000, seed=s) for s in (3, 3, 4))
    assert np.array_equal(first.files, again.files)
    assert not np.array_equal(first.files, other.files)


@pytest.mark.parametrize("name", WORKLOADS)
@pytest.mark.parametrize(("n_files", "n_requests"), [(1, 5), (7, 0), (3, 100_000), (50_000, 1)])
def test_ids_are_int32_within_the_catalogue(name, n_files, n_requests):
    workload = make_workload(name, n_files=n_files, n_requests=n_requests)
    assert (workload.files.dtype, workload.files.shape) == (np.int32, (n_requests,))
    assert ((workload.files >= 0) & (workload.files < workload.n_files)).all()
    assert workload.n_files >= n_files


@pytest.mark.parametrize("name", ["zipf", "shot-noise", "replacement", "cyclic"])
def test_an_id_tells_nothing_of_popularity_or_age(name):
    counts, firsts, _ = lives(make_workload(name, n_requests=105_000).files)
    for trait in counts, firsts:
        assert abs(stats.spearmanr(np.arange(len(trait)), trait).statistic) < 0.05


@pytest.mark.parametrize("name", WORKLOADS)
def test_the_table_lists_each_generators_options(name):
    model = WORKLOADS[name]
    assert tuple(inspect.signature(getattr(workloads, model.generator)).parameters) == model.options


@pytest.mark.parametrize("exponent", [0, 0.3, 0.8, 1 - 1e-13, 1, 1.2, 2.5])
@pytest.mark.parametrize("n_ranks", [2, 40])
def test_ranks_follow_zipfs_law(n_ranks, exponent):
    ranks = np.empty(500_000, np.int32)
    _draw_ranks(ranks, n_ranks, exponent, np.random.default_rng(0))
    assert fit(np.bincount(ranks), np.arange(1.0, n_ranks + 1) ** -exponent) > SIGNIFICANT


def test_the_tail_of_a_large_catalogue_follows_zipfs_law():
    ranks = np.empty(500_000, np.int32)
    _draw_ranks(ranks, 10**6, 0.8, np.random.default_rng(0))
    edges = np.array([0, *10 ** np.arange(7)])
    odds = np.add.reduceat(np.arange(1.0, 10**6 + 1) ** -0.8, edges[:-1])
    assert fit(np.histogram(ranks, edges)[0], odds) > SIGNIFICANT


def test_zipf_requests_are_independent():
    files = workloads.zipf(4, 400_000, exponent=1.5)
    odds = np.empty(4)
    odds[np.argsort(-np.bincount(files))] = np.arange(1.0, 5) ** -1.5
    pairs = np.bincount(4 * files[::2] + files[1::2])
    assert fit(pairs, np.outer(odds, odds).ravel()) > SIGNIFICANT


def test_the_steepest_law_requests_one_file():
    assert len(set(workloads.zipf(1000, 10_000, exponent=100))) == 1


@given(st.lists(st.tuples(st.integers(0, 4), st.none() | st.integers(0, 4)), max_size=40))
def test_a_rank_names_its_newest_file(slots):
    block = np.array([rank for rank, _ in slots], np.int32)
    changes = {slot: passed for slot, (_, passed) in enumerate(slots) if passed is not None}
    expected_holders = [0, 6, 2, 8, 4]
    holders = np.array(expected_holders, np.int32)
    expected = naive.replace_ranks(block.tolist(), expected_holders, changes, 9)
    when, passed = np.array([list(changes), list(changes.values())], np.int32)
    _pass_ranks(block, holders, when, passed, 9)
    assert (block.tolist(), holders.tolist()) == (expected, expected_holders)


def test_replacement_matches_a_request_by_request_simulation():
    expected = naive.replacement(500, 150_000, 0.6, 0.1, np.random.default_rng(1))
    assert_same_lives(workloads.replacement(500, 150_000, exponent=0.6, churn=0.1), expected, 0.025)


def test_replacement_without_churn_keeps_its_files():
    assert make_workload("replacement", n_files=20, churn=0).n_files == 20


# With 300 files alive, two seeds of the reference itself differ by up to 0.03.
@pytest.mark.parametrize(
    ("n_files", "tolerance"), [(300, 0.04), pytest.param(15_000, 0.02, marks=pytest.mark.slow)]
)
def test_shot_noise_matches_a_file_by_file_simulation(n_files, tolerance):
    expected = naive.shot_noise(n_files, 100_000, 0.3, 3.0, np.random.default_rng(1))
    files = workloads.shot_noise(n_files, 100_000, exponent=0.3, volume=3.0)
    assert_same_lives(files, expected, tolerance)


def test_a_shot_has_a_poisson_count_with_a_pareto_mean():
    counts, _, _ = lives(workloads.shot_noise(100, 1_000_000))
    means = 2 * np.linspace(0, 1, 100_001)[1:] ** -0.8
    edges = np.array([0, 1, 2, 4, 8, 30, 100])
    above = stats.poisson.sf(edges[:, None], means).mean(axis=1)
    found = np.histogram(counts, [*(edges + 0.5), np.inf])[0]
    assert fit(found, -np.diff(above, append=0)) > SIGNIFICANT


@given(st.lists(st.sampled_from([1.0, 1.5, 3.0, 1e4]), min_size=1, max_size=30))
def test_the_guide_table_finds_the_file_at_every_point(volumes):
    line = _Line(np.array(volumes))
    points = np.concatenate([line.edges, line.edges[1:] - 0.25])
    expected = [sum(edge <= point for edge in line.edges[1:-1]) for point in points]
    assert line.files_at(points).tolist() == expected


def test_an_enormous_volume_is_drawn_only_as_far_as_needed():
    files = workloads.shot_noise(5, 100_000, exponent=0.99, volume=1e9)
    assert len(set(files)) < 20


def test_the_cycle_repeats_distinct_files():
    files = workloads.cyclic(100, 1000, period=11)
    assert len(set(files[:11])) == 11
    assert np.array_equal(files[11:], files[:-11])
    assert len(set(workloads.cyclic(100, 1000))) == 100


@pytest.mark.parametrize("weights", [None, [1, 2, 0.5, 8]])
def test_the_random_adversary_draws_independently_against_the_weights(weights):
    files = workloads.random_adversary(4, 400_000, weights=weights)
    odds = 1 / np.array(weights or [1] * 4)
    pairs = np.bincount(4 * files[::2] + files[1::2])
    assert fit(pairs, np.outer(odds, odds).ravel()) > SIGNIFICANT


def test_defaults_are_the_papers_sizes_and_none_means_default():
    workload = make_workload("zipf", exponent=None, churn=None)
    assert (workload.n_files, workload.weights) == (10_000, None)
    assert np.array_equal(workload.files, workloads.zipf(10_000, 200_000, exponent=0.8, seed=0))


def test_weights_set_the_catalogue_and_come_back():
    workload = make_workload("random-adversary", weights=[1, 2, 4])
    assert (workload.n_files, workload.weights.tolist()) == (3, [1, 2, 4])


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("pareto", {}, "unknown workload 'pareto'; choose from zipf"),
        ("zipf", {"churn": 0.1}, "zipf workload has no option churn"),
        ("zipf", {"n_files": 0}, "n_files must be at least 1"),
        ("zipf", {"n_requests": -1}, "n_requests must be at least 0"),
        ("zipf", {"seed": -1}, "seed must be at least 0"),
        ("zipf", {"exponent": np.nan}, "exponent must be a finite number"),
        ("zipf", {"exponent": 101}, "exponent must be at most 100"),
        ("shot-noise", {"exponent": 1}, "below 1, for a finite mean"),
        ("shot-noise", {"volume": 0}, "volume must be from"),
        ("shot-noise", {"volume": 0.001, "n_requests": 10**7}, "raise volume"),
        ("replacement", {"churn": 1.5}, "churn is a probability"),
        ("cyclic", {"n_files": 5, "period": 6}, "period must be at most n_files"),
        ("cyclic", {"period": 0}, "period must be at least 1"),
        ("random-adversary", {"weights": [1, 0]}, r"weights\[1\] is 0.0, but must be above 0"),
        ("random-adversary", {"weights": [1, 2], "n_files": 3}, "shape"),
    ],
)
def test_a_parameter_out_of_range_is_named(name, options, message):
    with pytest.raises(ValueError, match=message):
        make_workload(name, **options)


@pytest.mark.parametrize("name", WORKLOADS)
def test_a_workload_larger_than_memory_is_refused(name):
    with pytest.raises(MemoryError, match="GiB"):
        make_workload(name, n_requests=10**14)


def test_the_table_loads_no_numpy_and_a_draw_no_compiler():
    script = (
        "import sys; from regretless.workloads import WORKLOADS, make_workload\n"
        "assert 'numpy' not in sys.modules\n"
        "for name in WORKLOADS: make_workload(name, n_requests=9)\n"
        "assert not {'numba', 'scipy'} & set(sys.modules)"
    )
    assert subprocess.run([sys.executable, "-c", script], check=False).returncode == 0
