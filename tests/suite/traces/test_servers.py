"""Logs as servers write them, read with no options."""

import json
import warnings

import pytest

from regretless import load_trace
from regretless.traces import TraceWarning
from tests.suite.traces.helpers import event, json_lines, log_line, requested, squid_line

pytestmark = pytest.mark.filterwarnings("error")

ROWS = [
    ("GET", "/x", "", 40),
    ("PUT", "/x", "", 1),
    ("GET", "/x", "y=1", 500),
    ("GET", "/x", "", 40),
]
CLF, ISO = "01/Mar/2025:10:00:0{n}", "2025-03-01T10:00:0{n}"
REQUEST = '"{method} {url} HTTP/1.1"'
WHO = f"192.0.2.1 - - [{CLF} +0000]"
COMBINED = f'{WHO} {REQUEST} 200 {{size}} "http://r.example/" "A \\"b\\" (c; d)"'
BALANCED = f"{ISO}.000000Z lb [::1]:50 - -1 0.1 0.1 200 - 99 {{size}} "
BALANCED += REQUEST.replace("{url}", "http://h{url}")


def in_json(**fields):
    text = json.dumps(fields).replace('"#', "").replace('#"', "")
    return text.replace('{"', '{{"').replace('"}', '"}}').replace("}}}", "}}}}")


TRAEFIK = in_json(
    DownstreamContentSize="#{size}#",
    OriginContentSize=9,
    RequestCount="#{n}#",
    RequestHost="h",
    RequestMethod="{method}",
    RequestPath="{url}",
    ServiceURL={"Host": "s", "Path": ""},
    time=f"{ISO}Z",
)
# Each has the start of every id, and its line.
LOGS = {
    "two spaces": ("", COMBINED.replace("] ", "]  ").replace("200", " 200 ")),
    "tabs": ("", f"192.0.2.1\t[{CLF} +0000]\t{REQUEST}\t200\t{{size}}"),
    "fields between": ("", COMBINED.replace("] ", '] MISS "a b" ')),
    "status first": ("", f'{WHO} 200 {REQUEST} {{size}} "-" "A"'),
    "both first": ("", f"{WHO} 200 {{size}} {REQUEST}"),
    "quoted numbers": ("", f'{WHO} {REQUEST} "200" "{{size}}" "-" "A"'),
    "a duration": ("", f"{WHO} {REQUEST} 200 {{size}} 0.004"),
    "a bare time": ("", f"{ISO}+00:00 192.0.2.1 {REQUEST} 200 {{size}}"),
    "proxies": ("", '"192.0.2.9, 192.0.2.8" ' + COMBINED),
    "two addresses": ("", "192.0.2.{n} " + COMBINED),
    "virtual host": ("h.example", "h.example " + COMBINED),
    "syslog": ("h.example", "Mar  1 11:00:00 web nginx[7]: h.example " + COMBINED),
    "syslog 5424": ("", "<190>1 2025-03-01T11:00:00Z web nginx 7 - - " + COMBINED),
    "kubernetes": ("", "2025-03-01T11:00:00.123456789Z stdout F " + COMBINED),
    "compose": ("", "web-1  | " + COMBINED),
    "docker": ("", in_json(log=COMBINED + "\r\n", time="2025-03-01T11:00:00Z")),
    "alb": ("http://h", f'h2 {BALANCED} "A" - -'),
    "elb": ("http://h", BALANCED),
    "s3": (
        "b",
        f'0a b [{CLF} +0000] ::1 - R REST.GET.OBJECT x {REQUEST} 206 - {{size}} 900 3 2 "-"',
    ),
    "haproxy": (
        "",
        f"{ISO}+01:00 lb haproxy[7]: ::1:50 [{CLF}.000] w~ a/<NOSRV> 0/-1/-1/4/+5 200 +{{size}} "
        f"- - ---- 1/1/0/0/0 0/0 {{{{a b|}}}} {REQUEST}",
    ),
    "envoy": ("h", f'[{ISO}.000Z] {REQUEST} 200 - 9 {{size}} 5 - "-" "A b" "7" "h" "s:80"'),
    "istio": (
        "h",
        f'[{ISO}.000Z] {REQUEST} 200 - via - "-" 9 {{size}} 5 4 "-" "A" "7" "h" "s:80" -',
    ),
    "iis": ("", "2025-03-01 10:00:0{n} {method} {path} {dashed} A+(b;+c,+d) 200 {size} 99\r"),
    "cloudfront": ("h", "2025-03-01\t10:00:0{n}\t{size}\t{method}\th\t{path}\t\tA b\t{dashed}\ti"),
    "quoted w3c": ("", '2025-03-01 10:00:0{n} "A ""b"" c" {method} "{url}" {size}'),
    "nginx json": (
        "",
        in_json(time_local=f"{CLF} +0000", request=REQUEST[1:-1], uri="/z", bytes_sent="{size}"),
    ),
    "nginx variables": (
        "h",
        in_json(
            msec="174082320{n}",
            host="h",
            request_method="{method}",
            uri="{path}",
            args="{query}",
            body_bytes_sent="{size}",
            request_id="{n}",
            agent="\x7f",
        ).replace("\x7f", "\\x22"),
    ),
    "caddy": (
        "h",
        in_json(
            ts="#174082320{n}.0#",
            size="#{size}#",
            request={"method": "{method}", "host": "h", "uri": "{url}"},
        ),
    ),
    "traefik": ("h", TRAEFIK),
    "traefik in docker": ("h", in_json(log="@").replace("@", TRAEFIK.replace('"', '\\"'))),
    "traefik in kubernetes": ("h", "2025-03-01T11:00:00.1Z stdout F " + TRAEFIK),
    "cloudflare": (
        "h",
        in_json(
            CacheResponseBytes=9,
            ClientRequestHost="h",
            ClientRequestMethod="{method}",
            ClientRequestPath="{path}",
            ClientRequestURI="{url}",
            EdgeResponseBytes="#{size}#",
            EdgeStartTimestamp="174082320{n}000000000",
        ),
    ),
    "google": (
        "http://h",
        in_json(
            httpRequest={
                "requestMethod": "{method}",
                "requestUrl": "http://h{url}",
                "requestSize": "9",
                "responseSize": "{size}",
            },
            receiveTimestamp="2025-03-01T11:00:00Z",
            timestamp=f"{ISO}Z",
        ),
    ),
    "fluentd": (
        "",
        in_json(host="192.0.2.1", method="{method}", path="{url}", size="{size}", time=f"{ISO}Z"),
    ),
}
HEADERS = {
    "iis": "#Software: IIS\r\n#Fields: date time cs-method cs-uri-stem cs-uri-query cs(User-Agent) "
    "sc-status sc-bytes cs-bytes\r\n",
    "cloudfront": "#Fields: date time sc-bytes cs-method cs(Host) cs-uri-stem cs(Referer) "
    "cs(User-Agent) cs-uri-query x-host-header\n",
    "quoted w3c": "#Fields: date time cs(User-Agent) cs-method cs-uri sc-bytes\n",
}


def log(kind):
    lines = (
        LOGS[kind][1].format(
            n=n,
            method=method,
            path=path,
            query=query,
            dashed=query or "-",
            size=size,
            url=path + f"?{query}" * bool(query),
        )
        for n, (method, path, query, size) in enumerate(ROWS)
    )
    return HEADERS.get(kind, "") + "\n".join(lines) + "\n"


@pytest.mark.parametrize("kind", LOGS)
def test_all_web_logs_follow_the_same_rules(kind, read, save):
    start = LOGS[kind][0]
    assert read(log(kind)) == [start + url for url in ("/x", "/x?y=1", "/x")]
    trace = load_trace(save(log(kind)))
    assert trace.sizes.tolist() == [40, 500]
    assert (trace.times - 1740823200).tolist() == [0, 2, 3]
    assert "1 not GET" in trace.summary
    assert len(load_trace(save(log(kind)), where="method=PUT")) == 1
    assert requested(load_trace(save(log(kind)), id_column="path"))[0] in ("/x", "http://h/x")


@pytest.mark.parametrize(
    ("kind", "notice"),
    [
        ("haproxy", "2025-03-01T10:00:00+01:00 lb haproxy[7]: Proxy w started."),
        ("haproxy", "[NOTICE] (7) : New worker"),
        ("envoy", "[2025-03-01 10:00:00.000][7][info][main] starting"),
        ("docker", json.dumps({"log": '2025/03/01 [error] 7: request: "GET /z HTTP/1.1"\n'})),
        ("traefik", '{"level": "info", "msg": "Starting", "time": "2025-03-01T10:00:00Z"}'),
        ("traefik", 'time="2025-03-01T10:00:00Z" level=info msg="Starting"'),
        ("traefik in kubernetes", "2025-03-01T11:00:00.1Z stderr F Starting"),
    ],
)
def test_a_servers_notices_are_counted(kind, notice, save):
    trace = load_trace(save(f"{notice}\n" * 3 + log(kind)))
    assert len(trace) == 3
    assert "3 not a request" in trace.summary


@pytest.mark.parametrize("kind", ["haproxy", "envoy", "alb", "s3", "iis", "syslog"])
def test_a_damaged_request_is_no_notice(kind, refusal):
    last = log(kind).splitlines()[-1].replace(" 20", " OK")
    assert "stops fitting at " in refusal(log(kind) + last + "\n")


@pytest.mark.parametrize("kind", ["haproxy", "envoy"])
def test_a_known_layout_may_follow_any_prefix(kind, save):
    lines = "".join(f"ACCESS 7 {line}" for line in log(kind).splitlines(keepends=True))
    assert load_trace(save(lines)).sizes.tolist() == [40, 500]


def test_half_an_object_is_no_notice(refusal):
    for half in (log("traefik")[:50] + "\n" + log("traefik"), log("traefik")[50:]):
        assert "line 1 " in refusal(half)


def test_caddys_error_log_does_not_repeat_a_request(read):
    request = {"method": "GET", "uri": "/a"}
    loggers = ("http.log.error", "http.log.access.log0")
    assert read(json_lines(*({"logger": one, "request": request} for one in loggers))) == ["/a"]


def test_json_with_other_methods_is_no_web_log(read):
    assert read(json_lines({"method": "read", "path": "/a"}, {"method": "stat", "path": "/b"})) == [
        "/a",
        "/b",
    ]


def test_a_table_that_quotes_requests_stays_a_table(read):
    line = '2025-03-01T10:00:00Z "PUT /a HTTP/1.1" 200 5\n'
    assert read("time key status size\n" + line) == read(line, id_column=2) == ["PUT /a HTTP/1.1"]


@pytest.mark.parametrize(
    ("content", "warning"),
    [
        (log_line(size="310 7"), "two numbers follow the status.*log_format"),
        (log_line(size='7 "-" "A"') * 300 + log_line(size='310 7 "-" "A"'), "two numbers follow"),
        (log_line(size="0.004 7"), "the size is a guess; log_format"),
        (
            "".join(log_line(size=f'7 "-" "A" "{one}.example"') for one in "ab"),
            "virtual hosts.*log_format",
        ),
        ("web1 " + log_line() + "web2 " + log_line(), "'web1' and 'web2'.*log_format"),
        (squid_line("http://h/a?"), "strip_query_terms"),
        (log_line("http://h/a?", size="7 TCP_MISS:HIER_DIRECT"), "strip_query_terms"),
        ("#Fields: cs-uri sc-bytes\n/a 1\n#Fields: cs-uri\n/b\n", "lacks sc-bytes"),
        ("#Fields: cs-uri\n" + "/a\n" * 300 + "#Fields: cs-host cs-uri\nh /b\n", "adds cs-host"),
    ],
    ids=lambda value: value[-30:],
)
def test_a_field_in_doubt_gets_a_warning(content, warning, save):
    with pytest.warns(TraceWarning, match=warning):
        load_trace(save(content))


@pytest.mark.parametrize("options", [{}, {"comment": "#"}, {"delimiter": "space"}])
@pytest.mark.parametrize("n_lines", [1, 210])
def test_each_fields_line_applies_from_where_it_stands(options, n_lines, save):
    first = "#Fields: cs-method cs-uri-stem\n" + "GET /a\n" * n_lines
    later = "#Date: 2025\n#Fields: c-ip cs-uri-query cs-uri-stem cs-method\n::1 q /b GET\n"
    ids = requested(load_trace(save(first + later + first), **options))
    assert ids == ["/a"] * n_lines + ["/b?q"] + ["/a"] * n_lines


def test_another_table_may_not_change_its_fields(read, refusal):
    content = "#Fields: n id\n1 a\n#Fields: n id\n2 b\n"
    assert read(content, comment="#") == ["a", "b"]
    assert "line 5 names other columns" in refusal(content + "#Fields: id n\n3 4\n", comment="#")


def test_an_open_iis_log_ends_in_zeros(read):
    assert read(log("iis") + "\0" * 999) == read(log("iis"))


def test_a_line_under_no_fields_is_bad(refusal):
    assert "line 1 ('GET /a') is under no #Fields:" in refusal("GET /a\n#Fields: cs-uri\n/b\n")


def monitor(*commands, db=0):
    return "".join(f"1740823200.000001 [{db} [::1]:50] {command}\n" for command in commands)


def test_each_key_that_redis_reads_is_a_request(read, refusal):
    reads = (
        '"get" "a"',
        '"MGET" "b c" "" "d\\" \\"e"',
        '"HGET" "h" "f"',
        '"ZUNION" "1" "z" "WITHSCORES"',
    )
    content = "OK\n" + monitor('"SET" "s" "1"', '"PING"', *reads) + monitor('"GET" "a"', db=2)
    keys = ["a", "b c", '""', 'd\\\\" \\\\"e', "h", "z"]
    assert read(content + "Error: Server closed the connection\n") == [
        *(f"0/{key}" for key in keys),
        "2/a",
    ]
    assert read(content, where="command=SET", id_column="key") == ["s"]
    assert "line 9 " in refusal(content + monitor('"MGET" "a" "b'))


def test_blkparse_gives_each_transfer_once_in_blocks(read):
    start = event("Q", 0).partition("Q")[0]
    others = (
        "P   N [a]",
        "UT   N [a] 1",
        "Q FWS [a]",
        "C  WS 0 [0]",
        "m   N cfq9 x",
        "X   W 1 / 2 [a]",
    )
    content = "".join(
        [
            event("A", 16, 16, rest="<- (8,1) 8"),
            *(event(stage, 16, 16, "FWS") for stage in "QGID"),
            event("C", 16, 16, rest="(    1000) [0]"),
            event("Q", 0, 10**9, "DS"),
            event("Q", 24, 1, "RA", "[a b]"),
            *(f"{start}{other}\n" for other in others),
            "CPU0 (8,0):\n Reads Queued:  2,  8KiB\n\nInput file sda.blktrace.0 added\n",
        ]
    )
    assert read(content, block_size=4096) == ["8,0/2", "8,0/3", "8,0/3"]
    assert read(content, where="action=A") == ["8,0/16"]
    named = {"where": "6=Q", "id_column": [1, 8], "size_column": 10, "block_size": 4096}
    assert read(content, **named) == ["8,0/2", "8,0/3", "8,0/3"]


@pytest.mark.parametrize("stages", ["D", "C", "DC", "IDC"])
def test_a_capture_may_lack_stages(stages, read):
    assert read("".join(event(stage, 8) for stage in stages)) == ["8,0/8"]


def test_a_stage_that_comes_late_gets_a_warning(save):
    with pytest.warns(TraceWarning, match="action=Q"):
        load_trace(save(event("C", 8) * 200 + event("Q", 8)))


def test_mooncakes_times_are_milliseconds(save):
    rows = (
        {"timestamp": 500 * n, "input_length": 1, "output_length": 1, "hash_ids": [n]}
        for n in (0, 1)
    )
    assert load_trace(save(json_lines(*rows))).times.tolist() == [0, 0.5]


@pytest.mark.parametrize(
    ("counts", "is_advised"),
    [([3, 1, 1, 2], True), ([7, 9, 8, 10], False), ([5, 50, 51, 700], False), (["a", "b"], False)],
)
def test_a_serial_number_is_not_advised_as_a_count(counts, is_advised, save):
    path = save("url,RequestCount\n" + "".join(f"/a,{count}\n" for count in counts))
    with warnings.catch_warnings(action="ignore"):
        assert ("count_column" in "".join(load_trace(path).warnings)) == is_advised
