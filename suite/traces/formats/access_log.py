"""The access logs of Apache and nginx, in the common or the combined format."""

import re
from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from regretless.traces.bytes.overlap import overlapped
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Condition, Names, Schema
from regretless.traces.reading import COLUMN_OPTIONS, Reading, skipping_hint
from regretless.traces.text.blocks import MAX_LINE, short_lines, too_long

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = (COLUMN_OPTIONS | {"encoding", "comment"}) - {"block_size", "sector_size"}
ONLY_GET = Condition.equal("method", ("GET",), "only GET is a request", "not GET")
_SCHEMA = Schema(
    (
        *("client", "ident", "user", "time", "zone", "request", "path", "protocol", "status"),
        *("bytes", "referer", "agent", "method", "host"),
    ),
    ids=("path",),
    time="time",
    time_unit="s",
    size="bytes",
    only=ONLY_GET,
    aliases={"url": "path", "uri": "path", "id": "path", "size": "bytes", "user_agent": "agent"},
)
_DATE = r"(?:\d\d/\w{3}/\d{4}:|\d{4}-\d\d-\d\dT)[^\]\"]{5,30}"
_LINE = re.compile(rf'[^"\t\n]{{1,500}} \[{_DATE}\] "(?!"\w)')
_WITH_HOST = re.compile(r"\s*\S*[^\s,] [^\s-]\S* \S+ \S+ \[")


def _are_most(pattern: re.Pattern[str], lines: list[str]) -> bool:
    matches = [bool(pattern.match(line.strip())) for line in lines if line.strip()]
    return 2 * sum(matches) >= max(len(matches), 1)


def begins(head: bytes) -> bool:
    """Tell whether data that is not all text begins with lines of a log."""
    return _are_most(_LINE, head.decode("latin-1").split("\n")[:200])


def recognises(reading: Reading) -> bool:
    """Look for a date in brackets and a quoted request, unless the options describe a table."""
    is_table = reading.options.given & {"delimiter", "header", "quotes"}
    return not is_table and _are_most(_LINE, reading.sample)


def _cells(reading: Reading, places: list[int], has_host: bool) -> "Iterator[Cells]":
    from regretless.kernels.parsing import access_log as fields
    from regretless.traces.text.fields import Lines, empty_fields

    log = fields.Log(
        np.array(places, np.int32),
        np.frombuffer((reading.options.comment or "").encode(), np.uint8),
        has_host,
        bool(min(places) <= fields.USER or fields.HOST in places),
        fields.REFERER in places or fields.AGENT in places,
        bool(reading.options.skip_bad_rows),
    )

    def split(whole: bytes) -> tuple[bytes, Lines, int, bool]:
        """Return the block, its rows, the lines passed, and whether they are all of it."""
        text = np.frombuffer(short_lines(whole)[0], np.uint8)
        feeds = np.flatnonzero(text == ord("\n")).astype(np.int32)
        into = empty_fields(len(places), len(text), len(feeds))
        spans = np.empty((fields.N_FIELDS, 2), np.int32)
        count, passed = fields.split_lines(text, feeds, log, spans, into)
        return whole, Lines(into, count, 0), passed, (passed, len(text)) == (len(feeds), len(whole))

    line = 1
    for block, lines, passed, is_whole in overlapped(split, reading.text.blocks()):
        lines.report_skips(reading.report)
        if lines.count:
            yield replace(lines, first=line).cells(places, _SCHEMA.names)
        line += passed
        if not is_whole:
            raise _refusal(line, block.split(b"\n")[passed])


def _refusal(line: int, text: bytes) -> ValueError:
    if len(text) > MAX_LINE:
        return too_long(line)
    return ValueError(
        f"line {line:,} ({text[:80].decode(errors='replace')!r}) is not a line of an access log, "
        f"or is cut off before the end of its path{skipping_hint()}"
    )


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each GET. Its id is the path with its query."""
    from regretless.traces.columns.requests import requests

    has_host = _are_most(_WITH_HOST, reading.sample)
    schema = _SCHEMA if has_host else replace(_SCHEMA, names=_SCHEMA.names[:-1])
    names = Names(len(schema.names), (), schema.names, schema.aliases)
    columns = choose_columns(reading, names, schema)
    yield from requests(reading, columns, _cells(reading, sorted(columns.used), has_host))
