import json

import numpy as np
import pytest

from regretless import BSA, LazyLRU, Network, best_static_network
from regretless.networks import (
    NETWORK_POLICIES,
    comparison,
    make_network_policy,
    paper_network,
    random_locations,
)
from regretless.networks.building import choose_network_policy
from regretless.networks.comparison import Comparison, Popularity
from regretless.networks.plan import Plan
from regretless.networks.reading import read_plan
from regretless.plots.network import draw_network
from regretless.workloads import zipf

NETWORK = """\
[caches]
"$near$" = { capacity = 1, utility = 10 }
far = { capacity = 1 }
[locations]
north = ["$near$"]
south = ["far"]
"""
REQUESTS = "id,city\na,south\na,south\nb,north\nb,north\nb,north\n"


@pytest.fixture
def own(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "net.toml").write_text(NETWORK)
    (tmp_path / "log.csv").write_text(REQUESTS)
    return "network", "log.csv", "--location-column", "city"


def utilities(finished):
    return {row["policy"]: row["utility"] for row in json.loads(finished.out)["results"]}


def test_by_default_it_runs_the_papers_example(cli):
    document = json.loads(cli("network", "--json").out)
    network, files = paper_network(), zipf(100, 200_000)
    earned = BSA(network, horizon=len(files)).run(files, random_locations(network, len(files)))
    bsa, best = document["results"][0], document["best_static"]
    assert [row["policy"] for row in document["results"]] == list(NETWORK_POLICIES)
    assert document["trace"] == {"requests": 200_000, "files": 100}
    assert bsa["utility"] == pytest.approx(earned)
    assert best["solved"]
    assert bsa["regret"]["lower"] == bsa["regret"]["upper"] == pytest.approx(best["lower"] - earned)


def test_a_traces_locations_are_matched_by_name(cli, own):
    earned = utilities(cli(*own, "-n", "net.toml", "--step", 0.05, "--q", 0, "--json"))
    assert earned["multi-lru-one"] == 1 + 10 + 10
    assert earned["bsa"] == pytest.approx(0.05 + 5 + 10)
    assert earned["lazy-lru"] == 0


def test_a_policys_own_parameters_override_the_flags(cli, own):
    policies = "lazy-lru", "lazy-lru,q=1", "bsa,step=1", "quantized-bsa,step=0.25,levels=4"
    flags = [word for name in policies for word in ("-p", name)]
    earned = utilities(cli(*own, "-n", "net.toml", "--q", 0, "--step", 0, *flags, "--json"))
    assert earned == dict(zip(policies, [0, 21, 21, 20.25], strict=True))


def test_other_labels_fill_a_numbered_network_in_order(cli, own):
    finished = cli(*own, "-p", "multi-lru-best", "--json")
    assert "'south', 'north' are 0 to 1" in finished.err
    assert utilities(finished) == {"multi-lru-best": 3 * 2}


def test_weights_and_capacity_change_the_network(cli, own, tmp_path):
    (tmp_path / "weights.csv").write_text("id,weight\nb,3\n")
    run = *own, "-n", "net.toml", "-p", "multi-lru-all", "--json"
    assert utilities(cli(*run, "--weights", "weights.csv")) == {"multi-lru-all": 1 + 30 + 30}
    assert utilities(cli(*run, "-c", 0)) == {"multi-lru-all": 0}


def test_a_file_of_weight_0_has_no_links_as_in_python(cli, own, tmp_path):
    network, files = paper_network(), np.unique(zipf(100, 5000), return_inverse=True)[1]
    weights = np.arange(files.max() + 1) % 2 * 3.0
    np.savetxt("many.txt", files, "%d")
    np.savetxt("weights.csv", [*enumerate(weights)], "%d", ",", header="id,weight", comments="")
    finished = cli("network", "many.txt", "--weights", "weights.csv", "--json")
    locations = random_locations(network, len(files))
    network = Network(len(weights), [10] * 3, np.multiply.outer(weights, network.utilities))
    expected = {
        name: make_network_policy(name, network, horizon=len(files)).run(files, locations)
        for name in NETWORK_POLICIES
    }
    assert utilities(finished) == pytest.approx(expected, rel=1e-9)
    best = best_static_network(network, files, locations).lower
    assert json.loads(finished.out)["best_static"]["lower"] == pytest.approx(best)


def test_each_location_has_its_figures_with_the_caches_names(cli, own, tmp_path):
    (tmp_path / "net.toml").write_text(NETWORK + 'quiet = ["far"]')
    run = *own, "-n", "net.toml", "--step", 0.05, "-p", "bsa"
    document = json.loads(cli(*run, "--json").out)
    (bsa,), best = document["results"], document["best_static"]
    north, south, quiet = bsa["locations"]
    assert document["network"]["cache_names"] == ["$near$", "far"]
    assert (bsa["hit_ratio"], bsa["origin_load"]) == pytest.approx((1.55 / 5, 3.45))
    assert [cache["served"] for cache in bsa["caches"]] == pytest.approx([1.5, 0.05])
    assert north == {
        "name": "north",
        "requests": 3,
        "utility": 15,
        "mean_utility": 5,
        "hit_ratio": 0.5,
        "origin_load": 1.5,
        "caches": [{"name": "$near$", "served": 1.5}],
    }
    assert (south["name"], south["hit_ratio"]) == ("south", pytest.approx(0.025))
    assert (quiet["requests"], quiet["hit_ratio"], quiet["origin_load"]) == (0, None, 0)
    assert (best["hit_ratio"], best["origin_load"], best["utility"]) == (1, 0, 32)
    rows = [" ".join(line.split()) for line in cli(*run).out.splitlines()]
    assert rows[2].startswith("BSA 3.0100 15.05 16.95 0.3100 3 ")
    assert "north BSA $near$: 50.0% 3 0.5000 2 5.0000" in rows


def test_a_cache_with_room_for_every_file_gets_a_note(cli, own):
    assert (
        "room for every file in cache '$near$', 'far'" in cli(*own, "-n", "net.toml", "-c", 2).err
    )
    assert "room" not in cli(*own, "-n", "net.toml").err


def test_a_geometric_network_is_a_map_and_bands_are_explained(tmp_path):
    path = tmp_path / "net.toml"
    path.write_text("[geometric]\ncaches = 4\nlocations = 30\nradius = 0.3\ncapacity = 9\n")
    plan, files = read_plan(path), zipf(500, 2000)
    network = plan.build(500)
    jobs = Comparison(plan, network, files, random_locations(network, 2000), holdings=True)
    jobs.add_policy(choose_network_policy("lazy-lru"), {})
    top, bottom = draw_network(jobs.results).subfigs
    points = {each.get_label(): each.get_offsets() @ [1, 1j] for each in top.axes[0].collections}
    for label, reached in ("location", True), ("out of reach", False):
        in_range = np.abs(points[label][:, None] - points["cache"]) <= 0.3
        assert np.array_equal(in_range, network.links[network.links.any(axis=1) == reached])
    assert "the share of the band that is held" in bottom.get_supxlabel()


def test_regret_is_a_range_only_when_the_placement_is_not_solved(cli):
    solved = cli("network", "--requests", 5000)
    bounded = cli("network", "--requests", 5000, "--time-limit", 0)
    assert " to " not in solved.out
    assert all(" to " in line for line in bounded.out.split("\n\n")[0].splitlines()[2:])
    assert "not solved" in bounded.err


def test_the_plot_shows_names_as_written(cli, own, tmp_path):
    assert cli(*own, "-n", "net.toml", "-p", "bsa", "--plot", "out.svg").status == 0
    drawing = (tmp_path / "out.svg").read_text()
    for text in "near", "north", "mean utility so far", "best static":
        assert text in drawing
    assert "DejaVuSans-Oblique" not in drawing  # the font of mathematics


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["-p", "oga"], "unknown network policy 'oga'"),
        (["-p", "bsa,levels=4"], "bsa has no parameter 'levels'"),
        (["-p", "bsa", "-p", "quantized-bsa,levels=0"], "levels must be at least 1"),
        (["-p", "lazy-lru,q=high"], "lazy-lru,q=high: q must be a number"),
        (["--q", 2], "--q must be from 0 to 1"),
        (["--step", "nan"], "--step must be"),
        (["--time-limit", -1], "--time-limit must be"),
        (["-n", "none.toml"], "none.toml: No such file"),
        (["net.toml"], "--network net.toml"),
        (["--plot", "out.txt"], "cannot draw"),
        (["--plot", "missing/out.png"], "there is no folder missing"),
        (["-n", "halves.toml"], "multi-lru-one: capacities[0] is 1.5, but must be whole"),
        (["-c", "1MB"], "counts files here"),
    ],
)
def test_a_users_error_is_one_line_before_the_trace_is_read(cli, own, tmp_path, arguments, message):
    (tmp_path / "halves.toml").write_text(NETWORK.replace("1,", "1.5,"))
    finished = cli("network", *arguments)
    assert (finished.status, finished.out) == (1, "")
    (line,) = finished.err.splitlines()
    assert message in line


def test_a_location_that_the_network_lacks_is_named(cli, own):
    finished = cli("network", "log.csv", "-n", "net.toml", "--location-column", 1, "--id-column", 2)
    assert finished.status == 1
    assert "the network lacks the trace's location 'a', 'b'" in finished.err


@pytest.mark.parametrize("job", ["bsa", "best-static"])
def test_a_failed_job_costs_only_its_own_results(cli, own, tmp_path, monkeypatch, job):
    def fail(*_, **__):
        raise MemoryError("too large")

    broken = (BSA, "_run") if job == "bsa" else (comparison, "best_static_network")
    monkeypatch.setattr(*broken, fail)
    run = *own, "-p", "lazy-lru", "-p", "bsa", "-p", "multi-lru-all"
    table, finished = cli(*run, "--plot", "out.svg"), cli(*run, "--json")
    assert (table.status, table.err.splitlines()[-1]) == (
        1,
        f"error: {job} failed: MemoryError: too large",
    )
    assert "lazy LRU" in table.out
    assert (tmp_path / "out.svg").exists()
    assert {"lazy-lru", "multi-lru-all"} <= set(utilities(finished))
    assert json.loads(finished.out)["failures"] == [
        {"policy": job, "error": "MemoryError: too large"}
    ]


@pytest.mark.parametrize("length", [1, 300, 150_001])
def test_the_curve_is_the_running_total(length):
    network, files, each = paper_network(), zipf(100, length), np.empty(length)
    locations = random_locations(network, length)
    LazyLRU(network).run(files, locations, each)
    jobs = Comparison(Plan.example(), network, files, locations)
    jobs.add_policy(choose_network_policy("lazy-lru"), {})
    (outcome,) = jobs.results.outcomes
    assert np.array_equal(outcome.earned, np.bincount(locations, each, minlength=4))
    assert outcome.times[-1] == length
    assert np.array_equal(outcome.totals, each.cumsum()[outcome.times - 1])


@pytest.mark.parametrize("n_files", [3, 5000])
def test_holdings_put_the_most_requested_file_first_and_lose_none(n_files):
    contents = np.random.default_rng(0).random((n_files, 2))
    popularity = Popularity(np.array([1, 2, 2]), n_files)
    holdings = popularity.holdings(contents)
    assert np.array_equal(holdings[:, :3], contents[[2, 1, 0]].T)
    assert holdings @ np.diff(popularity.edges) == pytest.approx(contents.sum(axis=0))
