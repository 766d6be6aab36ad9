"""The benchmarks' bookkeeping, and the speed page. Nothing here is timed."""

import json
import math
import shutil

import pytest

from benchmarks import hit_ratio_page, plugin, speed_page, tables, versions
from benchmarks.cases import Case
from benchmarks.common import race, tracked
from benchmarks.pages import ROOT, Table, block, replace_block
from regretless import load_trace

MODULE = '''"""About it."""
from .helper import SIZE
class Case:
    page = ["a table"]
    def track_it(self):
        return SIZE  # as it is
'''


def version_with(folder, old="", new="", quick=False):
    """The version of a module, which imports a helper, which imports another, after an edit."""
    folder.mkdir(parents=True)
    sources = {"case": MODULE, "helper": "from . import deep\nSIZE = 1", "deep": "ROUNDS = 7"}
    for name, source in (sources | {"other": "UNUSED = 1"}).items():
        (folder / f"{name}.py").write_text(source.replace(old, new))
    return versions.version(folder / "case.py", quick=quick)


@pytest.mark.parametrize(
    ("old", "new", "changes"),
    [
        ("return SIZE", "return 2 * SIZE", True),
        ("SIZE = 1", "SIZE = 2", True),
        ("ROUNDS = 7", "ROUNDS = 8", True),
        ("UNUSED = 1", "UNUSED = 2", False),
        ("as it is", "reworded", False),
        ("About it", "Reworded", False),
        ("a table", "another", False),
    ],
)
def test_a_version_follows_the_code_that_measures(tmp_path, old, new, changes):
    before = version_with(tmp_path / "a" / "benchmarks")
    assert (version_with(tmp_path / "b" / "benchmarks", old, new) != before) == changes


def test_a_quick_pass_has_a_version_of_its_own(tmp_path):
    assert version_with(tmp_path / "a", quick=True) == "quick-" + version_with(tmp_path / "b")


@pytest.mark.parametrize(("command", "skipped"), [("run", False), ("continuous", True)])
def test_only_asv_continuous_skips_ratios_of_times(monkeypatch, command, skipped):
    monkeypatch.setenv(plugin.COMPARING, "")
    monkeypatch.setattr("sys.argv", ["asv", command])
    plugin.setup()

    def track_time_over_lru(self):
        return 2.0

    def track_miss_ratio(self):
        return 0.5

    assert tracked("ratio", compared=True)(track_time_over_lru)(None) == 2.0
    assert tracked("ratio")(track_miss_ratio)(None) == 0.5
    assert math.isnan(tracked("ratio")(track_time_over_lru)(None)) == skipped


def test_each_rival_in_a_race_serves_every_request_once_and_in_order():
    served = {name: [] for name in "abc"}
    runs = {name: lambda span, to=to: to.extend(span) or len(span) for name, to in served.items()}
    timings = race(runs, range(100), warmup=30)
    assert list(served.values()) == [list(range(100))] * 3
    assert [(name, timing.utility) for name, timing in timings.items()] == [(n, 1) for n in "abc"]


def test_only_the_named_block_is_replaced(tmp_path):
    page = tmp_path / "page.md"
    page.write_text(f"top\n{block('a', 'old')}\nmiddle\n{block('ab', 'kept')}\n")
    replace_block(page, "a", r"\1 new")
    assert page.read_text() == "top\n{}\nmiddle\n{}\n".format(
        block("a", r"\1 new"), block("ab", "kept")
    )


@pytest.mark.parametrize("text", ["", "<!-- begin a -->", block("a") * 2])
def test_a_page_without_the_block_once_is_left_alone(tmp_path, text):
    page = tmp_path / "page.md"
    page.write_text(text)
    with pytest.raises(ValueError, match="begin a"):
        replace_block(page, "a", "new")
    assert page.read_text() == text


@pytest.mark.parametrize(
    ("value", "text"),
    [(0, "0"), (0.5, "0.500"), (9.996, "10.0"), (1234567, "1,230,000"), (3e-15, "3e-15")],
)
def test_figures_have_three_digits(value, text):
    assert tables.number(value) == text


TIMES = {(1000, "lru"): 2.0, (1000, "s3fifo"): 30.0, (10**6, "lru"): 4.0, (10**6, "s3fifo"): None}
TRACKS = {"ns": tables.Track(["n_files", "policy"], "ns", TIMES)}


@pytest.mark.parametrize(
    ("table", "lines"),
    [
        (
            Table("", "ns", columns="n_files"),
            ["policy | 10³ files | 10⁶ files", "LRU | 2.00 | 4.00", "S3-FIFO | 30.0 | -"],
        ),
        (
            Table("", {"ns": "time"}, only={"n_files": [1000]}),
            ["policy | time", "LRU | 2.00", "S3-FIFO | 30.0"],
        ),
        (
            Table("", "ns", ranges=["n_files"]),
            ["policy | ns", "LRU | 2.00 to 4.00", "S3-FIFO | 30.0"],
        ),
    ],
)
def test_a_table_is_laid_out_as_its_class_asks(table, lines):
    header, _, *rows = tables.markdown(tables.lay_out(table, TRACKS)).splitlines()
    assert [line.strip("| ") for line in (header, *rows)] == lines


@pytest.mark.parametrize("table", [Table("", "seconds"), Table("", "ns", columns="seconds")])
def test_a_table_of_what_is_not_measured_is_refused(table):
    with pytest.raises(ValueError, match=r"there is no .*seconds"):
        tables.lay_out(table, TRACKS)


def test_every_section_has_its_place_on_the_page():
    page = (ROOT / "docs" / "speed.md").read_text(encoding="utf-8")
    assert [name for name in speed_page.find_sections() if f"begin {name} " not in page] == []


def test_a_failed_section_keeps_its_table_while_the_others_are_written(tmp_path):
    (tmp_path / "results" / "desk").mkdir(parents=True)
    (tmp_path / "docs" / "figures").mkdir(parents=True)
    page = shutil.copy(ROOT / "docs" / "speed.md", tmp_path / "docs" / "speed.md")
    before = page.read_text(encoding="utf-8")
    results = {
        "whole.Case.track_ns": [[1.0, None], [["10", "20"]]],
        "new.Case.track_ns": [[1.0, 2.0], [["10", "20"]]],
    }
    document = {"version": 2, "commit_hash": "abc", "params": {"cpu": "Z80"}, "results": results}
    document["result_columns"] = ["result", "params"]
    (tmp_path / "results" / "desk" / "abc.json").write_text(json.dumps(document))
    listed = {name: {"unit": "ns"} for name in results}
    (tmp_path / "results" / "benchmarks.json").write_text(json.dumps(listed))
    table = Table("Times.", "ns", columns="size", plot="ns")
    sections = {
        module: [speed_page.Source(f"{module}.Case", {"ns": ["size"]}, [table])]
        for module in ("whole", "new")
    }
    (fault,) = speed_page.write(sections, speed_page.Run(tmp_path), tmp_path)
    after = page.read_text(encoding="utf-8")
    assert "whole.Case.track_ns failed" in fault
    assert before[before.index("## Peers") :] in after
    assert "| 1.00 | 2.00 |" in after.partition("## New")[2]
    assert "Processor: Z80" in after
    assert (tmp_path / "docs" / "figures" / "speed-new-1.png").exists()


def test_the_hit_ratio_page_shows_what_was_measured(tmp_path):
    (tmp_path / "docs" / "figures").mkdir(parents=True)
    for name in "README.md", "docs/hit-ratio.md":
        shutil.copy(ROOT / name, tmp_path / name)
    (tmp_path / "sized.csv").write_text("id,size\na,10\nb,90\na,10\na,10\n")
    loop = hit_ratio_page.measure(Case("loop", load_trace(list(range(21)) * 50), 10, 20))
    assert (loop.ratios["lru"], loop.ratios["best static"]) == (0, pytest.approx(20 / 21))
    made_up = [
        loop._replace(case=loop.case._replace(name=name), ratios=loop.ratios | ratios)
        for name, ratios in [
            ("loop", {"ensemble": 0.6, "s3fifo": 0.5}),
            ("cs", {"ensemble": 0.46, "s3fifo": 0.5}),
        ]
    ]
    sized = {"tencent": load_trace(tmp_path / "sized.csv", sizes=True)}
    hit_ratio_page.write(made_up, sized, tmp_path)
    page = (tmp_path / "docs" / "hit-ratio.md").read_text()
    assert "| all | +0.0300 | 1 of 2 | -0.040 | +0.100 |" in page
    assert "| held out | -0.0400 | 0 of 1 |" in page
    assert "cs at 10%, by 0.040" in page
    assert "| LRU | 0.500; 0.167 |" in page
    assert "**3.0 points above S3-FIFO's**" in (tmp_path / "README.md").read_text()
