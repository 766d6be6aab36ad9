"""The sweeps that commit 6ea9c82 stored resume, and keep only the results that are still right."""

import shutil
from pathlib import Path

import pyarrow.parquet as pq
import pytest

from tests.sweeping import rows

STORED = Path(__file__).with_name("released") / "6ea9c82"


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "released"))


def test_a_sweep_with_sizes_resumes_into_the_same_bytes(cli):
    assert "0 to run, 24 taken" in cli("sweep", "sized.toml").err
    assert Path("sized-sweep.csv").read_bytes() == (STORED / "sized-sweep.csv").read_bytes()


def test_results_without_the_bytes_sent_are_kept_beside_new_ones(cli):
    done = cli("sweep", "partial.log", "-plru", "-c1kB", "-c9kB", "-o", "partial-sweep.csv")
    assert "1 to run, 1 taken" in done.err
    [before], (kept, new) = rows(STORED / "partial-sweep.csv"), rows("partial-sweep.csv")
    assert kept == before | {"sent_hit_ratio": "", "sent_miss_ratio": ""}
    assert float(new["sent_hit_ratio"]) == 400 / 2900


def test_a_log_whose_ids_now_include_the_host_is_computed_again(cli):
    done = cli("sweep", "hosts.jsonl", "-plru", "-c2", "-o", "hosts-sweep.parquet")
    assert "1 to run, 0 taken" in done.err
    [before], [now] = (
        pq.read_table(f / "hosts-sweep.parquet").to_pylist() for f in (STORED, Path())
    )
    assert (before["files"], before["hit_ratio"], now["files"], now["hit_ratio"]) == (3, 0.5, 6, 0)
