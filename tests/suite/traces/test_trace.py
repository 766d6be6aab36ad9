import gc
import os
import pickle
import threading
import tracemalloc
from collections import Counter
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from queue import Queue

import numpy as np
import pytest

from regretless import load_trace
from regretless.kernels.runtime import checks
from regretless.traces import TraceWarning
from regretless.traces.bytes import spool
from regretless.traces.bytes.ahead import read_ahead
from regretless.traces.ids import counts
from regretless.traces.trace import counts_of
from tests.naive.traces import numbered
from tests.suite.traces.helpers import (
    COMPRESSORS,
    block_size,
    npy,
    oracle_general,
    parquet,
    requested,
)

IDS = np.random.default_rng(0).integers(-50, 50, 1000)


@pytest.fixture(params=[100, spool.IN_MEMORY], ids=["on disk", "in memory"])
def trace(request, save, monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY", request.param)
    with block_size(800):
        return load_trace(save(npy(IDS)))


def test_files_are_numbered_by_first_appearance(trace):
    files, ids = numbered(IDS.tolist())
    assert (trace.files.tolist(), trace.ids.tolist()) == (files, ids)
    assert (len(trace), trace.n_files, trace.locations, trace.n_locations) == (1000, 100, None, 0)
    assert trace.files.dtype == np.int32
    assert not trace.files.flags.writeable


def test_chunks_cover_any_span_from_any_thread(trace):
    def joined(size):
        return np.concatenate(list(trace.chunks(size, start=3, stop=900))).tolist()

    with ThreadPoolExecutor(4) as pool:
        assert list(pool.map(joined, [1, 2, 7, 5000])) == [trace.files[3:900].tolist()] * 4


@pytest.mark.parametrize("options", [{}, {"sort": True, "limit": 700}])
@pytest.mark.parametrize(("before_kernel", "narrow"), [(10**6, 10**6), (0, 10**6), (250, 550)])
def test_requests_are_counted_as_they_are_read(options, before_kernel, narrow, save, monkeypatch):
    monkeypatch.setattr(counts, "_BEFORE_KERNEL", before_kernel)
    monkeypatch.setattr(counts, "_NARROW", narrow)
    path = save(
        "time,id\n" + "".join(f"{-at * len(options)},{one}\n" for at, one in enumerate(IDS))
    )
    with block_size(800):
        trace = pickle.loads(pickle.dumps(load_trace(path, **options)))
    assert counts_of(trace).tolist() == list(Counter(trace.files.tolist()).values())


@pytest.mark.skipif(not hasattr(os, "posix_fadvise"), reason="needs POSIX")
def test_only_an_ordinary_file_is_read_ahead(save, tmp_path, monkeypatch):
    asked = Queue()
    monkeypatch.setattr(os, "posix_fadvise", lambda _, start, *__: asked.put(start))
    os.mkfifo(pipe := tmp_path / "pipe")
    before = threading.active_count()
    read_ahead(pipe)  # opening it would wait for a writer, and closing it would end the writer
    assert threading.active_count() <= before
    read_ahead(save(bytes(3 << 20)))
    assert [asked.get(timeout=9), asked.get(timeout=9)] == [0, 2 << 20]


def test_a_trace_pickles(trace):
    assert requested(pickle.loads(pickle.dumps(trace))) == IDS.tolist()


@pytest.mark.skipif(not Path("/proc/self/fd").exists(), reason="needs /proc")
def test_the_spool_has_no_name_and_is_closed_with_its_trace(save, tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY", 100)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path))

    def open_here():
        links = (os.path.realpath(link) for link in Path("/proc/self/fd").iterdir())
        return sum(link.startswith(str(tmp_path)) for link in links)

    path = save(npy(IDS))
    trace = load_trace(path)
    assert (open_here(), list(tmp_path.iterdir())) == (1, [path])
    del trace
    gc.collect()
    assert open_here() == 0


def test_a_folder_that_takes_no_temporary_file_is_named(tmp_path, monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY", 100)
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(OSError, match=r"temporary file in .*gone.*TMPDIR chooses"):
        load_trace(IDS)


def test_memory_does_not_grow_with_the_requests(save, monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY", 100)
    path = save(npy(np.tile(IDS, 2000).astype(np.int8)))
    load_trace(path, limit=200_000)
    tracemalloc.start()
    with block_size(10_000):
        length = len(load_trace(path))
    _, peak = tracemalloc.get_traced_memory()
    tracemalloc.stop()
    assert peak < length  # a quarter of what the dense ids take


def test_progress_adds_up_to_the_size_of_the_file(save):
    path, sizes = save(npy(IDS)), []
    load_trace(path, progress=sizes.append)
    assert sum(sizes) == path.stat().st_size


def test_a_limit_stops_before_later_damage_and_counts_only_its_own_files(read, save):
    content = "n,id\n1,a\n2,b\n3,c\n4\n"
    assert read(content, limit=2) == ["a", "b"]
    assert load_trace(save(content), limit=2).n_files == 2


def test_too_many_distinct_files_are_refused(refusal, monkeypatch):
    monkeypatch.setattr(checks, "MAX_FILES", 99)
    assert "over 99 distinct ids" in refusal(npy(IDS))


def test_a_stray_row_among_numbers_gives_a_warning(save):
    with pytest.warns(TraceWarning, match="numbers except for '5 6', 'Total'"):
        load_trace(save("".join(f"{number % 150 - 9}\n" for number in range(300)) + "5 6\nTotal\n"))


def test_ids_that_never_repeat_give_a_warning(save):
    with pytest.warns(TraceWarning, match="no file is requested twice"):
        load_trace(save(npy(np.arange(100))))


@pytest.mark.parametrize(
    "times",
    [
        ["10", "9", "10", "2"],
        ["10", "9.5", "1e1", "-2"],
        [str(2**60 + late) for late in (2, 1, 2, 0)],
        ["2024-03-10", "2024-03-09 23:59:59", "2024-03-10T00:00:00", "2023-12-31"],
        ["2024-03-10T01:00Z", "2024-03-10T02:00+02:00", "2024-03-10T01:00Z", "2024-01-01T00:00Z"],
    ],
)
@pytest.mark.parametrize("size", [5, 1000])
def test_sorting_is_stable_and_as_if_the_file_had_been_in_order(times, size, save):
    rows = zip(times, "abcd", "xyxz", strict=True)
    path = save("when,id,site\n" + "".join(",".join(row) + "\n" for row in rows))
    options = {"time_column": "when", "location_column": "site"}
    with block_size(size):
        trace = load_trace(path, sort=True, **options)
        assert requested(load_trace(path, sort=True, limit=2, **options)) == ["d", "b"]
        with pytest.warns(TraceWarning, match="out of order, first at request 2;"):
            assert requested(load_trace(path, **options)) == list("abcd")
    assert (trace.ids.tolist(), trace.files.tolist()) == (list("dbac"), [0, 1, 2, 3])
    assert (trace.location_ids.tolist(), trace.locations.tolist()) == (list("zyx"), [0, 1, 2, 2])
    assert not trace.warnings


def test_a_formats_own_times_are_watched_and_sorted_by(save):
    path = save(oracle_general([7, 8, 9], times=[5, 5, 4]), "t.oracleGeneral")
    with pytest.warns(TraceWarning, match="first at request 3"):
        load_trace(path)
    assert not load_trace(path, limit=2).warnings
    assert requested(load_trace(path, sort=True)) == [9, 7, 8]


@pytest.mark.parametrize("time", ["soon", "nan", "", "01/02/2024"])
def test_a_bad_time_is_an_error_only_if_times_were_asked_for(time, refusal, save):
    content = f"time,id\n1,a\n2,b\n{time},c\n4,d\n"
    assert f"line 4 has {time!r} in column 1" in refusal(content, sort=True)
    with pytest.warns(TraceWarning, match="was not checked: line 4"):
        assert len(load_trace(save(content))) == 4


def test_a_sort_that_cannot_fit_is_refused(save, monkeypatch):
    monkeypatch.setattr(checks, "memory_limit", lambda: 2**24)
    path = save(bytes(24 * 600_000), "t.oracleGeneral")
    with pytest.raises(MemoryError, match="sorting"):
        load_trace(path, sort=True)


def test_the_copy_of_a_compressed_parquet_file_leaves_disk_free(save, monkeypatch):
    monkeypatch.setattr(spool, "IN_MEMORY", 64)
    monkeypatch.setattr(spool, "KEPT_FREE", 2**62)
    assert requested(load_trace(save(parquet(id=[7])))) == [7]
    with pytest.raises(OSError, match="TMPDIR chooses another folder"):
        load_trace(save(COMPRESSORS["gzip"](parquet(id=[7]))))
