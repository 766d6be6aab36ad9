"""MATLAB's ``.mat``, versions 5 to 7: one vector of ids, under any name.

After a header, the file is elements of type, size and data. A variable is an element, perhaps
compressed, that holds four more: flags, dimensions, name and values. SciPy's reader is not used
because one damaged byte can crash it.
"""

import math
import struct
import zlib
from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime import checks
from regretless.options import spelled
from regretless.traces.columns.batch import BadRows, Batch, whole_numbers
from regretless.traces.columns.schema import Names
from regretless.traces.reading import Reading
from regretless.traces.trace import CHUNK

OPTIONS = frozenset({"id_column"})

_HEADER = 128
_BYTE_ORDERS = {b"IM": "<", b"MI": ">"}
_MATRIX, _COMPRESSED = 14, 15
_VALUES = dict(zip((1, 2, 3, 4, 5, 6, 7, 9, 12, 13), "bBhHiIfdqQ", strict=True))
_NUMERIC_CLASSES = range(6, 16)
_COMPLEX_OR_LOGICAL = 0x0A00


def recognises(reading: Reading) -> bool:
    """Look for the mark."""
    return reading.stream.head.startswith(b"MATLAB ") and not reading.is_text


def _element(data: memoryview, order: str) -> tuple[int, memoryview, memoryview]:
    """Return the type and the data of the first element, and what follows it."""
    kind, size = struct.unpack_from(order + "II", data)
    if kind >> 16:  # a small element, packed into its tag
        return kind & 0xFFFF, data[4:8][: kind >> 16], data[8:]
    if 8 + size > len(data):
        raise ValueError(f"it lacks {8 + size - len(data):,} bytes")
    padding = 0 if kind == _COMPRESSED else -size % 8
    return kind, data[8 : 8 + size], data[8 + size + padding :]


def _expanded(data: memoryview, order: str) -> memoryview:
    _, size = struct.unpack(order + "II", zlib.decompressobj().decompress(data[: 1 << 16], 8))
    checks.fits_in_memory("a variable of the .mat file", 2 * size)
    inflater = zlib.decompressobj()
    element = inflater.decompress(data, size + 16)
    if not inflater.eof:
        raise ValueError("its compressed data does not end")
    return memoryview(element)


def _vector(matrix: memoryview, order: str) -> dict[str, NDArray[Any]]:
    """Return a variable by its name, or nothing if it is not a vector of real numbers."""
    _, flags, rest = _element(matrix, order)
    (bits,) = struct.unpack_from(order + "I", flags)
    if bits & 0xFF not in _NUMERIC_CLASSES or bits & _COMPLEX_OR_LOGICAL:
        return {}
    _, dimensions, rest = _element(rest, order)
    _, name, rest = _element(rest, order)
    kind, data, _ = _element(rest, order)
    if kind not in _VALUES:
        raise ValueError(f"its values have the unknown type {kind}")
    shape = np.frombuffer(dimensions[:256], order + "i4").tolist()
    values = np.frombuffer(data, order + _VALUES[kind])
    if len(values) != math.prod(shape):
        raise ValueError(f"it has {len(values):,} values for the shape {shape}")
    is_vector = len(name) > 0 and len(values) == max(shape)
    return {bytes(name).decode("latin-1"): values} if is_vector else {}


def _vectors(reading: Reading) -> dict[str, NDArray[Any]]:
    header = reading.stream.read(_HEADER)
    if header.startswith(b"MATLAB 7.3"):
        raise ValueError("it is a version 7.3 file, which is HDF5; save it with -v7")
    if (order := _BYTE_ORDERS.get(header[_HEADER - 2 :])) is None:
        raise ValueError("it does not have the header of a .mat file of version 5 to 7")
    rest = memoryview(b"".join(reading.stream.blocks()))
    vectors: dict[str, NDArray[Any]] = {}
    while len(rest):
        at = reading.stream.position - len(rest)
        try:
            kind, data, rest = _element(rest, order)
            if kind == _COMPRESSED:
                kind, data, _ = _element(_expanded(data, order), order)
            if kind != _MATRIX:
                raise ValueError(f"it has the unknown type {kind}")
            vectors |= _vector(data, order)
        except (ValueError, struct.error, zlib.error) as error:
            raise ValueError(
                f"the variable at byte {at:,} is cut off or damaged ({error})"
            ) from error
    return vectors


def read(reading: Reading) -> Iterator[Batch]:
    """Yield the one vector, or the one that ``id_column`` names."""
    if not (vectors := _vectors(reading)):
        raise ValueError("it has no vector of numbers")
    names, asked = Names(len(vectors), list(vectors)), reading.options.id_column
    likely = [name for name, vector in vectors.items() if vector.size > 1] or list(vectors)
    if len(asked) > 1 or (not asked and len(likely) > 1):
        raise ValueError(
            f"choose one of its vectors ({names.listing()}) with {spelled('id_column')}"
        )
    name = names.header[names.find("id_column", asked[0])] if asked else likely[0]
    reading.report.details.append(f"variable {name!r}")
    try:
        ids = whole_numbers(vectors[name], lambda at: f"entry {at + 1:,}")
    except BadRows as error:
        if not reading.options.skip_bad_rows:
            raise
        reading.report.skipped["bad"] += int(np.count_nonzero(error.find()))
        ids = vectors[name][~error.find()].astype(np.int64)
    for begin in range(0, len(ids), CHUNK):
        yield Batch(ids[begin : begin + CHUNK])
