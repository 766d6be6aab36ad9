import csv
import json

import numpy as np
import pytest
from matplotlib.figure import Figure
from scipy.io import savemat

from regretless.paper import timing

SMALL = ["--files", 100, "--requests", "2e3", "--seeds", 2]
NAMES = ["step-sizes", "lru-fractions", "request-models", "network", "regret", "time"]


def read(path):
    with path.open() as stream:
        return list(csv.DictReader(stream))


@pytest.mark.slow
def test_without_a_trace_its_panel_is_left_out_with_a_note(cli, tmp_path):
    out = tmp_path / "new" / "folder"
    done = cli("paper", "--out", out, *SMALL)
    assert done.status == 0
    assert "UMass Trace Repository" in done.err
    assert "Theorem 3" in done.out
    stems = [f"{number}-{name}" for number, name in enumerate(NAMES, 1)]
    files = {f"{stem}.{suffix}" for stem in stems for suffix in ("png", "csv")}
    assert {path.name for path in out.iterdir()} == files | {"summary.json"}
    rows = read(out / "3-request-models.csv")
    assert {row["panel"] for row in rows} == {"zipf", "shot-noise", "replacement"}
    assert all(float(row["min"]) <= float(row["hit_ratio"]) <= float(row["max"]) for row in rows)
    assert {row["runs"] for row in rows} == {"2"}


def test_a_mat_trace_is_the_fourth_model_and_settings_are_recorded(cli, tmp_path, monkeypatch):
    monkeypatch.setattr(Figure, "savefig", lambda _, path: path.touch())
    path = tmp_path / "a$b$.mat"
    savemat(path, {"trace": np.array([1, 2, 1, 1, 3, 1, 1, 1])})
    options = ["--start", "empty", "-c", 1, "--exponent", 0.5, "--image", "svg", "--json"]
    done = cli("paper", "--out", tmp_path, "--trace", path, *SMALL, *options)
    document = json.loads(done.out)
    assert document == json.loads((tmp_path / "summary.json").read_text())
    assert (document["format"], document["trace"]) == (1, "a$b$.mat")
    assert document["settings"]["shot_exponent"] == 0.5
    rows = read(tmp_path / "3-request-models.csv")
    finals = {row["series"]: float(row["hit_ratio"]) for row in rows if row["panel"] == "trace"}
    assert (finals["lru"], finals["best-static"]) == (3 / 8, 6 / 8)
    assert (tmp_path / "3-request-models.svg").exists()
    assert "UMass" not in done.err


def test_a_failure_at_the_last_figure_leaves_earlier_output_whole(cli, tmp_path, monkeypatch):
    for name in "1-step-sizes.csv", "1-step-sizes.png", "summary.json":
        (tmp_path / name).write_text("earlier")
    saved = []

    def save(_, path):
        path.write_text("later")
        saved.append(path)
        if len(saved) == len(NAMES):
            raise OSError("the disk is full")

    monkeypatch.setattr(Figure, "savefig", save)
    done = cli("paper", "--out", tmp_path, *SMALL)
    assert (done.status, done.err.splitlines()[-1]) == (1, "error: the disk is full")
    assert [path.read_text() for path in tmp_path.iterdir()] == ["earlier"] * 3


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["--seeds", 1], "--seeds must be at least 2"),
        (["--requests", 5], "--requests must be at least 100"),
        (["-c", "100%"], "below all the files"),
        (["--small-capacity", 0], "--small-capacity must be above 0"),
        (["--step", "nan"], "--step must be a finite number"),
        (["--exponent", 1.2], "--shot-exponent"),
        (["--churn", 2], "churn is a probability"),
        (["--adversary-capacity", 500], "needs C < N/2"),
        (["--network-capacity", 0], "--network-capacity must be at least 1"),
        (["--limit", 5], "needs --trace"),
        (["--trace", "zipf"], "takes a real trace"),
        (["--trace", "missing.mat"], "missing.mat"),
    ],
)
def test_a_bad_setting_is_refused_before_anything_is_made(cli, tmp_path, options, message):
    done = cli("paper", "--out", tmp_path / "out", *options)
    assert (done.status, done.out) == (1, "")
    assert message in done.err
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("out", "message"),
    [
        ("file", "it is not a folder"),
        ("file/below", "file is not a folder"),
        (".", "it is a folder"),
    ],
)
def test_an_unwritable_output_is_found_before_the_trace_is_read(cli, tmp_path, out, message):
    (tmp_path / "file").write_text("1\n2\n")
    (tmp_path / "6-time.png").mkdir()
    done = cli("paper", "--out", tmp_path / out, "--trace", tmp_path / "file")
    (line,) = done.err.splitlines()
    assert message in line


def test_the_trace_is_never_written_over(cli, tmp_path):
    (trace := tmp_path / "5-regret.csv").write_text("1\n2\n")
    assert "is the trace itself" in cli("paper", "--out", tmp_path, "--trace", trace).err
    assert trace.read_text() == "1\n2\n"


def test_a_failed_experiment_costs_only_its_own_results(cli, tmp_path, monkeypatch):
    def fail(*_):
        raise MemoryError("too large")

    monkeypatch.setattr(timing, "time_per_request", fail)
    monkeypatch.setattr(Figure, "savefig", lambda _, path: path.touch())
    done = cli("paper", "--out", tmp_path, *SMALL)
    assert done.status == 1
    assert done.err.splitlines()[-1] == "error: the experiment time failed: MemoryError: too large"
    assert "Theorem 3" in done.out
    assert "comparable" not in done.out
    assert len(list(tmp_path.glob("*.csv"))) == 5
    failures = json.loads((tmp_path / "summary.json").read_text())["failures"]
    assert failures == [{"experiment": "time", "error": "MemoryError: too large"}]
