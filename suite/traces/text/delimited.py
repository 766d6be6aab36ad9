"""Delimited text, parsed by Arrow. The formats that are tables of text are built on this."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from regretless.traces.batch import Batch
from regretless.traces.columns import Columns, Names, choose_columns
from regretless.traces.io.overlap import overlapped
from regretless.traces.reading import Reading, counted
from regretless.traces.text.headers import Start, find_start
from regretless.traces.text.lines import Lines, separator, tidy_lines
from regretless.traces.text.sniffing import DELIMITERS, WHOLE_LINE, Table, split

if TYPE_CHECKING:
    from regretless.traces.cells import Cells


@dataclass(frozen=True)
class Layout:
    """The columns that a format has in every file, whether or not a header names them."""

    names: tuple[str, ...]
    ids: tuple[str, ...]
    time: str | None = None
    delimiter: str | None = None
    """Used unless the first lines show another."""


def read_cells(reading: Reading, table: Table, start: Start, used: set[int]) -> Iterator[Cells]:
    """Yield the ``used`` columns of a table, as bytes."""
    import pyarrow as pa
    from pyarrow import csv

    from regretless.traces.cells import Cells

    names = [str(place) for place in sorted(used)]
    converting = csv.ConvertOptions(column_types=dict.fromkeys(names, pa.binary()))

    def parse(lines: Lines) -> Cells:
        parsing = csv.ParseOptions(
            delimiter=separator(table).decode(),
            quote_char='"' if lines.has_quotes else False,
            newlines_in_values=lines.has_quotes,
            ignore_empty_lines=False,
        )
        settings = csv.ReadOptions(
            column_names=names, use_threads=False, block_size=len(lines.data) + 1
        )
        parsed = csv.read_csv(pa.py_buffer(lines.data), settings, parsing, converting)
        return Cells({int(name): _one_array(parsed[name]) for name in names}, lines.numbers)

    return overlapped(parse, tidy_lines(reading, table, start, used))


def _one_array(column: Any) -> Any:
    return column.chunk(0) if column.num_chunks == 1 else column.combine_chunks()


class Delimited:
    """A table of text whose header has been found."""

    def __init__(
        self, reading: Reading, layout: Layout | None = None, *, usually_bare: bool = False
    ) -> None:
        self._reading, self._layout = reading, layout
        self._table = table = reading.table
        if table.delimiter == WHOLE_LINE:
            delimiter = layout.delimiter if layout and layout.delimiter else ","
            self._table = table = split(reading.sample, delimiter, reading.options.quotes)
        if not table.rows:
            raise ValueError("it has no rows")
        if layout is None and table.usual.filled > 1:
            name = DELIMITERS.get(table.delimiter, repr(table.delimiter))
            reading.report.details.append(f"{name}-separated")
        self._start = start = find_start(reading, table, usually_bare=usually_bare or bool(layout))
        width = max(row.filled for row in table.rows if row is start.model or table.fits(row))
        width = min(width, len(start.model.cells))
        header = start.header.cells[:width] if start.header else ()
        self.names = Names(width, header, layout.names if layout else ())
        if layout and width < len(layout.names):
            raise ValueError(
                f"line {start.model.line} has {counted(width, 'field')}, but this format has "
                f"{len(layout.names)}: {', '.join(layout.names)}"
            )

    def choose(self, *, hint: str = "") -> Columns:
        """Return the columns that the user asked for, or else the format's own."""
        if (layout := self._layout) is None:
            return choose_columns(self._reading, self.names, hint=hint)
        ids = tuple(map(layout.names.index, layout.ids))
        time = None if layout.time is None else layout.names.index(layout.time)
        return choose_columns(self._reading, self.names, ids=ids, time=time)

    def cells(self, used: set[int]) -> Iterator[Cells]:
        """Yield the ``used`` columns, some rows at a time."""
        return read_cells(self._reading, self._table, self._start, used)

    def batches(self, columns: Columns | None = None) -> Iterator[Batch]:
        """Yield every row as a request."""
        columns = columns or self.choose()
        return (cells.batch(columns) for cells in self.cells(columns.used))
