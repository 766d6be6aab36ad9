import io
import struct

import numpy as np
import pyarrow as pa
import pytest

from regretless import load_trace
from regretless.traces.formats import FORMATS
from tests.suite.traces.helpers import (
    COMPRESSORS,
    event,
    lcs,
    log_line,
    mat,
    npy,
    oracle_general,
    parquet,
    requested,
    squid_line,
    vscsi,
)

BIG = [2**64 - 1, 2**64 - 2, 0, 2**64 - 1]
UMASS = "1189828805.2{} 63.22.65.73 140.8.48.66 {} {} 158.102.125.12 \n"
RATINGS = [("1", "50", "4", "881250949"), ("2", "7", "3.5", "881250950")]
SAMPLES = {
    "text": ("t.trace", "3\r\n*\r\n\r\n5\r\n3\r\n", ["3", "5", "3"]),
    "oracleGeneral": ("t.bin", oracle_general(BIG, ahead=[4, -1, -1, -1]), BIG),
    "cache2k": ("t.trace", struct.pack(">5i", 0, 1, 2, 0, 3), [0, 1, 2, 0, 3]),
    "scarab": ("t.scarab.trace", struct.pack(">3q", -(2**63), 7, -1), [-(2**63), 7, -1]),
    "arc": ("t.lis", "10 3 0 0\n5 0 0 1\n11 1 0 2\n", [10, 11, 12, 11]),
    "lrb": ("t.tr", "1 7 100 4\n2  8 100 4\n3\t7 100 4\n", ["7", "8", "7"]),
    "twitter": (
        "cluster1",
        "0,a:b,3,9,1,get,0\n0,c,1,9,1,set,60\n1,xd,2,0,2,gets,0\n1,a:b,3,9,1,delete,0\n",
        ["a:b", "xd"],
    ),
    "wikimedia": (
        "cache-u-00",
        "relative_unix\thashed_path_query\timage_type\tresponse_size\n0\t-5\tpng\t9\n1\t5\tgif\t9\n",
        ["-5", "5"],
    ),
    "msr": (
        "hm_0.csv",
        "1,hm,0,Read,512,4096,9\n2,hm,1,Write,512,4096,9\n3,web,0,Read,512,4096,9\n",
        ["hm/0/512", "hm/1/512", "web/0/512"],
    ),
    "movielens": ("ratings.dat", "".join("::".join(row) + "\n" for row in RATINGS), ["50", "7"]),
    "umass": (
        "youtube.parsed.dat",
        UMASS.format(1, "GETVIDEO", "lML9")
        + UMASS.format(2, "LLNWD", "lML9&origin=x")
        + UMASS.format(3, "GETVIDEO", "a-_b&start=5"),
        ["lML9", "lML9", "a-_b"],
    ),
    "access-log": (
        "t.log",
        log_line("/a?x=1") + log_line("/b", "POST") + log_line("/c")[:-1] + ' "-" "A (b; c)"\n',
        ["/a?x=1", "/c"],
    ),
    "w3c": (
        "t.log",
        "#Version: 1.0\n#Fields: date time cs-method cs-uri-stem cs-uri-query sc-bytes\n"
        "2025-03-01 10:00:00 GET /a x=1 7\n2025-03-01 10:00:01 GET /b - 8\n",
        ["/a?x=1", "/b"],
    ),
    "redis": (
        "t",
        'OK\n1740787200.1 [0 lua] "get" "a"\n1740787200.2 [0 lua] "MGET" "b" "a"\n',
        ["0/a", "0/b", "0/a"],
    ),
    "blkparse": ("t", event("Q", 8) + event("C", 8) + event("Q", 16), ["8,0/8", "8,0/16"]),
    "squid": (
        "t.log",
        squid_line() + squid_line("h:443", "CONNECT") + squid_line(),
        ["http://h/a"] * 2,
    ),
    "jsonl": (
        "t",
        '{"ts": 1, "r": {"key": ["a", 7]}}\n{"ts": 2, "r": {"key": "a"}}\n',
        ["a", "7", "a"],
    ),
    "cachelib": (
        "t",
        "key,op,size,op_count\n5,GET,9,2\n6,SET,9,3\n7,GET_LEASE,9,1\n",
        ["5", "5", "7"],
    ),
    "spc": ("t", "0,16,512,r,0.1\n1,16,512,W,0.2\n", ["0/16", "1/16"]),
    "lcs": ("t", lcs(1, [struct.pack("<IQIq", 0, one, 5, -1) for one in BIG]), BIG),
    "vscsi": ("t", vscsi(1, [(1, 0x28, 9, 512), (2, 0x2A, 4, 512)]), [9, 4]),
    "mat": ("t", mat(any_name=np.array([1, 3, 1], np.uint16)), [1, 3, 1]),
    "csv": ("t", "time,size,Key\n1,9,a\n2,9,b\n", ["a", "b"]),
    "parquet": ("t", parquet(size=[1] * 4, id=pa.array(BIG, pa.uint64())), BIG),
    "npy": ("t", npy(np.array(BIG, np.uint64)), BIG),
}


@pytest.mark.parametrize("format", FORMATS)
def test_each_format_is_detected_and_can_be_named(format, read, save):
    name, content, ids = SAMPLES[format]
    assert read(content, name) == ids
    assert f"read as {FORMATS[format].label}" in load_trace(save(content, name)).summary
    assert read(content, "other", format=format.upper()) == ids


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("codec", COMPRESSORS)
def test_compression_is_known_by_content_and_may_have_several_members(format, codec, read):
    name, content, ids = SAMPLES[format]
    data = content.encode() if isinstance(content, str) else content
    assert read(b"".join(map(COMPRESSORS[codec], (data[:7], b"", data[7:]))), name) == ids


@pytest.mark.parametrize("format", FORMATS)
def test_standard_input_needs_no_seeking(format, monkeypatch):
    class Pipe(io.BytesIO):
        def seekable(self):
            return False

    _, content, ids = SAMPLES[format]
    data = content.encode() if isinstance(content, str) else content
    monkeypatch.setattr("sys.stdin", io.TextIOWrapper(Pipe(data)))
    assert requested(load_trace("-", format=format)) == ids


def test_zstd_may_begin_with_a_skippable_frame(read):
    skippable = struct.pack("<III", 0x184D2A50, 4, 0)
    assert read(skippable + COMPRESSORS["zstd"](b"1\n2\n")) == ["1", "2"]


def test_text_that_begins_like_a_mark_is_text(read):
    for word in ("BZh9", "PAR1", "MATLAB"):
        assert read(f"{word}\nb\n{word}\n") == [word, "b", word]


def test_movielens_has_three_layouts(read):
    assert read("".join("\t".join(row) + "\n" for row in RATINGS), "u.data") == ["50", "7"]
    rows = "".join(",".join(row) + "\n" for row in RATINGS)
    assert read("userId,movieId,rating,timestamp\n" + rows) == ["50", "7"]


def test_a_format_names_its_columns(save):
    name, content, _ = SAMPLES["twitter"]
    trace = load_trace(save(content, name), location_column="Client")
    assert trace.location_ids[trace.locations].tolist() == ["1", "2"]
    assert "only get and gets are requests" in trace.summary
    assert "skipped 2 rows (2 not get or gets)" in trace.summary


def test_an_unknown_operation_is_not_skipped_in_silence(refusal):
    content = SAMPLES["twitter"][1] + "2,e,1,9,1,fetch,0\n"
    assert "line 5 has 'fetch' in column 6" in refusal(content)


def test_records_of_size_zero_are_kept_and_reported(save):
    trace = load_trace(save(oracle_general([5, 6], size=0), "t.oracleGeneral"))
    assert len(trace) == 2
    assert "size 0 kept" in trace.summary


def test_columns_of_bare_numbers_are_not_guessed(refusal):
    assert "--id-column, or name a --format" in refusal(SAMPLES["arc"][1])
    assert "--id-column, or name a --format" in refusal("1 7 100\n2 8 100\n")


@pytest.mark.parametrize(
    "content",
    [
        struct.pack(">6q", 1, 2, 3, 1, 2, 4),
        struct.pack("<12i", *range(12)),
        np.random.default_rng(0).bytes(2400),
        bytes(2400),
        b"\xff" * 2400,
    ],
)
def test_binary_of_no_sure_format_is_refused(content, refusal):
    assert "--format" in refusal(content, "t.trace")


def test_a_named_format_must_suit_the_file(refusal):
    assert "is text" in refusal("1\n2\n3\n4\n", format="cache2k")
    assert "binary" in refusal(SAMPLES["oracleGeneral"][1], format="text")
    assert "has 3 fields, but this format has 7" in refusal("1,2,3\n", format="twitter")
    assert "--id-column does not apply" in refusal(SAMPLES["cache2k"][1], id_column=1)


def test_other_kinds_of_file_are_named(refusal):
    assert "zip" in refusal(b"PK\x03\x04" + bytes(40))
    assert "JSON" in refusal('[{"id": 1},\n{"id": 2}]\n')
    assert "LFS" in refusal("version https://git-lfs.github.com/spec/v1\noid sha256:0\nsize 9\n")
    assert "-v7" in refusal(b"MATLAB 7.3 MAT-file".ljust(124) + b"\0\2IM")


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        (f"1 {10**12} 0 0", "a run must be"),
        ("1 -1 0 0", "a run must be"),
        ("x 1 0 0", "a block must be"),
        (f"{2**63 - 1} 2 0 0", "a block must be"),
    ],
)
def test_a_bad_run_is_refused_at_its_line(line, cause, refusal):
    message = refusal(f"1 1 0 0\n2 1 0 0\n{line}\n3 1 0 0\n", "t.lis")
    assert "line 3" in message
    assert cause in message


def test_long_runs_are_expanded_in_pieces(save):
    trace = load_trace(save(f"0 {2**20} 0 0\n5 {2**20} 0 0\n9 2 0 0\n", "t.lis"))
    expected = np.concatenate([np.arange(2**20), np.arange(5, 5 + 2**20), [9, 10]])
    assert np.array_equal(trace.ids[trace.files], expected)


@pytest.mark.parametrize(
    ("array", "options", "ids"),
    [
        (np.array([-1, 3], ">i2"), {}, [-1, 3]),
        (np.array([[4.0], [5.0]]), {}, [4, 5]),
        (np.array(["010", "é"]), {}, ["010", "é"]),
        (np.array([b"a\0b", b"a\0c"]), {}, ["a\0b", "a\0c"]),
        (np.array([[1, 7], [2, 8], [3, 7]]), {"id_column": 2}, [7, 8, 7]),
        (np.asfortranarray([[1, 7], [2, 8], [3, 7]]), {"id_column": 2}, [7, 8, 7]),
        (np.array([(2.5, 7), (1.5, 8)], [("time", "f8"), ("id", "u4")]), {"sort": True}, [8, 7]),
    ],
)
def test_npy_holds_vectors_matrices_and_records(array, options, ids, read):
    assert read(npy(array), **options) == ids


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (npy(np.array([1, 2.5])), "row 2 has the id 2.5"),
        (npy(np.array([2.0**53])), "must be a whole number below"),
        (npy(np.array([2**24], np.float32)), "must be a whole number below"),
        (npy(np.array([{}])), "pickled"),
        (npy(np.zeros((2, 2, 2))), "shape (2, 2, 2)"),
        (npy(np.arange(0)), "no requests"),
        (npy(np.arange(5))[:-8], "cut off after 4 of its 5"),
        (npy(np.arange(5)) * 2, "more data after the 5"),
        (parquet(id=[1, 2, 3, 4, None]), "row 5 has an empty id"),
        (parquet(id=["a", ""]), "row 2 has an empty id"),
        (parquet(id=[{"a": 1}]), "cannot be the id"),
        (parquet(a=[1], b=[2]), "('a', 'b') is the id; choose with --id-column"),
        (mat(a=[1, 2], b=[3, 4]), "('a', 'b') with --id-column"),
        (mat(a=np.eye(2)), "no vector"),
        (mat(a=[1, np.nan]), "entry 2 has the id nan"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_arrays_that_are_not_ids_are_refused(content, cause, refusal):
    assert cause in refusal(content)


def test_parquet_ids_may_be_of_any_plain_type(read):
    assert read(parquet(id=pa.array(["a", "b", "a"]).dictionary_encode())) == ["a", "b", "a"]
    assert read(parquet(id=pa.array(["a", "b"], pa.large_string()))) == ["a", "b"]
    assert read(parquet(id=pa.array([b"\xff\0", b"\xfe\0"], pa.binary(2)))) == ["ÿ\0", "þ\0"]
    assert read(parquet(a=[1, 1], b=["x", "y"]), id_column=["A", 2]) == ["1/x", "1/y"]


@pytest.mark.parametrize("compress", [False, True])
def test_mat_finds_its_vector_among_other_variables(compress, read):
    others = {"n": 3, "note": "text", "grid": np.eye(2), "record": {"a": 1}}
    assert read(mat(compress, t=np.array([[2.0], [1.0], [2.0]]), **others)) == [2, 1, 2]
    assert read(mat(compress, a=[1, 2], b=[2**62 + 1, 4]), id_column="B") == [2**62 + 1, 4]
