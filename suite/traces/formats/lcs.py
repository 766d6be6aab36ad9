"""libCacheSim's ``lcs``: a header of 8,192 bytes, then packed records of one of eight versions."""

import struct
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.traces.bytes.records import read_records
from regretless.traces.columns.arrays import table_batches
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Names, Schema
from regretless.traces.reading import COLUMN_OPTIONS, Reading

OPTIONS = COLUMN_OPTIONS - {"block_size", "sector_size"}

_HEADER = 8192
_MAGIC = struct.pack("<Q", 0x123456789ABCDEF0)
_START = [("time", "<u4"), ("id", "<u8")]
# The operation takes the low 8 bits of its field, and the tenant the rest.
_WIDE = [*_START, ("size", "<i8"), ("op", "<u4"), ("ttl", "<u4"), ("next", "<i8")]
_RECORDS = {
    1: [*_START, ("size", "<u4"), ("next", "<i8")],
    2: [*_START, ("size", "<u4"), ("op", "<u4"), ("next", "<i8")],
} | {
    version: [*_WIDE, *((f"feature_{place}", "<u4") for place in range(n_features))]
    for version, n_features in enumerate((0, 1, 2, 4, 8, 16), 3)
}


def recognises(reading: Reading) -> bool:
    """Look for the magic bytes."""
    return reading.stream.head.startswith(_MAGIC)


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each record."""
    import pyarrow as pa

    header = reading.stream.read(_HEADER)
    if not header.startswith(_MAGIC):
        raise ValueError("it does not begin with the magic bytes of an lcs trace")
    if len(header) < _HEADER:
        raise ValueError(f"its header is cut off at byte {len(header):,} of {_HEADER:,}")
    version, _, expected = struct.unpack_from("<Qqq", header, len(_MAGIC))
    if version not in _RECORDS:
        raise ValueError(f"it is of version {version}, but lcs versions 1 to 8 are read")
    reading.report.details.append(f"version {version}")
    record = np.dtype(_RECORDS[version])
    names = (*(name for name, _ in _RECORDS[version]), *["tenant"] * (version > 1))

    def column(records: NDArray[Any], place: int) -> Any:
        if (name := names[place]) in ("op", "tenant"):
            return pa.array(records["op"] & 0xFF if name == "op" else records["op"] >> 8)
        return pa.array(np.ascontiguousarray(records[name]))

    schema = Schema(names, ("id",), "time", "s", "size")
    pieces = read_records(reading, record)
    yield from table_batches(reading, pieces, Names(len(names), (), names), column, schema)
    if (count := (reading.stream.position - _HEADER) // record.itemsize) < expected:
        cut = f"it is cut off after {count:,} of the {expected:,} records that its header gives"
        reading.report.warnings.append(cut)
