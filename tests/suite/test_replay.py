from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from regretless import LRU, OGA
from regretless import replay as replaying
from regretless.evaluate.replay import measurable, replay, replay_static
from regretless.sources import open_trace, resolve_capacity, resolve_warmup
from tests.naive import single
from tests.naive.traces import best_static


@pytest.fixture(scope="module")
def trace():
    return open_trace("zipf", workload={"n_files": 30, "n_requests": 1500})


@pytest.mark.parametrize("chunk", [1, 7, 1 << 16])
@pytest.mark.parametrize(("warmup", "limit"), [(0, None), (100, 1203), (1499, 9999)])
def test_only_requests_between_warmup_and_limit_count(trace, warmup, limit, chunk, monkeypatch):
    monkeypatch.setattr(replaying, "_CHUNK", chunk)
    weights = np.random.default_rng(0).random(trace.n_files)
    weights[::3] = 0
    files = trace.files[:limit].tolist()
    hits = np.array(single.lru(files, 5)[0][warmup:])
    best, best_hits = best_static(files[warmup:], 5, weights.__getitem__)
    served = []
    policy = LRU(trace.n_files, 5, weights=measurable(weights))
    score = replay(policy, trace, warmup=warmup, limit=limit, progress=served.append)

    assert score.utility == pytest.approx(hits @ weights[files[warmup:]], rel=1e-12, abs=0)
    assert score.hit_ratio == pytest.approx(hits.mean())
    assert score.regret == pytest.approx(best - score.utility)
    so_far = [hits[: end - warmup].mean() for end in score.curve.requests]
    assert score.curve.hit_ratio == pytest.approx(so_far)
    assert score.curve.requests[-1] == sum(served) == len(files)

    static = replay_static(trace, 5, weights=weights, warmup=warmup, limit=limit)
    assert static.utility == pytest.approx(best)
    if len(hits) > 1:
        assert static.hit_ratio == pytest.approx(best_hits / len(hits))


def test_a_weight_of_zero_teaches_oga_nothing(trace):
    weights = np.arange(trace.n_files) % 3.0
    exact = OGA(trace.n_files, 5, step=0.1, weights=weights).run(trace.files)
    policy = OGA(trace.n_files, 5, step=0.1, weights=measurable(weights))
    assert replay(policy, trace).utility == pytest.approx(exact, rel=1e-12)
    with pytest.raises(ValueError, match="measurable"):
        replay(OGA(trace.n_files, 5, weights=weights), trace)


def test_threads_get_the_same_scores(trace):
    def utility(_):
        return replay(OGA(trace.n_files, 5), trace).utility

    with ThreadPoolExecutor(4) as pool:
        assert set(pool.map(utility, range(8))) == {utility(0)}


@pytest.mark.parametrize(
    ("text", "n_files", "capacity"),
    [
        ("2000", 5, 2000),
        ("1e3", 5, 1000),
        ("0", 5, 0),
        ("10%", 29, 2),
        ("29%", 100, 29),
        ("1%", 5, 1),
    ],
)
def test_a_percentage_is_rounded_down_to_at_least_one(text, n_files, capacity):
    assert resolve_capacity(text, n_files) == capacity


@pytest.mark.parametrize("text", ["-1", "nan", "inf", "0.1", "", "%", "101%", "1GB", "1e999999"])
def test_a_bad_capacity_is_refused(text):
    with pytest.raises(ValueError, match="a capacity"):
        resolve_capacity(text, 10)


def test_a_warmup_must_leave_something_to_count():
    assert [resolve_warmup(text, 10) for text in (None, "9", "25%", "0%")] == [0, 9, 2, 0]
    for text in ("10", "100%", "-1"):
        with pytest.raises(ValueError, match="--warmup"):
            resolve_warmup(text, 10)
