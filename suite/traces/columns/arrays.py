"""NumPy arrays as requests: a vector of ids, a matrix of columns, or records."""

from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Names, Schema
from regretless.traces.reading import Reading


def column_names(dtype: np.dtype[Any], width: int) -> Names:
    """Return the names of an array's fields, or else the number of its columns."""
    return Names(len(dtype.names), dtype.names) if dtype.names else Names(width)


def _column(piece: NDArray[Any], place: int) -> Any:
    import pyarrow as pa

    if piece.dtype.names:
        values = piece[piece.dtype.names[place]]
    else:
        values = piece if piece.ndim == 1 else piece[:, place]
    if values.ndim > 1 or values.dtype.kind not in "iufSUTMm":
        raise ValueError(f"column {place + 1} holds {values.dtype}, not numbers or text")
    try:
        if values.dtype.kind in "SUT":  # Arrow would end each at its first zero byte
            return pa.array(values.tolist(), pa.binary())
        return pa.array(values.astype(values.dtype.newbyteorder("=")))
    except (pa.ArrowException, SystemError) as error:
        raise ValueError(f"column {place + 1} cannot be read as {values.dtype}") from error


def table_batches(
    reading: Reading,
    pieces: Iterable[Any],
    names: Names,
    column: Callable[[Any, int], Any] = _column,
    schema: Schema | None = None,
) -> Iterator[Batch]:
    """Yield the pieces of a table as requests. ``column`` takes an Arrow array from a piece."""
    from regretless.traces.columns.cells import Cells
    from regretless.traces.columns.requests import requests

    columns = choose_columns(reading, names, schema)

    def table() -> Iterator[Cells]:
        done = 0
        for piece in pieces:
            cells = {place: column(piece, place) for place in columns.used}
            yield Cells(cells, np.arange(done + 1, (done := done + len(piece)) + 1), "row")

    return requests(reading, columns, table())


def array_batches(
    reading: Reading, pieces: Iterable[NDArray[Any]], dtype: np.dtype[Any], width: int
) -> Iterator[Batch]:
    """Yield the consecutive pieces of an array as requests."""
    if width == 1 and dtype.kind in "iu" and not reading.options.given:
        return map(Batch, pieces)  # the usual case needs no Arrow
    return table_batches(reading, pieces, column_names(dtype, width))
