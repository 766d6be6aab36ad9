"""The benchmarks' bookkeeping, and the speed page. Nothing here is timed."""

import importlib
import inspect
import json
import math
import pkgutil
import re
import shutil

import numpy as np
import pytest

from benchmarks import hit_ratio_page, plugin, speed_page, tables, versions
from benchmarks.cases import Case
from benchmarks.common import race, tracked
from benchmarks.pages import FRONT_PAGES, ROOT, Table, block, replace_block
from regretless import load_trace
from regretless.policies.registry import POLICIES
from tests.sweeping import rows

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
            Table("", "ns", only={"n_files": [10**6]}, names={"lru": "ours"}),
            ["policy | ns", "ours | 4.00"],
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


def test_asv_takes_no_imported_name_for_a_benchmark():
    """It tries every class in a module that has a member named as its benchmarks are."""
    prefixes = "time_", "timeraw_", "track_", "mem_", "peakmem_"
    for found in pkgutil.iter_modules([ROOT / "benchmarks"]):
        module = importlib.import_module(f"benchmarks.{found.name}")
        for name, value in vars(module).items():
            members = dir(value) if inspect.isclass(value) else [name] * inspect.isfunction(value)
            if not name.startswith("_") and any(one.startswith(prefixes) for one in members):
                assert value.__module__ == module.__name__, f"{module.__name__}.{name}"


def test_the_sections_are_the_blocks_of_the_page():
    blocks = re.findall(r"<!-- begin (\w+) -->", (ROOT / "docs" / "speed.md").read_text("utf-8"))
    assert sorted(blocks) == sorted([*speed_page.find_sections(), "origin"])


@pytest.fixture
def pages(tmp_path):
    """A folder with copies of the generated pages."""
    (tmp_path / "docs" / "figures").mkdir(parents=True)
    for name in *FRONT_PAGES, "docs/speed.md", "docs/hit-ratio.md":
        shutil.copy(ROOT / name, tmp_path / name)
    return tmp_path


def test_a_failed_section_keeps_no_old_figure_while_the_others_are_written(pages):
    (pages / "results" / "desk").mkdir(parents=True)
    replace_block(page := pages / "docs" / "speed.md", "hosts", "an old figure")
    results = {
        "hosts.Case.track_ns": [[1.0, None], [["10", "20"]]],
        "calls.Case.track_ns": [[1.0, 2.0], [["10", "20"]]],
    }
    document = {"version": 2, "commit_hash": "abc", "params": {"cpu": "Z80"}, "results": results}
    document["result_columns"] = ["result", "params"]
    (pages / "results" / "desk" / "abc.json").write_text(json.dumps(document))
    listed = {name: {"unit": "ns"} for name in results}
    (pages / "results" / "benchmarks.json").write_text(json.dumps(listed))
    table = Table("Times.", "ns", columns="size")
    sections = {
        module: [speed_page.Source(f"{module}.Case", {"ns": ["size"]}, [table])]
        for module in ("hosts", "calls")
    }
    (fault,) = speed_page.write(sections, speed_page.Run(pages), pages)
    after = page.read_text(encoding="utf-8")
    assert "hosts.Case.track_ns failed" in fault
    assert "an old figure" not in after
    assert "| 1.00 | 2.00 |" in after.partition("## Calls")[2]
    assert "commit abc on Z80" in after


@pytest.mark.slow
def test_a_case_is_measured_in_percent_and_by_its_objective(tmp_path):
    loop = hit_ratio_page.measure(Case("loop", load_trace(list(range(21)) * 50), 10, 20))
    assert (loop.ratios["lru"], loop.ratios["best static"]) == (0, pytest.approx(100 * 20 / 21))
    pytest.importorskip("libcachesim")
    (tmp_path / "sized.csv").write_text("id,size\na,10\nb,90\na,10\na,10\n")
    case = Case("tencent", load_trace(tmp_path / "sized.csv", sizes=True), 100, 100)
    ratios = [hit_ratio_page.measure(case, goal).ratios["lru"] for goal in ("requests", "bytes")]
    assert ratios == pytest.approx([50, 100 / 6])


def test_the_hit_ratio_page_shows_what_was_measured(pages):
    names = [*POLICIES, *hit_ratio_page.PEERS]
    times = {name: 3.0 + place for place, name in enumerate(names)}
    long, short = (load_trace(np.arange(length) % 30) for length in (50_000, 100))

    def made_up(name, trace, objective="", **ratios):
        ratios = dict.fromkeys([*names, "best static"], 50.0) | ratios
        return hit_ratio_page.Measured(Case(name, trace, 10, 20), ratios, times, objective)

    found = [
        made_up("loop", long, actuary=60, lirs=59),
        made_up("cs", short, actuary=46),
        made_up("wiki2018", long, actuary=53, lru=40),
    ]
    sized = [made_up("phone", short, "requests", actuary=57), made_up("phone", short, "bytes")]
    hit_ratio_page.write(found, sized, pages, "Made up.")
    page = (pages / "docs" / "hit-ratio.md").read_text(encoding="utf-8")
    assert "| 2 classic | S3-FIFO | +3.00 | +3.00 | +10.00, +10.00 | -4.00, -4.00 |" in page
    assert "| 2 long | best of 5 | +2.00 | +2.00 | +1.00, +1.00 | +3.00, +3.00 |" in page
    assert "| 1 sized, hits | best of 7 | +7.00 | +7.00 | +7.00, +7.00 | - |" in page
    assert "| 2 buffer cache | +3.00, +3.00 | -1.50, -1.50 |" in page
    assert "in 1 of the 3 cases, most in cs at 10% (-4.0)" in page
    assert "In 1 cases the regret bound promises nothing" in page
    assert "| Actuary | 57.0 | 50.0 |" in page
    assert "**3.0 points above S3-FIFO's** (median 3.0" in (pages / "README.md").read_text("utf-8")
    assert len(rows(pages / "docs" / "figures" / "hit-ratio.csv")) == 5
