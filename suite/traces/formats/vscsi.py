"""VMware's vscsi traces, as CloudPhysics published them: packed records of two versions."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.traces.bytes.records import first_records, read_records
from regretless.traces.columns.arrays import table_batches
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Names, Schema
from regretless.traces.reading import COLUMN_OPTIONS, Reading

OPTIONS = COLUMN_OPTIONS

_COMMAND = [("command", "<u2"), ("minor", "u1"), ("version", "u1")]
_TRANSFER = [("serial", "<u4"), ("size", "<u4"), ("segments", "<u4")]
_PLACE = [("lbn", "<u8"), ("time", "<u8")]
_RECORDS = {
    1: np.dtype([*_TRANSFER, *_COMMAND, *_PLACE]),
    2: np.dtype([*_COMMAND, *_TRANSFER, *_PLACE, ("latency", "<u8")]),
}
_SCHEMA = Schema(("time", "lbn", "size", "operation", "command"), ("lbn",), "time", "us", "size")
# SCSI has a command of 6, 10, 12 and 16 bytes for each.
_OPERATIONS = {"read": (0x08, 0x28, 0xA8, 0x88), "write": (0x0A, 0x2A, 0xAA, 0x8A)}


def _version(reading: Reading) -> int | None:
    """Return the version that every record of the file's head states, with a SCSI command."""
    for version, record in _RECORDS.items():
        first = first_records(reading, record)
        if len(first) and ((first["version"] == version) & (first["command"] < 256)).all():
            return version
    return None


def recognises(reading: Reading) -> bool:
    """Look for the version in each record, and unless the name says so, for reads or writes."""
    if (version := _version(reading)) is None:
        return False
    commands = first_records(reading, _RECORDS[version])["command"]
    is_transfer = np.isin(commands, sum(_OPERATIONS.values(), ()))
    return "vscsi" in reading.file_name or (len(commands) > 1 and bool(is_transfer.mean() > 0.5))


def _column(records: NDArray[Any], place: int) -> Any:
    import pyarrow as pa

    if (name := _SCHEMA.names[place]) != "operation":
        return pa.array(np.ascontiguousarray(records[name]))
    is_kind = [np.isin(records["command"], commands) for commands in _OPERATIONS.values()]
    return pa.array([*_OPERATIONS, "other"]).take(np.select(is_kind, [0, 1], 2))


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each record as a request for its first block."""
    if (version := _version(reading)) is None:
        raise ValueError("its first records are not those of vscsi version 1 or 2")
    reading.report.details.append(f"version {version}")
    names = Names(len(_SCHEMA.names), (), _SCHEMA.names, {"op": "operation", "lba": "lbn"})
    pieces = read_records(reading, _RECORDS[version])
    yield from table_batches(reading, pieces, names, _column, _SCHEMA)
