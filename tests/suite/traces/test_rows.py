"""Which rows are requests, and how many: conditions, samples, counts, blocks and bad rows."""

import struct
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.traces import TraceWarning
from regretless.traces.bytes import spool
from regretless.traces.columns import runs
from tests.suite.traces.helpers import COMPRESSORS, lcs, npy, parquet, requested, vscsi

TABLE = {"id": ["a", "b", "c", "d"], "status": [200, 404, 304, 200], "op": ["r", "r", "r", "w"]}
CSV = "id,status,op\na,200,r\nb,404,r\nc,304,r\nd,200,w\n"


@pytest.mark.parametrize("content", [CSV, parquet(**TABLE)], ids=["csv", "parquet"])
@pytest.mark.parametrize(
    "where", [["STATUS=200,304", "op=r"], {"status": [200, 304], 3: "r"}], ids=["text", "dict"]
)
def test_where_keeps_the_rows_that_meet_every_condition(content, where, read):
    assert read(content, where=where) == ["a", "c"]


def test_a_condition_that_keeps_nothing_shows_the_values(save):
    with pytest.raises(ValueError, match=r"4 not op=R\); column 'op' has values such as 'r', 'w'"):
        load_trace(save(CSV), where="op=R")


def test_a_condition_on_the_operation_replaces_the_formats_own(read):
    content = "0,a,1,1,1,get,0\n0,b,1,1,1,set,0\n0,c,1,1,2,GETS,0\n"
    assert read(content, where="client=1") == ["a"]
    assert read(content, where="op=get,set") == ["a", "b"]


@pytest.mark.parametrize(
    "options",
    [
        *({"where": text} for text in ("status", "=1", "status!=1", "status==1", "status>=1")),
        *({"sample": share} for share in (0, 1.5, "nan", -1, "150%")),
        *({"block_size": size} for size in (0, "4 pages", 2.5)),
        {"sector_size": 512},
        {"time_unit": "years"},
    ],
    ids=str,
)
def test_a_bad_option_is_refused_by_its_name(options, save):
    with pytest.raises(ValueError, match=f"^{next(iter(options))} "):
        load_trace(save(CSV), **options)


def test_a_sample_keeps_every_request_of_the_same_ids_in_any_format(save):
    ids = np.random.default_rng(0).integers(-2000, 2000, 20_000)
    kept = requested(load_trace(save(npy(ids)), sample=0.25))
    assert kept == ids[np.isin(ids, kept)].tolist()
    assert 900 < len(set(kept)) < 1100
    text = save("".join(f"{one}\n" for one in ids))
    assert requested(load_trace(text, sample="25%")) == list(map(str, kept))
    assert set(requested(load_trace(ids, sample=0.1))) < set(kept)
    assert len(load_trace(text, sample=1)) == len(ids)
    assert requested(load_trace(ids, sample=0.25, limit=10)) == kept[:10]
    words = [f"/video/{one}" for one in ids]
    assert 900 < load_trace(words, sample=0.25).n_files < 1100


@pytest.mark.parametrize(
    "row", ["2", "2,,5", '2,"x"y,5', '2,"x,5', "2,x\0,5", "2,x,-5", "soon,x,5", "no,2,x,5"]
)
def test_each_kind_of_bad_row_is_an_error_or_is_counted(row, refusal, read, save):
    content = "time,id,size\n" + "1,a,5\n" * 12_000 * ("\0" in row) + f"1,a,5\n{row}\n3,b,5\n"
    options = {"sizes": True, "time_column": "time"}
    assert "--skip-bad-rows" in refusal(content, **options)
    trace = load_trace(save(content), skip_bad_rows=True, **options)
    assert trace.ids.tolist() == ["a", "b"]
    assert trace.summary.endswith("skipped 1 row (1 bad)")


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("op_time,key,key_size,op,op_count,size\n1,k,2,GET,2,9\n2,j,2,GET,0,9\n", ["k", "k"]),
        ("key,op,size,op_count\n1,SET_LEASE,9,4\n2,get,9,1\n", ["2"]),
        (
            "op_time,block_id,io_size,io_offset,op_name,op_count,host_name\n"
            "1,7,9,0,getChunkData,2,5\n2,7,9,64,putChunk,1,5\n",
            ["7/0", "7/0"],
        ),
    ],
)
@pytest.mark.filterwarnings("error")
def test_cachelibs_rows_stand_for_their_counts(content, ids, read):
    assert read(content) == ids


def test_any_table_can_have_a_count(read, refusal):
    assert read("url,n\na,2\nb,1\n", count_column="n") == ["a", "a", "b"]
    assert "line 2 has '1e12' in column 2, but a count" in refusal(
        "url,n\na,1e12\n", count_column=2
    )


@given(
    ranges=st.lists(
        st.tuples(st.integers(0, 1), st.integers(0, 60), st.integers(0, 30)), max_size=9
    ),
    block=st.integers(1, 12),
    sector=st.integers(1, 3),
)
def test_a_range_is_a_request_for_each_block_that_it_touches(ranges, block, sector):
    ranges = [(0, 0, 1), *ranges]
    table = dict(zip(("disk", "offset", "length"), zip(*ranges, strict=True), strict=True))
    with patch.object(runs, "CHUNK", 4):
        trace = load_trace(table, block_size=block, sector_size=sector)
    assert requested(trace) == [
        f"{disk}/{number}"
        for disk, offset, length in ranges
        for number in sorted({(offset * sector + byte) // block for byte in range(length)})
    ]
    assert set(trace.sizes.tolist()) == {block}


@pytest.mark.parametrize(
    ("content", "ids"),
    [
        ("1,h,0,Read,4095,2,5\n", ["h/0/0", "h/0/1"]),
        ("3,8,8192,R,0.1,extra\n", ["3/1", "3/2"]),
        ("time,size,lbn\n1,8192,8\n", [1, 2]),
        (vscsi(2, [(1, 0x28, 8, 8192), (1, 0x28, 7, 512)]), [1, 2, 0]),
    ],
    ids=["msr", "spc", "csv", "vscsi"],
)
def test_each_format_knows_the_unit_of_its_offsets(content, ids, read):
    assert read(content, block_size="4KiB") == ids


def test_blocks_need_lengths_and_sane_ranges(refusal):
    assert "--size-column" in refusal("time,offset\n1,2\n", block_size=512)
    assert "at most 1,048,576 blocks" in refusal(f"lba,size\n1,{2**61}\n", block_size=1)
    assert "an offset must be" in refusal(f"lba,size\n{2**60},1\n", block_size=512)


@pytest.mark.parametrize(
    ("name", "header", "row", "options"),
    [
        ("t.lis", "", "0 1048576 0 0\n", {}),
        ("t", "key,op,op_count\n", "1,GET,1048576\n", {}),
        ("t", "", f"1,h,0,Read,0,{2**29},5\n", {"block_size": 512}),
    ],
)
def test_a_small_file_cannot_expand_without_bound(name, header, row, options, save):
    path = save(COMPRESSORS["gzip"]((header + row * 1000).encode()), name)
    with pytest.raises(ValueError, match="stand for 1,048,576,000 requests, over the limit"):
        load_trace(path, **options)
    assert len(load_trace(path, limit=9, **options)) == 9


def test_reading_stops_before_the_disk_is_full():
    with (
        patch.multiple(spool, IN_MEMORY=64, KEPT_FREE=2**62),
        pytest.raises(OSError, match="TMPDIR"),
    ):
        load_trace(np.arange(50))


@pytest.mark.parametrize("version", range(1, 9))
def test_every_version_of_lcs_is_read(version, save, read):
    features = (0, 0, 0, 0, 1, 2, 4, 8, 16)[version]
    layout = {1: "<IQIq", 2: "<IQIIq"}.get(version, "<IQqIIq" + "I" * features)
    middle = {1: (), 2: (3 << 8 | 1,)}.get(version, (3 << 8 | 1, 60))
    rows = [
        struct.pack(layout, 0, one, one + 9, *middle, -1, *range(features)) for one in (4, 5, 4)
    ]
    trace = load_trace(save(lcs(version, rows)))
    assert (requested(trace), trace.sizes.tolist()) == ([4, 5, 4], [13, 14])
    if version > 1:
        assert read(lcs(version, rows), where={"op": 1, "tenant": 3}) == [4, 5, 4]
    with pytest.warns(TraceWarning, match="cut off after 3 of the 4 records"):
        load_trace(save(lcs(version, rows, count=4)))


@pytest.mark.parametrize("version", [1, 2])
def test_vscsi_names_its_operations(version, read):
    content = vscsi(version, [(1, 0x28, 5, 512), (2, 0x2A, 6, 512), (3, 0x88, 7, 512)])
    assert read(content, where="op=read") == [5, 7]


def test_real_vscsi_gives_the_requests_and_sizes_of_its_csv(traces):
    binary, text = (load_trace(traces / f"cloudPhysicsIO.{end}") for end in ("vscsi.xz", "csv"))
    assert (len(binary), binary.n_files) == (113_872, 48_974)
    assert np.array_equal(binary.files, text.files)
    assert np.array_equal(binary.sizes, text.sizes)
    assert "4,937 files changed size" in text.summary


def test_a_zstd_window_past_the_limit_is_not_called_damage(save, read):
    def frame(window_log):  # one raw block, with no stated length
        return b"\x28\xb5\x2f\xfd\x00" + bytes([window_log - 10 << 3, 4 << 3 | 1, 0, 0]) + b"1\n2\n"

    assert read(frame(27)) == ["1", "2"]
    for before in (b"", pa.compress(b"1\n", "zstd", asbytes=True)):
        with pytest.raises(ValueError, match="window is over the limit of 128 MiB"):
            load_trace(save(before + frame(30)))
