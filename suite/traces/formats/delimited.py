"""Delimited text. The formats that are tables of text are built on this."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import closing
from dataclasses import replace
from typing import TYPE_CHECKING

from regretless.options import spelled
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.roles import choose_columns
from regretless.traces.columns.schema import Columns, Names, Schema
from regretless.traces.reading import Reading, counted
from regretless.traces.text.fields import Wanted, split_lines
from regretless.traces.text.headers import find_start
from regretless.traces.text.sample import DELIMITERS, WHOLE_LINE, Sample

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells


def has_rows_like(reading: Reading, schema: Schema, *patterns: str) -> bool:
    """Tell whether most rows match, at the format's own delimiter or at the one that suits."""
    return any(table.has_rows_like(*patterns) for table in reading.tables(schema.delimiter or ","))


def _table(reading: Reading, schema: Schema) -> Sample:
    if schema.delimiter and reading.options.delimiter is None:
        own = reading.table_at(schema.delimiter)
        if own.rows and own.usual.filled >= len(schema.names):
            return own
    is_split = reading.table.delimiter != WHOLE_LINE
    return reading.table if is_split else reading.table_at(schema.delimiter or ",")


class Delimited:
    """A table of text whose header has been found."""

    def __init__(
        self, reading: Reading, schema: Schema | None = None, *, usually_bare: bool = False
    ) -> None:
        self._reading = reading
        self._schema = schema = schema or Schema()
        self._table = table = _table(reading, schema)
        if not table.rows:
            raise ValueError("it has no rows")
        if not schema.names and table.usual.filled > 1:
            name = DELIMITERS.get(table.delimiter, repr(table.delimiter))
            reading.report.details.append(f"{name}-separated")
        is_bare = usually_bare or bool(schema.names)
        self._start = start = find_start(reading, table, usually_bare=is_bare)
        width = max(row.filled for row in table.rows if row is start.model or table.fits(row))
        width = max(min(width, len(start.model.cells)), table.usual.filled)
        header = start.header.cells[:width] if start.header else ()
        self.names = Names(width, header, schema.names, schema.aliases)
        if width < len(schema.names):
            raise ValueError(
                f"line {start.model.line} has {counted(width, 'field')}, but this format has "
                f"{len(schema.names)}: {', '.join(schema.names)}"
            )
        self._refuse_row_numbers()

    def _refuse_row_numbers(self) -> None:
        """R writes each row's number before it, and no name for that column."""
        header, table = self._start.header, self._table
        firsts = [row.cells[0] for row in table.rows if row.line > self._start.lines]
        if header is None or len(header.cells) + 1 != table.usual.filled or len(firsts) < 2:
            return
        is_numbered = firsts == [str(number + 1) for number in range(len(firsts))]
        by_position = all(map(str.isdecimal, self._reading.options.columns or ("",)))
        if is_numbered and not by_position and not self.names.plain(0).startswith(("time", "ts")):
            raise ValueError(
                "its rows have one field more than its header and begin 1, 2, so the names may be "
                f"one column out; give {spelled('id_column')} a position"
            )

    def choose(self, schema: Schema | None = None, *, hint: str = "") -> Columns:
        """Return the columns that the user asked for, or else the format's own."""
        columns = choose_columns(self._reading, self.names, schema or self._schema, hint=hint)
        report = self._reading.report
        if not self._schema.names and self._reading.options.delimiter is None and report.advice:
            report.advice += f" and {spelled('delimiter')}"
            report.has_rival = self._table.rival is not None
        return columns

    def cells(
        self, used: set[int], needed: set[int] | None = None, *, is_strict: bool = False
    ) -> Iterator[Cells]:
        """Yield the ``used`` columns, some rows at a time. No row may lack a ``needed`` one."""
        places, schema = sorted(used), self._schema
        free = None if schema.free is None else schema.names.index(schema.free)
        # One field after a log's last shows that the last is whole.
        width = len(schema.names) + schema.is_log if schema.is_log or schema.free else None
        wanted = Wanted(places, needed or used, free, width, is_strict)
        table = replace(self._table, quotes=False) if schema.is_log else self._table
        with closing(split_lines(self._reading, table, self._start, wanted)) as found:
            yield from (lines.cells(places) for lines in found)

    def batches(self, columns: Columns | None = None) -> Iterator[Batch]:
        """Yield the requests that the rows stand for."""
        from regretless.traces.columns.requests import requests

        columns = columns or self.choose()
        return requests(self._reading, columns, self.cells(columns.used, columns.needed))
