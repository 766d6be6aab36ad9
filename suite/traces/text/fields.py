"""The wanted fields of a text's rows, checked and trimmed, with the line that each came from."""

import re
from collections import Counter
from collections.abc import Generator, Sequence
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.parsing import rows
from regretless.options import spelled
from regretless.traces.columns.batch import Texts
from regretless.traces.reading import Reading, Report, counted, skipping_hint
from regretless.traces.text.blocks import CONTROLS, MAX_LINE, Unended, short_lines, too_long
from regretless.traces.text.headers import Start, comment_hint
from regretless.traces.text.sample import SPACES, WHOLE_LINE, Row, Sample
from regretless.traces.text.vocabulary import plain_name

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

_STAND_IN = b"\x1f"  # for a delimiter of several bytes; text has no such byte of its own
_FIELDS = re.compile(rb"(?im)^#+ *(?:fields|columns) *:(.*)")
_SKIPS = {
    rows.BLANK_ROW: "blank",
    rows.COMMENT_ROW: "comment",
    rows.HEADER_ROW: "repeated header",
    rows.BAD_ROW: "bad",
}


def empty_fields(n_columns: int, n_bytes: int, n_rows: int) -> rows.Fields:
    """Return room for what a pass finds in a text."""
    ends = np.empty((n_columns + 1, n_rows + 2), np.int32)
    ends[:, 0] = 0
    data, lines = np.empty((n_columns + 1, n_bytes), np.uint8), np.empty(n_rows + 1, np.int32)
    return rows.Fields(data, ends, lines, np.zeros(rows.FIRST_UNEVEN + 1, np.int64))


@dataclass(frozen=True)
class Lines:
    """The ``count`` rows that a pass found in a text that began on line ``first``."""

    fields: rows.Fields
    count: int
    first: int

    def report_skips(self, report: Report) -> None:
        """Add the rows that the pass skipped."""
        report.skipped.update({why: int(self.fields.counts[at]) for at, why in _SKIPS.items()})

    def texts(self, column: int) -> Texts:
        """Return the cells of a column."""
        ends = self.fields.ends[column, : self.count + 1]
        return Texts(self.fields.data[column, : ends[-1]], ends[:-1], ends[1:])

    def cells(self, places: Sequence[int]) -> "Cells":
        """Return the rows for Arrow. ``places`` has the position in the table of each column."""
        import pyarrow as pa

        from regretless.traces.columns.cells import Cells

        columns = {}
        for column, place in enumerate(places):
            buffers = map(pa.py_buffer, (self.fields.ends[column], self.texts(column).data))
            columns[place] = pa.Array.from_buffers(pa.binary(), self.count, [None, *buffers])
        return Cells(columns, self.fields.lines[: self.count] + np.int64(self.first))


@dataclass(frozen=True)
class Wanted:
    """The positions of the fields to copy, in order, and those that a row may not lack."""

    places: Sequence[int]
    needed: set[int]
    free: int | None = None
    """The field that the format lets hold delimiters."""
    width: int | None = None
    """The fields that the format has, whatever the rows show."""
    is_strict: bool = False
    """Whether a row with more fields than the rest is refused."""


def _separator(table: Sample) -> bytes:
    delimiter = table.delimiter.encode()
    return delimiter if len(delimiter) == 1 else _STAND_IN


def _kinds(table: Sample) -> NDArray[np.uint8]:
    kinds = np.full(256, rows.ORDINARY, np.uint8)
    kinds[list(CONTROLS)] = rows.CONTROL
    kinds[list(b" \t")] = rows.GAP if table.delimiter == SPACES else rows.BLANK
    if table.quotes:
        kinds[ord('"')] = rows.QUOTE
    if table.delimiter != SPACES:
        kinds[ord(_separator(table))] = rows.SEPARATOR
    kinds[ord("\n")] = rows.NEWLINE
    return kinds


def _numeric(table: Sample, start: Start, width: int) -> list[bool]:
    """Tell of each field whether the usual rows of the sample have only numbers there."""
    even = (row for row in table.rows if table.fits(row) and row.filled <= width)
    usual = [row.cells for row in even if row.line > start.lines]
    firsts = ({cell[0] for cell in cells if cell} for cells in zip(*usual, strict=False))
    found = [bool(letters) and letters <= set("-.0123456789") for letters in firsts]
    return (found + [False] * width)[:width]


def _shape(reading: Reading, table: Sample, start: Start, wanted: Wanted) -> rows.Shape:
    header = ""
    if start.header and start.header.filled > 1 and start.header.line == start.header.last_line:
        header = reading.lines[start.header.line] + "\n"
    models = [start.model, table.usual] if table.rows else [start.model]
    needed = max(wanted.needed) + 1
    least = max(min(row.filled for row in models), needed)
    most = max(*(row.filled for row in models), len(start.model.cells), needed)
    if wanted.width is not None:
        most = max(wanted.width, needed)
        least = min(least, most)
    width = max(most, max(wanted.places) + 1)
    columns = np.full(width + 1, len(wanted.places), np.int32)
    columns[list(wanted.places)] = range(len(wanted.places))
    numeric = _numeric(table, start, most)
    worded = [place for place, is_numeric in enumerate(numeric) if not is_numeric]
    free = worded[0] if len(worded) == 1 and _separator(table) != _STAND_IN else -1
    return rows.Shape(
        _kinds(table),
        np.frombuffer((reading.options.comment or "").encode(), np.uint8),
        np.frombuffer(_one_byte_delimiter(header.encode(), table), np.uint8),
        columns,
        np.array(numeric + [False] * (width + 1 - most), np.uint8),
        needed,
        least,
        most,
        most if wanted.is_strict or most == 1 else 2 * MAX_LINE,
        free if wanted.free is None else wanted.free,
        wanted.free is not None,
        bool(reading.options.skip_bad_rows),
        table.delimiter == WHOLE_LINE
        and needed == 1
        and not (table.quotes or reading.options.comment),
    )


def _one_byte_delimiter(text: bytes, table: Sample) -> bytes:
    delimiter = table.delimiter.encode()
    return text if len(delimiter) == 1 else text.replace(delimiter, _STAND_IN)


def _fault(
    fault: int, line: int, fields: int, shape: rows.Shape, rest: bytes, hint: str
) -> ValueError:
    unquote = f"; {spelled('quotes', False)} reads quotes as ordinary characters"
    expected = shape.least if fields < shape.least else shape.most
    problems = {
        rows.OPEN_QUOTE: f"opens a quote that is never closed{unquote}",
        rows.AFTER_QUOTE: f"has text after a closing quote{unquote}",
        rows.BINARY: "has a control character, so the file is binary or damaged",
        rows.RAGGED: f"has {counted(fields, 'field')}, but the table has {expected}",
    }
    hint = f"; give {comment_hint()}" if rest.startswith(b"#") else hint
    return ValueError(f"line {line:,} {problems[fault]}{hint}")


def _report_start(reading: Reading, start: Start) -> None:
    taken = [*start.titles, *filter(None, [start.header])]
    skipped = reading.report.skipped
    skipped["title"] += len(start.titles)
    covered = {line for row in taken for line in range(row.line, row.last_line + 1)}
    comments = sum(at <= start.lines for at in reading.lines.keys() - {*reading.sample, *covered})
    skipped["comment"] += comments
    skipped["blank"] += start.lines - len(covered) - comments
    if start.header is not None:
        reading.report.details.append(f"header on line {start.header.line}")
    elif start.model.filled > 1:
        reading.report.details.append("no header")


def _report_uneven(report: Report, counts: Counter[int], shape: rows.Shape, wanted: Wanted) -> None:
    if mended := counts[rows.MENDED_ROW]:
        report.details.append(
            f"column {shape.free + 1} takes the spare delimiters of {counted(mended, 'row')}"
        )
    if (uneven := counts[rows.UNEVEN_ROW]) and wanted.width is None:
        report.warnings.append(
            f"it has {counted(uneven, 'row')} with more or fewer fields than the rest, first on "
            f"line {counts[rows.FIRST_UNEVEN]:,}; fields are counted from the left, so check that "
            "none holds a delimiter without quotes"
        )


def _refuse_new_fields(header: Row, block: bytes, line: int) -> None:
    """A later ``#Fields:`` line would pass for a comment, and its columns for the header's."""
    for found in _FIELDS.finditer(block) if b"#" in block else ():
        if plain_name(found[1].decode(errors="ignore")) != plain_name("".join(header.cells)):
            number = line + block.count(b"\n", 0, found.start())
            raise ValueError(f"line {number:,} names other columns than line {header.line:,} does")


def split_lines(
    reading: Reading, table: Sample, start: Start, wanted: Wanted
) -> Generator[Lines, None, None]:
    """Yield the wanted fields of each row of data. The rows before a fault come first."""
    _report_start(reading, start)
    shape, counts = _shape(reading, table, start, wanted), Counter[int]()
    line, rest = start.lines + 1, b""
    try:
        for block in chain(reading.text.blocks(start.lines), [b""]):
            if isinstance(block, Unended):  # its last field may be a part of one
                shape = shape._replace(needed=min(max(wanted.places) + 2, shape.least))
            may_go_on = bool(block) and len(rest) <= MAX_LINE
            block, has_long_line = short_lines(block)
            if table.marked_header is not None:
                _refuse_new_fields(table.marked_header, block, line + rest.count(b"\n"))
            block = rest + _one_byte_delimiter(block, table)
            into = empty_fields(len(wanted.places), len(block), len(block) // 2)
            count, passed, n_lines, fault, fields = rows.split_rows(
                np.frombuffer(block, np.uint8), shape, may_go_on, into
            )
            (lines := Lines(into, count, line)).report_skips(reading.report)
            if not counts[rows.UNEVEN_ROW]:
                counts[rows.FIRST_UNEVEN] = line + int(into.counts[rows.FIRST_UNEVEN])
            counts.update({at: int(into.counts[at]) for at in (rows.MENDED_ROW, rows.UNEVEN_ROW)})
            if count:
                yield lines
            line, rest = line + n_lines, block[passed:]
            if fault and not (fault == rows.OPEN_QUOTE and may_go_on):
                raise _fault(
                    fault, line, fields, shape, rest, skipping_hint() * (not wanted.is_strict)
                )
            if has_long_line:
                raise too_long(line)
    finally:  # a limit may end the reading early
        _report_uneven(reading.report, counts, shape, wanted)
