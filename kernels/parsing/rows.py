"""One pass over lines of delimited text that copies the wanted fields into columns.

Arrow's CSV reader cannot skip comments or rows of bare separators, allow rows of differing widths,
or name the line of a fault. It also takes an unclosed quote to the end of the file in silence.
The columns that this pass fills have Arrow's layout, so Arrow does the rest without a copy.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.parsing import scan
from regretless.kernels.runtime import Ids

Bytes = NDArray[np.uint8]

# What a byte is. The order matters: a field that is not quoted runs on while kinds are <= BLANK.
ORDINARY, QUOTE, BLANK, SEPARATOR, GAP, NEWLINE, CONTROL = range(7)
# Why a pass stopped.
DONE, OPEN_QUOTE, AFTER_QUOTE, BINARY, RAGGED = range(5)
# The places of ``Fields.counts``. The last holds a line, not a count.
BLANK_ROW, COMMENT_ROW, HEADER_ROW, BAD_ROW, MENDED_ROW, UNEVEN_ROW, FIRST_UNEVEN = range(7)

_LINE_FEED, _HASH, _MINUS, _SLASH, _NINE, _SPACE = b"\n#-/9 "
_ONE = np.uint64(1)


class Fields(NamedTuple):
    """What a pass fills. Row i of column c is ``data[c, ends[c, i]:ends[c, i + 1]]``."""

    data: Bytes  # each row of this is as long as the text; the last takes unwanted fields
    ends: Ids
    lines: Ids  # on which each row began, from 0
    counts: NDArray[np.int64]


class Shape(NamedTuple):
    """What the rows of a text look like."""

    kinds: Bytes  # of each of the 256 bytes; a GAP is a separator whose runs count once
    comment: Bytes  # a line that starts so is skipped, unless this is empty
    header: Bytes  # likewise
    columns: Ids  # the column that each field goes to; the last is that of all later fields too
    numeric: Bytes  # as long as ``columns``: 1 for each field that holds numbers
    needed: int  # a row has at least this many fields
    least: int  # an even row has at least this many
    most: int  # and only empty ones past this many
    widest: int  # an uneven row has only empty ones past this many
    free: int  # the field that may hold separators, or -1
    is_surely_free: bool  # else it takes them only where numbers would be out of place
    skips_bad: bool
    is_plain: bool  # a line is one field, with no quotes or comments to look for


@rt.inline
def starts_with(text: Bytes, at: np.uint64, prefix: Bytes) -> bool:
    """Tell whether ``prefix``, which is not empty, stands at ``at``."""
    if len(prefix) == 0 or np.int64(at) + len(prefix) > len(text):
        return False
    for i in range(len(prefix)):  # noqa: SIM110 (Numba has no generator expressions)
        if text[at + np.uint64(i)] != prefix[i]:
            return False
    return True


@rt.inline
def _skip_blanks(text: Bytes, at: np.uint64, kinds: Bytes) -> np.uint64:
    while kinds[text[at]] == BLANK or kinds[text[at]] == GAP:
        at += _ONE
    return at


@rt.inline
def _next_line(text: Bytes, at: np.uint64) -> np.uint64:
    while text[at] != _LINE_FEED:
        at += _ONE
    return at + _ONE


@rt.inline
def _begins_number(byte: int) -> bool:
    return _MINUS <= byte <= _NINE and byte != _SLASH


@rt.inline
def _copy_quoted(
    text: Bytes, at: np.uint64, kinds: Bytes, out: Bytes, end: np.uint64
) -> tuple[np.uint64, np.uint64, int, int]:
    """Copy the field whose quote opens at ``at``. Return both ends, its line feeds, any fault."""
    feeds = 0
    at += _ONE
    while np.int64(at) < len(text):
        byte = text[at]
        kind = kinds[byte]
        at += _ONE
        if kind == QUOTE:
            if kinds[text[at]] != QUOTE:
                while kinds[text[at]] == BLANK:
                    at += _ONE
                return at, end, feeds, AFTER_QUOTE if kinds[text[at]] < BLANK else DONE
            at += _ONE
        elif kind == CONTROL:
            return at, end, feeds, BINARY
        feeds += kind == NEWLINE
        out[end] = byte
        end += _ONE
    return at, end, feeds, OPEN_QUOTE


@rt.inline
def _copy_bare(
    text: Bytes, at: np.uint64, kinds: Bytes, spare: int, out: Bytes, start: np.uint64
) -> tuple[np.uint64, np.uint64]:
    """Copy a field that has no quotes, trimmed, with up to ``spare`` separators in it."""
    end = start
    while True:
        while kinds[text[at]] <= BLANK:
            out[end] = text[at]
            at, end = at + _ONE, end + _ONE
        if not spare or kinds[text[at]] != SEPARATOR:
            break
        out[end] = text[at]
        at, end, spare = at + _ONE, end + _ONE, spare - 1
    while end > start and kinds[out[end - _ONE]] == BLANK:
        end -= _ONE
    return at, end


@rt.inline
def _copy_row(
    text: Bytes, at: np.uint64, shape: Shape, spare: int, into: Fields, row: int
) -> tuple[np.uint64, int, int, int, bool, int]:
    """Copy the fields of one row.

    Return the new ``at``, the row's lines, its fields, the place of the last that is not empty,
    whether it has a word where numbers belong, and any fault.
    """
    kinds, last = shape.kinds, len(shape.columns) - 1
    n_lines, fields, filled, is_shifted = 1, 0, 0, False
    at = _skip_blanks(text, at, kinds)
    while True:
        place = np.uint64(min(fields, last))
        column = np.uint64(shape.columns[place])
        out, ends = into.data[column], into.ends[column]
        start = np.uint64(ends[np.uint64(row)] if column + _ONE < len(into.data) else 0)
        if kinds[text[at]] == QUOTE:
            at, end, feeds, fault = _copy_quoted(text, at, kinds, out, start)
            if fault:
                return at, n_lines, fields, filled, is_shifted, fault
            n_lines += feeds
        else:
            at, end = _copy_bare(text, at, kinds, spare * (fields == shape.free), out, start)
        ends[np.uint64(row + 1)] = end
        fields += 1
        if end > start:
            filled = fields
            if shape.numeric[place] and not _begins_number(out[start]):
                is_shifted = True
        kind = kinds[text[at]]
        if kind == CONTROL:
            return at, n_lines, fields, filled, is_shifted, BINARY
        if kind != NEWLINE:
            at = _skip_blanks(text, at + _ONE, kinds)
        if kind == NEWLINE or (kind == GAP and kinds[text[at]] == NEWLINE):
            return at + _ONE, n_lines, fields, filled, is_shifted, DONE


@rt.inline
def _leave_empty(shape: Shape, first: int, into: Fields, row: int) -> None:
    """Give a short row an empty cell in each column that it did not reach."""
    for place in range(first, len(shape.columns) - 1):
        ends = into.ends[shape.columns[place]]
        ends[row + 1] = ends[row]


@rt.inline
def _copy_words(text: Bytes, at: int, into: Fields, row: int, line: int) -> tuple[int, int]:
    """Copy lines while each is one word, but never the last. Return their end and their number."""
    out, ends, first = into.data[0], into.ends[0], row
    start, shift = at, scan.item(ends, row) - at
    while at + 3 * scan.STRIDE <= len(text):
        gaps = scan.within(text, at, 0, _SPACE)
        gaps |= scan.within(text, at + scan.STRIDE, 0, _SPACE) << scan.STRIDE
        while gaps:
            end = at + scan.lowest_bit(gaps)
            if end == start or scan.item(text, end) != _LINE_FEED:
                return start, row - first
            while start < end:
                scan.copy_stride(text, start, out, start + shift)
                start += scan.STRIDE
            into.lines[np.uint64(row)], ends[np.uint64(row + 1)] = line + row - first, end + shift
            start, row, shift, gaps = end + 1, row + 1, shift - 1, gaps & (gaps - 1)
        at += 2 * scan.STRIDE
    return start, row - first


@rt.kernel
def split_rows(
    text: Bytes, shape: Shape, may_go_on: bool, into: Fields
) -> tuple[int, int, int, int, int]:
    """Copy the rows of ``text``, which ends in a line feed. A quote ``may_go_on`` past its end.

    Return the rows copied, the bytes and the lines passed, the reason for stopping, and the fields
    of the row that it stopped at.
    """
    at, n_rows, line, spare = np.uint64(0), 0, 0, 0
    counts = into.counts
    while np.int64(at) < len(text):
        if shape.is_plain:
            reached, n_words = _copy_words(text, rt.signed(at), into, n_rows, line)
            at, n_rows, line = np.uint64(reached), n_rows + n_words, line + n_words
        is_comment = starts_with(text, _skip_blanks(text, at, shape.kinds), shape.comment)
        if is_comment or starts_with(text, at, shape.header):
            counts[COMMENT_ROW if is_comment else HEADER_ROW] += 1
            at, line = _next_line(text, at), line + 1
            continue
        after, n_lines, fields, filled, is_shifted, fault = _copy_row(
            text, at, shape, spare, into, n_rows
        )
        is_uneven = filled > 0 and (fields < shape.least or filled > shape.most)
        if not fault and (is_uneven or spare):
            is_free = shape.free >= 0 and (is_shifted or shape.is_surely_free)
            if is_free and not spare and filled > shape.most:
                spare = filled - shape.most
                continue
            is_remark = text[at] == _HASH and not spare
            if is_shifted or is_remark or fields < shape.needed or filled > shape.widest:
                fault, fields = RAGGED, fields + spare
        if fault:
            if not shape.skips_bad or (fault == OPEN_QUOTE and may_go_on):
                return n_rows, rt.signed(at), line, fault, fields
            counts[BAD_ROW] += 1
            after, n_lines = _next_line(text, at), 1
        elif filled:
            if is_uneven and not counts[UNEVEN_ROW]:
                counts[FIRST_UNEVEN] = line
            counts[UNEVEN_ROW] += is_uneven
            counts[MENDED_ROW] += spare > 0
            _leave_empty(shape, fields, into, n_rows)
            into.lines[n_rows] = line
            n_rows += 1
        else:
            counts[BLANK_ROW] += 1
        at, line, spare = after, line + n_lines, 0
    return n_rows, len(text), line, DONE, 0
