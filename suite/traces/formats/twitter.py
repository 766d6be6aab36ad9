"""Twitter's cache traces, in which only ``get`` and ``gets`` are reads."""

from collections.abc import Iterator

from regretless.traces.batch import Batch
from regretless.traces.reading import COLUMN_OPTIONS, TEXT_OPTIONS, Reading
from regretless.traces.text.delimited import Delimited, Layout

OPTIONS = TEXT_OPTIONS | COLUMN_OPTIONS
_LAYOUT = Layout(
    ("time", "key", "key_size", "size", "client", "operation", "ttl"), ids=("key",), time="time"
)
_OPERATION = _LAYOUT.names.index("operation")
_READS = ("get", "gets")
_OTHERS = ("set", "add", "replace", "cas", "append", "prepend", "delete", "incr", "decr")
_OPERATIONS = "|".join(_READS + _OTHERS)


def recognises(reading: Reading) -> bool:
    """Look for seven columns with a memcached operation in the sixth."""
    return reading.table.has_rows_like(r"\d+", ".*", r"\d+", r"\d+", ".+", _OPERATIONS, r"-?\d+")


def read(reading: Reading) -> Iterator[Batch]:
    """Yield the reads."""
    import pyarrow as pa
    import pyarrow.compute as pc

    table = Delimited(reading, _LAYOUT)
    columns = table.choose()
    reading.report.details.append("only get and gets are requests")
    known = pa.array(_READS + _OTHERS, pa.string())
    for cells in table.cells(columns.used | {_OPERATION}):
        kinds = pc.index_in(pc.ascii_lower(cells.columns[_OPERATION].view(pa.string())), known)
        is_known = kinds.is_valid().to_numpy(zero_copy_only=False)
        cells.require(is_known, _OPERATION, f"an operation must be one of {_OPERATIONS}")
        is_read = pc.less(kinds, len(_READS))
        reading.report.skipped["not get or gets"] += is_read.false_count
        yield cells.where(is_read).batch(columns)
