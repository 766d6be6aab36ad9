"""Squid's native access log."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Names, Schema
from regretless.traces.formats.delimited import Delimited, has_rows_like
from regretless.traces.formats.web import ONLY_GET, cut_queries
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = (TEXT_OPTIONS | COLUMN_OPTIONS) - {"block_size", "sector_size"}
# The fourth field, such as TCP_MISS/200, gives both the status and the result.
_NAMES = ("time", "elapsed", "client", "status", "bytes", "method", "url", "user", "peer", "type")
_STATUS, _RESULT, _URL = _NAMES.index("status"), len(_NAMES), _NAMES.index("url")
_SCHEMA = Schema(
    (*_NAMES, "result"),
    ids=("url",),
    time="time",
    time_unit="s",
    size="bytes",
    only=ONLY_GET,
    delimiter=" ",
    is_log=True,
    aliases={"path": "url", "uri": "url", "id": "url", "size": "bytes"},
)


def recognises(reading: Reading) -> bool:
    """Look for a result with its status in the fourth field."""
    rows = (r"\d+(\.\d+)?", r"-?\d+", ".+", r"[A-Z_]+/\d+", r"-|\d+", r"\S+", "(?s:.+)")
    return has_rows_like(reading, _SCHEMA, *rows)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each GET."""
    import pyarrow.compute as pc

    from regretless.traces.columns.requests import requests

    table = Delimited(reading, replace(_SCHEMA, names=_NAMES[: _URL + 1]))
    names = Names(len(_SCHEMA.names), (), _SCHEMA.names, _SCHEMA.aliases)
    columns = choose_columns(reading, names, _SCHEMA)

    def parted(cells: "Cells") -> "Cells":
        both = cells.columns.get(_STATUS)
        for place, other in ((_STATUS, "^.*/"), (_RESULT, "/.*$")):
            if place in columns.used:
                cells.columns[place] = pc.replace_substring_regex(both, other, "")
        return cells

    used, needed = (
        {_STATUS if place == _RESULT else place for place in places}
        for places in (columns.used, columns.needed)
    )
    rows = map(parted, table.cells(used, needed))
    yield from cut_queries(reading, requests(reading, columns, rows))
