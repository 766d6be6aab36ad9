"""Scarab Research's traces: big-endian signed 64-bit ids."""

from collections.abc import Iterator

import numpy as np

from regretless.traces.bytes.records import read_records, refuse_text
from regretless.traces.columns.batch import Batch
from regretless.traces.reading import Reading

OPTIONS: frozenset[str] = frozenset()


def recognises(reading: Reading) -> bool:
    """Go by the name, since any bytes are valid ids."""
    return "scarab" in reading.file_name


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each record."""
    refuse_text(reading)
    yield from map(Batch, read_records(reading, np.dtype(">i8")))
