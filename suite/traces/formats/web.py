"""The rules that all web logs follow, whatever their syntax.

Only GET is a request. Its id is the host, where there is one, with the path and the query.
"""

import re
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, Any

import numpy as np

from regretless.kernels.parsing import dates, values
from regretless.kernels.parsing.layouts import split_requests
from regretless.traces.columns.batch import Batch, Texts
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Condition, Names, Schema
from regretless.traces.reading import COLUMN_OPTIONS, Reading
from regretless.traces.text import vocabulary as usual
from regretless.traces.text.spans import Rows, begin_with, byte_at, column, emptied, numbers_of

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = (COLUMN_OPTIONS | {"encoding", "comment"}) - {"block_size", "sector_size"}
ONLY_GET = Condition.equal("method", ("GET",), "only GET is a request", "not GET")
OF_ID = ("request", "method", "host", "path", "query")
"""The roles that say whether a line is a request, and for what."""
HAS_REQUEST = (
    r'(^|[^ ]|[^:] )"(GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|PATCH)[^"\w]|REST\.[A-Z]+\.'
)
"""Tells a request's line from a server's notice. An error log quotes requests after a colon."""
ALIASES = {"url": "path", "uri": "path", "id": "path", "size": "bytes", "user_agent": "agent"}
_PARTS = {
    "id": ("host", "path", "query"),
    "path": ("path", "query"),
    "time": ("date", "time"),
    "zone": ("time",),
}
_GLUE = {"query": b"?", "time": b" "}
_OF_REQUEST = ("method", "path", "protocol")
_APART = (*usual.HOST_NAMES, *usual.VOLUME_NAMES, "requestcount")

FIELD_NAMES = {
    "request": "request requestline httprequest",
    "method": "method requestmethod httpmethod clientrequestmethod csmethod reqmethod verb",
    "path": "requesturi clientrequesturi requesturl request csuri csurl curi url urloriginal "
    "fullurl requestpath clientrequestpath csuristem uri httpurl uripath reqpath urlpath path",
    "query": "csuriquery clientrequestquery querystring requestquery urlquery uriquery args query",
    "host": "requesthost clientrequesthost cshost httphost authority vhost reqhost host urldomain "
    "xhostheader servername",
    "date": "date",
    "time": "edgestarttimestamp timeiso8601 timelocal timestamp time ts starttime startutc msec "
    "datetime",
    "status": "status downstreamstatus edgeresponsestatus scstatus statuscode responsecode "
    "responsestatus code",
    "bytes": "bodybytessent downstreamcontentsize edgeresponsebytes scbytes responsesize "
    "responsebodysize responsebodybytes responsebytes bytessent sentbytes size bytes bytesout "
    "edgeresponsebodybytes",
    "client": "remoteaddr remoteip clientip clienthost cip client remote remoteaddress",
    "referer": "referer httpreferer referrer httpreferrer csreferer clientrequestreferer",
    "agent": "useragent httpuseragent agent csuseragent clientrequestuseragent",
}
"""What servers call the field of each role, as ``plain_name`` spells it, the best first."""
_NOT_THE_CLIENTS = re.compile(
    r"(?i)(upstream|service|origin|backend|refer|resp_?headers|log\.file)\w*\."
)
_SHAPES = {
    "request": r"[A-Z]+ +\S",
    "method": r"(?i:GET|HEAD|POST|PUT|DELETE|CONNECT|OPTIONS|TRACE|PATCH|PURGE|PROPFIND)$",
    "path": r"[/*]|\w+://|[\w.-]+:\d+$",
    "date": r"\d{4}-\d\d-\d\d$",
    "time": r"\d{9}|\d+/\w+/\d|\d{4}-\d\d-\d\d.\d|\d\d:\d\d",
    "bytes": r"[\d.e+]+$",
}


def find_roles(samples: Mapping[str, Sequence[str]]) -> dict[str, str]:
    """Return the field that has each role, by its name and by most of its ``samples``."""
    known: dict[str, list[str]] = {}
    for name in sorted(samples, key=lambda name: name.count(".")):
        keys = name.split(".")
        for depth in range(1 if _NOT_THE_CLIENTS.search(name) else len(keys)):
            known.setdefault(usual.plain_name("".join(keys[depth:])), []).append(name)

    def suits(name: str, role: str) -> bool:
        filled = [value for value in samples[name] if value not in ("", "-")]
        is_sure = role == "method" and re.search(r"(?i)(request|http|cs)\W?_?method$", name)
        is_like = re.compile("" if is_sure else _SHAPES.get(role, "")).match
        return 2 * sum(map(bool, map(is_like, filled))) >= len(filled) >= (role == "request")

    roles: dict[str, str] = {}
    for role, names in FIELD_NAMES.items():
        named = (name for plain in names.split() for name in known.get(plain, ()))
        if found := next((name for name in named if suits(name, role)), None):
            roles[role] = found
    path = roles.get("path", "")
    is_whole = re.search(r"(?i)request.?ur[il]$", path) or "?" in "".join(samples.get(path, ()))
    dropped = {"query"} if is_whole or "request" in roles else set()
    if "request" in roles and not is_whole:
        dropped.add("path")
    time = roles.get("time", "time")
    if time.lower() != "time" or any(":" not in one[:3] for one in samples.get(time, ())[:1]):
        dropped.add("date")  # the time has its own
    return {role: name for role, name in roles.items() if role not in dropped}


def _sources(role: str, roles: Collection[str]) -> list[str]:
    """Return the roles of the fields that a column is made from."""
    parts = _PARTS.get(role, (role,))
    found = ("request" if part in _OF_REQUEST and part not in roles else part for part in parts)
    return [part for part in found if part in roles]


def _split(requests: Texts) -> dict[str, Texts]:
    marks = np.empty((4, len(requests)), np.int32)
    split_requests(requests.data, requests.starts, requests.ends, marks)
    return {
        "method": replace(requests, ends=marks[0]),
        "path": Texts(requests.data, marks[1], marks[2]),
        "protocol": replace(requests, starts=marks[3]),
    }


def _composed(role: str, fields: dict[str, Texts], lines: Texts) -> Any:
    """Return a column. Beside the path, a ``-`` is nothing, and so is the host of a whole URL."""
    parts = {part: fields[part] for part in _PARTS.get(role, (role,)) if part in fields}
    if role == "zone" and parts:
        return column(replace(time := parts["time"], starts=np.maximum(time.starts, time.ends - 5)))
    if len(parts) < 2:
        return column(*parts.values() or [emptied(lines)])
    for part in parts.keys() & {"host", "query"}:
        texts, path = parts[part], parts["path"]
        is_none = (texts.ends - texts.starts == 1) & (byte_at(texts, 0) == ord("-"))
        if part == "host" and (byte_at(path, 0) != ord("/")).any():
            is_none |= begin_with(path, b"http://") | begin_with(path, b"https://")
        parts[part] = emptied(texts, is_none | (path.starts == path.ends))
    return column(*parts.values(), glue=b"".join(_GLUE.get(part, b"\0") for part in parts))


def _parsed(role: str, fields: dict[str, Texts]) -> Any:
    """Return sizes or times that need no copy of their text, or None unless all are plain."""
    import pyarrow as pa

    if role not in ("bytes", "time") or role not in fields:
        return None
    if role == "time":
        out, kind = numbers_of(fields[role], dates.read_dates), pa.timestamp("ns")
    else:
        out, kind = numbers_of(fields[role], values.read_digits), pa.int64()
        out[out == values.ABSENT] = 0
    if (dates.NO_DATE if role == "time" else values.OTHER) in out:
        return None
    return pa.Array.from_buffers(kind, len(out), [None, pa.py_buffer(out)])


def _label(role: str, roles: Mapping[str, str], own: Collection[str]) -> str:
    """Return the name of a role's column: its field's, or else one that no field has."""
    sources = _sources(role, roles)
    if sources == ["request"] != [role]:
        part = "path" if role == "id" else role
        return f"{part} of {roles['request']}" if part in own else part
    return "+".join("path" if one == "request" != role else roles[one] for one in sources)


class WebLog:
    """The columns of a web log: its ``own`` fields, and those made from the ones with ``roles``.

    ``schema`` may add aliases, and names that come first even if no field has them. ``gets`` are
    the spellings of GET.
    """

    def __init__(
        self,
        reading: Reading,
        own: Sequence[str],
        roles: Mapping[str, str],
        schema: Schema,
        gets: Sequence[bytes] = (b"GET",),
    ) -> None:
        found = (role for role in ("id", *FIELD_NAMES, "protocol") if _sources(role, roles))
        labels = {role: _label(role, roles, own) for role in found}
        self.names = names = tuple(dict.fromkeys([*schema.names, *own, *labels.values()]))
        self._made = {names.index(name): name for name in schema.names if name not in own}
        self._made |= {names.index(label): role for role, label in labels.items()}
        aliases = {alias: labels.get(role) for alias, role in ALIASES.items()} | labels
        taken = {name.lower() for name in names}
        known = {alias: name for alias, name in aliases.items() if name and alias not in taken}
        only = replace(ONLY_GET, column=labels["method"]) if "method" in labels else None
        schema = replace(
            schema,
            names=names,
            ids=(labels["id"],),
            time=labels.get("time"),
            size=labels.get("bytes"),
            only=only,
            apart=_APART,
        )
        named = Names(len(names), (), names, {**schema.aliases, **known}, is_nested=True)
        columns = choose_columns(reading, named, schema)
        # Unless the user's own condition replaces it, ours is applied before anything is copied.
        asked = tuple(pair for pair in columns.conditions if pair[1] is not only)
        self._gets = gets if len(asked) < len(columns.conditions) else ()
        self.columns = replace(columns, conditions=asked)
        if not reading.options.id_column:  # even if a host comes only in a later part of the log
            self._made[self.columns.ids[0]] = "id"
        if only is None:
            reading.report.details.append("no method, so every line is a request")

    def wanted(self, roles: Mapping[str, str]) -> list[str]:
        """Return the fields that the columns come from, in a part of the log with these roles."""
        places = sorted(self.columns.used)
        made = (one for at in places if at in self._made for one in _sources(self._made[at], roles))
        own = (self.names[at] for at in places if at not in self._made)
        method = _sources("method", roles) if self._gets else []
        return list(dict.fromkeys([*(roles[role] for role in (*made, *method)), *own]))

    def cells(self, rows: Rows, roles: Mapping[str, str]) -> "Cells":
        """Return the columns of rows that have the wanted fields."""
        from regretless.traces.columns.cells import Cells

        fields = {role: rows.fields[name] for role, name in roles.items() if name in rows.fields}
        if "request" in fields:
            fields = _split(fields["request"]) | fields
        if self._gets:
            method = fields.get("method") or emptied(rows.lines)
            is_get = np.logical_or.reduce([begin_with(method, get) for get in self._gets])
            is_get &= method.ends - method.starts == len("GET")
            if not is_get.all():
                rows = rows.without(~is_get, ONLY_GET.reason)
                fields = {role: texts[is_get] for role, texts in fields.items()}
        columns = {}
        for at in self.columns.used:
            if at not in self._made:
                columns[at] = column(rows.fields[self.names[at]])
            elif at in self.columns.needed or (read := _parsed(self._made[at], fields)) is None:
                columns[at] = _composed(self._made[at], fields, rows.lines)
            else:
                columns[at] = read
        return Cells(columns, rows.numbers, names=self.names)


def cut_queries(reading: Reading, batches: Iterable[Batch]) -> Iterator[Batch]:
    """Pass on the requests of a log that Squid wrote, and warn if it cut their URLs."""
    for batch in batches:
        if isinstance(ids := batch.ids, Texts) and (byte_at(ids, -1) == ord("?")).any():
            reading.report.warn(
                "some of its URLs end at '?', so files that differ only in their query count as "
                "one; Squid logs them whole with 'strip_query_terms off'"
            )
        yield batch
