import json
from pathlib import Path

import numpy as np
import pytest

from regretless import LRU, compare, curve
from regretless.evaluate import inputs, lru_curve
from tests.logs import FILES, SIZES, TIMES, write_log
from tests.naive.sizing import stack_distances, with_expiry

pytestmark = pytest.mark.filterwarnings("ignore:.*time")
RATIOS = ["hit_ratio", "byte_hit_ratio", "sent_hit_ratio"]


@pytest.fixture(autouse=True)
def _log(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_log("log.csv")


def replayed(policy, capacities, **options):
    return compare("log.csv", policy, capacities, threads=1, **options).table


def test_lrus_curve_has_every_step_and_equals_its_replays(monkeypatch):
    monkeypatch.setattr(inputs, "CHUNK", 400)
    table = curve("log.csv", "lru", warmup=500).table
    places = np.searchsorted(table["capacity"], np.arange(1, 81), side="right") - 1
    assert table["hit_ratio"].take(places) == replayed("lru", range(1, 81), warmup=500)["hit_ratio"]


def test_with_sizes_it_equals_its_replays_also_below_the_largest_file(monkeypatch):
    monkeypatch.setattr(inputs, "CHUNK", 400)
    table = curve("log.csv", "lru", sizes=True, warmup=500).table
    table = table.take([*range(8), *range(8, len(table) - 1, 40), len(table) - 1])
    capacities = table["capacity"].to_pylist()
    assert capacities[0] < SIZES.max() < capacities[-1] == SIZES.sum()
    assert table.select(RATIOS) == replayed("lru", capacities, sizes=True, warmup=500).select(
        RATIOS
    )


@pytest.mark.parametrize("target", [0.3, "60%", 1420 / 1500])
@pytest.mark.parametrize("sizes", [False, SIZES * 10**6 + 1])
def test_lru_needs_the_least_capacity_that_reaches_the_target(sizes, target, monkeypatch):
    monkeypatch.setattr(lru_curve, "_PARTS", 50)
    found = curve(FILES, "lru", sizes=sizes, target=target)
    distances = sorted(filter(None, stack_distances(FILES, None if sizes is False else sizes)))
    assert found.needed == {"lru": distances[round(found.target * len(FILES)) - 1]}
    assert found.ceiling == 1420 / 1500


def test_a_real_trace_misses_as_libcachesim_publishes(traces):
    path = traces / "cloudPhysicsIO.oracleGeneral.bin"
    table = curve(path, "lru", capacities=[128, 512, 1024]).to_pandas().set_index("capacity")
    misses = (113872 * table.miss_ratio[[128, 512, 1024]]).round()
    assert misses.tolist() == [99411, 95370, 94816]


def test_a_target_below_the_largest_file_is_found_to_the_byte():
    least = curve("log.csv", "lru", sizes=True, target="3%").needed["lru"]
    short, enough = replayed("lru", [least - 1, least], sizes=True)["hit_ratio"].to_pylist()
    assert least < SIZES.max()
    assert short < 0.03 <= enough


@pytest.mark.parametrize(("objective", "ratio"), [("requests", RATIOS[0]), ("bytes", RATIOS[1])])
def test_otherwise_a_replay_confirms_one_near_one_that_fell_short(objective, ratio):
    options = {"sizes": True, "ttl": 60, "objective": objective}
    found = curve("log.csv", target=0.5, **options)
    assert list(found.needed) == ["actuary", "lru"]
    for policy, needed in found.needed.items():
        own = (row["capacity"] for row in found.table.to_pylist() if row["policy"] == policy)
        below = max(capacity for capacity in own if capacity < needed)
        short, enough = replayed(policy, [below, needed], **options)[ratio].to_pylist()
        assert short < 0.5 <= enough
        assert needed <= 1.02 * below


def test_a_target_above_the_ceiling_is_told_what_sets_it():
    found = curve("log.csv", "lru", ttl=2, target=0.9)
    assert found.ceiling == np.mean(with_expiry(FILES, TIMES, [1] * len(FILES), 2))
    assert found.needed == {"lru": None}
    assert "No cache can hit 90% of requests: expiry sets" in repr(found)
    assert "first requests set" in repr(curve("log.csv", "lru", ttl=2, target=0.99))


def test_a_target_of_nothing_needs_nothing_and_a_slow_learner_may_never_reach_one():
    assert curve(FILES, ["lru", "fifo"], target=0).needed == {"lru": 0, "fifo": 0}
    found = curve(FILES, {"<slow>": "oga,step=1e-6"}, target=0.5)
    assert found.needed == {"<slow>": None}
    assert "&lt;slow&gt; does not hit 50% of requests, even with room" in found._repr_html_()


def test_the_chosen_capacities_close_in_on_a_cliff():
    table = curve(list(range(700)) * 3 + list(range(700, 5000)), "fifo").table
    capacities = np.array(table["capacity"])
    assert capacities[capacities >= 700].min() <= 1.12 * capacities[capacities < 700].max()


def test_a_policy_that_fails_costs_only_its_own_curve():
    class Broken(LRU):
        def serve(self, file):
            raise KeyError("broken")

    with pytest.warns(RuntimeWarning, match="KeyError") as caught:
        found = curve(FILES, [Broken, "lru"], target=0.5)
    assert len(caught) == 1
    assert found.needed == {"Broken": None, "lru": curve(FILES, "lru", target=0.5).needed["lru"]}
    with pytest.raises(KeyError):
        curve(FILES, Broken)


def test_the_command_joins_files_and_answers_as_python_does(cli):
    parts = write_log("log", slice(700, None)), write_log("log.1", slice(700))
    found = curve("log.csv", sizes=True, ttl="1m", target=0.6)
    assert curve(list(parts), sizes=True, ttl=60, target=0.6).table == found.table
    options = [*parts, "--sizes", "--ttl=1m", "--target=60%"]
    assert cli("curve", *options).out == f"{found}\n"
    document = json.loads(cli("curve", *options, "--json").out)
    assert (document["needed"], document["ceiling"]) == (found.needed, found.ceiling)
    columns = found.table.select(["policy", "capacity", *RATIOS])
    assert document["results"] == columns.to_pylist()


def test_given_capacities_replace_the_chosen_ones(cli):
    results = json.loads(cli("curve", "log.csv", "-plru", "-c12345B", "-c1GB", "--json").out)[
        "results"
    ]
    expected = replayed("lru", ["12345B", "1GB"]).select(["policy", "capacity", *RATIOS])
    assert results == expected.to_pylist()


def test_the_plot_shows_the_ceiling_the_target_and_what_each_policy_needs():
    found = curve(FILES, {"my $x$": "lru"}, target=0.5)
    [axes] = found.plot().axes
    assert [text.get_text() for text in axes.texts] == ["ceiling 94.7%", "target 50%"]
    [entry] = axes.get_legend().get_texts()
    assert entry.get_text() == rf"my \$x\$: {found.needed['my $x$']}"
    assert axes.get_lines()[0].get_ydata().tolist() == found.table["hit_ratio"].to_pylist()


@pytest.mark.parametrize(
    ("option", "cause"),
    [
        *(
            (f"--target={x}", "--target must be a hit ratio from 0 to")
            for x in ("101%", 90, -1, "x")
        ),
        ("--objective=bytes", "needs sizes"),
        ("-poga,step=-1", "step must be"),
        ("--plot=a.doc", "cannot draw a.doc"),
    ],
)
def test_bad_input_is_named(cli, option, cause):
    finished = cli("curve", "log.csv", option)
    assert (finished.status, finished.out) == (1, "")
    assert cause in finished.err
    assert [path.name for path in Path().iterdir()] == ["log.csv"]
