"""Ensemble against its naive reference, and its guarantee with members that are bad."""

import math
import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.cases import SOURCES, cases
from regretless import (
    FIFO,
    FTPL,
    LIRS,
    LRU,
    OGA,
    S3FIFO,
    Ensemble,
    HitDensity,
    Outcome,
    WholeFilePolicy,
)
from regretless.kernels.eviction.following import HEADER
from regretless.kernels.runtime.memory import view_header
from regretless.theory import ensemble_bound
from regretless.workloads import zipf
from tests.bounds import assert_within_bound
from tests.naive import ensemble as naive
from tests.naive import eviction
from tests.policies.test_baselines import assert_equals_model, requests
from tests.policies.test_ftpl import best_hits, regret


class Nothing(WholeFilePolicy):
    def access(self, file):
        return Outcome(False, False, ())


class Liar(WholeFilePolicy):
    """It claims a hit at every request, and so more files than it has room for."""

    def access(self, file):
        return Outcome(True, False, ())


class Flusher(WholeFilePolicy):
    """It drops everything whenever it is full."""

    held = frozenset()

    def access(self, file):
        before = self.held
        if file in before or not self.capacity:
            return Outcome(file in before, False, ())
        self.held = before | {file} if len(before) < self.capacity else {file}
        return Outcome(False, True, tuple(before - self.held))


def make_stubborn(policy):
    """Make it choose its first member for ever, so that only the guard can move it."""
    view_header(policy._state, HEADER).least_lead = math.inf


def models(n_files, capacity, *kinds):
    return [kind(min(capacity, n_files), [1] * n_files) for kind in kinds]


def assert_history_matches(policy, model):
    history = policy.history
    followed, guarded = np.array([*model.log, (model.followed(), model.guarded)]).T
    assert history.requests[[0, -1]].tolist() == [0, len(model.log)]
    assert history.followed.tolist() == followed[history.requests].tolist()
    assert history.guarded.tolist() == np.maximum.reduceat(guarded, history.requests).tolist()


@pytest.mark.parametrize("capacity", [0, 1, 2, 3, 10, 25])
def test_the_default_members_equal_the_reference(capacity):
    n_files = 3 * capacity + 4
    members = models(n_files, capacity, eviction.S3FIFO, eviction.LIRS)
    members += [naive.HitDensity(n_files, capacity), naive.FTPL(n_files, capacity, seed=3)]
    policy, model = Ensemble(n_files, capacity, seed=3), naive.Ensemble(n_files, capacity, members)
    assert_equals_model(policy, model, np.random.default_rng(capacity), 1100)
    assert_history_matches(policy, model)


def test_given_members_equal_the_reference_through_switches_and_the_guard():
    rng, followed = np.random.default_rng(0), set()
    for seed, capacity in enumerate([1, 2, 3, 8] * 6):
        order = 1 if seed < 12 else -1  # FIFO seldom overtakes LRU, so it also goes first
        n_files = capacity + int(rng.integers(1, capacity + 3))
        ours = [LRU(n_files, capacity), FIFO(n_files, capacity)][::order]
        policy = Ensemble(n_files, capacity, members=ours, horizon=500, seed=seed)
        members = models(n_files, capacity, eviction.LRU, eviction.FIFO)[::order]
        leader = naive.FTPL(n_files, capacity, 500, seed)
        model = naive.Ensemble(n_files, capacity, [*members, leader])
        if seed % 3:
            make_stubborn(policy)
            model.choose = lambda hits: None
        assert_equals_model(policy, model, rng, 2100)
        assert_history_matches(policy, model)
        followed.update(model.log)
    assert followed == {(0, False), (1, False), (2, False), (2, True)}


def test_it_follows_a_given_member_that_is_not_the_first():
    files = np.repeat(np.arange(600), 3)
    policy = Ensemble(600, 4, members=[Nothing(600, 4), LRU(600, 4)])
    assert policy.run(files) == 1200
    assert policy.labels[policy.history.followed[-1]] == "LRU"


def test_the_compiled_loop_equals_the_same_members_given_as_objects():
    files, (compiled, given) = requests(np.random.default_rng(5), 400, 6000), np.empty((2, 6000))
    members = [kind(400, 40) for kind in (S3FIFO, LIRS, HitDensity)]
    one, other = Ensemble(400, 40), Ensemble(400, 40, members=members)
    assert one.run(files, compiled) == other.run(files, given)
    assert (compiled == given).all()
    assert (one.history.followed == other.history.followed).all()
    assert one.history.followed.any()
    assert one.labels == ("S3-FIFO", "LIRS", "HitDensity", "FTPL")
    assert other.labels == ("S3FIFO", "LIRS", "HitDensity", "FTPL")


@given(
    kinds=st.lists(st.sampled_from([Nothing, Liar, Flusher, LRU, FIFO]), min_size=1, max_size=3),
    capacity=st.integers(0, 6),
    loops=st.lists(
        st.tuples(st.integers(0, 8), st.integers(1, 8), st.integers(1, 150)), max_size=6
    ),
    horizon=st.sampled_from([None, 500]),
    seed=st.integers(0, 9),
    stubborn=st.booleans(),
)
def test_bad_members_cannot_break_its_promises(kinds, capacity, loops, horizon, seed, stubborn):
    members = [kind(16, capacity) for kind in kinds]
    policy = Ensemble(16, capacity, members=members, horizon=horizon, seed=seed)
    if stubborn:
        make_stubborn(policy)
    leader, held, deficit = FTPL(16, capacity, horizon=horizon, seed=seed), set(), 0
    files = [first + turn % period for first, period, length in loops for turn in range(length)]
    for t, file in enumerate(files, 1):
        hit, admitted, evicted = policy.access(file)
        assert hit == (file in held)
        assert held.issuperset(evicted)
        held = (held | {file} if admitted else held) - set(evicted)
        assert held == set(np.flatnonzero(policy.contents()))
        assert len(held) <= capacity
        deficit += leader.serve(file) - hit
        assert deficit <= 2 * capacity + math.sqrt(capacity * t) + 1


def test_the_guard_holds_it_to_ftpl_where_choosing_alone_would_not():
    """The liar always scores best, but once full it lets nothing into the real cache."""
    files = np.r_[np.arange(20), 20 + np.arange(20_000) % 20]
    policy, (ours, theirs) = Ensemble(40, 20, members=[Liar(40, 20)]), np.empty((2, len(files)))
    policy.run(files, ours)
    FTPL(40, 20).run(files, theirs)
    deficit, root = np.cumsum(theirs - ours), np.sqrt(20 * np.arange(1, len(files) + 1))
    assert 20 < (deficit - root).max() <= 2 * 20 + 1
    assert policy.history.guarded.any()


@pytest.mark.parametrize("length", [10**6, pytest.param(10**7, marks=pytest.mark.slow)])
@pytest.mark.parametrize("doubling", [False, True])
def test_on_a_cycle_it_is_within_its_bound_and_s3fifo_is_not(length, doubling):
    files, bound = np.arange(length) % 101, ensemble_bound(100, length, doubling=doubling)
    policy = Ensemble(101, 100, horizon=None if doubling else length)
    assert_within_bound(policy.run(files), best_hits(files, 100), bound)
    assert bound < regret(S3FIFO(101, 100), files)
    assert 512 < len(policy.history.requests) <= 1025


@pytest.mark.parametrize(("n_files", "capacity"), [(1000, 100), (1000, 500), (4000, 200)])
def test_members_that_hit_by_turns_on_a_loop_do_not_make_it_dither(n_files, capacity):
    files = np.arange(300_000) % n_files
    assert Ensemble(n_files, capacity).run(files) > 0.95 * LIRS(n_files, capacity).run(files)


def test_it_takes_at_most_100_bytes_a_file():
    assert Ensemble(10**6, 10**5).nbytes <= 100 * 10**6


def test_it_takes_15_members_and_weights_and_pickles_with_them():
    files, weights = zipf(50, 300), np.arange(50)
    members = [*(Nothing(50, 5) for _ in range(14)), LRU(50, 5)]
    policy = Ensemble(50, 5, members=members, weights=weights)
    twin, held = pickle.loads(pickle.dumps(policy)), np.empty(300)
    twin.serve_batch(files, held)
    assert policy.run(files) == held @ weights[files] > 0
    assert policy.history.followed[-1] >= 14


def test_before_any_request_its_history_is_the_start():
    assert [column.tolist() for column in Ensemble(3, 1).history] == [[0], [0], [False]]


SHARED = LRU(9, 3)


@pytest.mark.parametrize(
    ("members", "message"),
    [
        ([], "from 1 to 15 policies, not 0"),
        ([SHARED] * 16, "from 1 to 15 policies, not 16"),
        (SHARED, "must be a list of WholeFilePolicy objects"),
        ("lru", "must be a list of WholeFilePolicy objects"),
        ([LRU], r"members\[0\] is <class .* must be a WholeFilePolicy object"),
        ([SHARED, OGA(9, 3)], r"members\[1\] is OGA"),
        ([LRU(9, 4)], r"capacity=4\), but must have .* Ensemble\(n_files=9, capacity=3\)"),
        ([LRU(8, 3)], "n_files=8"),
        ([LRU(9, 3, sizes=[1] * 9)], r"members\[0\] has sizes"),
        ([SHARED, SHARED], r"members\[0\] and members\[1\] use the same"),
        ([SHARED, Ensemble(9, 3, members=[SHARED])], r"members\[0\] and members\[1\] use the same"),
    ],
)
def test_a_bad_member_is_named(members, message):
    with pytest.raises((ValueError, TypeError), match=message):
        Ensemble(9, 3, members=members)


@pytest.mark.parametrize("gone", [-1, 9, "a"])
def test_a_member_that_evicts_no_file_of_the_catalogue_is_named(gone):
    class Wild(WholeFilePolicy):
        def access(self, file):
            return Outcome(False, True, (gone,))

    with pytest.raises((ValueError, TypeError), match="a file that Wild evicts must be"):
        Ensemble(9, 3, members=[Wild(9, 3)]).request(0)


def test_nothing_is_forgotten_unless_every_member_can_forget():
    policy = Ensemble(9, 3, members=[first := LRU(9, 3), Nothing(9, 3)])
    policy.request(4)
    with pytest.raises(NotImplementedError, match="Nothing cannot forget"):
        policy.forget(4)
    assert policy.holds(4)
    assert first.holds(4)


@pytest.mark.slow
def test_it_hits_more_than_s3fifo_on_real_traces(traces):
    gains, tuning = [], []
    for name, trace, _, capacity in cases(traces):
        ours, theirs = (kind(trace.n_files, capacity) for kind in (Ensemble, S3FIFO))
        gains.append((ours.run(trace.files) - theirs.run(trace.files)) / len(trace))
        tuning.append(SOURCES[name].tuning)
        assert not ours.history.guarded.any()
    assert (len(gains), sum(tuning)) == (40, 20)
    assert np.mean(gains) >= 0.017
    assert sum(gain >= -0.002 for gain in gains) >= 36
    assert min(gains) >= -0.04
