"""What a released version stored still opens whole, and its commands give the same numbers."""

import json
import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from regretless import load_trace
from tests.sweeping import rows

STORED = Path(__file__).with_name("released")
TRACE = ["trace.csv", "--id-column", "url"]


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "released"))


def assert_keeps(new, old):
    """Every value of ``old`` but its timings is in ``new``, in the same place."""
    if isinstance(old, dict):
        for key in old.keys() - {"seconds"}:
            assert_keeps(new[key], old[key])
    elif isinstance(old, list):
        for pair in zip(new[: len(old)], old, strict=True):
            assert_keeps(*pair)
    else:
        assert new == (pytest.approx(old, rel=1e-9) if isinstance(old, float) else old)


def test_a_sweep_resumes_from_its_journal_into_the_same_bytes(cli):
    done = cli("sweep", "sweep.toml")
    assert done.status == 0, done.err
    assert "0 to run, 46 taken" in done.err
    assert Path("sweep.csv").read_bytes() == (STORED / "sweep.csv").read_bytes()


def test_a_parquet_table_is_known_as_the_sweeps_own_and_grows(cli):
    done = cli("sweep", *TRACE, "-c", 3, "-c", 5, "-o", "sweep.parquet")
    assert "3 to run, 3 taken" in done.err
    assert pq.read_table("sweep.parquet")[:3].equals(pq.read_table(STORED / "sweep.parquet"))


def test_its_settings_give_the_same_results_when_computed_afresh(cli):
    assert cli("sweep", "sweep.toml", "-o", "afresh.csv").status == 0
    for new, old in zip(rows("afresh.csv"), rows("sweep.csv"), strict=True):
        for column in "hit_ratio", "miss_ratio", "best_static_hit_ratio", "utility", "regret":
            assert float(new.pop(column)) == pytest.approx(float(old.pop(column)), rel=1e-9)
        assert new == old


def test_run_and_network_print_all_that_they_printed(cli):
    for command, options in [
        ("run", ["--weights", "weights.csv", "-c", 4]),
        ("network", ["--location-column", "site", "-n", "network.toml"]),
    ]:
        old = json.loads(Path(f"{command}.json").read_text())
        policies = [f"-p{result['policy']}" for result in old["results"]] * (command == "run")
        assert_keeps(json.loads(cli(command, *TRACE, *options, *policies, "--json").out), old)


@pytest.mark.parametrize("suffix", ["npy", "parquet", "txt.gz", "oracleGeneral"])
def test_a_converted_trace_has_the_same_requests(suffix):
    expected = load_trace("trace.csv", id_column="url").files.tolist()
    assert load_trace(f"converted.{suffix}").files.tolist() == expected


def test_asv_history_is_reported_as_it_was(cli):
    done = cli("report", "asv", "--json", "--plot", "report.svg")
    assert_keeps(json.loads(done.out), json.loads(Path("report.json").read_text()))
