import math
from collections import Counter

import numpy as np
import pytest
from scipy.optimize import brentq

from regretless import LRU, load_trace
from regretless.networks import paper_network, random_locations
from regretless.paper import network, single
from regretless.paper.claims import judge
from regretless.paper.experiments import plan
from regretless.paper.figures import FIGURES
from regretless.paper.results import Series
from regretless.paper.settings import PaperSetup, Start
from regretless.workloads import Workload, make_workload, zipf
from tests.naive import network as naive_network
from tests.naive import single as naive

SETTINGS = PaperSetup(n_seeds=6)
TINY = PaperSetup(n_files=40, n_requests=400, network_files=20, network_capacity=3)


@pytest.fixture(scope="module")
def results():
    """Every experiment at the paper's sizes, with made-up times: a test must not depend on any."""
    experiments = [each for each in plan(SETTINGS, None) if each.name != "time"]
    times = {"lru": 10, "oga": 30, "dense-oga": 9000}
    curves = {
        name: Series(np.array([10, 10_000]), np.array([[1, ns]])) for name, ns in times.items()
    }
    return {each.name: each.measure(lambda _: None) for each in experiments} | {
        "time": {"zipf": curves}
    }


def verdict(results, words):
    (claim,) = (claim for claim in judge(results, SETTINGS) if words in claim.claim)
    return claim.holds


def naive_oga(files, n_files, capacity, step):
    held, hits = np.full(n_files, capacity / n_files), []
    for file in files:
        hits.append(float(held[file]))
        held = naive.oga_update(held, file, step, capacity)
    return hits


def assert_running_mean(curve, values):
    times, means = curve
    assert times[-1] == len(values)
    assert means == pytest.approx(np.cumsum(values)[times - 1] / times, abs=1e-9)


def test_figure_1_is_dense_ascent_with_each_step():
    curves = single.step_sizes(TINY, 3)
    horizons = math.sqrt(2 * 4 / 400)
    steps = [factor * horizons for factor in (0.1, 0.5, 1, 2, 10)]
    assert [name for _, name in curves] == [f"step {step:.3g}" for step in steps]
    for curve, step in zip(curves.values(), steps, strict=True):
        assert_running_mean(curve, naive_oga(zipf(40, 400, seed=3), 40, 4, step))


@pytest.mark.parametrize("model", ["zipf", "shot-noise", "replacement"])
def test_figure_3_is_each_policy_as_its_definition_reads(model):
    curves = single.request_models(TINY, 3)
    drawn = make_workload(model, n_files=40, n_requests=400, seed=3, **TINY.models()[model])
    files = drawn.files.tolist()
    start = single.random_contents(drawn.n_files, 12, 3).nonzero()[0].tolist()
    assert_running_mean(curves[model, "oga"], naive_oga(files, drawn.n_files, 12, 0.1))
    assert_running_mean(curves[model, "lru"], naive.lru(files, 12, start)[0])
    assert_running_mean(curves[model, "lfu"], naive.lfu(files, 12, start)[0])
    best = sum(count for _, count in Counter(files).most_common(12))
    assert curves[model, "best-static"][1][-1] == pytest.approx(best / len(files))


def test_figure_4_is_each_network_policy_as_its_definition_reads():
    curves = network.example(TINY, 3)
    links = np.array([[1, 1, 0], [1, 1, 0], [0, 1, 1], [0, 1, 1]])
    model = [3] * 3, np.broadcast_to(links * [1.0, 2, 100], (20, 4, 3))
    files, locations = zipf(20, 400, seed=3), random_locations(paper_network(), 400, seed=3)
    requests = list(zip(files, locations, strict=True))
    diameter, bound = naive_network.regret_scale(*model)
    steps = [diameter / (bound * math.sqrt(400))] * 400
    earned, _ = naive_network.bsa(*model, requests, steps, np.zeros((20, 3)))
    assert_running_mean(curves["example", "bsa"], earned)
    rules = {f"multi-lru-{rule}": rule for rule in ("one", "all", "best")} | {"lazy-lru": "lazy"}
    for name, rule in rules.items():
        earned, _ = naive_network.lru_network(*model, requests, rule, 3)
        assert_running_mean(curves["example", name], earned)
    best = naive_network.best_by_routing_program(*model, requests)
    assert curves["example", "best-static"][1] == pytest.approx([best / 400])


@pytest.mark.slow
def test_at_the_papers_size_lru_meets_ches_approximation(results):
    """A file is held if it was requested within the time in which 3,000 distinct files are."""
    odds = np.arange(1, 10_001) ** -0.8
    odds /= odds.sum()
    window = brentq(lambda time: -np.expm1(-odds * time).sum() - 3000, 1, 1e6)
    curve = results["request-models"]["zipf"]["lru"]
    half = len(curve.x) // 2 - 1  # the random start is long forgotten by then
    hits = curve.mean * curve.x
    steady = (hits[-1] - hits[half]) / (curve.x[-1] - curve.x[half])
    assert steady == pytest.approx(odds @ -np.expm1(-odds * window), abs=0.002)


@pytest.mark.parametrize(
    ("words", "holds", "curve", "factor"),
    [
        ("step 0.1 is the best", "yes", ("step-sizes", "zipf", "step 0.2"), 1.1),
        ("16% over LRU", "no", ("request-models", "zipf", "lru"), 0.85),
        ("20% over LFU", "no", ("request-models", "replacement", "lfu"), 0.75),
        ("45.8%", "yes", ("network", "example", "lazy-lru"), 1.5),
        ("comparable", "partly", ("time", "zipf", "oga"), 4),
        ("comparable", "partly", ("time", "zipf", "dense-oga"), 0.01),
        ("Proposition 1", "yes", ("regret", "cyclic", "lfu-rate"), 0.99),
        ("Theorem 1", "yes", ("regret", "random-adversary", "oga"), 0.9),
        ("Corollary 1", "yes", ("regret", "random-adversary", "lfu"), 0.3),
        ("Corollary 2", "yes", ("regret", "random-adversary", "oga"), 3),
        ("diameter corrected", "yes", ("regret", "large-cache", "oga"), 1.1),
        ("as printed", "no", ("regret", "large-cache", "oga-printed"), 0.01),
        ("shrinking", "yes", ("regret", "cyclic", "oga-shrinking"), 5),
        ("Theorem 3", "yes", ("network", "example", "bsa"), 0.8),
    ],
)
def test_a_verdict_follows_the_data(results, words, holds, curve, factor):
    experiment, panel, name = curve
    series = results[experiment][panel][name]
    changed = results[experiment][panel] | {name: Series(series.x, series.runs * factor)}
    altered = results | {experiment: results[experiment] | {panel: changed}}
    assert verdict(results, words) == holds
    assert verdict(altered, words) != holds


def test_oga_is_close_on_zipf_but_not_always(results):
    only_zipf = {"zipf": results["request-models"]["zipf"]}
    assert verdict(results, "always close") == "no"
    assert verdict(results | {"request-models": only_zipf}, "always close") == "yes"


def test_figures_label_their_axes_and_give_a_policy_one_colour(results):
    colours = {}
    for name, panels in results.items():
        for axes in FIGURES[name](panels, SETTINGS, "").axes:
            assert axes.get_xlabel()
            assert axes.get_ylabel()
            lines = axes.get_lines()
            markers = [line.get_marker() for line in lines if line.get_marker() not in ("", "None")]
            assert len(set(markers)) == len(markers)  # which tells policies apart in greyscale
            named = [line for line in lines if not line.get_label().startswith("_")]
            if name != "lru-fractions":  # which has OGA alone
                assert len({line.get_color() for line in named}) == len(named)
            for line in named:
                assert colours.setdefault(line.get_label(), line.get_color()) == line.get_color()


def test_a_legend_is_short_and_says_what_a_band_is(results):
    for name in results.keys() - {"time"}:
        (legend,) = FIGURES[name](results[name], SETTINGS, "").legends
        assert len(legend.get_texts()) <= 7
        assert "mean of 6 seeds. Its band runs" in legend.get_title().get_text()


def test_the_recency_order_is_lrus_cache():
    files = zipf(200, 3000)
    for capacity in 1, 7, 50:
        policy = LRU(200, capacity)
        policy.run(files)
        assert set(single._most_recent(files, 50)[:capacity]) == set(policy.contents().nonzero()[0])


def test_an_empty_start_gives_a_real_traces_known_hits(traces):
    trace = load_trace(traces / "yt_trace.mat")
    settings = PaperSetup(n_files=10, n_requests=100, start=Start.EMPTY)
    curves = single.request_models(settings, 0, Workload(trace.files, trace.n_files))
    hits = [curves["trace", name][1][-1] * 1e5 for name in ("best-static", "lru", "lfu", "oga")]
    assert hits == pytest.approx([56223, 33923, 34409, 11231])


def test_the_order_of_a_traces_ids_does_not_handicap_a_full_start():
    """Each file comes once, so only the random starting files can hit. A quarter are held."""
    scan = Workload(np.arange(20_000, dtype=np.int32), 20_000)
    curves = single.request_models(PaperSetup(n_files=10, n_requests=100, capacity="25%"), 0, scan)
    # Each request uses up one starting file, so a share t into the scan the chance of a hit is
    # (0.25 - t) / (1 - t). This is its integral.
    expected = 0.25 + 0.75 * np.log(0.75)
    for name in "lru", "lfu":
        assert curves["trace", name][1][-1] == pytest.approx(expected, abs=0.004)
