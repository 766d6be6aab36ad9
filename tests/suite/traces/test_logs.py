import json
from datetime import UTC, datetime, timedelta, timezone
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.kernels.parsing import values
from regretless.kernels.runtime.checks import read_only
from regretless.traces import TraceWarning
from regretless.traces.bytes import stream
from tests.suite.traces.helpers import block_size, log_line, parquet, requested, squid_line

START = "192.0.2.7 - - [01/Mar/2025:00:00:00 +0000] "


@pytest.mark.parametrize(
    ("line", "path"),
    [
        (START + '"GET /a?b=1,2;c HTTP/2.0" 200 5 "http://r/" "A (b; c) \\"d\\""', "/a?b=1,2;c"),
        (START + '"GET /a HTTP/1.1" 200 5 "-" "A" "10.0.0.1, 10.0.0.2" rt=0.1 [x]', "/a"),
        (START + '"GET /a" 200 -', "/a"),
        (START + '"GET /a b  HTTP/1.0" 200 5', "/a b"),
        (START + '"GET /a b" 200 5', "/a b"),
        (START + '"GET /a\\" 1 HTTP/1.1" 200 5', '/a\\" 1'),
        (START + '"GET /a"b" HTTP/1.1" 200 5', '/a"b"'),
        (START + '"GET /a\\ HTTP/1.1" 200 5', "/a\\"),
        (START + '"GET /\x01é HTTP/1.1" 200 5', "/\x01é"),
        (START + '"GET http://h/a HTTP/1.1" 200 5 TCP_HIT:NONE', "http://h/a"),
        ('::1 - Ann Lee [01/Mar/2025:00:00:00 +0000] "GET /a HTTP/1.1" 200 5', "/a"),
        ('[::1]:80 - - [01/Mar/2025:00:00:00 +0000] "GET /a HTTP/1.1" 200 5', "/a"),
        (START + '"GET /a HTTP/1.1" 200 5 "-" "A (cut', "/a"),
        (START + '"GET /a HTTP/1.1" 20', "/a"),
        (START + '"GET /a HTTP/1.1"', "/a"),
        (START + '"GET /a HT', "/a"),
    ],
)
def test_a_logs_id_is_its_path_and_query(line, path, read):
    assert read(log_line("/x") + line + "\n" + log_line("/y")) == ["/x", path, "/y"]


@pytest.mark.parametrize("request_line", ["-", "", "GET", "GET HTTP/1.0", "\\x16\\x03", "PUT /a"])
def test_what_is_no_get_is_skipped_and_counted(request_line, save):
    trace = load_trace(save(log_line() + f'{START}"{request_line}" 400 0\n'))
    assert len(trace) == 1
    assert "skipped 1 row (1 not GET)" in trace.summary


@pytest.mark.parametrize("line", [START + '"GET /a', START + '"GE', START, "192.0", "a [1] b"])
def test_a_line_cut_before_its_path_ends_is_bad(line, refusal, save):
    content = log_line() * 2 + "\n" + line + "\n" + log_line()
    assert "line 4 (" in refusal(content)
    assert "--skip-bad-rows" in refusal(content)
    trace = load_trace(save(content), skip_bad_rows=True)
    assert len(trace) == 3
    assert "(1 blank, 1 bad)" in trace.summary


def test_a_logs_fields_are_named_columns(read, save):
    lines = log_line("/a", "HEAD", 304, "-") + log_line("/b", size=7)[:-1] + ' "/r" "A \\"B\\" C"\n'
    lines += log_line("/c", status=404, date="01/Mar/2025:00:30:00 +0100")
    assert read(lines, sort=True) == ["/c", "/b"]
    assert read(lines, where="status=200") == read(lines, where="status=200", id_column=7) == ["/b"]
    assert read(lines, where=["method=GET,HEAD", "status=200,304"]) == ["/a", "/b"]
    for column, value in {"agent": 'A \\"B\\" C', "referer": "/r", "protocol": "HTTP/1.1"}.items():
        assert read(lines, where="bytes=7", id_column=column) == [value]
    trace = load_trace(save(lines), where="method=HEAD,GET", location_column="client", limit=2)
    assert (trace.location_ids.tolist(), trace.sizes.tolist()) == (["192.0.2.7"], [1, 7])


def test_a_virtual_host_is_a_column_that_gets_a_warning(read, save):
    lines = "a.example:80 " + log_line() + "b.example:80 " + log_line()
    with pytest.warns(TraceWarning, match="'host' looks like a host"):
        trace = load_trace(save(lines), location_column="client")
    assert trace.location_ids.tolist() == ["192.0.2.7"]
    assert len(set(read(lines, id_column=["host", "path"]))) == 2


@given(
    st.datetimes(datetime(1900, 1, 1), datetime(2200, 1, 1)),
    st.integers(-12 * 60, 14 * 60).map(lambda minutes: timezone(timedelta(minutes=minutes))),
)
def test_a_logs_dates_are_the_standard_librarys(moment, zone):
    moment = moment.replace(microsecond=0, tzinfo=zone)
    text = np.frombuffer(moment.strftime("%d/%b/%Y:%H:%M:%S %z").encode(), np.uint8)
    ends, out = read_only(np.array([0, len(text)], np.int32)), np.empty(1, np.int64)
    values.read_log_dates(text, ends[:1], ends[1:], out)
    assert out[0] == (moment - datetime(1970, 1, 1, tzinfo=UTC)).total_seconds()


@pytest.mark.filterwarnings("error")
def test_squids_fields_are_named_columns(read, save):
    lines = squid_line("/a,b;c", size=5) + squid_line('/"b', result="TCP_HIT/304")
    lines += squid_line("/p", "POST") + squid_line("/cut", size=9).partition(" - ")[0] + " -\n"
    assert load_trace(save(lines)).sizes.tolist() == [5, 10, 9]
    assert read(lines, where="status=200") == ["/a,b;c", "/cut"]
    assert read(lines, where="result=TCP_HIT") == ['/"b']
    assert read(lines + squid_line("/m")[:-1] + ' [ETag: "a"\\r\\n] []\n')[-1] == "/m"


def json_lines(*objects):
    return "".join(json.dumps(one) + "\n" for one in objects)


@pytest.mark.parametrize(
    ("objects", "options", "ids"),
    [
        ([{"id": 2**64 - 1}, {"id": 2**64 - 2}], {}, [str(2**64 - 1), str(2**64 - 2)]),
        ([{"id": 1}, {"id": "é\n"}, {"id": 1.5}], {}, ["1", "é\n", "1.5"]),
        (
            [{"id": "2025-03-01"}, {"id": "2025-03-01 00:00"}],
            {},
            ["2025-03-01", "2025-03-01 00:00"],
        ),
        ([{"hash_ids": [0, 1]}, {"hash_ids": []}, {"hash_ids": [0]}], {}, ["0", "1", "0"]),
        ([{"a": {"b": {"url": "/x"}}, "n": 1}], {}, ["/x"]),
        ([{"a": {"id": 1}, "b": {"id": 2}}], {"id_column": "b.id"}, ["2"]),
        ([{"a.b": 1, "c": 2}], {"id_column": "a.b"}, ["1"]),
        ([{"items": [{"id": 1}, {"id": 2}]}], {}, ["1", "2"]),
        ([{"m": "x", "ids": [1, 2]}], {"id_column": ["m", "ids"]}, ["x/1", "x/2"]),
        ([{"id": 1, "ok": True}, {"id": 2, "ok": False}, {"id": 3}], {"where": "ok=true"}, ["1"]),
        ([{"level": "info"}, {"url": "/a", "level": "get"}], {"where": "level=get"}, ["/a"]),
        ([{"id": 1, "ts": 2.5}, {"id": 2, "ts": 1}], {"sort": True}, ["2", "1"]),
    ],
)
def test_json_lines_give_their_ids_as_written(objects, options, ids, read):
    assert read(json_lines(*objects), **options) == ids


@pytest.mark.parametrize(
    ("line", "cause"),
    [
        ('{"id": 3', "is not a JSON object"),
        ('{"id": 3} {"id": 4}', "is not a JSON object"),
        ('{"id":\n3}', "is not a JSON object"),
        ("[3]", "is not a JSON object"),
        ('{"a":' * 5000, "is not a JSON object"),
        ('{"other": 3}', "has an empty id in column 'id'"),
        ('{"id": null}', "has an empty id"),
        ('{"id": [null]}', "has an empty id"),
        ('{"id": [[1]]}', "has an empty id"),
    ],
    ids=lambda value: value[:20],
)
def test_a_bad_json_line_is_named_or_skipped(line, cause, refusal, read):
    content = '{"id": 1}\n\n' + line + '\n{"id": 2}\n'
    assert "line 3 " in refusal(content)
    assert cause in refusal(content)
    assert read(content, skip_bad_rows=True) == ["1", "2"]


@pytest.mark.filterwarnings("ignore:.*UTF-8")
def test_both_json_parsers_give_one_id_one_spelling(save):
    lines = b'{"id": "\\u00e9"}\n{"id": "\xc3\xa9"}\n{"id": "\xff"}\n'
    with block_size(len(lines)), patch.object(stream, "HEAD", len(lines)):
        trace = load_trace(save(lines + lines[:-1] + b" \n"))  # the space is too much for Arrow
    assert trace.files.tolist() == [0, 0, 1] * 2


def test_each_id_of_a_list_has_its_rows_location_and_size(save):
    rows = {"ids": [[1, 2], [3]], "at": ["a", "b"], "size": [5, 6]}
    objects = (dict(zip(rows, row, strict=True)) for row in zip(*rows.values(), strict=True))
    for content in (json_lines(*objects), parquet(**rows)):
        trace = load_trace(save(content), location_column="at")
        assert list(map(int, requested(trace))) == [1, 2, 3]
        assert (trace.locations.tolist(), trace.sizes.tolist()) == ([0, 0, 1], [5, 5, 6])
