"""The project's own settings."""

import json

import regretless
from tests.manual import ROOT


def test_the_citation_names_this_version():
    assert f"\nversion: {regretless.__version__}\n" in (ROOT / "CITATION.cff").read_text()


def test_asv_is_left_to_choose_how_it_starts_processes():
    """It refuses to fork on Windows."""
    assert "launch_method" not in json.loads((ROOT / "asv.conf.json").read_text())
