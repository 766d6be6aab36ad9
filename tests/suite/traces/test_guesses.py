"""Layouts that were once misread, and the warnings for results that are suspect."""

import struct

import numpy as np
import pytest

from regretless import load_trace
from regretless.traces import TraceWarning
from regretless.traces.ids.weights import read_weights
from tests.suite.traces.helpers import lcs, log_line, npy, oracle_general, requested

UMASS = "1000.5 192.0.2.1 192.0.2.2 GETVIDEO {} 192.0.2.3 \n"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("content", "options", "ids"),
    [
        ('1 /a "x; y"\n2 /b "x; y"\n', {"id_column": 2}, ["/a", "/b"]),
        ('1;/a;"x, y"\n2;/b;"x, y"\n', {"id_column": 2}, ["/a", "/b"]),
        ("0,a::b::c,1,2,3,get,0\n0,a::b::d,1,2,3,get,0\n", {}, ["a::b::c", "a::b::d"]),
        ("0,a|b,1,2,3,get,0\n0,a|c,1,2,3,get,0\n", {}, ["a|b", "a|c"]),
        ("0,a;b,1,2,3,get,0\n0,a;c,1,2,3,get,0\n", {"format": "twitter"}, ["a;b", "a;c"]),
        ("0,a::b::c,1,2\n1,a::b::d,1,2\n", {"id_column": 2}, ["a::b::c", "a::b::d"]),
        ("0,a,1,1,2,3,get,0\n0,b,1,2,3,get,0\n0,c,1,2,1,2,3,get,0\n", {}, ["a,1", "b", "c,1,2"]),
        ("0,a,b,1,2,3,get,0\n0,a,c,1,2,3,get,0\n", {}, ["a,b", "a,c"]),
        ("time,url,size\n1,/a,5\n2,/b,c,5\n3,/d,5\n", {}, ["/a", "/b,c", "/d"]),
        ("time\turl\tsize\tagent\n1\t/a\t5\n2\t/b\t5\n", {}, ["/a", "/b"]),
        ("0,a,1,2,3,get,0,x\n0,b,1,2,3,get,0,x\n", {"format": "twitter"}, ["a", "b"]),
        ("when,what,more\n5,a\n6,b\n", {"id_column": 2}, ["a", "b"]),
        ("time,url\n5,/a,x,y\n6,/b,x,y\n", {}, ["/a", "/b"]),
        ("url,agent,referer\n/a,x\n/b,y\n", {}, ["/a", "/b"]),
        ("# time id size\n1 a 5\n2 b 5\n", {}, ["a", "b"]),
        ("# time id size\n1 a 5\n", {}, ["a"]),
        ("#time,id\n1,a\n#,b\n", {"comment": "#"}, ["a"]),
        ("# made today\n# time, object, size\n# more\n1,a,5\n2,b,5\n", {}, ["a", "b"]),
        (
            "#Version: 1\n#Fields: n cs-uri-stem\n1\t/a\n2\t/b\n",
            {"id_column": "cs-uri-stem"},
            ["/a", "/b"],
        ),
        ("# a b\n1 x\n2 y\n", {"id_column": "b"}, ["x", "y"]),
        ("# by id\nn,key\n1,a\n", {}, ["a"]),
        ("My own long trace title\n# n id size\n1 a 5\n2 b 5\n", {"id_column": "id"}, ["a", "b"]),
        ("# time id size agent\n1 a 5\n2 b 5\n", {}, ["a", "b"]),
        ("# id\n1\n2\n", {}, ["1", "2"]),
        ("time,Disk,LBA\n1,0,7\n2,1,7\n", {}, ["0/7", "1/7"]),
        ("device_id,opcode,offset,length,timestamp\n0,R,7,1,1\n1,W,7,1,2\n", {}, ["0/7", "1/7"]),
        ("time,id,size,op,latency\n1,7,5,R,0.1\n2,7,5,W,0.1\n", {}, ["7", "7"]),
        (UMASS.format("a&origin=h.example") + UMASS.format("v1.h.example"), {}, ["a"]),
    ],
)
def test_an_ordinary_table_is_read_rightly_with_no_warning(content, options, ids, read):
    assert read(content, **options) == ids


@pytest.mark.parametrize(
    ("content", "options", "warning"),
    [
        ("n,url,agent\n1,/a,x\n2,/b,x,y\n3,/a,x\n", {}, "more or fewer fields .* on line 3"),
        ("n,url,agent\n1,/a,x\n2,/b\n3,/a,x\n", {}, "more or fewer fields .* on line 3"),
        ("url,status\n" + "/a,200\n/b,404\n" * 5, {"id_column": 2}, "only 2 distinct .* id_column"),
        (
            "".join(f"a::b::{n},c\n" for n in range(3)),
            {"id_column": 2, "header": False},
            "delimiter",
        ),
        ("id,size\na,-\n", {"sizes": True}, "all its sizes are 0 .* size_column"),
        ("key,count\na,5\n", {}, "'count' looks like a count.* count_column"),
        ("volume,lba\n0,5\n", {"id_column": "lba"}, "'volume' looks like a volume.* id_column"),
        ("host,url,n\nh,/a,1\n", {}, "'host' looks like a host.* id_column"),
        (lcs(1, [struct.pack("<IQIq", 0, 1, 1, -1)]), {"format": "scarab"}, "looks like lcs, not"),
        (npy(np.arange(4)), {"format": "cache2k"}, "looks like NumPy, not cache2k"),
        (oracle_general([1, 2, 1], ahead=[3, -1, -1]), {"format": "scarab"}, "like oracleGeneral"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_a_suspect_result_names_the_likely_option(content, options, warning, save):
    with pytest.warns(TraceWarning, match=warning):
        load_trace(save(content), **options)


def test_a_forced_format_that_fails_says_what_the_file_looks_like(refusal):
    assert "looks like an access log" in refusal(log_line() * 2, format="twitter")


def test_a_log_can_still_be_read_as_a_table(save):
    trace = load_trace(save(log_line("/a") + log_line("/b", "PUT")), delimiter="space", id_column=6)
    assert requested(trace) == ["GET /a HTTP/1.1", "PUT /b HTTP/1.1"]


def test_the_weights_column_is_named_and_can_be_chosen(save):
    path, ids = str(save("url,bytes,status\n/a,5000,200\n")), load_trace(["/a", "/b"]).ids
    guessed = read_weights(path, ids)
    assert "weight from column 'status' (weight_column chooses another)" in guessed.summary
    assert read_weights(path, ids, column="bytes").values.tolist() == [5000, 1]


def test_weights_that_match_no_id_show_one_from_each_file(save):
    with pytest.raises(ValueError, match=r"it has '1\.0', and the trace has '1'"):
        read_weights(str(save("id,weight\n1.0,5\n")), load_trace([1, 2]).ids)
