import io
import itertools
import sys

from regretless.cli.console import print_table
from regretless.output import console


def test_a_table_aligns_wide_text_and_spells_out_control_characters(capsys):
    print_table(["name", "n"], [["日本", "1"], ["[b]\x1b", "22"]])
    assert capsys.readouterr().out.splitlines()[2:] == ["日本      1", r"[b]\x1b  22"]


def test_a_table_survives_a_terminal_that_cannot_encode_it(monkeypatch):
    raw = io.BytesIO()
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(raw, "ascii", write_through=True))
    print_table(["name"], [["café"]])
    assert raw.getvalue().split()[-1] == rb"caf\xe9"


def test_only_long_work_logs_its_progress(capsys, monkeypatch):
    for seconds_a_step, lines in [(0.001, []), (1, ["work: 30%", "work: 80%"])]:
        monkeypatch.setattr(console.time, "monotonic", itertools.count(0, seconds_a_step).__next__)
        with console.progress("work", 10) as advance:
            for _ in range(10):
                advance(1)
        assert capsys.readouterr().err.splitlines() == lines
