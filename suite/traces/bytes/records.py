"""Binary files of fixed-size records."""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.options import spelled
from regretless.traces.reading import Reading


def first_records(reading: Reading, dtype: np.dtype[Any]) -> NDArray[Any]:
    """Return the whole records of the file's head."""
    head = reading.stream.head
    return np.frombuffer(head, dtype, len(head) // dtype.itemsize)


def read_records(reading: Reading, dtype: np.dtype[Any]) -> Iterator[NDArray[Any]]:
    """Yield the remaining records, some at a time, and refuse a last one that is cut off."""
    count = 0
    for block in reading.stream.blocks(dtype.itemsize):
        whole, spare = divmod(len(block), dtype.itemsize)
        if whole:
            yield np.frombuffer(block, dtype, whole)
        count += whole
        if spare and reading.options.skip_bad_rows:
            reading.report.skipped["bad"] += 1
        elif spare:
            raise ValueError(
                f"record {count + 1:,} is cut off at byte {reading.stream.position:,}: "
                f"it has {spare} of its {dtype.itemsize} bytes"
            )


def refuse_text(reading: Reading) -> None:
    """Raise an error if a file that should be binary is lines of text."""
    if reading.is_text and reading.stream.head.count(b"\n") > 1:
        raise ValueError(f"it is text, but this format is binary; leave out {spelled('format')}")
