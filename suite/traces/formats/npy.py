"""NumPy's ``.npy``: a vector of ids, a matrix of columns, or records with named fields."""

import math
import warnings
from collections.abc import Iterator
from tokenize import TokenError
from typing import IO, Any

import numpy as np
from numpy.lib import format as npy
from numpy.typing import NDArray

from regretless.traces.bytes.records import read_records
from regretless.traces.columns.arrays import array_batches
from regretless.traces.columns.batch import Batch
from regretless.traces.reading import COLUMN_OPTIONS, Reading
from regretless.traces.write import Output

OPTIONS = COLUMN_OPTIONS
_MAX_ROW = 1 << 24


def recognises(reading: Reading) -> bool:
    """Look for the mark."""
    return reading.stream.head.startswith(npy.MAGIC_PREFIX)


def _header(reading: Reading) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    stream: Any = reading.stream
    try:
        major, _ = npy.read_magic(stream)
        with warnings.catch_warnings(action="ignore"):  # that Python 2 wrote the file
            return (npy.read_array_header_1_0 if major == 1 else npy.read_array_header_2_0)(stream)
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise ValueError(f"its .npy header is cut off or damaged ({error})") from error


def _counted(pieces: Iterator[NDArray[Any]], expected: int) -> Iterator[NDArray[Any]]:
    count = 0
    for piece in pieces:
        count += len(piece)
        if count > expected:
            raise ValueError(f"it has more data after the {expected:,} entries of its header")
        yield piece
    if count < expected:
        raise ValueError(f"it is cut off after {count:,} of its {expected:,} entries")


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each entry of a vector, or each row of a matrix."""
    shape, by_column, dtype = _header(reading)
    if dtype.hasobject:
        raise ValueError(
            "it holds pickled objects, which are not safe to load; save numbers or text"
        )
    size = math.prod(shape)
    if min((*shape, dtype.itemsize)) <= 0:
        return
    is_vector = size == max(shape, default=1)
    if not is_vector and (len(shape) > 2 or dtype.names):
        raise ValueError(f"it has the shape {shape}, but must be a vector or a matrix")
    width = 1 if is_vector else shape[1]
    if width * dtype.itemsize > _MAX_ROW:
        raise ValueError(f"its rows are longer than the limit of {_MAX_ROW:,} bytes")
    if is_vector:
        pieces = _counted(read_records(reading, dtype), size)
    elif by_column:  # a row's cells lie far apart, so this is read whole
        whole = np.concatenate(list(_counted(read_records(reading, dtype), size)))
        pieces = iter([whole.reshape(shape, order="F")])
    else:
        pieces = _counted(read_records(reading, np.dtype((dtype, width))), shape[0])
    yield from array_batches(reading, pieces, dtype, width)


def write(output: Output, file: IO[bytes]) -> None:
    """Write a vector of integers."""
    ids = output.integer_ids(signed=True)
    header = {"descr": ids.dtype.str, "fortran_order": False, "shape": (len(output.trace),)}
    npy.write_array_header_1_0(file, header)
    for files in output.chunks():
        file.write(ids[files].tobytes())
