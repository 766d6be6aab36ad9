"""Wikimedia's CDN traces: tab-separated, with a header."""

from collections.abc import Iterator

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Schema
from regretless.traces.formats.delimited import Delimited
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading
from regretless.traces.text.vocabulary import WIKIMEDIA_IDS, plain_name

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS


def recognises(reading: Reading) -> bool:
    """Look for the id's name in the header."""
    rows = reading.table.rows[:1]
    return any(plain_name(cell) in WIKIMEDIA_IDS for row in rows for cell in row.cells)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each row."""
    table = Delimited(reading)
    ids = tuple(table.names.header[place] for place in table.names.among(WIKIMEDIA_IDS)[:1])
    if not ids and not reading.options.id_column:
        raise ValueError("it has no column hashed_path_query or hashed_host_path_query")
    yield from table.batches(table.choose(Schema(ids=ids)))
