"""The rows of a text, checked and trimmed, with the line that each came from."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.parsing import rows
from regretless.kernels.runtime.checks import Ids
from regretless.traces.reading import Reading
from regretless.traces.text.decoding import CONTROLS, MAX_LINE
from regretless.traces.text.headers import Start
from regretless.traces.text.sniffing import SPACES, Table

_STAND_IN = b"\x1f"  # for a delimiter of several bytes; text has no such byte of its own
_SKIPS = {rows.BLANK_ROW: "blank", rows.COMMENT_ROW: "comment", rows.HEADER_ROW: "repeated header"}


@dataclass(frozen=True)
class Lines:
    """Row i is ``data[ends[i]:ends[i + 1]]``, line feed included, from line ``numbers[i]``."""

    data: NDArray[np.uint8]
    ends: Ids
    numbers: NDArray[np.int64]
    has_quotes: bool


def separator(table: Table) -> bytes:
    """Return the one byte that parts the fields of tidy rows."""
    delimiter = table.delimiter.encode()
    return delimiter if len(delimiter) == 1 else _STAND_IN


def _kinds(table: Table) -> NDArray[np.uint8]:
    kinds = np.full(256, rows.ORDINARY, np.uint8)
    kinds[list(CONTROLS)] = rows.CONTROL
    kinds[list(b" \t")] = rows.GAP if table.delimiter == SPACES else rows.BLANK
    if table.quotes:
        kinds[ord('"')] = rows.QUOTE
    if table.delimiter != SPACES:
        kinds[ord(separator(table))] = rows.SEPARATOR
    kinds[ord("\n")] = rows.NEWLINE
    return kinds


def _shape(reading: Reading, table: Table, start: Start, used: set[int]) -> rows.Shape:
    kept = np.array([place in used for place in range(max(used) + 1)], np.uint8)
    header = ""
    if start.header and start.header.filled > 1 and start.header.line == start.header.last_line:
        header = reading.sample[start.header.line - 1] + "\n"
    return rows.Shape(
        _kinds(table),
        np.frombuffer((reading.options.comment or "").encode(), np.uint8),
        np.frombuffer(_one_byte_delimiter(header.encode(), table), np.uint8),
        max(start.model.filled, len(kept)),
        max(len(start.model.cells), len(kept)),
        kept,
        ord(separator(table)),
    )


def _one_byte_delimiter(text: bytes, table: Table) -> bytes:
    delimiter = table.delimiter.encode()
    return text if len(delimiter) == 1 else text.replace(delimiter, _STAND_IN)


def _fault(fault: int, line: int, fields: int, shape: rows.Shape) -> ValueError:
    unquote = "; --no-quotes reads quotes as ordinary characters"
    expected = shape.least if fields < shape.least else shape.most
    problems = {
        rows.OPEN_QUOTE: f"opens a quote that is never closed{unquote}",
        rows.AFTER_QUOTE: f"has text after a closing quote{unquote}",
        rows.BINARY: "has a control character, so the file is binary or damaged",
        rows.RAGGED: f"has {fields} field{'s' * (fields > 1)}, but the table has {expected}",
    }
    return ValueError(f"line {line:,} {problems[fault]}")


def _first_long_line(block: bytes) -> int | None:
    """Return where the first line of over ``MAX_LINE`` bytes starts, if there is one."""
    at = 0
    while len(block) - at > MAX_LINE:
        if not (end := block.rfind(b"\n", at, at + MAX_LINE + 1) + 1):
            return at
        at = end
    return None


def _report_start(reading: Reading, start: Start) -> None:
    taken = [*start.titles, *filter(None, [start.header])]
    skipped = reading.report.skipped
    skipped["title"] += len(start.titles)
    between = start.lines - sum(row.last_line - row.line + 1 for row in taken)
    lines = reading.text.sample(reading.options.comment)[: start.lines] if between else []
    comments = sum(line != seen for line, seen in zip(lines, reading.sample, strict=False))
    skipped["comment"] += comments
    skipped["blank"] += between - comments
    if start.header is not None:
        reading.report.details.append(f"header on line {start.header.line}")
    elif start.model.filled > 1:
        reading.report.details.append("no header")


def tidy_lines(reading: Reading, table: Table, start: Start, used: set[int]) -> Iterator[Lines]:
    """Yield the ``used`` fields of each row of data. The rows before a fault come first."""
    _report_start(reading, start)
    shape = _shape(reading, table, start, used)
    line, rest = start.lines + 1, b""
    for block in reading.text.blocks(start.lines):
        long_line = _first_long_line(block)
        block = rest + _one_byte_delimiter(block[:long_line], table)
        text = np.frombuffer(block, np.uint8)
        out = np.empty(len(text), np.uint8)
        ends, places = np.empty((2, len(text) // 2 + 1), np.int32)
        skipped = np.zeros(len(_SKIPS), np.int64)
        count, passed, n_lines, fault, fields = rows.tidy_rows(
            text, shape, out, ends, places, skipped
        )
        reading.report.skipped.update({why: int(skipped[at]) for at, why in _SKIPS.items()})
        if count:
            numbers, has_quotes = places[:count] + np.int64(line), table.quotes and b'"' in block
            yield Lines(out[: ends[count]], ends[: count + 1], numbers, has_quotes)
        line, rest = line + n_lines, block[passed:]
        if fault and (fault != rows.OPEN_QUOTE or len(rest) > MAX_LINE):
            raise _fault(fault, line, fields, shape)
        if long_line is not None:
            raise ValueError(f"line {line:,} is longer than the limit of {MAX_LINE:,} bytes")
    if rest:
        raise _fault(rows.OPEN_QUOTE, line, 0, shape)
