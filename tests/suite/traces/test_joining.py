import os
import threading
from pathlib import Path

import numpy as np
import pytest

from regretless import load_trace
from regretless.traces import TraceWarning
from tests.suite.traces.helpers import COMPRESSORS, log_line, npy, parquet, requested


def log(*seconds, method="GET"):
    lines = (log_line(f"/{at}", method, date=f"01/Mar/2025:00:00:{at:02} +0000") for at in seconds)
    return "".join(lines).encode()


def test_rotated_logs_are_joined_by_first_time_each_with_its_compression(save):
    contents = {
        "access.log": log(7, 8),
        "access.log.1": b"",
        "access.log.10.gz": COMPRESSORS["gzip"](log(1, 2)),
        "access.log.2.zst": COMPRESSORS["zstd"](log(5, 7).rstrip()),
        "access.log.3.gz": COMPRESSORS["gzip"](b""),
        "access.log.4": log(3, method="POST"),
        "access.log.5": b"\r\n",
    }
    paths, read = [save(content, name) for name, content in contents.items()], []
    trace = load_trace(paths, progress=read.append)
    assert requested(trace) == ["/1", "/2", "/5", "/7", "/7", "/8"]
    assert (trace.times - trace.times[0]).tolist() == [0, 1, 4, 6, 6, 7]
    assert "access.log.10.gz then access.log.2.zst then access.log, 4 others" in trace.summary
    assert "skipped 1 row (1 not GET)" in trace.summary
    assert (trace.name, trace.n_files) == (f"{paths[0]} and 6 more", 5)
    assert sum(read) == sum(map(len, contents.values()))
    assert requested(load_trace(paths, limit=3)) == ["/1", "/2", "/5"]


def test_an_overlap_gives_a_warning_and_sorting_merges_the_files(save):
    paths = [save(log(3, 9), "b"), save(log(1, 5), "a")]
    with pytest.warns(TraceWarning, match=r"b begins 2 s before \S*a ends.*sort=True") as told:
        assert requested(load_trace(paths)) == ["/1", "/5", "/3", "/9"]
    assert len(told) == 1
    assert requested(load_trace(paths, sort=True)) == ["/1", "/3", "/5", "/9"]


def test_files_without_times_keep_the_order_given(save):
    trace = load_trace([save("x\ny\n", "b"), save("y\nz\n", "a")])
    assert (requested(trace), trace.times) == (list("xyyz"), None)
    assert "joined in the order given: b then a" in trace.summary


def test_each_table_has_its_own_header(save):
    tables = "time,id\n9,a\n", "time,id\n", "id;time\nb;1\n"
    assert requested(load_trace([save(one, f"{at}.csv") for at, one in enumerate(tables)])) == [
        *"ba"
    ]


def test_one_file_without_times_is_named(save):
    paths = [save("time,id\n9,a\n", "a.csv"), save("n,id\n1,b\n", "b.csv")]
    with pytest.warns(TraceWarning, match="b.csv has no times"):
        assert load_trace(paths).times is None
    with pytest.raises(ValueError, match=r"b\.csv has no times"):
        load_trace(paths, times=True)


@pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")
def test_a_pipe_among_the_files_is_read_once(save, tmp_path):
    os.mkfifo(pipe := tmp_path / "pipe")
    threading.Thread(target=pipe.write_bytes, args=[log(1)], daemon=True).start()
    assert np.diff(load_trace([pipe, save(log(4))]).times).tolist() == [3]


@pytest.mark.parametrize(
    ("first", "second", "cause"),
    [
        (log(1), "x\n", r"/b: .*/a is read as .*, and this one is read as plain text"),
        (parquet(id=[1]), parquet(id=["1"]), "has ids that are integers, and .* text"),
        (npy(np.int64([-1])), npy(np.uint64([2**64 - 1])), "unsigned"),
        ("time_ms,id\n1,a\n", "time_us,id\n1,a\n", "milliseconds, and .* microseconds"),
        ("time,id\n1,a\n", "time,id\n2,a\n3,b\n4\n", "/b: line 4"),
        ("", "", "no requests"),
    ],
    ids=range(6),
)
def test_files_that_make_no_trace_are_refused(first, second, cause, save):
    with pytest.raises(ValueError, match=cause):
        load_trace([save(first, "a"), save(second, "b")])


def test_a_list_is_files_if_all_exist_and_none_comes_twice(save, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save("1\n", "a"), save("1\n", "b")
    for files in (["a", "b"], ("a", Path("b")), tmp_path.glob("*")):
        assert requested(load_trace(files)) == ["1", "1"]
    for ids in (["a", "b", "a"], ["/", "/gone"], [Path("x"), Path("x")], ["a\0", "x" * 5000]):
        assert requested(load_trace(ids)) == ids
    for ids, why in ((["a", "c"], "'c' is not a file"), (["a", "./a"], "the same file")):
        with pytest.warns(TraceWarning, match=why):
            assert requested(load_trace(ids)) == ids
    for paths in ([Path("a"), Path("c")], [Path("c"), Path("a")]):
        with pytest.raises(FileNotFoundError, match="'c'"):
            load_trace(paths)
