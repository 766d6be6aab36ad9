"""The Storage Performance Council's block traces. A block is an id only with its unit (ASU)."""

from collections.abc import Iterator

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Schema
from regretless.traces.formats.delimited import Delimited, has_rows_like
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading
from regretless.traces.text.vocabulary import KNOWN_NAMES, plain_name

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_SCHEMA = Schema(
    ("asu", "lba", "size", "opcode", "timestamp"),
    ids=("asu", "lba"),
    time="timestamp",
    time_unit="s",
    size="size",
    delimiter=",",
    aliases={"op": "opcode", "operation": "opcode", "time": "timestamp"},
)


def recognises(reading: Reading) -> bool:
    """Look for R or W in the fourth column, with a time after it, under no header but its own."""
    if not has_rows_like(reading, _SCHEMA, r"\d+", r"\d+", r"\d+", "[rRwW]", r"[\d.]+(?s:\n.*)?"):
        return False
    lead = (row.cells for row in reading.table.rows[:20])
    header = next((row for row in lead if KNOWN_NAMES & set(map(plain_name, row))), ["asu"])
    return plain_name(header[0]) == "asu"


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each read and each write as one request."""
    yield from Delimited(reading, _SCHEMA).batches()
