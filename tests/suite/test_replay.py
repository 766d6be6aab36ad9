from functools import partial

import numpy as np
import pytest

from regretless import LRU, OGA, compare
from regretless.evaluate import replay as replaying
from regretless.evaluate.capacities import parse_capacity, parse_range
from regretless.evaluate.replay import in_chunks, replay
from regretless.evaluate.score import Scorer
from regretless.evaluate.warmup import parse_warmup
from regretless.policies.base import serve_fractions
from regretless.workloads import zipf
from tests.naive import single

FILES = zipf(30, 1500)


@pytest.mark.parametrize("chunk", [1, 7, 1 << 16])
@pytest.mark.parametrize("warmup", [0, 100, 1490])
def test_the_scorer_weighs_the_requests_after_the_warmup(warmup, chunk, monkeypatch):
    monkeypatch.setattr(replaying, "CHUNK", chunk)
    weights, sizes = np.random.default_rng(0).random(30), np.arange(1, 31)
    weights[::3] = 0
    times = warmup + np.array([1, 2, 7, 8, 1500 - warmup])
    scorer, served = Scorer(times, warmup=warmup, weights=weights, sizes=sizes), []
    policy = LRU(30, 5, weights=weights)
    replay(partial(serve_fractions, policy), in_chunks(FILES), scorer.add, served.append)

    hits, score = np.array(single.lru(FILES.tolist(), 5)[0]), scorer.score()
    for index, time in enumerate(times):
        held, files = hits[warmup:time], FILES[warmup:time]
        assert score.timeline.ratios["hit_ratio"][index] == pytest.approx(held.mean())
        assert score.timeline.utility[index] == pytest.approx(held @ weights[files])
        by_bytes = np.average(held, weights=sizes[files])
        assert score.timeline.ratios["byte_hit_ratio"][index] == pytest.approx(by_bytes)
    assert score.utility == pytest.approx(score.timeline.utility[-1])
    assert sum(served) == 1500


def test_a_weight_of_zero_teaches_oga_nothing_and_hides_no_hit():
    weights = np.arange(30) % 3.0
    oga, lru = compare(FILES, ["oga,step=0.1", "lru"], 5, weights=weights).table.to_pylist()
    exact = OGA(30, 5, step=0.1, weights=weights).run(FILES)
    assert oga["utility"] == pytest.approx(exact, rel=1e-12)
    assert lru["hit_ratio"] == np.mean(single.lru(FILES.tolist(), 5)[0])


@pytest.mark.parametrize(
    ("text", "total", "capacity"),
    [
        ("2000", 5, 2000),
        ("1e3", 5, 1000),
        ("0", 5, 0),
        ("0%", 5, 0),
        ("10%", 29, 2),
        ("29%", 100, 29),
        ("1%", 5, 1),
    ],
)
def test_a_percentage_above_zero_is_rounded_down_to_at_least_one(text, total, capacity):
    assert parse_capacity(text).of(total) == capacity


@pytest.mark.parametrize(
    ("text", "n_bytes"),
    [("500MB", 500 * 10**6), ("2GiB", 2**31), ("1.5 kb", 1500), ("1e3B", 1000), ("1EiB", 2**60)],
)
def test_a_unit_counts_bytes(text, n_bytes):
    assert parse_capacity(text, in_bytes=True).of(1) == n_bytes


@pytest.mark.parametrize("text", ["-1", "nan", "inf", "0.1", "", "%", "101%", "1GB", "1e999999"])
def test_a_bad_capacity_is_refused(text):
    with pytest.raises(ValueError, match="a capacity"):
        parse_capacity(text)


def test_a_huge_capacity_is_told_the_limit():
    with pytest.raises(ValueError, match="at most 1e18, not 1e30"):
        parse_capacity("1e30")


@pytest.mark.parametrize(
    ("text", "capacities"),
    [
        ("1..1000:4", ["1", "10", "100", "1000"]),
        ("0.1%..10%:3", ["0.1%", "1%", "10%"]),
        ("1MiB..16MiB:3", ["1MiB", "4MiB", "16MiB"]),
        ("1..3", ["1", "2", "3"]),
    ],
)
def test_a_range_is_spaced_geometrically(text, capacities):
    assert [size.text for size in parse_range(text)] == capacities


@pytest.mark.parametrize("text", ["0..5", "5..1", "1..50%", "1..", "1..9:1", "1..9:1e9", "1..2..3"])
def test_a_bad_range_is_refused(text):
    with pytest.raises(ValueError, match=r"range|ends|capacity"):
        parse_range(text)


def test_a_warmup_must_leave_something_to_count():
    trace = range(10)
    assert [parse_warmup(text).of(trace) for text in (None, "9", "25%", "0%")] == [0, 9, 2, 0]
    for text in ("10", "100%", "-1"):
        with pytest.raises(ValueError, match="warmup"):
            parse_warmup(text).of(trace)
