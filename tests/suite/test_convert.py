import json
import struct
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.traces.formats import WRITABLE, oracle_general
from regretless.traces.formats import parquet as parquet_format
from regretless.traces.write import Output, find_target, write_trace
from tests.naive.traces import next_accesses, numbered
from tests.suite.traces.helpers import block_size, npy, parquet, requested

SIGNED = st.lists(st.integers(-(2**63), 2**63 - 1), min_size=1, max_size=8)
UNSIGNED = st.lists(st.integers(0, 2**64 - 1), min_size=1, max_size=8)
WORDS = st.lists(st.text('01-aé,#" *', min_size=1, max_size=4), min_size=1, max_size=8)


@st.composite
def sources(draw):
    """A file's content, and its ids."""
    ids = draw(st.lists(st.sampled_from(draw(SIGNED | UNSIGNED | WORDS)), min_size=1, max_size=30))
    if isinstance(ids[0], str):
        return parquet(id=ids), ids
    return npy(np.array(ids, np.int64 if min(ids) < 0 else np.uint64)), ids


@pytest.mark.parametrize("format", WRITABLE)
@given(
    source=sources(),
    suffix=st.sampled_from(["", ".gz", ".zst", ".xz", ".bz2"]),
    size=st.integers(1, 100),
)
def test_what_is_written_reads_back_at_any_chunk_size(
    tmp_path_factory, format, source, suffix, size
):
    (content, ids), folder = source, tmp_path_factory.getbasetemp()
    (folder / "source").write_bytes(content)
    unfit = any(str(one) == "*" or str(one).strip() != str(one) for one in ids)
    output = Output(load_trace(folder / "source"), dense=unfit and format == "text")
    path = folder / f"written{suffix}"
    write_trace(output, find_target(str(path), format))
    with block_size(size), patch.object(parquet_format, "ROWS", size):
        again = load_trace(path, format=format, header=False if format == "text" else None)
    files, _ = numbered(ids)
    assert again.files.tolist() == files
    assert list(map(str, requested(again))) == list(map(str, files if output.dense else ids))
    if isinstance(ids[0], int) and min(ids) >= 0:
        assert not output.dense


@pytest.mark.parametrize("chunk", [1, 7, 1000])
def test_oracle_general_points_at_each_next_access(chunk, cli, tmp_path, monkeypatch):
    monkeypatch.setattr(oracle_general, "CHUNK", chunk)
    cli("convert", "zipf", "--files", 20, "--requests", 100, tmp_path / "t.oracleGeneral")
    records = struct.iter_unpack("<IQIq", (tmp_path / "t.oracleGeneral").read_bytes())
    times, ids, sizes, ahead = zip(*records, strict=True)
    assert (times, sizes) == (tuple(range(100)), (1,) * 100)
    assert list(ahead) == next_accesses(ids)


def test_next_accesses_are_those_of_libcachesims_own_file(traces, cli, tmp_path):
    cli("convert", traces / "cloudPhysicsIO.csv", tmp_path / "t.oracleGeneral")
    ours, theirs = (
        np.fromfile(path, "<u4,<u8,<u4,<i8")[["f1", "f3"]]
        for path in (tmp_path / "t.oracleGeneral", traces / "cloudPhysicsIO.oracleGeneral.bin")
    )
    assert np.array_equal(ours, theirs)


@pytest.mark.parametrize("name", ["t.oracleGeneral.bin", "t.oracleGeneral.zst"])
def test_libcachesim_reads_our_output_and_misses_as_we_do(name, cli, tmp_path):
    peer = pytest.importorskip("libcachesim")
    cli("convert", "zipf", "--requests", 300_000, tmp_path / name)
    (ours,) = json.loads(cli("run", tmp_path / name, "-c500", "-plru", "--json").out)["results"]
    reader = peer.TraceReader(str(tmp_path / name), peer.TraceType.ORACLE_GENERAL_TRACE)
    miss_ratio, _ = peer.LRU(500).process_trace(reader)
    assert round(miss_ratio * 300_000) == 300_000 - ours["utility"]


def test_a_converted_workload_gives_the_same_results(cli, tmp_path):
    options = ("--requests", 5000, "--churn", 0.2, "--seed", 3)
    cli("convert", "replacement", tmp_path / "t.npy", *options)
    drawn, stored = (
        [result["utility"] for result in json.loads(cli("run", *source, "--json").out)["results"]]
        for source in (("replacement", *options), (tmp_path / "t.npy",))
    )
    assert drawn == stored


def test_parquet_keeps_locations_and_the_sorted_order(cli, tmp_path):
    (tmp_path / "t.csv").write_text("time,id,site\n2,010,x\n1,NA,y\n")
    cli(
        "convert", tmp_path / "t.csv", tmp_path / "t.parquet", "--sort", "--location-column", "site"
    )
    trace = load_trace(tmp_path / "t.parquet", location_column="location")
    assert requested(trace) == ["NA", "010"]
    assert trace.location_ids[trace.locations].tolist() == ["y", "x"]


def test_locations_stay_with_their_requests_across_pieces(cli, tmp_path):
    rows = np.random.default_rng(0).integers(50, size=(150_000, 2))
    np.save(tmp_path / "t.npy", rows)
    cli("convert", tmp_path / "t.npy", tmp_path / "t.pq", "--id-column=1", "--location-column=2")
    trace = load_trace(tmp_path / "t.pq", location_column="location")
    assert np.array_equal(np.c_[requested(trace), trace.location_ids[trace.locations]], rows)


@pytest.mark.parametrize(
    ("name", "first", "expected", "note"),
    [
        ("t.parquet", 1740787200, [1740787200.125, 1740787260.5], "as Parquet\n"),
        ("t.oracleGeneral", 1740787200, [1740787200, 1740787260], "cut to whole seconds"),
        ("t.oracleGeneral", 2**33, [0, 60], "count from the earliest"),
    ],
)
def test_several_files_are_joined_and_keep_their_times(name, first, expected, note, cli, tmp_path):
    (tmp_path / "new.csv").write_text(f"time,id\n{first + 60.5},7\n")
    (tmp_path / "old.csv").write_text(f"time,id\n{first + 0.125},8\n")
    assert note in cli("convert", *sorted(tmp_path.iterdir()), tmp_path / name, "--times").err
    trace = load_trace(tmp_path / name)
    assert (list(map(int, requested(trace))), trace.times.tolist()) == ([8, 7], expected)


def test_a_forgotten_output_does_not_replace_the_last_input(cli, tmp_path):
    for day in "123":
        (tmp_path / f"day{day}.txt").write_text(f"{day}\n")
    assert "looks like one more input" in cli("convert", *sorted(tmp_path.iterdir())).err
    assert (tmp_path / "day3.txt").read_text() == "3\n"


def test_what_a_format_cannot_keep_is_said(cli, tmp_path):
    (tmp_path / "t.csv").write_text('n,id\n1,"a,b"\n2,"c,d"\n')
    assert "numbered from 0" in cli("convert", tmp_path / "t.csv", tmp_path / "t.npy").err
    assert "with --format text" in cli("convert", tmp_path / "t.csv", tmp_path / "t.txt").err
    assert cli("convert", tmp_path / "t.csv", "-", "--dense").out == "0\n1\n"


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["t.csv", "old.txt"], "would not read back"),
        (["t.csv", "old.txt", "--id-column", "none"], "its columns are"),
        (["t.csv", "old.txt", "--location-column", "n"], "cannot hold locations"),
        (["t.csv", "old.txt", "--to", "mat"], "cannot write mat"),
        (["t.csv", "old.txt", "--times"], "cannot hold times"),
        (["t.csv", "new.parquet", "--times"], "has no times"),
        (["zipf", "new.parquet", "--times"], "workload has no times"),
        (["t.csv", "./t.csv", "new.txt"], "named twice"),
        (["t.csv", "zipf", "new.txt"], "only files can be joined"),
        (["t.csv", "gone.csv", "new.txt"], "gone.csv: No such file"),
        (["t.csv", "new.dat"], "give --to"),
        (["old.txt", "old.txt"], "is the trace itself"),
    ],
)
def test_a_failure_leaves_the_folder_as_it_was(arguments, cause, cli, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    before = {"t.csv": 'n,id\n1,"a\nb"\n', "old.txt": "1\n"}
    for name, text in before.items():
        (tmp_path / name).write_text(text)
    finished = cli("convert", *arguments)
    assert finished.status == 1
    assert cause in finished.err
    assert {path.name: path.read_text() for path in tmp_path.iterdir()} == before
