"""MovieLens ratings: user, item, rating and time, by tabs, by ``::``, or as CSV with a header."""

from collections.abc import Iterator

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Schema
from regretless.traces.formats.delimited import Delimited
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_SCHEMA = Schema(("user", "item", "rating", "time"), ids=("item",), time="time", time_unit="s")
_HEADER = ["userid", "movieid", "rating", "timestamp"]


def recognises(reading: Reading) -> bool:
    """Look for the header, or for ratings of up to five stars beside times in seconds."""
    table = reading.table
    if any([cell.lower() for cell in row.cells] == _HEADER for row in table.rows[:1]):
        return True
    rows = (r"\d+", r"\d+", r"[0-5](\.[05])?", r"\d{9,10}")
    is_bare = bool(table.rows) and table.rows[0].cells[0].isdecimal()
    return table.delimiter in ("\t", "::") and is_bare and table.has_rows_like(*rows)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each rating as a request for its item."""
    yield from Delimited(reading, _SCHEMA).batches()
