"""Actuary against its naive reference, request by request."""

import numpy as np
import pytest

from regretless import LRU, Actuary
from regretless.kernels.eviction import actuary
from regretless.kernels.eviction.actuary import classes, guard, layout
from regretless.kernels.runtime import view_header, view_region
from regretless.workloads import zipf
from tests.kernels.test_jit import run_python
from tests.naive import actuary as naive
from tests.policies.test_baselines import assert_equals_model


def head(policy):
    return view_header(policy._state, layout.HEADER)


def options_for(kind, n_files, rng):
    sizes = rng.integers(1, 12, n_files).tolist()
    weights = (rng.uniform(0, 3, n_files) * (rng.random(n_files) < 0.9)).tolist()
    return {
        "plain": {},
        "horizon": {"horizon": 300},
        "weights": {"weights": weights},
        "sizes": {"sizes": sizes},
        "bytes": {"sizes": sizes, "weights": sizes},
        "wide": {"sizes": np.ceil(10 ** rng.uniform(0, 9, n_files)).astype(int).tolist()},
    }[kind]


def pair(kind, n_files, n_held, rng):
    options = options_for(kind, n_files, rng) | {"seed": n_files}
    capacity = n_held * {"sizes": 6, "bytes": 6, "wide": 10**7}.get(kind, 1)
    return Actuary(n_files, capacity, **options), naive.Actuary(n_files, capacity, **options)


def fall_behind(policy, model, times):
    """Give both a deficit of so many allowances, which keeps the guard on for a while."""
    for one in (head(policy), model.guard):
        one.deficit = times * (one.cacheful + (one.cacheful * one.cost) ** 0.5)


KINDS = ["plain", "horizon", "weights", "sizes", "bytes", "wide"]


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n_files", "n_held"), [(3, 0), (4, 1), (40, 3), (20, 30), (150, 40)])
def test_it_equals_the_reference(kind, n_files, n_held):
    rng = np.random.default_rng(n_files)
    policy, model = pair(kind, n_files, n_held, rng)
    assert_equals_model(policy, model, rng, 200)
    fall_behind(policy, model, 4)
    assert_equals_model(policy, model, rng, 150)
    assert policy.guarded_requests > 0 or n_held == 0


@pytest.mark.slow
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("n_files", "n_held"), [(6, 2), (200, 20), (900, 300)])
def test_a_long_run_equals_the_reference(kind, n_files, n_held):
    rng = np.random.default_rng(1)
    policy, model = pair(kind, n_files, n_held, rng)
    for times in (0, 4, -8):
        fall_behind(policy, model, times)
        assert_equals_model(policy, model, rng, 6000 if n_files < 500 else 2500)
    assert policy.guarded_requests > 0
    assert not head(policy).guarding


def assert_same_hits(policy, model, files):
    hits, expected = np.empty(len(files)), []
    policy.run(files, hits)
    for file in files.tolist():
        expected.append(file in model.held())
        model.request(file)
    assert (hits > 0).tolist() == expected
    assert set(np.flatnonzero(policy.contents())) == model.held()


def test_it_equals_the_reference_past_the_renumbering_of_ticks():
    policy, model = Actuary(60, 8), naive.Actuary(60, 8)
    files = zipf(60, 3000)
    start = classes.LAST_TICK - 40
    head(policy).now, head(policy).n_bands, model.now = start, 56, start
    for piece in np.split(files, 6):  # a ranking is otherwise due only after 32,768 requests
        head(policy).due = model.ranked_at = 0
        assert_same_hits(policy, model, piece)
    assert head(policy).now == model.now - classes.LAST_TICK // 2


@pytest.mark.slow
def test_files_older_than_a_renumbering_stay_in_the_last_band():
    policy = Actuary(20, 4)
    policy.run([0, 1, 2])
    for _ in range(70):
        policy.run(np.full(10**6, 3, np.int32))
    assert head(policy).now == (70 * 10**6 + 3) // 32 - classes.LAST_TICK // 2
    policy.forget(0)
    assert policy.access(1).hit
    reached, back = (
        view_region(policy._state, at, np.int32) for at in (layout.REACHED, layout.BACK)
    )
    waiting = (reached[:-32] - back - reached[32:]).reshape(56, 32)[:, 1:].sum(axis=1)
    assert waiting.tolist() == [2, *[0] * 54, 1]


@pytest.mark.parametrize("kind", ["plain", "sizes"])
def test_scores_beyond_32_bits_and_beyond_the_window_stay_exact(kind):
    """The lowest leads need a carry when theta jumps, and the highest need one until it does."""
    rng = np.random.default_rng(0)
    policy, model = pair(kind, 12, 2, rng)
    fall_behind(policy, model, 10**6)

    def add(files, requests):
        state = policy._state
        for file in files:
            model.guard.earned[file] += requests
            if kind == "plain":
                view_region(state, head(policy).carries, np.int16)[file] += requests // 2**28
            else:
                view_region(state, head(policy).details, float)[4 * file + layout.SCORE] += requests
        guard.recount(state, head(policy).noise)
        model.guard.raise_theta()

    for files in ([0, 1], [2, 3, 4, 5], range(6, 12)):
        add(files, 2**35)
        assert_same_hits(policy, model, rng.integers(0, 12, 160))
        assert head(policy).floor + head(policy).theta == model.guard.theta
    assert model.guard.theta > 2**35


def test_theta_stays_exact_as_it_crosses_windows_and_stages():
    policy, files = Actuary(5, 2, seed=3), np.random.default_rng(0).integers(0, 5, 32_000)
    policy.run(files)
    model = naive.Guard(2, None, [1] * 5, [1] * 5, 3, uneven=False)
    model.earned, model.cost = np.bincount(files).tolist(), len(files)
    model.review()
    assert head(policy).noise == model.noise == 128
    assert head(policy).floor + head(policy).theta == model.theta > 20 * head(policy).n_levels


def test_leads_are_recounted_before_they_can_overflow():
    policy = Actuary(3, 2, horizon=2**62)
    leads = view_region(policy._state, head(policy).records, np.int32)[layout.LEAD : 9 : 3]
    leads[0], head(policy).uncounted = 2**31 - 33, guard.RECOUNT_AFTER - 32
    carries = view_region(policy._state, head(policy).carries, np.int16)
    before = head(policy).floor + int(leads[0]) + 2**28 * int(carries[0])
    policy.run([0] * 100)
    assert leads[0] < 2**30 + 2**29
    assert head(policy).floor + int(leads[0]) + 2**28 * int(carries[0]) == before + 100


@pytest.mark.parametrize("kind", ["plain", "sizes"])
def test_evict_and_resize_equal_the_reference(kind):
    rng = np.random.default_rng(0)
    policy, model = pair(kind, 60, 20, rng)
    for turn in range(30):
        assert_same_hits(policy, model, rng.integers(0, 60, 10))
        assert actuary.evict(policy._state) == model.evict()
        if kind == "sizes":
            file, size = int(rng.integers(60)), int(rng.integers(1, 30))
            actuary.resize(policy._state, file, size)
            model.remove(file)
            model.sizes[file] = size
        if turn == 20:
            fall_behind(policy, model, 4)
    assert policy.guarded_requests


@pytest.mark.parametrize("cachefuls", [0, 30])
def test_passes_and_single_steps_leave_the_same_state(cachefuls):
    files, (whole, single) = zipf(3000, 20_000), (Actuary(3000, 1200) for _ in "12")
    for policy in (whole, single):
        head(policy).deficit += cachefuls * 1200 / 4
    assert whole.run(files) == sum(map(single.request, files.tolist()))
    for field in ("deficit", "theta", "guarded", "hand", "n_pooled"):
        assert head(whole)[field] == head(single)[field]
    assert (whole.contents() == single.contents()).all()


@pytest.mark.slow
def test_it_stays_within_its_regions_with_the_guard_off_and_on():
    code = """
import numpy as np
from regretless import Actuary
from regretless.kernels.eviction import actuary
from regretless.kernels.runtime import view_header
rng, total = np.random.default_rng(0), 0.0
for n, capacity in [(1, 1), (3, 0), (9, 8), (300, 130), (40, 3)]:
    for options in ({}, {"sizes": rng.integers(1, 4, n)}, {"weights": rng.random(n)}):
        policy, files = Actuary(n, capacity, **options), rng.integers(0, n, 500)
        total += policy.run(files)
        policy.forget(0)
        view_header(policy._state, actuary.layout.HEADER).deficit = 1e9
        total += policy.run(files[:200]) + actuary.evict(policy._state)
print(total)
"""
    assert run_python(code, NUMBA_DISABLE_JIT="1") == run_python(code)


def test_it_learns_that_new_files_never_come_back():
    """Each request of a loop that fits is followed by two for files that are asked for once."""
    files = np.arange(100, 60_100)
    files[::3] = np.arange(20_000) % 90
    assert LRU(60_100, 100).run(files) == 0
    assert Actuary(60_100, 100).run(files) > 0.9 * 20_000


def test_it_chooses_by_weight_for_each_byte():
    files, heavy = np.random.default_rng(0).integers(0, 200, 30_000), np.arange(200) < 50
    by_weight = Actuary(200, 50, weights=np.where(heavy, 100, 1))
    by_size = Actuary(200, 50, sizes=np.where(heavy, 1, 40))
    for policy in (by_weight, by_size):
        policy.run(files)
        assert policy.contents()[heavy].sum() >= 48


@pytest.mark.parametrize("options", [{"weights": [0, 0, 0]}, {"sizes": [9, 9, 9]}])
def test_a_catalogue_that_can_earn_nothing_is_served(options):
    policy = Actuary(3, 2, **options)
    assert policy.run([0, 1, 2] * 50) == 0
    assert policy.contents().sum() == (2 if "weights" in options else 0)


@pytest.mark.parametrize(("option", "capacity"), [("sizes", 7 * 400), ("weights", 400)])
def test_equal_sizes_or_weights_change_no_choice(option, capacity):
    files, (plain, even) = zipf(3000, 50_000), np.empty((2, 50_000))
    Actuary(3000, 400).serve_batch(files, plain)
    Actuary(3000, capacity, **{option: np.full(3000, 7)}).serve_batch(files, even)
    assert plain.any()
    assert (plain == even).all()


def test_the_scale_of_the_weights_changes_no_choice():
    files, weights = zipf(300, 5000), np.random.default_rng(0).uniform(1, 9, 300)
    small, large = (Actuary(300, 30, weights=weights * 2.0**power) for power in (-900, 900))
    assert small.run(files) * 2.0**900 == large.run(files) * 2.0**-900


def test_a_few_heavy_files_do_not_force_a_pass_over_the_catalogue_at_each_review():
    policy = Actuary(20_000, 10, weights=np.where(np.arange(20_000) < 20, 10**6, 1))
    floors = set()
    for piece in np.random.default_rng(0).integers(0, 20, (200, 10)):
        policy.run(piece)
        floors.add(head(policy).floor)
    assert 1 < len(floors) < 40


def test_the_state_is_at_most_16_bytes_a_file():
    assert Actuary(10**5, 10**4).nbytes <= 16 * 10**5
