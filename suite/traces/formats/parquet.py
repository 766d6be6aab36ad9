"""Parquet tables."""

from collections.abc import Iterator
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Names
from regretless.traces.reading import COLUMN_OPTIONS, Reading
from regretless.traces.write import PIECE, Output

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = COLUMN_OPTIONS
HOLDS_LOCATIONS = HOLDS_SIZES = HOLDS_TIMES = True
ROWS = 1 << 16


def recognises(reading: Reading) -> bool:
    """Look for the mark. Text can begin with the same letters."""
    return reading.stream.head.startswith(b"PAR1") and not reading.is_text


def _cells(table: Any, wanted: dict[int, str]) -> "Iterator[Cells]":
    import pyarrow as pa

    from regretless.traces.columns.cells import Cells

    done = 0
    try:
        for rows in table.iter_batches(ROWS, columns=list(wanted.values()), use_threads=False):
            rows.validate(full=True)
            cells = {place: rows.column(name) for place, name in wanted.items()}
            yield Cells(cells, np.arange(done + 1, done + 1 + len(rows)), "row")
            done += len(rows)
        if done != table.metadata.num_rows:
            raise OSError(f"it should have {table.metadata.num_rows:,} rows")
    except (pa.ArrowException, OSError) as error:
        raise _damaged(done, error) from error


def _damaged(done: int, error: Exception) -> ValueError:
    cause = " ".join(str(error).split())
    return ValueError(f"it is cut off or damaged after row {done:,}, or is not Parquet ({cause})")


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each row, reading only the columns that are needed."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    from regretless.traces.columns.requests import requests

    with reading.source.seekable() as file:
        try:
            table = pq.ParquetFile(
                file, buffer_size=1 << 20, pre_buffer=False, page_checksum_verification=True
            )
            names = table.schema_arrow.names
        except (pa.ArrowException, OSError) as error:
            raise _damaged(0, error) from error
        columns = choose_columns(reading, Names(len(names), names))
        wanted = {place: names[place] for place in columns.used}
        if any(names.count(name) > 1 for name in wanted.values()):
            raise ValueError("two of its columns have the name of one that is needed")
        yield from requests(reading, columns, _cells(table, wanted))


def write(output: Output, file: IO[bytes]) -> None:
    """Write the column ``id``, and ``location``, ``size`` and ``time`` if they are kept."""
    import pyarrow as pa
    import pyarrow.parquet as pq

    labels, numbers = {"id": output.arrow_ids()}, [output.chunks()]
    if output.trace.n_locations:
        labels["location"] = output.arrow_locations()
        numbers.append(output.trace.location_chunks(PIECE))
    if output.sizes is not None:
        labels["size"] = pa.array(output.sizes)
        numbers.append(output.trace.chunks(PIECE))
    schema = pa.schema({name: column.type for name, column in labels.items()})
    if output.with_times:
        schema = schema.append(pa.field("time", pa.timestamp("us", "UTC")))
        times = output.microseconds()
    with pq.ParquetWriter(file, schema, compression="zstd", write_page_checksum=True) as writer:
        for pieces in zip(*numbers, strict=True):
            columns = [ids.take(piece) for ids, piece in zip(labels.values(), pieces, strict=True)]
            if output.with_times:
                columns.append(pa.array(next(times), schema.field("time").type))
            writer.write_batch(pa.record_batch(columns, schema))
