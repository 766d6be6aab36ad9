"""Telling a table's title, its header and its first row of data apart."""

import re
from dataclasses import dataclass
from itertools import takewhile

from regretless.options import spelled
from regretless.traces.reading import Reading
from regretless.traces.text.sample import SPACES, Row, Sample, is_sentence, names_columns
from regretless.traces.text.vocabulary import ID_NAMES, plain_name, same_name

_MAX_LEAD = 20
"""The most rows that a title and a header may take."""
# A number, a date or an address, or a word that stands for a missing one.
_VALUE = re.compile(r"[-+]?\.?\d[\d.,:/ TZ+-]*(e[-+]?\d+)?|0x[\da-f]+|n/?a|nan|null|none|\*", re.I)


@dataclass(frozen=True)
class Start:
    """How a table begins. ``model`` is its header, or else a usual row."""

    titles: list[Row]
    header: Row | None
    model: Row
    notes: int = 0
    """The last of any lines of ``#`` remarks between the header and the data."""

    @property
    def lines(self) -> int:
        """The number of lines before the data."""
        last = self.header or (self.titles[-1] if self.titles else None)
        return max(last.last_line if last else 0, self.notes)


class _Evidence:
    """What the first rows of a table show."""

    def __init__(self, table: Sample) -> None:
        self.table, self.rows = table, table.rows
        self.is_narrow = table.usual.filled == 1
        later = [row for row in self.rows[max(len(self.rows) // 2, 1) :] if table.fits(row)]
        columns = zip(*(row.cells for row in later), strict=False)
        self.numeric = [
            place
            for place, cells in enumerate(columns)
            if any(cells) and all(map(_VALUE.fullmatch, filter(None, cells)))
        ]

    def has_value(self, row: Row) -> bool:
        """Tell whether a row has a number in a column where later rows do."""
        places = self.numeric if len(self.rows) > 1 else range(len(row.cells))
        return any(_VALUE.fullmatch(cell) for at, cell in enumerate(row.cells) if at in places)

    def is_data(self, row: Row) -> bool:
        """Tell whether a row has a value, or shares a cell with a later row."""
        if not self.table.fits(row):
            return False
        return self.has_value(row) or any(
            cell and cell == other_cell
            for other in self.rows
            if other.line > row.line and (self.is_narrow or other.cells != row.cells)
            for cell, other_cell in zip(row.cells, other.cells, strict=False)
        )

    def is_prose(self, row: Row) -> bool:
        """Tell whether a row reads as a title does."""
        text = self.table.delimiter.join(row.cells[: row.filled])
        is_words = " " in text and not _VALUE.fullmatch(row.cells[0])
        return is_words or text.startswith(("#", "sep="))

    def named_header(self, asked: tuple[str, ...]) -> int | None:
        """Return the index of a leading row that has the names asked for, or a usual id's."""
        names = [name for name in asked if not name.isdecimal()]
        for index, row in enumerate(self.rows[:_MAX_LEAD]):
            fits = self.table.fits(row)
            has_names = all(any(same_name(name, cell) for cell in row.cells) for name in names)
            if fits and names and has_names:
                return index
            # Where columns of numbers decide, an id may happen to equal its column's name.
            is_decided = bool(self.numeric) and not self.is_narrow
            if fits and (self.has_value(row) if is_decided else self.is_data(row)):
                break
            if fits and not ID_NAMES.isdisjoint(map(plain_name, row.cells)):
                return index
            if fits and not is_decided and not self.is_prose(row):
                break
        return None

    def uneven_header(self, asked: tuple[str, ...]) -> int | None:
        """Return the index of a header that has more or fewer fields than the rows under it."""
        index = next(at for at, row in enumerate(self.rows) if self.table.fits(row)) - 1
        if index < 0 or self.is_narrow or (row := self.rows[index]).filled < 2:
            return None
        if self.numeric and not self.has_value(self.rows[index + 1]):
            return None  # the row that fits is the header
        is_named = names_columns(row, asked)
        is_words = bool(self.numeric) and not self.is_prose(row)
        has_numbers = any(map(_VALUE.fullmatch, row.cells))
        is_title = self.table.delimiter == SPACES and (
            is_sentence(row, asked) or row.cells[0] == "#"
        )
        return index if (is_named or is_words) and not has_numbers and not is_title else None

    def marked_start(self, header: Row) -> Start:
        """Return the start of a table whose header is one of several ``#`` lines."""

        def is_remark(row: Row) -> bool:
            has_no_values = bool(self.numeric) and not self.has_value(row)
            is_marked = row.cells[0] == "#" or not self.table.fits(row) or has_no_values
            return row.line <= header.line or (row.cells[0].startswith("#") and is_marked)

        lead = list(takewhile(is_remark, self.rows))
        return Start([row for row in lead if row is not header], header, header, lead[-1].last_line)

    def first_row(self) -> int:
        """Return the index of the row that is either the header or the first of the data."""
        index = next(at for at, row in enumerate(self.rows) if self.table.fits(row))
        while (
            self.numeric
            and index + 2 < len(self.rows)
            and self.is_prose(self.rows[index])
            and not any(map(self.is_data, self.rows[index : index + 2]))
        ):
            index += 1
        return index

    def is_header(self, index: int, *, expected: bool) -> bool | None:
        """Tell whether a row is a header, or return None if nothing shows it."""
        row, rest = self.rows[index], self.rows[index + 1 :]
        if self.is_data(row):
            return False
        if not self.is_narrow:
            return True if self.numeric else None
        stands_out = bool(rest) and all(_VALUE.fullmatch(other.cells[0]) for other in rest)
        return None if stands_out or expected else False


def comment_hint() -> str:
    """Return the advice for a line that begins with ``#``."""
    return f"{spelled('comment', '#')} to skip such lines"


def find_start(reading: Reading, table: Sample, *, usually_bare: bool = False) -> Start:
    """Find a table's titles and header. A table that is ``usually_bare`` is never in doubt."""
    rows, wanted = table.rows, reading.options.header
    if not rows:
        return Start([], None, Row(["?"], 0, 0))
    evidence, asked = _Evidence(table), reading.options.columns
    if table.marked_header is not None:
        return evidence.marked_start(table.marked_header)
    named = None if wanted is False else evidence.named_header(asked)
    if wanted is not False and named is None:
        named = evidence.uneven_header(asked)
    index = evidence.first_row() if named is None else named
    if wanted is None and named is None:
        wanted = evidence.is_header(index, expected=reading.is_named("csv", "tsv"))
        if wanted is None and not usually_bare:
            shown = table.delimiter.join(rows[index].cells)
            hint = f", or {comment_hint()}" if shown.startswith("#") else ""
            raise ValueError(
                f"line {rows[index].line} ({shown[:60]!r}) could be a header or a request; "
                f"say which with {spelled('header', True)} or {spelled('header', False)}{hint}"
            )
    if wanted and named is None and index and evidence.is_data(rows[index]):
        index -= 1  # the header is there, but it is not as wide as the data
    if wanted or named is not None:
        return Start(rows[:index], rows[index], rows[index])
    # With no header, a leading row that is not clearly a title is data, even if it is ragged.
    count = next(at for at, row in enumerate(rows) if table.fits(row) or not evidence.is_prose(row))
    return Start(rows[:count], None, next(filter(table.fits, rows)))
