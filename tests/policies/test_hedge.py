import pickle
import tracemalloc

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import GDSF, LFU, LRU, OGA, S3FIFO, Hedge, load_trace
from regretless.policies.base import Policy
from regretless.policies.hedge import standard_hedge
from regretless.workloads import zipf
from tests.bounds import assert_within_bound
from tests.naive import single
from tests.naive.hedge import adahedge, regret_bound


class Scripted(Policy):
    """Earns the given utilities, whatever is requested."""

    def __init__(self, utilities):
        super().__init__(1, 1)
        self.left = np.asarray(utilities, float)

    def contents(self):
        return self.left[:1]

    def serve(self, file):
        earned, self.left = self.left[0], self.left[1:]
        return earned


def served(policy, files):
    out = np.empty(len(files))
    policy.run(files, out)
    return out


def mixed(utilities):
    hedge = Hedge(Scripted(column) for column in np.transpose(utilities))
    return hedge, served(hedge, np.zeros(len(utilities), int))


@st.composite
def utility_tables(draw):
    """Stretches in which members differ in skill, so that they fall far behind and come back."""
    rng = np.random.default_rng(draw(st.integers(0, 2**32)))
    n_members, stretches = draw(st.integers(1, 7)), []
    for _ in range(draw(st.integers(1, 4))):
        noise = rng.random((draw(st.integers(1, 200)), n_members))
        skill = rng.random(n_members) ** draw(st.sampled_from([0.05, 1, 6]))
        stretch = noise < skill if draw(st.booleans()) else noise * skill
        stretches.append(stretch * draw(st.sampled_from([1.0, 1.0, 1e-3, 100.0])))
    return np.concatenate(stretches)


@given(utility_tables())
def test_weights_and_utilities_equal_the_reference(utilities):
    hedge, earned = mixed(utilities)
    expected = adahedge(utilities)
    assert hedge.history.mixture == pytest.approx(expected, abs=1e-9)
    assert earned == pytest.approx((expected[:-1] * utilities).sum(axis=1), abs=1e-9)
    assert hedge.moved_bound == pytest.approx(np.abs(np.diff(expected, axis=0)).sum() / 2, abs=1e-9)


@given(utility_tables())
def test_it_trails_its_best_member_by_at_most_the_bound_at_every_time(utilities):
    n_drawn, top = len(utilities), utilities.max(initial=1)
    close_race = np.random.default_rng(0).uniform(top / 2, top, (500, utilities.shape[1]))
    utilities = np.concatenate([utilities, close_race])  # so that earning nothing would fail
    _, earned = mixed(utilities)
    times = [*range(0, n_drawn, 7), len(utilities) - 1]
    best, bounds = (
        utilities.cumsum(axis=0).max(axis=1),
        [regret_bound(utilities[: t + 1]) for t in times],
    )
    assert_within_bound(earned.cumsum()[times], best[times], np.add(bounds, 1e-9))


def test_the_bound_holds_where_following_the_leader_loses_every_request():
    utilities = np.array([[0.5, 0], *[[0, 1], [1, 0]] * 5000])
    assert 0.3 < (5000.5 - mixed(utilities)[1].sum()) / regret_bound(utilities) <= 1


def test_a_member_that_creeps_back_from_far_behind_regains_its_weight():
    utilities = np.array([[1, 0]] * 100 + [[0, 0.125]] * 900)
    hedge, _ = mixed(utilities)
    assert hedge.history.mixture[100, 1] == 0
    assert hedge.history.mixture == pytest.approx(adahedge(utilities), abs=1e-12)


@pytest.mark.parametrize("scale", [2.0**-1000, 2.0**-400, 2.0**900])
def test_the_unit_of_utility_changes_no_weight(scale):
    utilities = np.random.default_rng(0).random((300, 3))
    assert mixed(utilities * scale)[0].mixture == pytest.approx(mixed(utilities)[0].mixture)


def test_members_that_agree_earn_exactly_that_and_move_nothing():
    utilities = np.random.default_rng(0).random(200)
    hedge, earned = mixed(np.transpose([utilities] * 7))
    assert (earned == utilities).all()
    assert hedge.moved_bound == 0


@pytest.mark.parametrize("rule", [{}, {"step": 0.2}, {"horizon": 400}])
def test_the_standard_mixture_equals_one_built_from_the_references(rule):
    files, weights = zipf(30, 400, seed=1), np.random.default_rng(2).uniform(0.5, 2, 30)
    held = [single.lru(files, 5)[0], single.lfu(files, 5)[0]]
    for factor in (1 / 3, 1, 3):
        y, row = np.zeros(30), []
        steps = single.steps(30, 5, 400, largest_weight=weights.max(), **rule)
        for file, step in zip(files, steps, strict=True):
            row.append(y[file])
            y = single.oga_update(y, file, factor * step * weights[file], 5)
        held.append(row)
    utilities = np.transpose(held).astype(float) * weights[files, None]
    expected = (adahedge(utilities)[:-1] * utilities).sum(axis=1)
    assert served(standard_hedge(30, 5, weights=weights, **rule), files) == pytest.approx(expected)


def test_the_moved_bound_covers_what_the_weights_bring_in():
    members = [LRU(40, 6), LFU(40, 6), OGA(40, 6, step=0.3)]
    hedge, moved = Hedge(members), 0.0
    for file in zipf(40, 500, seed=3):
        before = hedge.mixture
        hedge.request(file)
        unmoved = before @ [member.contents() for member in members]
        moved += np.maximum(hedge.contents() - unmoved, 0).sum()
    assert 0 < moved <= hedge.moved_bound


@pytest.mark.parametrize("length", [0, 1, 1023, 1024, 1025, 2048, 5001])
def test_the_history_samples_the_whole_run_evenly(length):
    utilities = np.random.default_rng(length).random((length, 3))
    requests, mixture = mixed(utilities)[0].history
    assert (requests[0], requests[-1]) == (0, length)
    assert min(length, 512) < len(requests) <= 1025
    assert len(set(np.diff(requests[:-1]))) <= 1
    assert mixture == pytest.approx(adahedge(utilities)[requests], abs=1e-9)


def test_memory_does_not_grow_with_the_trace():
    files, hedge = zipf(100, 2_000_000, seed=0), standard_hedge(100, 10)
    hedge.run(files[:100_000])
    size = len(pickle.dumps(hedge))
    tracemalloc.start()
    hedge.run(files)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < files.nbytes / 2
    assert len(pickle.dumps(hedge)) == size


@pytest.mark.parametrize(
    ("other", "message"),
    [
        (lambda _: LFU(5, 2), "differ in catalogue: 4 and 5 files"),
        (lambda _: OGA(4, 2.5), "differ in capacity: 2 and 2.5"),
        (lambda _: LFU(4, 2, weights=[1, 1, 3, 1]), "differ in the weight of file 2"),
        (lambda _: OGA(4, 2, sizes=[1, 5, 1, 1]), "differ in the size of file 1"),
        (lambda first: first, r"policies\[0\] and policies\[1\] use the same object"),
        (lambda first: Hedge([LFU(4, 2), first]), "use the same object, LRU"),
        (lambda _: "lru", r"policies\[1\] is 'lru', but must be a single-cache policy"),
    ],
)
def test_members_that_do_not_fit_together_are_refused(other, message):
    first = LRU(4, 2)
    with pytest.raises((ValueError, TypeError), match=message):
        Hedge([first, other(first)])


def test_it_needs_a_list_of_members_and_a_label_for_each():
    with pytest.raises(ValueError, match="at least one policy"):
        Hedge([])
    with pytest.raises(TypeError, match="must be a list of policies"):
        Hedge(LRU(4, 2))
    with pytest.raises(ValueError, match="labels must be a list of 1 names"):
        Hedge([LRU(4, 2)], labels=["a", "b"])


@pytest.mark.parametrize("method", ["run", "request", "serve"])
def test_a_subclass_of_lru_that_never_hits_earns_nothing_inside(method):
    def run(self, files, out):
        out[:] = 0
        return 0.0

    never = type("Never", (LRU,), {method: run if method == "run" else lambda self, file: 0.0})
    files = zipf(20, 300)
    assert Hedge([never(20, 5)]).run(files) == 0
    hedge = Hedge([never(20, 5), LRU(20, 5)])
    hedge.run(files)
    assert hedge.mixture[1] > 0.999


def test_with_sizes_the_standard_mixture_is_of_the_sized_policies():
    files, sizes = zipf(60, 800, seed=1), np.random.default_rng(2).integers(1, 90, 60)
    members = [kind(60, 900, sizes=sizes) for kind in (LRU, GDSF, S3FIFO, OGA)]
    held = np.transpose([served(member, files) for member in members])
    hedge = standard_hedge(60, 900, sizes=sizes)
    assert served(hedge, files) == pytest.approx((adahedge(held)[:-1] * held).sum(axis=1))
    assert hedge.contents() @ hedge.sizes <= 900 + 1e-9


def test_weights_of_one_agree_with_no_weights():
    assert Hedge([LRU(4, 2), LFU(4, 2, weights=np.ones(4))]).run([0, 0]) == 1


@pytest.mark.slow
@pytest.mark.parametrize(
    "name",
    [
        *("web07.trace.xz", "cloudPhysicsIO.txt", "yt_trace.mat", "OLTP.lis.zst"),
        *(f"{name}.trace.gz" for name in ("gli", "cs", "loop", "multi2")),
    ],
)
def test_it_keeps_up_with_the_best_of_lru_lfu_and_oga_on_real_traces(traces, name):
    trace = load_trace(traces / name)
    for percent in (1, 10, 30):
        shape = trace.n_files, trace.n_files * percent // 100
        rivals = LRU(*shape), LFU(*shape), OGA(*shape, horizon=len(trace))
        best = max(policy.run(trace.files) for policy in rivals)
        earned = standard_hedge(*shape, horizon=len(trace)).run(trace.files)
        assert earned >= best - 0.002 * len(trace)
