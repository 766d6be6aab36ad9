"""Any table of delimited text."""

from collections.abc import Iterator

from regretless.options import spelled
from regretless.traces.columns.batch import Batch
from regretless.traces.formats.delimited import Delimited
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS


def recognises(reading: Reading) -> bool:
    """Take any text that no other format has."""
    return True


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each row."""
    table = Delimited(reading)
    hint = f", or name a {spelled('format')} (text takes each whole line as an id)"
    if any("HTTP/" in line or "GET" in line for line in reading.sample.values()):
        hint += f", or give a web log's {spelled('log_format')}"
    yield from table.batches(table.choose(hint="" if table.names.header else hint))
