import json
from pathlib import Path

import numpy as np
import pytest
from scipy.stats import rankdata

from regretless import compare
from regretless.policies.registry import POLICIES, Supports, named

TINY = ["--files=100", "--requests=2000"]


@pytest.fixture(autouse=True)
def _folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("objective", ["requests", "bytes"])
def test_the_summary_is_that_of_the_table(objective):
    policies = {"fifo": "fifo", "lru": "lru", "twin": "lru", "gdsf": "gdsf"}
    options = {"n_files": 100, "n_requests": 2000, "size_distribution": "pareto", "sizes": True}
    traces = {"a": "zipf", "b": "replacement"}
    results = compare(traces, policies, ["5%", "30%"], seeds=[0, 1], objective=objective, **options)
    column = "byte_miss_ratio" if objective == "bytes" else "miss_ratio"
    misses = np.reshape(results.table[column], (2, 2, 2, 4)).mean(axis=1).reshape(4, 4)
    reductions, ranks = 1 - misses / misses[:, :1], rankdata(misses, axis=1)
    summary = results.summary("fifo").to_pylist()
    assert [row["mean_reduction"] for row in summary] == pytest.approx(
        np.sort(reductions.mean(axis=0))[::-1]
    )
    for row in summary:
        place = list(policies).index(row.pop("policy"))
        own = reductions[:, place]
        assert row.pop("ns_per_request") > 0
        expected = [4, own.mean(), np.median(own), own.min(), ranks[:, place].mean()]
        assert list(row.values()) == pytest.approx(expected)
    [axes] = results.plot("summary", baseline="fifo").axes
    means = [line.get_xdata()[0] for line in axes.get_lines() if line.get_marker() == "D"]
    assert means == pytest.approx([row["mean_reduction"] for row in summary])


def test_a_case_in_which_the_baseline_never_misses_is_left_out():
    results = compare([1, 2, 3] * 9, ["lru", "belady"], [2, 3], warmup=3)
    assert results.summary()["cases"].to_pylist() == [1, 1]
    with pytest.raises(ValueError, match="LRU failed or never missed"):
        compare([1, 1], "lru", 1, warmup=1).summary()
    with pytest.raises(ValueError, match="baseline='arc' is not among the policies, which are lru"):
        results.summary("arc")


def test_a_sweep_of_several_traces_ends_with_it_also_when_it_resumes(cli):
    command = [
        "sweep",
        "zipf",
        "replacement",
        *TINY,
        "-c10",
        "-pfifo",
        "-poga",
        "--step=1",
        "--step=2",
    ]
    first, again = cli(*command).out, cli(*command).out
    assert first == again
    assert first.splitlines()[-6].startswith("Reduction in misses against FIFO")
    document = json.loads(cli(*command, "--baseline=OGA", "--json").out)
    assert document["baseline"] == "oga,step=1.0"
    assert {row["policy"] for row in document["summary"]} == {
        "fifo",
        "oga,step=1.0",
        "oga,step=2.0",
    }
    assert "Reduction" not in cli("sweep", "zipf", *TINY, "-plru").out
    assert "--baseline arc is not among" in cli(*command, "--baseline=arc").err


def test_all_is_every_policy_that_suits_and_is_not_slow(cli):
    def chosen(*options):
        results = json.loads(cli("run", "zipf", *TINY, "-pall", "--json", *options).out)["results"]
        return {result["policy"] for result in results}

    assert chosen() == POLICIES.keys() - {"dense-oga", "lfu-rate"}
    sized = chosen("--sizes", "--size-distribution=pareto")
    assert sized == set(named(Supports.SIZES)) - {"dense-oga"}


def test_a_list_of_files_is_several_traces_and_a_missing_path_an_error():
    for name in "ab":
        Path(name).write_text("x\ny\nx\nx\n")
    for paths in ["a", "b"], sorted(Path().glob("?")):
        table = compare(paths, "lru", 2).table
        assert (table["trace"].to_pylist(), table["utility"].to_pylist()) == (["a", "b"], [2, 2])
    assert compare({"joined": ["a", "b"]}, "lru", 2).table["utility"].to_pylist() == [6]
    assert compare(["a", "b", "a"], "lru", 2).table["utility"].to_pylist() == [1]
    with pytest.raises(FileNotFoundError):
        compare([Path("a"), Path("c")])


def test_every_unreadable_trace_is_reported_at_once(cli):
    Path("empty").touch()
    Path("cut.oracleGeneral").write_bytes(bytes(30))
    finished = cli("sweep", "empty", "zipf", "missing.csv", "cut.oracleGeneral", *TINY)
    heading, *causes = finished.err.splitlines()
    assert (finished.status, heading) == (1, "error: 3 of 4 traces cannot be read:")
    assert [line.split(":")[0] for line in causes] == [
        "  empty",
        "  missing.csv",
        "  cut.oracleGeneral",
    ]
