"""The MSR Cambridge block traces. An offset names a block only with its host and disk."""

from collections.abc import Iterator

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Schema
from regretless.traces.formats.delimited import Delimited, has_rows_like
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_SCHEMA = Schema(
    ("time", "host", "disk", "operation", "offset", "size", "latency"),
    ids=("host", "disk", "offset"),
    time="time",
    time_unit="100ns",
    size="size",
    delimiter=",",
    aliases={"op": "operation", "type": "operation"},
)


def recognises(reading: Reading) -> bool:
    """Look for seven columns with Read or Write in the fourth."""
    return has_rows_like(reading, _SCHEMA, r"\d+", ".+", r"\d+", "(?i:read|write)", *[r"\d+"] * 3)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each read and each write as one request."""
    yield from Delimited(reading, _SCHEMA).batches()
