"""The sweeps that commit 6ea9c82 stored resume, and keep only the results that are still right."""

import shutil
from pathlib import Path

import pytest

STORED = Path(__file__).with_name("released") / "6ea9c82"


@pytest.fixture(autouse=True)
def _in_a_copy(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(STORED, tmp_path / "released"))


def test_a_sweep_with_sizes_resumes_into_the_same_bytes(cli):
    assert "0 to run, 24 taken" in cli("sweep", "sized.toml").err
    assert Path("sized-sweep.csv").read_bytes() == (STORED / "sized-sweep.csv").read_bytes()
