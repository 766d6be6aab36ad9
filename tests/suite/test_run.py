import json
import signal
import subprocess
import sys
from xml.etree import ElementTree

import numpy as np
import pytest

from regretless.policies.building import make_policy
from regretless.workloads import WORKLOADS
from tests.sweeping import hear_ctrl_c

# Requests, files, capacity; the best static cache, LRU, LFU; OGA at step 0.1 and by the horizon.
CLOUD = (113872, 48974, 1024, 21635, 19056, 18197, 15605.3662, 15833.1459)
KNOWN = {
    "web07.trace.xz": (76118, 20484, 2000, 45422, 42245, 41733, 35876.4907, 38890.2295),
    "cloudPhysicsIO.csv": CLOUD,
    "cloudPhysicsIO.txt": CLOUD,
    "cloudPhysicsIO.oracleGeneral.bin": CLOUD,
    "yt_trace.mat": (100000, 62538, 18761, 56223, 33923, 34409, 11231.0, 28449.8761),
    "OLTP.lis.zst": (914145, 186880, 1000, 286849, 300122, 284159, 307514.2291, 296774.8186),
    "gli.trace.gz": (6015, 2529, 1000, 4197, 674, 2202, 794.3, 1995.5535),
    "cs.trace.gz": (6781, 1409, 500, 2500, 124, 64, 1218.1882, 982.8554),
    "loop.trace.gz": (505500, 1011, 1000, 500000, 0, 0, 489162.5773, 483188.2139),
    "multi2.trace.gz": (26311, 5684, 500, 14031, 9466, 12843, 11342.9823, 11746.1203),
}


@pytest.fixture
def run(cli):
    def document(*arguments):
        finished = cli("run", *arguments, "--json")
        assert finished.status == 0, finished.err
        return json.loads(finished.out)

    return document


@pytest.fixture
def small(tmp_path):
    path = tmp_path / "small.txt"
    path.write_text("a\nb\na\na\nc\nb\nb\nb\n")
    return path


@pytest.mark.parametrize("name", KNOWN)
def test_real_traces_give_their_known_results(name, traces, run):
    requests, files, capacity, best, lru, lfu, fixed, by_horizon = KNOWN[name]
    document = run(traces / name, "-c", capacity)
    assert document["trace"] == {"requests": requests, "files": files}
    assert document["best_static"][0]["utility"] == best
    utilities = {result["policy"]: result["utility"] for result in document["results"]}
    assert utilities == {"oga": pytest.approx(by_horizon, abs=1e-4), "lru": lru, "lfu": lfu}
    (result,) = run(traces / name, "-c", capacity, "-p", "oga", "--step", 0.1)["results"]
    assert result["utility"] == pytest.approx(fixed, abs=1e-4)


def test_a_unit_gives_the_byte_hit_ratio_of_a_real_trace(traces, run):
    document = run(traces / "cloudPhysicsIO.oracleGeneral.bin", "-c", "128MiB", "-p", "lru")
    [result] = document["results"]
    assert (round(result["hit_ratio"], 4), round(result["byte_hit_ratio"], 4)) == (0.18, 0.0352)


def test_cloudphysics_has_the_same_ids_in_three_formats(traces, cli):
    texts = {cli("convert", path, "-").out for path in traces.glob("cloudPhysicsIO.*")}
    assert [text.split() for text in texts] == [(traces / "cloudPhysicsIO.txt").read_text().split()]


def test_lru_misses_as_libcachesim_publishes(traces, run):
    sizes = [f"-c{size}" for size in range(128, 1025, 128)]
    results = run(traces / "cloudPhysicsIO.oracleGeneral.bin", "-p", "lru", *sizes)["results"]
    misses = [CLOUD[0] - result["utility"] for result in results]
    assert misses == [99411, 96397, 95652, 95370, 95182, 94997, 94891, 94816]


def test_json_has_a_result_for_each_capacity_and_policy(small, run):
    document = run(small, "-c", 1, "-c", "67%", "-c", 2, "-p", "lru", "-p", "lru")
    assert all(result.pop("seconds") > 0 for result in document["results"])
    assert document == {
        "format": 1,
        "trace": {"requests": 8, "files": 3},
        "warmup": 0,
        "results": [
            {"policy": "lru", "capacity": 1, "utility": 3, "hit_ratio": 3 / 8, "regret": 1},
            {"policy": "lru", "capacity": 2, "utility": 4, "hit_ratio": 4 / 8, "regret": 3},
        ],
        "best_static": [
            {"capacity": 1, "utility": 4, "hit_ratio": 4 / 8},
            {"capacity": 2, "utility": 7, "hit_ratio": 7 / 8},
        ],
    }


def test_the_table_goes_to_standard_output_and_one_note_to_standard_error(small, cli):
    finished = cli("run", small, "-c", 1, "-p", "lru")
    _, _, lru, best = (line.split() for line in finished.out.splitlines())
    assert lru[:5] == ["LRU", "1", "0.3750", "3.00", "1.00"]
    assert best == ["best", "static", "1", "0.5000", "4.00", "0.00"]
    assert finished.err == f"{small}: read as plain text; 8 requests for 3 files; no rows skipped\n"


def test_warmup_and_limit_apply_to_the_best_static_cache_too(small, run):
    document = run(small, "-c", 1, "-p", "lru", "--limit", 7, "--warmup", "60%")
    assert (document["trace"]["requests"], document["warmup"]) == (7, 4)
    assert (document["results"][0]["utility"], document["best_static"][0]["utility"]) == (1, 2)


@pytest.mark.parametrize(
    "table",
    [
        b"a,2.5\nb,0\nz,9\n",
        b"a 2.5\nb 0\nz 9\na 2.5\n",
        "Weights\nWeight;Id;Note\n2,5;a;\n0;b;x\n9;z;\n".encode("utf-16"),
    ],
)
def test_weights_change_utility_but_not_what_a_hit_is(table, small, cli, tmp_path):
    (tmp_path / "w").write_bytes(table)
    finished = cli("run", small, "-c", 1, "-p", "lru", "--weights", tmp_path / "w", "--json")
    (result,) = json.loads(finished.out)["results"]
    assert (result["utility"], result["hit_ratio"], result["regret"]) == (2.5, 3 / 8, 5)
    assert "2 of 3 files; 1 unlisted, of weight 1; 1 listed id not in the trace" in finished.err


def test_weights_find_integer_and_compound_ids(run, tmp_path):
    (tmp_path / "w").write_text("0,3\n")
    cycle = ("cyclic", "--files", 1, "--requests", 5, "--weights", tmp_path / "w")
    assert run(*cycle)["best_static"][0]["utility"] == 15
    (tmp_path / "t").write_text("host,block\nx/y,1\nx/y,2\n")
    (tmp_path / "w").write_text("x/y,2,7\n")
    compound = (tmp_path / "t", "--id-column", 1, "--id-column", 2, "--weights", tmp_path / "w")
    assert run(*compound)["best_static"][0]["utility"] == 7


def test_the_random_adversary_draws_by_the_weights(run, tmp_path):
    (tmp_path / "w").write_text("0,9\n")
    document = run("random-adversary", "--files", 2, "-c", 1, "--weights", tmp_path / "w")
    assert document["best_static"][0]["utility"] == pytest.approx(0.9 * 200_000, rel=0.03)


@pytest.mark.parametrize(
    ("table", "cause"),
    [
        ("a,1\nb,-1\n", "line 2 has '-1' in column 2"),
        ("a,1\nb,nan\n", "line 2 has 'nan'"),
        ("a,heavy\nb,1\nc,2\n", "gives 'a' the weight 'heavy'"),
        ("a,1\nb,2\na,3\n", "lines 1 and 3 give 'a' different weights"),
        ("id;weight\na;1,000\n", "decimals or thousands"),
        ("1\n2\n", "two columns"),
    ],
)
def test_bad_weights_are_refused(table, cause, small, cli, tmp_path):
    (tmp_path / "w").write_text(table)
    finished = cli("run", small, "--weights", tmp_path / "w")
    assert (finished.status, finished.out) == (1, "")
    assert cause in finished.err


@pytest.mark.parametrize("name", WORKLOADS)
def test_a_workload_needs_no_options(name, run):
    assert run(name, "-p", "lru")["trace"]["requests"] == 200_000


def test_a_workload_follows_its_options_and_seed(run):
    cycle = run("cyclic", "--files", 50, "--period", 7, "--requests", "1e3", "--limit", 99)
    assert cycle["trace"] == {"requests": 99, "files": 7}
    first, again, other = (
        run("zipf", "-plru", "--seed", seed)["best_static"] for seed in (1, 1, 2)
    )
    assert first == again != other


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.txt"], "missing.txt: No such file"),
        (["zipff"], "no such workload (zipf,"),
        (["empty"], "empty: it is empty"),
        (["."], "Is a directory"),
        (["cut.oracleGeneral"], "record 2 is cut off"),
        (["zipf", "-p", "mru"], "unknown policy 'mru'"),
        (["zipf", "-p", "oga,lru"], "give each policy on its own"),
        (["zipf", "-p", "oga,stp=1"], "oga has no parameter 'stp'; it has step, horizon"),
        (["zipf", "-p", "oga,step=1,step=2"], "gives step twice"),
        (["zipf", "-p", "mine.py"], "as in mine.py:Class"),
        (["zipf", "-p", "mine.py:Clock"], "mine.py: No such file"),
        (["zipf", "-p", "json:JSONDecoder"], "must be a subclass of regretless.Policy"),
        (["zipf", "-p", "lfu", "-c", "1MB"], "LFU counts files and not bytes; these take sizes"),
        (["zipf", "--objective", "bytes"], "--objective bytes needs sizes; add --sizes"),
        (["zipf", "--plot", "a.png", "--plot-kind", "pie"], "kind must be one of"),
        (["zipf", "-c", "-5"], "a capacity must be"),
        (["zipf", "--step", "nan"], "--step must be"),
        (["zipf", "--limit", "0"], "--limit must be"),
        (["zipf", "--churn", "0.1"], "the zipf workload has no --churn"),
        (["zipf", "--sort"], "the zipf workload has no --sort"),
        (["zipf", "--plot", "nowhere/a.png"], "there is no folder"),
        (["zipf", "--weights", "missing.csv"], "missing.csv: No such file"),
        (["empty", "--requests", "5"], "--limit reads a part"),
        (["empty", "--format", "xml"], "unknown format 'xml'"),
    ],
)
def test_bad_input_gets_one_line(arguments, cause, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "empty").touch()
    (tmp_path / "cut.oracleGeneral").write_bytes(bytes(30))
    finished = cli("run", *arguments)
    assert (finished.status, finished.out, finished.err.count("\n")) == (1, "", 1)
    assert cause in finished.err


def test_the_plot_names_each_line_and_keeps_the_files_name_as_text(small, cli, tmp_path):
    import matplotlib

    path = small.rename(tmp_path / r"$\oops$.txt")
    with matplotlib.rc_context({"svg.fonttype": "none"}):
        assert cli("run", path, "-c", 1, "-c", 2, "--plot", tmp_path / "a.svg").status == 0
    texts = {text.strip() for text in ElementTree.parse(tmp_path / "a.svg").getroot().itertext()}
    assert {path.name, "OGA", "LRU", "LFU", "best static", "capacity 2"} <= texts


def test_plain_text_loads_no_library_that_it_does_not_need(small):
    command = [sys.executable, "-X", "importtime", "-m", "regretless", "run", small, "--json"]
    log = subprocess.run(command, capture_output=True, text=True, check=True).stderr
    loaded = {line.rpartition("|")[2].strip() for line in log.splitlines()}
    assert "numba" in loaded
    assert not loaded & {"pyarrow", "matplotlib", "scipy.io", "rich.progress"}


@pytest.mark.slow
def test_ctrl_c_stops_a_long_run_without_a_traceback():
    command = [sys.executable, "-m", "regretless", "run", "zipf", "--requests=1e7", "-pdense-oga"]
    with subprocess.Popen(
        command, stderr=subprocess.PIPE, text=True, preexec_fn=hear_ctrl_c
    ) as process:
        try:
            next(line for line in process.stderr if line.startswith("zipf: drew"))
            process.send_signal(signal.SIGINT)
            assert process.wait(timeout=20) == 130
            assert "Traceback" not in process.stderr.read()
        finally:
            process.kill()


def test_hedge_reports_its_weights_and_what_they_moved(cli, tmp_path):
    arguments = ["run", "cyclic", "--files", 50, "--requests", 5000, "-c", 40, "-p", "hedge"]
    (result,) = json.loads(cli(*arguments, "--json").out)["results"]
    policy = make_policy("hedge", 50, 40, horizon=5000)
    policy.run(np.arange(5000) % 50)
    assert result["moved_bound"] == policy.moved_bound > 0
    assert [row["weight"] for row in result["mixture"]] == policy.mixture.tolist()
    done = cli(*arguments, "--plot", tmp_path / "hedge.svg")
    assert f"moved at most {policy.moved_bound:,.0f} files" in done.err
    assert "weight in Hedge" in (tmp_path / "hedge.svg").read_text()
