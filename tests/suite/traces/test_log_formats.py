"""Layouts that users paste from their servers' settings."""

import random
import re
import warnings

import pytest

from regretless import load_trace
from regretless.traces import TraceWarning
from tests.naive.layouts import written
from tests.suite.traces.helpers import json_lines, log_line, requested

pytestmark = pytest.mark.filterwarnings("error")

LINE = '192.0.2.1 - Ann Lee [01/Mar/2025:10:00:00 +0000] "GET /a?b HTTP/1.1" 200 310 7 h.example\n'
NGINX = (
    '$remote_addr - $remote_user [$time_local] "$request" $status $request_length $bytes_sent $host'
)
APACHE = '%h %l %u %t "%r" %>s %I %b %{Host}i'
ESCAPED = APACHE.replace('"', '\\"')
HEAD, TAIL = NGINX.split("$status")
PASTED = [
    NGINX,
    f"'{NGINX}'",
    f"log_format main '{NGINX}';",
    f"  log_format  main escape=none\n  '{HEAD}'  # it's long\n  '$status{TAIL}' ;  # done\n",
    f"main '{HEAD}' '${{status}}{TAIL}';",
    'log_format main "{}";'.format(NGINX.replace('"', '\\"')),
    APACHE,
    ESCAPED,
    f'"{ESCAPED}" mine',
    f'LogFormat "{ESCAPED}" my_format',
    f'logformat "{ESCAPED}"'.replace(" %>s", " \\\n%400,501>s"),
    f'CustomLog "logs/a b.log" "{ESCAPED}" env=!quiet',
    APACHE.replace("%t", "[%{%d/%b/%Y:%H:%M:%S %z}t]").replace("%I", "%^ti"),
]


def facts(trace):
    return requested(trace), trace.sizes.tolist(), trace.times.tolist()


@pytest.mark.parametrize("layout", PASTED)
def test_a_layout_is_taken_as_it_stands(layout, save):
    found = facts(load_trace(save(LINE), log_format=layout))
    assert found == (["h.example/a?b"], [7], [1740823200])


@pytest.mark.parametrize(
    ("layout", "line", "id"),
    [
        ('"$request" "$msec" "$bytes_sent"', '"GET /a HTTP/2.0" "1740823200.000" "7"', "/a"),
        (
            r"$msec\t$scheme://$host$uri$is_args$args\t$x\t$bytes_sent",
            "1740823200\thttp://h/a?b\t\t7",
            "h/a?b",
        ),
        ("$msec $uri $args $bytes_sent", "1740823200 /a - 7", "/a"),
        ("$msec $uri?$args $bytes_sent", "1740823200 /a?b 7", "/a?b"),
        ("$msec $request_uri $args $uri $bytes_sent", "1740823200 /a?b b /c 7", "/a?b"),
        ("$msec $upstream_addr $uri $bytes_sent", "1740823200 a:1, b:2 : c:3 /a 7", "/a"),
        ("$msec $remote_addr:$remote_port $uri $bytes_sent", "1740823200 ::1:80  /a 7", "/a"),
        (
            "$time_local $request $host $bytes_sent",
            "01/Mar/2025:11:00:00 +0100 GET /a b HTTP/1.1 h 7",
            "h/a b",
        ),
        ("$msec $http_user_agent $status $bytes_sent $uri", "1740823200 A 1 (b) 200 7 /a", "/a"),
        ('{"t":$msec,"u":"$uri","n":$bytes_sent}', '{"t":1740823200,"u":"/a b","n":7}', "/a b"),
        (
            '%{sec}t %v:%p "%m %U%q %H" %B 100%%',
            '1740823200 h:80 "GET /a b?c HTTP/1.1" 7 100%',
            "h:80/a b?c",
        ),
        ("%{%F %T}t.%{msec_frac}t %U %q %O", "2025-03-01 10:00:00.000 /a  7", "/a"),
        ("%{msec}t|%U|%q|%{Cookie}i|%O", "1740823200000|/a|?b|c d|7", "/a?b"),
    ],
)
def test_fields_may_touch_be_empty_or_hold_spaces(layout, line, id, save):
    assert facts(load_trace(save(line), log_format=layout)) == ([id], [7], [1740823200])


def test_a_line_with_no_request_may_have_empty_fields(read):
    layout = r"$status\t$request_method\t$host$uri$is_args$args\t$remote_user\t$bytes_sent"
    assert read("400\t\t\t\t9\n200\tGET\th/a\t\t7\n", log_format=layout) == ["h/a"]


def test_any_variable_is_a_column(read):
    lines = "HIT /a\nMISS /b\n"
    layout = "$upstream_cache_status $request_uri"
    assert read(lines, log_format=layout, where="upstream_cache_status=MISS") == ["/b"]
    assert read(lines, log_format=layout, id_column="request_uri") == ["/a", "/b"]


def test_a_layout_without_sizes_has_none(save):
    assert load_trace(save("5 /a\n"), log_format="$content_length $uri").sizes is None


def test_a_layout_is_found_inside_a_wrapper(read):
    for lines in (json_lines({"log": LINE}), "Mar  1 10:00:00 web nginx: " + LINE):
        assert read(lines, log_format=NGINX) == ["h.example/a?b"]


def test_a_layout_that_does_not_fit_shows_the_line_and_the_field(refusal):
    message = refusal("\n" + LINE * 3, log_format="combined")
    assert f"line 2 ({LINE[:-1]!r}) stops fitting at $bytes_sent: expected a number and" in message
    assert "--skip-bad-rows" not in message  # it would skip them all
    message = refusal(LINE * 3 + LINE.replace("200", "OK"), log_format=APACHE)
    assert re.search(
        r"line 4 .* at %>s: expected a number.* found 'OK 310.*--skip-bad-rows", message
    )


def test_lines_that_outrun_a_layout_get_a_warning(save):
    with pytest.warns(TraceWarning, match="go on after %b"):
        load_trace(save(LINE), log_format='%h %l %u %t "%r" %>s %b')


@pytest.mark.parametrize(
    ("layout", "cause"),
    [
        ("", "has no variable"),
        (' -  [] ""', "single quotes keep a $"),
        ("$remote_addr $status", "nothing that says what was requested"),
        ("log_format main '$request", "never closed"),
        ("$request$status", "nothing between $request and $status"),
        ("$request\n$status", "line break"),
        ("$uri " * 5000, "longer than the limit"),
    ],
    ids=lambda value: value[:20],
)
def test_a_layout_that_cannot_be_used_says_why(layout, cause):
    with pytest.raises(ValueError, match=re.escape(cause)):
        load_trace("never opened", log_format=layout)


def _random_values(draw):
    return {
        "request": f"GET /{draw.choice(['a', 'b c', 'd?e=1', 'f' * 70])} HTTP/1.1",
        "host": draw.choice(["a.example", "b.example:8080"]),
        "status": draw.choice(["200", "304"]),
        "body_bytes_sent": str(draw.randrange(1, 10**6)),
        "time_local": "01/Mar/2025:10:00:00 +0000",
        "remote_addr": draw.choice(["192.0.2.1", "::1"]),
        "request_time": "0.004",
        "upstream_addr": draw.choice(["-", "a:1, b:2"]),
        "anything": draw.choice(["-", "17", "HIT"]),
    }


@pytest.mark.parametrize("n_rounds", [30, pytest.param(2000, marks=pytest.mark.slow)])
def test_what_a_random_layout_writes_is_read_back(n_rounds, save):
    draw = random.Random(0)
    for _ in range(n_rounds):
        rows = [_random_values(draw) for _ in range(draw.choice([3, 140]))]
        forms = [draw.choice(["${}", '"${}"', "[${}]", "k=${}"]).format(name) for name in rows[0]]
        layout = draw.choice([" ", "\t", "|", " | ", "  "]).join(draw.sample(forms, len(forms)))
        lines = "".join(written(layout, row) for row in rows)
        trace = load_trace(save(lines), log_format=f"'{layout}'")
        assert requested(trace) == [row["host"] + row["request"][4:-9] for row in rows], layout
        sent = trace.bytes_sent if trace.has_bytes_sent else trace.sizes[trace.files]
        assert sent.tolist() == [int(row["body_bytes_sent"]) for row in rows], layout


PIECES = [
    *"$%{}\"'\\ \t\n;#[]:/?|é\0\udc80",
    *("$request", "$uri", "$args", "$host", "$time_local", "$status", "$_", "${", "$_text", "%%"),
    *(
        "%r",
        "%U",
        "%q",
        "%t",
        "%{%T %z}t",
        "%{}t",
        "%{${a}}t",
        "%{$uri}i",
        "%>",
        "%b",
        "log_format ",
    ),
]


@pytest.mark.parametrize("n_rounds", [300, pytest.param(30_000, marks=pytest.mark.slow)])
def test_a_damaged_layout_gives_a_trace_or_a_clear_error(n_rounds, save):
    draw, path, n_read = random.Random(0), save(LINE + log_line()), 0
    for _ in range(n_rounds):
        layout = draw.choice([*PASTED, "", "", ""])
        for _ in range(draw.randint(1, 5)):
            at = draw.randint(0, len(layout))
            layout = layout[:at] + draw.choice(PIECES) + layout[at + draw.choice([0, 1, 9]) :]
        try:
            with warnings.catch_warnings(action="ignore"):
                message = load_trace(path, log_format=layout, skip_bad_rows=True).summary
            n_read += 1
        except ValueError as error:
            message = str(error)
        assert re.fullmatch(r".*(log_format|: read as |no requests).*", message), layout
    assert 0 < n_read < n_rounds
