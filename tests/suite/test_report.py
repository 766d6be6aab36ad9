import json

import pytest

COLUMNS = ["result", "params", "version", "started_at", "duration", "stats_ci_99_a"]
GRID = [["1000", "10000"], ["'oga'", "'lru'"]]


def store(folder, commit, times, started, machine="desk"):
    """Write results as asv 0.6 does: format 2, null for a failure and NaN for a skip."""
    (folder / machine).mkdir(exist_ok=True)
    (folder / machine / "machine.json").write_text("{}")
    path = folder / machine / f"{commit}-virtualenv.json"
    results = {
        "headline.Headline.track_ns_per_request": [times, GRID, "1", started],
        "headline.Headline.track_time_over_lru": [[2.0, 1.0, 3.0, 1.0], GRID, "1", started],
        "headline.Headline.track_miss_ratio": [None, GRID],
        "other.Other.track_thing": [[1.0], []],
    }
    document = {"version": 2, "commit_hash": commit, "result_columns": COLUMNS, "results": results}
    path.write_text(json.dumps(document | {"params": {"machine": machine, "cpu": "$fast$ CPU"}}))
    return path


def reported_times(cli, *arguments):
    rows = json.loads(cli("report", *arguments, "--json").out)["results"]
    return [(row["files"], row["policy"], row["ns_per_request"]) for row in rows]


def test_the_latest_run_is_shown_with_failures_and_skips_left_blank(cli, tmp_path):
    store(tmp_path, "bbbb", [1.0, 1.0, 1.0, 1.0], started=1)
    store(tmp_path, "aaaa", [12.0, 6.0, None, float("nan")], started=2)
    assert reported_times(cli, tmp_path) == [
        (1000, "oga", 12.0),
        (1000, "lru", 6.0),
        (10000, "oga", None),
        (10000, "lru", None),
    ]
    done = cli("report", tmp_path, "--plot", tmp_path / "times.svg")
    assert done.out.splitlines()[2].split() == ["oga", "1,000", "12.0", "2.00", "-", "-", "-"]
    assert "nanoseconds per request" in (tmp_path / "times.svg").read_text()


def test_a_commit_a_machine_or_a_file_can_be_chosen(cli, tmp_path):
    first = store(tmp_path, "aaaa", [1.0] * 4, started=1)
    store(tmp_path, "bbbb", [2.0] * 4, started=2)
    store(tmp_path, "cccc", [3.0] * 4, started=3, machine="server")
    assert reported_times(cli, tmp_path, "--commit", "aa")[0][2] == 1.0
    assert reported_times(cli, tmp_path, "--machine", "desk")[0][2] == 2.0
    assert reported_times(cli, first)[0][2] == 1.0
    assert "no headline timings of commit dd" in cli("report", tmp_path, "--commit", "dd").err


@pytest.mark.parametrize("damage", ["", "[]", '{"version": 2}', '{"version": 3}', '{"vers'])
def test_a_damaged_result_is_named_in_one_line(cli, tmp_path, damage):
    path = store(tmp_path, "aaaa", [1.0] * 4, started=1)
    path.write_text(damage)
    done = cli("report", tmp_path)
    assert (done.status, done.out, done.err.count("\n")) == (1, "", 1)
    assert f"{path} is not a result file" in done.err


def test_missing_results_say_how_to_make_them(cli, tmp_path):
    assert "make bench" in cli("report", tmp_path / "none").err


def test_a_run_without_ratios_gets_them_from_its_times(cli, tmp_path):
    path = store(tmp_path, "aaaa", [12.0, 6.0, 9.0, None], started=1)
    path.write_text(path.read_text().replace("[2.0, 1.0, 3.0, 1.0]", "[NaN, NaN, NaN, NaN]"))
    rows = json.loads(cli("report", path, "--json").out)["results"]
    assert [row["time_over_lru"] for row in rows] == [2.0, 1.0, None, None]


def test_time_over_s3fifo_is_shown_where_that_ran(cli, tmp_path):
    path = store(tmp_path, "aaaa", [12.0, 6.0, 9.0, 3.0], started=1)
    assert "S3-FIFO" not in cli("report", path).out
    path.write_text(path.read_text().replace("'lru'", "'s3fifo'"))
    heading, _, first, *_ = cli("report", path).out.splitlines()
    assert (heading.split()[-1], first.split()[-1]) == ("time/S3-FIFO", "2.00")


def test_a_quick_pass_is_called_one(cli, tmp_path):
    path = store(tmp_path, "aaaa", [1.0] * 4, started=1)
    assert "quick pass" not in cli("report", path).err
    path.write_text(path.read_text().replace('"1"', '"quick-1"'))
    assert "quick pass" in cli("report", path).err


def test_the_plot_labels_policies_as_the_registry_does(cli, tmp_path):
    path = store(tmp_path, "aaaa", [1.0] * 4, started=1)
    path.write_text(path.read_text().replace("'lru'", "'quantized-oga-shrinking'"))
    cli("report", path, "--plot", tmp_path / "times.svg")
    assert "quantized OGA, shrinking step" in (tmp_path / "times.svg").read_text()
    assert "OGA, step 0.1" in (tmp_path / "times.svg").read_text()
