"""CacheLib's key-value and storage traces. A row stands for ``op_count`` operations."""

from collections.abc import Iterator

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Condition, Schema
from regretless.traces.formats.delimited import Delimited
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading
from regretless.traces.text.vocabulary import plain_name

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_KEYS, _OPERATIONS = {"key", "blockid"}, {"op", "opname"}


def recognises(reading: Reading) -> bool:
    """Look for the key, the operation and its count in a header, and for operations in words."""
    rows = reading.table.rows
    for row in rows[:20]:
        names = list(map(plain_name, row.cells))
        places = [place for place, name in enumerate(names) if name in _OPERATIONS]
        if "opcount" in names and not _KEYS.isdisjoint(names) and places:
            return not "".join(rows[-1].cells[places[0] :][:1]).isdecimal()
    return False


def read(reading: Reading) -> Iterator[Batch]:
    """Yield the operations that begin with GET, each as often as its count says."""
    table = Delimited(reading)
    names = table.names

    def called(known: set[str]) -> list[str]:
        return [names.header[place] for place in names.among(known)]

    if not (keys := called(_KEYS)) or not (operations := called(_OPERATIONS)):
        raise ValueError("its header must name the columns key and op, or block_id and op_name")
    only = Condition(
        operations[0],
        lambda cells, place: cells.matching(place, "(?i)^get"),
        "only operations that begin with GET are requests",
        "not GET",
    )
    ids, count = (keys[0], *called({"iooffset"})), next(iter(called({"opcount"})), None)
    schema = Schema(ids=ids, count=count, only=only, apart=("hostname",))
    yield from table.batches(table.choose(schema))
