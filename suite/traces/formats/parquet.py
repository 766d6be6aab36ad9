"""Parquet tables."""

from collections.abc import Iterator
from contextlib import suppress
from typing import IO, TYPE_CHECKING, Any

import numpy as np

from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.runs import MAX_RUN, long_list
from regretless.traces.columns.schema import Names
from regretless.traces.reading import COLUMN_OPTIONS, Reading
from regretless.traces.write import PIECE, Output

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = COLUMN_OPTIONS
HOLDS_LOCATIONS = HOLDS_SIZES = HOLDS_TIMES = True
ROWS = 1 << 16
_BATCH_BYTES = 1 << 24
_UNPACKED, _PER_ROW = 1 << 26, 1 << 13
"""What a column of a row group may unpack to, unless that is under 1,000 times its stored size."""


def recognises(reading: Reading) -> bool:
    """Look for the mark. Text can begin with the same letters."""
    return reading.stream.head.startswith(b"PAR1") and not reading.is_text


def _longest_entry(file: Any, table: Any, group: int, chunk: Any) -> int:
    """Return the bytes of the longest text in a chunk's dictionary, which any row may stand for."""
    import pyarrow.compute as pc
    import pyarrow.parquet as pq

    path = chunk.path_in_schema
    coded = pq.ParquetFile(
        file, metadata=table.metadata, read_dictionary=[path], buffer_size=1 << 16, pre_buffer=False
    )
    cells = next(coded.iter_batches(1, [group], [path], use_threads=False)).column(0)
    while hasattr(cells, "values"):  # of a list
        cells = cells.values
    entries = getattr(cells, "dictionary", None)
    return 0 if entries is None else pc.max(pc.binary_length(entries)).as_py() or 0


def _batch_rows(file: Any, table: Any, group: int, names: list[str], done: int) -> int:
    """Return how many rows of a group to unpack at once, and refuse one that has no such bound."""
    rows = table.metadata.row_group(group)
    n_rows, row_bytes = rows.num_rows, 1
    place = f"row {done + 1:,}" if n_rows == 1 else f"one of rows {done + 1:,} to {done + n_rows:,}"
    for chunk in map(rows.column, range(rows.num_columns)):
        if not any(f"{chunk.path_in_schema}.".startswith(f"{name}.") for name in names):
            continue
        if chunk.num_values > MAX_RUN * n_rows:
            raise ValueError(long_list(place))
        size = chunk.total_uncompressed_size + 8 * chunk.num_values
        if size > max(_UNPACKED + _PER_ROW * n_rows, 1000 * chunk.total_compressed_size):
            raise ValueError(
                f"{place} is too long: {chunk.total_compressed_size:,} bytes of column "
                f"{chunk.path_in_schema!r} unpack to {size:,}, over the limit of {_UNPACKED:,} "
                f"plus {_PER_ROW:,} a row"
            )
        is_coded = chunk.physical_type == "BYTE_ARRAY" and chunk.has_dictionary_page
        if is_coded and size * chunk.num_values > _BATCH_BYTES:
            with suppress(OSError, NotImplementedError):  # the reading proper names any damage
                size += _longest_entry(file, table, group, chunk) * chunk.num_values
        row_bytes += size // n_rows
    return min(max(_BATCH_BYTES // row_bytes, 1), ROWS)


def _cells(file: Any, table: Any, wanted: dict[int, str]) -> "Iterator[Cells]":
    import pyarrow as pa

    from regretless.traces.columns.cells import Cells

    done, names = 0, list(wanted.values())
    try:
        for group in range(table.num_row_groups):
            if table.metadata.row_group(group).num_rows < 1:
                continue
            n_rows = _batch_rows(file, table, group, names, done)
            for rows in table.iter_batches(n_rows, [group], names, use_threads=False):
                rows.validate(full=True)
                cells = {place: rows.column(name) for place, name in wanted.items()}
                yield Cells(cells, np.arange(done + 1, done + 1 + len(rows)), "row")
                done += len(rows)
        if done != table.metadata.num_rows:
            raise OSError(f"it should have {table.metadata.num_rows:,} rows")
    except MemoryError as error:
        raise ValueError(f"what follows row {done:,} does not fit in memory") from error
    except (pa.ArrowException, OSError, StopIteration) as error:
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
        yield from requests(reading, columns, _cells(file, table, wanted))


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
