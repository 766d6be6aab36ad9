"""A web server's log, in the layout that is given, a known one, or one that its lines show."""

import re
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from regretless.kernels.parsing.layouts import GROWS, NUMBER, WORD
from regretless.options import spelled
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Schema
from regretless.traces.formats import web
from regretless.traces.formats.log_shapes import (
    DOMAIN,
    SECOND,
    from_time,
    guessed_layouts,
    layout_advice,
)
from regretless.traces.reading import Reading
from regretless.traces.text.layouts import Field, Layout, Matcher
from regretless.traces.text.log_formats import KNOWN, layouts_of
from regretless.traces.text.spans import OTHER, Rows, parsed_blocks, sample_rows
from regretless.traces.text.wrappers import Contents, contents

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = web.OPTIONS | {"log_format"}
_NAMES = (
    *("client", "ident", "user", "time", "zone", "request", "path", "protocol", "status"),
    *("bytes", "referer", "agent", "method"),
)
_VITAL = (*web.OF_ID, SECOND)
_LONE_DOMAIN = re.compile(rf'(?<![^\s{{|="\[]){DOMAIN}(?![^\s}}|"\]])')
_GIVEN = "given"
_DETECTED = ("alb", "elb", "s3", "haproxy", "envoy")
_DATE = r"(?:\d\d/\w{3}/\d{4}:|\d{4}-\d\d-\d\dT)[^\]\"]{5,30}"
_COMMON = re.compile(rf'\s*[^"\t\n]{{1,500}} \[{_DATE}\] +"(?!"\w)')


@dataclass(frozen=True)
class _Log:
    """How to read a log. ``name`` is a known layout's, or ``_GIVEN``, or empty for a guess."""

    contents: Contents
    layouts: tuple[Layout, ...]
    name: str = ""
    has_sure_host: bool = True

    @property
    def has_notices(self) -> bool:
        """Whether the server's other messages go to the same place."""
        return bool(self.contents.wrappers) or self.name in ("haproxy", "envoy")

    @property
    def request_pattern(self) -> str:
        """What no such message has. A layout that is given need not quote its requests."""
        return web.HAS_REQUEST + r'|(^|\s)GET\s|"GET"' * (self.name == _GIVEN)

    def fits(self, match: Matcher) -> bool:
        """Tell whether at least half of the lines that should fit do."""
        good, bad = match(sample_rows(self.contents.sample))
        n_bad = bad.matching(self.request_pattern).sum() if self.has_notices else len(bad)
        return len(good) >= max(n_bad, 1)


def _is_common(lines: list[str]) -> bool:
    return 2 * sum(map(bool, map(_COMMON.match, lines))) >= max(len(lines), 1)


def begins(reading: Reading) -> bool:
    """Tell whether data that is not all text begins with lines of a log."""
    lines = reading.stream.head.decode("latin-1").split("\n")[:200]
    return reading.options.log_format is not None or _is_common(list(filter(str.strip, lines)))


def _guess(found: Contents) -> _Log:
    """Return the layouts that the lines show, with those that some line needs first."""
    layouts, has_sure_host = guessed_layouts(found.sample.values())
    rows, needed = sample_rows(found.sample), []
    for layout in layouts:
        good, rows = Matcher([layout], (), _VITAL, ("status", "bytes"))(rows)
        needed += [layout] * bool(len(good))
        if not len(rows):
            break
    kept = {*needed, *(layout for layout in layouts if "host" in layout.names or layout.doubt)}
    return _Log(found, tuple(sorted(layouts, key=lambda one: one not in kept)), "", has_sure_host)


def _detected(reading: Reading) -> _Log | None:
    for found in contents(reading.sample):
        lines = list(found.sample.values())
        is_common = _is_common(lines)
        if not is_common and not any(re.search(web.HAS_REQUEST, line) for line in lines):
            continue
        for name in _DETECTED:
            if (log := _Log(found, layouts_of(name), name)).fits(Matcher(log.layouts)):
                return log
        # With no date in brackets, only the want of a header tells a log from a table.
        if is_common or found.wrappers or re.search(rf"{web.HAS_REQUEST}|\[{_DATE}\]", lines[0]):
            log = _guess(found)
            if is_common or log.fits(Matcher(log.layouts, (), _VITAL)):
                return log
    return None


def recognises(reading: Reading) -> bool:
    """Look for a time and a quoted request, unless the options describe a table."""
    if reading.options.given & {"delimiter", "header", "quotes"}:
        return False
    if _is_common(list(reading.sample.values())):
        return True
    return not reading.options.describe_table and _detected(reading) is not None


def _given(reading: Reading, text: str) -> _Log:
    """Return the log that a given layout fits from end to end."""
    name = text.strip().lower()
    layouts, name = layouts_of(text), name if name in KNOWN else _GIVEN
    logs, match = [_Log(one, layouts, name) for one in contents(reading.sample)], Matcher(layouts)
    for log in logs:
        if log.fits(match):
            return log
    bad = match(sample_rows(logs[0].contents.sample))[1]
    if not len(bad):
        return logs[-1]
    if (has_request := bad.matching(web.HAS_REQUEST)).any():
        bad = bad[has_request]
    if reading.options.skip_bad_rows and len(bad) < len(logs[0].contents.sample):
        return logs[0]
    raise ValueError(f"{bad.first_line()} {match.misfit(bad)}; check {spelled('log_format')}")


def _warn_of_more(reading: Reading, log: _Log) -> None:
    """Warn if most lines have more than the user's layout, whose fields may then be shifted."""
    layout, rows = log.layouts[-1], sample_rows(log.contents.sample)
    last = replace(layout.fields[-1], after=layout.fields[-1].after + " ")
    longer = replace(layout, fields=(*layout.fields[:-1], last, Field("", "", GROWS)))
    is_open = not layout.fields[-1].after and not layout.fields[-1].kind & (WORD | NUMBER)
    if not is_open and 2 * len(Matcher([longer])(rows)[0]) > len(rows):
        reading.report.warn(
            f"its lines go on after {last.label}, so check that {spelled('log_format')} lacks no "
            "field before the end"
        )


def _warn_of_hosts(reading: Reading, log: _Log) -> None:
    """Warn if a field that is no part of the id names different hosts on different lines."""
    known = ("request", "client", "user", "referer", "agent", "host")
    rows = Matcher(log.layouts, known, _VITAL)(sample_rows(log.contents.sample))[0]
    fields = {name: texts.decode() for name, texts in rows.fields.items()}
    hosts = {host for host in fields.pop("host") if host and not log.has_sure_host}
    hosts = {host for host in hosts if not re.fullmatch(r"[\da-f.:]+", host)}
    by_place: dict[int, set[str]] = {-1: hosts}
    for line, *values in zip(rows.lines.decode(), *fields.values(), strict=True):
        if not re.match(r"\S+ +\w+://", values[0]):
            for value in filter(None, values):
                line = line.replace(value, "", 1) if len(value) > 1 else line
            for place, host in enumerate(_LONE_DOMAIN.findall(line[:4096])):
                by_place.setdefault(place, set()).add(host)
    if varied := next((sorted(hosts) for hosts in by_place.values() if len(hosts) > 1), None):
        reading.report.warn(
            f"a field that is no part of the id has values such as {varied[0]!r} and "
            f"{varied[1]!r}; if those are virtual hosts, one path on both counts as one file; "
            f"{layout_advice()}"
        )


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each GET."""
    from regretless.traces.columns.requests import requests

    text, options = reading.options.log_format, reading.options
    log = _given(reading, text) if text else _detected(reading) or _guess(Contents(reading.sample))
    own = list(
        dict.fromkeys(name for layout in log.layouts for name in layout.names if name != SECOND)
    )
    roles = {name: name for name in own if name in (*_NAMES, *web.OF_ID) and name != "zone"}
    if not log.has_sure_host:
        del roles["host"]
    reading.report.details += [f"{log.name} layout"] * (log.name in KNOWN) + log.contents.details
    own.sort(key=lambda name: name != "host")
    aliases = {one.label.strip("${}"): one.name for one in log.layouts[0].fields if one.name}
    schema = Schema(_NAMES, aliases=aliases, is_complete=True, time_unit="s" * (log.name != _GIVEN))
    table = web.WebLog(reading, own, roles, schema)
    if log.name == _GIVEN:
        _warn_of_more(reading, log)
    elif "host" not in roles and not text and not options.id_column:
        _warn_of_hosts(reading, log)
    wanted = table.wanted(roles)
    is_anonymous = not log.name and {"client", "ident", "user"}.isdisjoint(wanted)
    layouts = from_time(log.layouts) if is_anonymous else log.layouts
    match = Matcher(layouts, wanted, _VITAL, ("status", "bytes"))

    def parse(rows: Rows) -> "Iterator[Cells]":
        good, bad = match(log.contents.unwrapped(rows))
        if log.has_notices:
            bad = bad.without(~bad.matching(log.request_pattern), OTHER)
        bad.refuse(match.misfit)
        yield table.cells(good, roles)

    batches = requests(reading, table.columns, parsed_blocks(reading, parse))
    is_squids = any(re.search(r" TCP_[A-Z_]+:[A-Z]", line) for line in log.contents.sample.values())
    yield from web.cut_queries(reading, batches) if is_squids else batches
