import json
from datetime import UTC, datetime, timedelta, timezone
from itertools import accumulate

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from regretless import load_trace
from regretless.kernels.parsing import dates
from regretless.kernels.runtime.checks import read_only
from regretless.traces.text.objects import Extractor
from regretless.traces.text.spans import column, sample_rows
from tests.suite.traces.helpers import json_lines, log_line, parquet, requested, squid_line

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
        (START + '"GET /a HTTP/1.0"b" 400 5', "/a"),
        (START + '"GET /a HTTP/1.0" HTTP/1.0" 400 5', '/a HTTP/1.0"'),
        (START + '"GET /a\\ HTTP/1.1" 200 5', "/a\\"),
        (START + '"GET /\x01é HTTP/1.1" 200 5', "/\x01é"),
        (START + '"GET http://h/a HTTP/1.1" 200 5 TCP_HIT:NONE', "http://h/a"),
        ('::1 - Ann Lee [01/Mar/2025:00:00:00 +0000] "GET /a HTTP/1.1" 200 5', "/a"),
        ('[::1]:80 - - [01/Mar/2025:00:00:00 +0000] "GET /a HTTP/1.1" 200 5', "/a"),
        (START + '"GET /a HTTP/1.1" 200 5 "-" "A (cut', "/a"),
        (START + '"GET /a HTTP/1.1" 20', "/a"),
        (START + '"GET /a HTTP/1.1"', "/a"),
        (START + '"GET /a HTTP/1.1" 20' + START, "/a"),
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
    for name, value in {"agent": 'A \\"B\\" C', "referer": "/r", "protocol": "HTTP/1.1"}.items():
        assert read(lines, where="bytes=7", id_column=name) == [value]
    trace = load_trace(save(lines), where="method=HEAD,GET", location_column="client", limit=2)
    assert (trace.location_ids.tolist(), trace.sizes.tolist()) == (["192.0.2.7"], [1, 7])


@pytest.mark.filterwarnings("error")
def test_a_virtual_host_is_part_of_the_id(read, save):
    lines = "a.example:80 " + log_line() + "b.example:80 " + log_line() + log_line()
    assert read(lines) == ["a.example:80/a", "b.example:80/a", "/a"]
    assert read(lines, id_column="path") == ["/a"] * 3
    assert read(lines, id_column=14, where="host=b.example:80") == ["b.example:80"]
    assert load_trace(save(lines), location_column="client").location_ids.tolist() == ["192.0.2.7"]


def _nanoseconds(*cells):
    text = np.frombuffer("".join(cells).encode(), np.uint8)
    ends = read_only(np.cumsum([0, *map(len, cells)], dtype=np.int32))
    dates.read_dates(text, ends[:-1], ends[1:], out := np.empty(len(cells), np.int64))
    return out.tolist()


@given(
    st.datetimes(datetime(1700, 1, 1), datetime(2200, 1, 1)),
    st.integers(-12 * 60, 14 * 60).map(lambda minutes: timezone(timedelta(minutes=minutes))),
    st.sampled_from(["%d/%b/%Y:%H:%M:%S.%f %z", "%Y-%m-%dT%H:%M:%S.%f%z", "%Y-%m-%d %H:%M:%S%z"]),
    st.lists(st.sampled_from([0, 0, 1, 60, 86_400, 40 * 86_400]), max_size=9),
)
def test_a_logs_dates_are_the_standard_librarys(first, zone, form, steps):
    first = first.replace(tzinfo=zone, microsecond=first.microsecond * ("%f" in form))
    moments = [first + timedelta(seconds=seconds) for seconds in accumulate(steps, initial=0)]
    since = [(one - datetime(1970, 1, 1, tzinfo=UTC)) // timedelta(0, 0, 1) for one in moments]
    assert _nanoseconds(*(one.strftime(form) for one in moments)) == [1000 * n for n in since]


def test_what_is_no_date_is_marked_among_dates():
    good = "2024-02-29 23:59:59"
    bad = ["2025-02-29 10:00:00", "2024-02-29 24:00:00", good + " x", "31/Apr/2025:00:00:00", "-"]
    found = _nanoseconds(*(cell for one in bad for cell in (good, one, one)), good, good)
    assert found == [1709251199 * 10**9, dates.NO_DATE, dates.NO_DATE] * 5 + [found[0]] * 2


@pytest.mark.filterwarnings("error")
def test_squids_fields_are_named_columns(read, save):
    lines = squid_line("/a,b;c", size=5) + squid_line('/"b', result="TCP_HIT/304")
    lines += squid_line("/p", "POST") + squid_line("/cut", size=9).partition(" - ")[0] + " -\n"
    assert load_trace(save(lines)).sizes.tolist() == [5, 10, 9]
    assert read(lines, where="status=200") == ["/a,b;c", "/cut"]
    assert read(lines, where="result=TCP_HIT") == ['/"b']
    assert read(lines + squid_line("/m")[:-1] + ' [ETag: "a"\\r\\n] []\n')[-1] == "/m"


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
def test_one_id_has_one_spelling(save):
    lines = b'{"id": "\\u00e9"}\n{"\\u0069d": "\xc3\xa9"}\n{"id": "\xff"}\n{"id": "\\udcff"}\n'
    assert load_trace(save(lines)).files.tolist() == [0, 0, 1, 1]


KEYS = st.sampled_from(["id", "a", "", "é", "i" * 34, "i" * 66, '"'])
VALUES = st.recursive(
    st.none() | st.booleans() | st.integers() | st.floats() | st.text(max_size=40),
    lambda inner: st.lists(inner, max_size=3) | st.dictionaries(KEYS, inner, max_size=3),
    max_leaves=6,
)


@given(st.lists(st.dictionaries(KEYS, VALUES), min_size=1, max_size=4), st.booleans(), st.data())
def test_the_fields_of_objects_are_the_standard_librarys(objects, is_ascii, data):
    lines = [json.dumps(one, ensure_ascii=is_ascii) for one in objects]
    cut = lines[0][: data.draw(st.integers(1, len(lines[0]) - 1))]
    paths = [("id",), ("é",), ("i" * 34,), ("a",), ("a", '"'), ("a", "a", "")]
    extract = Extractor({str(path): path for path in paths})
    good, kinds, bad = extract(sample_rows(dict(enumerate([cut, *lines, lines[0] + "}"]))))
    assert bad.numbers.tolist() == [0, len(lines) + 1]
    for path in paths:
        cells = column(good.fields[str(path)]).to_pylist()
        for value, cell, kind in zip(objects, cells, kinds[str(path)], strict=True):
            for key in path:
                value = value.get(key) if isinstance(value, dict) else None
            written = value if isinstance(value, str) else json.dumps(value, ensure_ascii=is_ascii)
            assert (cell.decode(), kind == 0) == (("", True) if value is None else (written, False))


def test_each_id_of_a_list_has_its_rows_location_and_size(save):
    rows = {"ids": [[1, 2], [3]], "at": ["a", "b"], "size": [5, 6]}
    objects = (dict(zip(rows, row, strict=True)) for row in zip(*rows.values(), strict=True))
    for content in (json_lines(*objects), parquet(**rows)):
        trace = load_trace(save(content), location_column="at")
        assert list(map(int, requested(trace))) == [1, 2, 3]
        assert (trace.locations.tolist(), trace.sizes.tolist()) == ([0, 0, 1], [5, 5, 6])
