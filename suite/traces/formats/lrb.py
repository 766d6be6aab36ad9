"""LRB and webcachesim: time, id and size, then any features, parted by spaces."""

from collections.abc import Iterator

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Schema
from regretless.traces.formats.delimited import Delimited
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_SCHEMA = Schema(("time", "id", "size"), ids=("id",), time="time", size="size", delimiter=" ")


def recognises(reading: Reading) -> bool:
    """Go by the name, since any three columns of numbers look alike."""
    return reading.is_named("tr", "lrb") and reading.table.delimiter == " "


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each row."""
    yield from Delimited(reading, _SCHEMA).batches()
