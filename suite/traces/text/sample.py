"""The first rows of a text, split at the delimiter that suits them."""

import csv
import re
from collections import Counter
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property

from regretless.options import spelled
from regretless.traces.text.vocabulary import (
    ID_NAMES,
    KNOWN_NAMES,
    OTHER_ID_NAMES,
    plain_name,
    same_name,
)

WHOLE_LINE = "\n"
SPACES = " "
DELIMITERS = {"\t": "tab", "::": "::", ";": "semicolon", "|": "pipe", ",": "comma", SPACES: "space"}
"""The delimiters that are looked for, with their names. Runs of spaces and tabs count as one."""
_QUOTED = re.compile(r'(?<![^\s,;|:])"[^"]*"(?![^\s,;|:])')
_ALL_QUOTED = re.compile(r'\s*".*"\s*')
_HEADER_MARK = re.compile(r"\s*#+\s*((?:fields|columns)\s*:)?\s*", re.I)


@dataclass(frozen=True)
class Row:
    """The trimmed cells of a row that is not blank, and its first and last line, from 1."""

    cells: list[str]
    line: int
    last_line: int

    @cached_property
    def filled(self) -> int:
        """The number of cells, without empty ones at the end."""
        return max(place for place, cell in enumerate(self.cells, 1) if cell)


@dataclass(frozen=True)
class Sample:
    """The first rows of a text, split at one delimiter."""

    delimiter: str
    quotes: bool
    rows: list[Row]
    rival: str | None = None
    """Another delimiter that suits the rows as well."""
    marked_header: Row | None = None
    """The row that a line such as ``# time id size`` shows to be the header."""

    @cached_property
    def usual(self) -> Row:
        """A row of the commonest shape; of equally common shapes, the first that is split."""
        shapes = Counter((len(row.cells), row.filled) for row in self.rows)
        return max(self.rows, key=lambda row: (shapes[len(row.cells), row.filled], row.filled > 1))

    def fits(self, row: Row) -> bool:
        """Tell whether a row is as wide as the usual one, trailing separators aside."""
        usual = self.usual
        return row.filled == usual.filled or (len(row.cells) == len(usual.cells) and row.filled > 1)

    def has_rows_like(self, *patterns: str) -> bool:
        """Tell whether most rows have just these cells, each a regular expression.

        A dot matches within one cell, and ``(?s:.*)`` across any number of them.
        """
        pattern = re.compile("\n".join(f"(?:{one})" for one in patterns))
        matches = (pattern.fullmatch("\n".join(row.cells[: row.filled])) for row in self.rows)
        return len(self.rows) < 2 * sum(map(bool, matches)) + (len(self.rows) > 1)


def split(lines: dict[int, str], delimiter: str, quotes: bool) -> Sample:
    """Split lines at a delimiter."""
    quotes = quotes and len(delimiter.encode()) == 1 and delimiter != WHOLE_LINE
    if delimiter == SPACES:
        lines = {at: re.sub(r"[ \t]+", " ", line).strip(" ") for at, line in lines.items()}
    rows: list[Row] = []

    def add(cells: list[str], line: int, last_line: int) -> None:
        if any(cells := [cell.strip(" \t") for cell in cells]):
            rows.append(Row(cells, line, last_line))

    if quotes:
        reader = csv.reader(lines.values(), delimiter=delimiter, skipinitialspace=True)
        numbers, done = list(lines), 0
        with suppress(csv.Error):  # a field too long for this module ends the sample
            for cells in reader:
                add(cells, numbers[done], numbers[reader.line_num - 1])
                done = reader.line_num
    if not rows:
        for line, text in lines.items():
            add(text.split(delimiter), line, line)
    return Sample(delimiter, quotes, rows)


def _splits_most(table: Sample) -> bool:
    least = 3 if table.delimiter == "::" else 2  # an IPv6 address has one
    return 2 * sum(len(row.cells) >= least for row in table.rows) >= max(len(table.rows), 1)


def _regularity(table: Sample) -> int:
    return sum(len(row.cells) > 1 and table.fits(row) for row in table.rows)


def _most_regular(tables: list[Sample], lines: dict[int, str]) -> Sample:
    best = max(map(_regularity, tables))
    first, *rivals = (table for table in tables if _regularity(table) == best)
    if not any(re.search(r"(?<!\d),|,(?!\d)", line) for line in lines.values()):  # decimal commas
        rivals = [table for table in rivals if table.delimiter != ","]
    if rivals and first.delimiter == "::" and rivals[0].usual.filled > first.usual.filled:
        first, rivals = rivals[0], [*rivals[1:], first]  # keys often hold "::"
    if rivals and "::" not in (first.delimiter, rivals[0].delimiter) and first.delimiter != "\t":
        raise ValueError(
            f"both {first.delimiter!r} and {rivals[0].delimiter!r} could separate its columns; "
            f"choose with {spelled('delimiter')}"
        )
    return replace(first, rival=rivals[0].delimiter) if rivals else first


def sniff(
    lines: dict[int, str],
    delimiter: str | None,
    *,
    quotes: bool,
    asked: tuple[str, ...],
    is_csv: bool,
) -> Sample:
    """Split lines at the delimiter given, or at the one that suits them.

    Lines that mostly have none stay whole, unless they are quoted, or columns were ``asked`` for,
    or the file ``is_csv`` by its name.
    """
    if delimiter is not None:
        return split(lines, delimiter, quotes)
    text = "".join(lines.values())
    tables = [split(lines, mark, quotes) for mark in DELIMITERS if mark in text]
    likely = [table for table in tables if _splits_most(table)]
    if quotes and '"' in text:  # a delimiter inside quotes is none
        bare = {at: _QUOTED.sub('"x"', line) for at, line in lines.items()}
        likely = [table for table in likely if _splits_most(split(bare, table.delimiter, quotes))]
    # Spaces come last, since they also pad cells and part a date from its time.
    if marked := [table for table in likely if table.delimiter != SPACES]:
        return _most_regular(marked, lines)
    id_names = ID_NAMES | {plain_name(name) for name in asked if not name.isdecimal()}
    for table in likely:
        if table.rows[0].filled > 1 or plain_name(table.rows[0].cells[0]) not in id_names:
            return table
    if asked or is_csv or (quotes and any(map(_ALL_QUOTED.fullmatch, lines.values()))):
        ending = (t for t in tables if t.delimiter != SPACES and t.rows and t.rows[-1].filled > 1)
        return next(ending, None) or split(lines, ",", quotes)
    return split(lines, WHOLE_LINE, quotes)


def names_columns(row: Row, asked: tuple[str, ...]) -> bool:
    """Tell whether a row has every name that was asked for, or else a usual id's."""
    if names := [name for name in asked if not name.isdecimal()]:
        return all(any(same_name(name, cell) for cell in row.cells) for name in names)
    return not (ID_NAMES | OTHER_ID_NAMES).isdisjoint(map(plain_name, row.cells))


def is_sentence(row: Row, asked: tuple[str, ...]) -> bool:
    """Tell whether words that spaces part are more likely prose than the names of columns."""
    known = KNOWN_NAMES | set(map(plain_name, asked))
    is_asked = not all(map(str.isdecimal, asked)) and names_columns(row, asked)
    return not is_asked and 2 * sum(plain_name(cell) in known for cell in row.cells) < row.filled


def _marked_header(line: str, data: Sample, asked: tuple[str, ...]) -> list[str] | None:
    """Return the names on a ``#`` line. Spaces or commas may part them, whatever parts the data."""
    if not (mark := _HEADER_MARK.match(line)):
        return None
    for delimiter in (data.delimiter, ",", SPACES):
        for row in split({1: line[mark.end() :]}, delimiter, data.quotes).rows:
            is_prose = delimiter == SPACES and is_sentence(row, asked)
            is_named = mark[1] or (names_columns(row, asked) and not is_prose)
            if is_named and (data.fits(row) or row.filled > data.usual.filled):
                return row.cells
    return None


def uncommented(table: Sample, lines: dict[int, str], asked: tuple[str, ...]) -> Sample:
    """Find a header among the ``#`` lines before a table's rows, even if they are comments."""
    if not any(map(_HEADER_MARK.match, lines.values())):
        return table
    unmarked = [row for row in table.rows if not _HEADER_MARK.match(lines[row.line])]
    data = replace(table, rows=unmarked)
    if not unmarked or data.usual.filled < 2:
        return table
    if names_columns(first := next(filter(data.fits, unmarked)), asked):
        return table
    for line in reversed([at for at in lines if at < first.line]):
        if (cells := _marked_header(lines[line], data, asked)) is not None:
            header, others = Row(cells, line, line), (row for row in table.rows if row.line != line)
            rows = sorted([header, *others], key=lambda row: row.line)
            return replace(table, rows=rows, marked_header=header)
    return table
