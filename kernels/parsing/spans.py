"""Spans of a text: its lines, the quoted words in them, and copies of them as Arrow columns.

Span i is ``text[starts[i]:ends[i]]``. Texts and buffers end in slack, as `scan` requires.
"""

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.parsing.scan import STRIDE, Bytes, copy_stride, find, in_common, item
from regretless.kernels.runtime import Ids

# Numba would compile a helper anew for each Python integer that it is given, so these are NumPy's.
LINE_FEED, SPACE, QUOTE, BACKSLASH, MINUS = np.array(list(b'\n "\\-'))


@rt.kernel
def find_lines(
    text: Bytes, length: int, longest: int, starts: Ids, ends: Ids, numbers: Ids
) -> tuple[int, int, bool]:
    """Mark the lines that are not blank, trimmed of spaces, and give each its number from 0.

    Return the lines marked, the lines passed, and whether there is a next: one of over ``longest``
    bytes, unless the arrays are full.
    """
    at = count = number = rt.signed(0)
    while at < length and count < len(starts):
        feed = end = find(text, at, length, LINE_FEED, LINE_FEED)
        if feed - at > longest:
            break
        while at < end and item(text, at) <= SPACE:
            at += 1
        if at < end:
            while item(text, end - 1) == SPACE:
                end -= 1
            starts[count], ends[count], numbers[count] = at, end, number
            count += 1
        at, number = feed + 1, number + 1
    return count, number, at < length


@rt.kernel
def join(text: Bytes, starts: Ids, ends: Ids, glue: Bytes, out: Bytes, offsets: Ids) -> None:
    """Copy spans into an Arrow column. The spans are every row's first part, then its second.

    A part that is not empty begins with its byte of ``glue``, unless that is 0.
    """
    used, n_rows = rt.signed(0), len(offsets) - 1
    offsets[0] = 0
    for row in range(n_rows):
        for part in range(len(glue)):
            at, end = item(starts, part * n_rows + row), item(ends, part * n_rows + row)
            mark = item(glue, part)
            if mark and at < end and item(text, at) != mark:
                out[np.uint64(used)] = mark
                used += 1
            done = 0
            while done < end - at:
                copy_stride(text, at + done, out, used + done)
                done += STRIDE
            used += end - at
        offsets[np.uint64(row + 1)] = used


@rt.kernel
def begin_with(
    text: Bytes, starts: Ids, ends: Ids, prefix: Bytes, length: int, found: NDArray[np.bool_]
) -> None:
    """Mark the spans that begin with ``prefix[:length]``."""
    for row in range(len(found)):
        at, done = item(starts, row), 0
        is_same = item(ends, row) - at >= length
        while is_same and done < length:
            same = in_common(text, at + done, prefix, done)
            done += same
            is_same = same == STRIDE or done >= length
        found[row] = is_same


@rt.inline
def unescaped(text: Bytes, at: int, end: int, one: int, other: int) -> int:
    """Return where either byte next stands, or ``end``. A backslash, if sought, hides a byte."""
    while True:
        at = find(text, at, end, one, other)
        if at == end or item(text, at) != BACKSLASH:
            return at
        at += 2


@rt.kernel
def find_quoted(text: Bytes, starts: Ids, ends: Ids, most: Ids, words: Ids, counts: Ids) -> int:
    """Mark up to ``most[i]`` words of each span such as ``"a" "b"``, and return how many in all.

    ``words`` gets their starts and ends. ``counts[i]`` is -1 if the span is not of that form.
    """
    total = 0
    for row in range(len(starts)):
        at, end, count = item(starts, row), item(ends, row), 0
        while at < end and count < most[row]:
            close = unescaped(text, at + 1, end, QUOTE, BACKSLASH)
            if item(text, at) != QUOTE or close == end:
                count = -1
                break
            words[0, total + count], words[1, total + count] = at + 1, close
            at, count = close + 2, count + 1
        counts[row] = count
        total += max(count, 0)
    return total
