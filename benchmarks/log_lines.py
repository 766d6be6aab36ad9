"""A line of each kind of log, with all the fields that its server writes by default.

``<n>`` is a file's number, ``<size>`` its size, ``<client>`` a number below 250, ``<seconds>`` the
time since 1970, and ``<%...>`` that time for ``strftime``.
"""

import json

_AGENT = "Mozilla/5.0 (X11; Linux x86_64; rv:128.0) Gecko/20100101 Firefox/128.0"
_PATH, _CLIENT, _FROM = "/static/video/<n>.mp4", "192.0.2.<client>", "https://example.com/"
_REQUEST = f"GET {_PATH} HTTP/1.1"
_DATE, _ISO = "<%d/%b/%Y:%H:%M:%S>", "<%Y-%m-%dT%H:%M:%S>"
_TOKEN = "0123456789abcdef"
_COMBINED = f'{_CLIENT} - - [{_DATE} +0000] "{_REQUEST}" 200 <size> "{_FROM}" "{_AGENT}"'
_EVENT = "  8,0    1    40210 <seconds>.000250000  4021  {}   R <n>000 + 8 [{}]"


def _json(**fields: object) -> str:
    return json.dumps(fields, separators=(",", ":")).replace('"#', "").replace('#"', "")


LINES = {
    "combined": _COMBINED,
    "given": f'{_CLIENT} [{_DATE} +0000] example.com "{_REQUEST}" 200 310 <size> "{_AGENT}" 0.004',
    "syslog": f"<%b %d %H:%M:%S> web1 nginx: {_COMBINED}",
    "docker": _json(log=_COMBINED + "\n", stream="stdout", time=f"{_ISO}.123456789Z"),
    "alb": f"https {_ISO}.123456Z app/web/{_TOKEN} {_CLIENT}:50412 192.0.2.251:80 0.001 0.002 "
    f'0.000 200 200 310 <size> "GET https://example.com:443{_PATH} HTTP/1.1" "{_AGENT}" '
    "TLS_AES_128_GCM_SHA256 TLSv1.3 arn:aws:elasticloadbalancing:eu-west-1:000000000000:"
    f'targetgroup/web/{_TOKEN} "Root=1-{2 * _TOKEN}" "example.com" "-" 0 {_ISO}.120000Z "forward" '
    '"-" "-" "192.0.2.251:80" "200" "-" "-"',
    "s3": f"{4 * _TOKEN} videos [{_DATE} +0000] {_CLIENT} - {_TOKEN} REST.GET.OBJECT {_PATH[1:]} "
    f'"{_REQUEST}" 200 - <size> <size> 9 8 "{_FROM}" "{_AGENT}" - {4 * _TOKEN} SigV4 '
    "TLS_AES_128_GCM_SHA256 AuthHeader videos.s3.amazonaws.com TLSv1.3 - -",
    "haproxy": f"<%b %d %H:%M:%S> lb haproxy[812]: {_CLIENT}:50412 [{_DATE}.123] web app/s1 "
    f'0/0/1/4/5 200 <size> - - ---- 9/9/0/0/0 0/0 "{_REQUEST}"',
    "envoy": f'[{_ISO}.123Z] "{_REQUEST}" 200 - 0 <size> 5 4 "{_CLIENT}" "{_AGENT}" '
    f'"{2 * _TOKEN}" "example.com" "192.0.2.251:80"',
    "iis": f"<%Y-%m-%d %H:%M:%S> 192.0.2.251 GET {_PATH} - 443 - {_CLIENT} "
    f"{_AGENT.replace(' ', '+')} {_FROM} 200 0 0 <size> 15\r",
    "cloudfront": (
        f"<%Y-%m-%d> <%H:%M:%S> AMS1-C1 <size> {_CLIENT} GET d1.cloudfront.net {_PATH} 200 {_FROM} "
        f"{_AGENT.replace(' ', '%20')} - - Hit {3 * _TOKEN} example.com https 310 0.004 - TLSv1.3 "
        "TLS_AES_128_GCM_SHA256 Hit HTTP/2.0 - - 50412 0.004 Hit video/mp4 <size> - -"
    ).replace(" ", "\t"),
    "nginx-json": _json(
        time_local=f"{_DATE} +0000",
        remote_addr=_CLIENT,
        request=_REQUEST,
        status="200",
        body_bytes_sent="<size>",
        http_referer=_FROM,
        http_user_agent=_AGENT,
    ),
    "cloudflare": _json(
        ClientIP=_CLIENT,
        ClientRequestHost="example.com",
        ClientRequestMethod="GET",
        ClientRequestURI=_PATH,
        EdgeEndTimestamp="#<seconds>004000000#",
        EdgeResponseBytes="#<size>#",
        EdgeResponseStatus=200,
        EdgeStartTimestamp="#<seconds>000000000#",
        RayID=_TOKEN,
    ),
    "caddy": _json(
        level="info",
        ts="#<seconds>.123456#",
        logger="http.log.access",
        msg="handled request",
        request={
            **{"remote_ip": _CLIENT, "remote_port": "50412", "proto": "HTTP/2.0", "method": "GET"},
            **{"host": "example.com", "uri": _PATH},
            "headers": {"User-Agent": [_AGENT], "Accept": ["*/*"], "Referer": [_FROM]},
        },
        user_id="",
        duration=0.000412,
        size="#<size>#",
        status=200,
        resp_headers={"Server": ["Caddy"], "Content-Type": ["video/mp4"]},
    ),
    "redis": f'<seconds>.123456 [0 {_CLIENT}:50412] "GET" "video:<n>"',
    "blkparse": _EVENT.format("Q", "app") + "\n" + _EVENT.format("C", 0),
}
HEADERS = {
    "iis": "#Fields: date time s-ip cs-method cs-uri-stem cs-uri-query s-port cs-username c-ip "
    "cs(User-Agent) cs(Referer) sc-status sc-substatus sc-win32-status sc-bytes time-taken\r\n",
    "cloudfront": "#Fields: date time x-edge-location sc-bytes c-ip cs-method cs(Host) cs-uri-stem "
    "sc-status cs(Referer) cs(User-Agent) cs-uri-query cs(Cookie) x-edge-result-type "
    "x-edge-request-id x-host-header cs-protocol cs-bytes time-taken x-forwarded-for ssl-protocol "
    "ssl-cipher x-edge-response-result-type cs-protocol-version fle-status fle-encrypted-fields "
    "c-port time-to-first-byte x-edge-detailed-result-type sc-content-type sc-content-len "
    "sc-range-start sc-range-end\n",
}
LOG_FORMATS = {
    "given": '$remote_addr [$time_local] $host "$request" $status $request_length $body_bytes_sent '
    '"$http_user_agent" $request_time'
}
