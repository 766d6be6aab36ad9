"""One pass over lines of text that leaves only whole, regular rows.

Arrow parses fields, but cannot skip comments or rows of bare separators, allow a separator that
trails only some rows, or name the line of a fault. It also takes an unclosed quote to the end of
the file in silence. This pass settles those first.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime.checks import Ids
from regretless.kernels.runtime.jit import inline, kernel

Bytes = NDArray[np.uint8]

# What a byte is. The order matters: a field that is not quoted runs on while kinds are <= BLANK.
ORDINARY, QUOTE, BLANK, SEPARATOR, GAP, NEWLINE, CONTROL = range(7)
# Why the pass stopped.
DONE, OPEN_QUOTE, AFTER_QUOTE, BINARY, RAGGED = range(5)
# Which count of ``skipped`` a row adds to.
BLANK_ROW, COMMENT_ROW, HEADER_ROW = range(3)

_LINE_FEED = ord("\n")
_ONE = np.uint64(1)


class Shape(NamedTuple):
    """What the rows of a text look like."""

    kinds: Bytes  # of each of the 256 bytes; a GAP is a separator whose runs count once
    comment: Bytes  # a line that starts so is skipped, unless this is empty
    header: Bytes  # likewise
    least: int  # a row has at least this many fields
    most: int  # and only empty ones past this many
    kept: Bytes  # 1 for each field to copy; no longer than ``least``
    separator: int  # to put between them


@inline
def _starts_with(text: Bytes, at: np.uint64, prefix: Bytes) -> bool:
    if len(prefix) == 0 or np.int64(at) + len(prefix) > len(text):
        return False
    for i in range(len(prefix)):  # noqa: SIM110 (Numba has no generator expressions)
        if text[at + np.uint64(i)] != prefix[i]:
            return False
    return True


@inline
def _skip_blanks(text: Bytes, at: np.uint64, kinds: Bytes) -> np.uint64:
    while kinds[text[at]] == BLANK or kinds[text[at]] == GAP:
        at += _ONE
    return at


@inline
def _quoted_field(text: Bytes, at: np.uint64, kinds: Bytes) -> tuple[np.uint64, int, int]:
    """Return the end of the field whose quote opens at ``at``, its line feeds, and any fault."""
    feeds = 0
    at += _ONE
    while np.int64(at) < len(text):
        kind = kinds[text[at]]
        at += _ONE
        if kind == QUOTE:
            if kinds[text[at]] != QUOTE:
                return at, feeds, DONE
            at += _ONE
        elif kind == CONTROL:
            return at, feeds, BINARY
        elif kind == NEWLINE:
            feeds += 1
    return at, feeds, OPEN_QUOTE


@inline
def _copy_row(
    text: Bytes, at: np.uint64, shape: Shape, out: Bytes, size: np.uint64
) -> tuple[np.uint64, np.uint64, int, int, int, int]:
    """Copy the kept fields of one row, trimmed, each followed by a separator.

    Return the new ``at`` and ``size``, the row's lines, its fields, the place of the last that is
    not empty, and any fault.
    """
    kinds = shape.kinds
    n_lines, fields, filled = 1, 0, 0
    at = _skip_blanks(text, at, kinds)
    while True:
        fields += 1
        end = size  # every field is copied, but only a kept one moves ``size`` on
        if kinds[text[at]] == QUOTE:
            closed, feeds, fault = _quoted_field(text, at, kinds)
            if fault:
                return at, size, n_lines, fields, filled, fault
            n_lines += feeds
            while at < closed:
                out[end] = text[at]
                at, end = at + _ONE, end + _ONE
            while kinds[text[at]] == BLANK:
                at += _ONE
            if kinds[text[at]] < BLANK:
                return at, size, n_lines, fields, filled, AFTER_QUOTE
            filled = fields if end - size > 2 else filled
        else:
            while kinds[text[at]] <= BLANK:
                out[end] = text[at]
                at, end = at + _ONE, end + _ONE
            while end > size and kinds[out[end - _ONE]] == BLANK:
                end -= _ONE
            filled = fields if end > size else filled
        if fields <= len(shape.kept) and shape.kept[fields - 1]:
            out[end] = shape.separator
            size = end + _ONE
        kind = kinds[text[at]]
        if kind == CONTROL:
            return at, size, n_lines, fields, filled, BINARY
        if kind != NEWLINE:
            at = _skip_blanks(text, at + _ONE, kinds)
        if kind == NEWLINE or (kind == GAP and kinds[text[at]] == NEWLINE):
            return at + _ONE, size, n_lines, fields, filled, DONE


@kernel
def tidy_rows(
    text: Bytes, shape: Shape, out: Bytes, ends: Ids, lines: Ids, skipped: NDArray[np.int64]
) -> tuple[int, int, int, int, int]:
    """Copy the rows of ``text``, which ends in a line feed, to ``out``, which is as long.

    Row i is then ``out[ends[i]:ends[i + 1]]`` with its line feed, and began on line ``lines[i]``,
    counted from 0. Return the rows copied, the bytes and the lines passed, the reason for
    stopping, and the fields of the row that it stopped at.
    """
    at, size = np.uint64(0), np.uint64(0)
    n_rows, line = 0, 0
    ends[0] = 0
    while np.int64(at) < len(text):
        is_comment = _starts_with(text, _skip_blanks(text, at, shape.kinds), shape.comment)
        if is_comment or _starts_with(text, at, shape.header):
            skipped[COMMENT_ROW if is_comment else HEADER_ROW] += 1
            while text[at] != _LINE_FEED:
                at += _ONE
            at += _ONE
            line += 1
            continue
        after, grown, n_lines, fields, filled, fault = _copy_row(text, at, shape, out, size)
        if not fault and filled and (fields < shape.least or filled > shape.most):
            fault = RAGGED
        if fault:
            return n_rows, int(np.int64(at)), line, fault, fields
        if filled:
            size = grown
            out[size - _ONE] = _LINE_FEED
            lines[n_rows] = line
            n_rows += 1
            ends[n_rows] = size
        else:
            skipped[BLANK_ROW] += 1
        at = after
        line += n_lines
    return n_rows, len(text), line, DONE, 0
