"""Twitter's cache traces, in which only ``get`` and ``gets`` are reads."""

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Condition, Schema
from regretless.traces.formats.delimited import Delimited, has_rows_like
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells, Mask

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_READS = ("get", "gets")
_OTHERS = ("set", "add", "replace", "cas", "append", "prepend", "delete", "incr", "decr")
_OPERATIONS = "|".join(_READS + _OTHERS)


def _is_read(cells: "Cells", place: int) -> "Mask":
    is_read = cells.among(place, _READS)
    others = cells.where(~is_read)
    if not others.among(place, _OTHERS).all():
        rule = f"an operation must be one of {_OPERATIONS}"
        cells.require(cells.matching(place, f"(?i)^({_OPERATIONS})$"), place, rule)
        return cells.matching(place, f"(?i)^({'|'.join(_READS)})$")
    return is_read


_SCHEMA = Schema(
    ("time", "key", "key_size", "size", "client", "operation", "ttl"),
    ids=("key",),
    time="time",
    time_unit="s",
    size="size",
    only=Condition("operation", _is_read, "only get and gets are requests", "not get or gets"),
    delimiter=",",
    free="key",
    aliases={"op": "operation", "value_size": "size"},
)


def recognises(reading: Reading) -> bool:
    """Look for a memcached operation in the last column but one. A key may hold commas."""
    rows = (r"\d+", "(?s:.*)", r"\d+", r"\d+", ".+", _OPERATIONS, r"-?\d+")
    return has_rows_like(reading, _SCHEMA, *rows)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield the reads."""
    schema = _SCHEMA if recognises(reading) else replace(_SCHEMA, free=None)  # more fields follow
    yield from Delimited(reading, schema).batches()
