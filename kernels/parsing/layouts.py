"""Matching lines to a layout: fields, each followed by some fixed text.

A field ends where its fixed text first follows. If the rest of the line then does not fit, the last
field that ``GROWS`` takes more, as a lazy group of a regular expression does.
"""

from typing import NamedTuple

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.parsing.scan import STRIDE, Bytes, find, in_common, item, lowest_bit, within
from regretless.kernels.parsing.spans import MINUS, QUOTE, SPACE, unescaped
from regretless.kernels.runtime import Ids

# A field's kind is a sum of these.
NOTHING = 1  # it is empty, and stands before the fixed text that begins a line
NUMBER = 2  # digits, with or without a sign, or "-"
DATE = 4  # it begins with a digit
REQUEST = 8  # such as GET / HTTP/1.1; where no quote ends it, its protocol does
LIST = 16  # "a, b" and "a : b" are one word
WORD = 32  # it holds no space
GROWS = 64
QUOTABLE = 128  # it may stand in quotes, which are then no part of it

FITS = -1
GAP = 0
"""In fixed text, any run of spaces and tabs."""
STEP = 5
"""The numbers of a step: its kind, two bytes that may end it, and the span of its fixed text."""

_GROUP = 128
_TRIES = 2000  # for one line, so that no line takes quadratic time
_TAB, _PLUS, _COMMA, _COLON, _ZERO, _NINE = b"\t+,:09"
_HTTP = np.array(list(b"HTTP/".ljust(STRIDE, b"\0")), np.uint8)


class Program(NamedTuple):
    """A layout, and what to take from the lines that fit it."""

    steps: Ids
    fixed: Bytes
    usual: Bytes  # the same with a space for each GAP, and with slack
    least: int  # a line may be cut off after this many steps
    firsts: Ids  # the first step of each wanted field
    lasts: Ids


@rt.inline
def _before_protocol(text: Bytes, start: int, end: int) -> int:
    """Return where a last word such as HTTP/1.1 begins, even if it is cut off, or else ``end``."""
    at = end - 8  # where the usual ones begin
    if at <= start or item(text, at - 1) != SPACE or in_common(text, at, _HTTP, 0) < 5:
        at = end
        while at > start and item(text, at - 1) != SPACE:
            at -= 1
    same = in_common(text, at, _HTTP, 0)
    return at if same >= 5 or at + same >= end else end


@rt.inline
def _is_in_list(text: Bytes, at: int) -> bool:
    """Tell whether what stands at ``at`` is a space that parts two items of a list."""
    if at == 0 or item(text, at) != SPACE:
        return False
    before = item(text, at - 1)
    if before == _COLON:
        return at > 1 and item(text, at - 2) == SPACE
    return before == _COMMA or (item(text, at + 1) == _COLON and item(text, at + 2) == SPACE)


@rt.inline
def _closing_quote(text: Bytes, at: int, end: int) -> int:
    """Return where a quoted field ends, or else ``end``. A quote inside it is doubled."""
    while at < end and (item(text, at) != QUOTE or item(text, at + 1) == QUOTE):
        at += 1 + (item(text, at) == QUOTE)
    return at if at < end else end


@rt.inline
def _after_fixed(text: Bytes, at: int, end: int, fixed: Bytes, first: int, last: int) -> int:
    """Return where some fixed text ends: -1 if it is not there, ``end + 1`` if it is cut off."""
    while first < last:
        if at == end:
            return end + 1
        wanted, found = item(fixed, first), item(text, at)
        at, first = at + 1, first + 1
        if wanted == GAP and (found == SPACE or found == _TAB):  # noqa: SIM109
            while at < end and (item(text, at) == SPACE or item(text, at) == _TAB):
                at += 1
        elif wanted != found:
            return -1
    return at


@rt.inline
def _is_whole_request(text: Bytes, begin: int, stop: int) -> bool:
    """Tell whether a request ends in its protocol, or is the ``-`` that stands for none."""
    is_none = stop == begin + 1 and item(text, begin) == MINUS
    return is_none or begin < _before_protocol(text, begin, stop) < stop


@rt.inline
def _can_grow(text: Bytes, kind: int, begin: int, stop: int, end: int) -> bool:
    if not kind & GROWS or stop == end or (kind & WORD and item(text, stop) == SPACE):
        return False
    if not kind & REQUEST or not _is_whole_request(text, begin, stop):
        return True
    # A client may have sent the quote, unless a status follows it.
    is_status = item(text, stop + 1) == SPACE and _ZERO <= item(text, stop + 2) <= _NINE
    return item(text, stop) == QUOTE and not is_status


@rt.inline
def _match(text: Bytes, at: int, end: int, program: Program, begins: Ids, stops: Ids) -> int:
    """Mark each step's field. Return ``FITS``, or the furthest step that did not."""
    steps, n_steps = program.steps, len(begins)
    step = furthest = 0
    begin = at
    for _ in range(_TRIES):
        row, byte = STEP * step, item(text, at)
        kind, first, last = item(steps, row), item(steps, row + 3), item(steps, row + 4)
        stop, is_valid, is_quoted = at, True, kind & QUOTABLE > 0 and byte == QUOTE and at < end
        if is_quoted:
            begin, stop = at + 1, _closing_quote(text, at + 1, end)
            is_valid = stop < end
        elif kind & NUMBER:
            stop += (byte == MINUS) | (byte == _PLUS)
            stop += lowest_bit(~within(text, stop, _ZERO, _NINE))
            stop = stop if stop < end else end
            is_valid = stop == end or (stop > at and (first < last or item(text, stop) <= SPACE))
        elif not kind & NOTHING:
            stop = unescaped(text, at, end, item(steps, row + 1), item(steps, row + 2))
            if kind & LIST and stop < end and _is_in_list(text, stop):
                at = stop + 1
                continue
            is_valid = not kind & DATE or _ZERO <= item(text, begin) <= _NINE
        after = _after_fixed(text, stop + (is_quoted and is_valid), end, program.fixed, first, last)
        if kind & REQUEST and (after > end or stop == end or item(text, stop) != QUOTE):
            is_valid = _is_whole_request(text, begin, stop)
        may_end = step + (kind & REQUEST > 0) >= program.least
        if is_valid and after >= 0 and (after <= end or may_end):
            begins[np.uint64(step)], stops[np.uint64(step)] = begin, stop
            step, begin, at = step + 1, after, after
            if after > end or step == n_steps:
                for unreached in range(step, n_steps):
                    begins[unreached] = stops[unreached] = end
                return FITS
            continue
        furthest = step if step > furthest else furthest
        while not _can_grow(text, kind, begin, stop, end):
            step -= 1
            if step < 0:
                return furthest
            kind, begin, stop = item(steps, STEP * step), item(begins, step), item(stops, step)
        at = stop + 1
    return furthest


@rt.inline
def _copy(numbers: Ids, out: Ids) -> None:
    for place in range(len(out)):
        out[place] = numbers[place]


@rt.inline
def _advance(
    text: Bytes, ends: Ids, program: Program, step: int, places: Ids, stops: Ids, odd: Ids
) -> None:
    """Move some lines' ``places`` past one step, and mark those for which the first try fails."""
    steps, row, n_lines = program.steps, STEP * step, len(places)
    kind, one, other = item(steps, row), item(steps, row + 1), item(steps, row + 2)
    first, length = item(steps, row + 3), item(steps, row + 4) - item(steps, row + 3)
    if kind & NUMBER:
        for line in range(n_lines):
            at = item(places, line)
            stop = at + (item(text, at) == MINUS)
            stops[line] = stop = stop + lowest_bit(~within(text, stop, _ZERO, _NINE))
            odd[line] |= stop == at or (length == 0 and item(text, stop) > SPACE)
    elif kind & NOTHING:
        _copy(places, stops)
    else:
        for line in range(n_lines):
            stops[line] = find(text, item(places, line), item(ends, line), one, other)
    for line in range(n_lines if kind & (DATE | REQUEST | LIST | QUOTABLE) else 0):
        byte, stop = item(text, item(places, line)), item(stops, line)
        odd[line] |= (
            (kind & DATE > 0 and not _ZERO <= byte <= _NINE)
            or (kind & REQUEST > 0 and (stop == item(ends, line) or item(text, stop) != QUOTE))
            or (kind & LIST > 0 and _is_in_list(text, stop))
            or (kind & QUOTABLE > 0 and byte == QUOTE)
        )
    gap = SPACE if length > 0 and item(program.fixed, first + length - 1) == GAP else -1
    for line in range(n_lines):
        stop, end = item(stops, line), item(ends, line)
        at = stop + length
        if at > end or in_common(text, stop, program.usual, first) < length:
            odd[line], at = 1, end
        elif item(text, at) <= gap:
            at += lowest_bit(~within(text, at, SPACE, SPACE))
            at = at if at < end else end
            odd[line] |= item(text, at) <= SPACE
        places[line] = at


@rt.kernel
def match_lines(
    text: Bytes, starts: Ids, ends: Ids, program: Program, begins: Ids, stops: Ids, spans: Ids
) -> None:
    """Put the start and the end of each line's wanted field f in ``spans[2 * f]`` and the next.

    ``spans[-1]`` gets ``FITS`` or the step that stopped the line, and the two rows before it are
    scratch space. So are ``begins`` and ``stops``, with an entry for each step.

    A group of lines first takes each step together, which the processor can overlap. Only a line
    that needs a second try at some field is then matched by itself.
    """
    n_fields = len(program.firsts)
    for low in range(0, len(starts), _GROUP):
        high = low + _GROUP if low + _GROUP < len(starts) else len(starts)
        places, found = spans[2 * n_fields + 1][low:high], spans[2 * n_fields][low:high]
        odd = spans[2 * n_fields + 2][low:high]
        for line in range(high - low):
            places[line], odd[line] = item(starts, low + line), 0
        for step in range(len(begins)):
            for field in range(n_fields):
                if item(program.firsts, field) == step:
                    _copy(places, spans[2 * field][low:high])
            _advance(text, ends[low:high], program, step, places, found, odd)
            for field in range(n_fields):
                if item(program.lasts, field) == step:
                    _copy(found, spans[2 * field + 1][low:high])
        for line in range(low, high):
            outcome = FITS
            if item(odd, line - low):
                outcome = _match(text, item(starts, line), item(ends, line), program, begins, stops)
                for field in range(n_fields):
                    spans[2 * field, line] = item(begins, item(program.firsts, field))
                    spans[2 * field + 1, line] = item(stops, item(program.lasts, field))
            odd[np.uint64(line - low)] = outcome


@rt.kernel
def split_requests(text: Bytes, starts: Ids, ends: Ids, marks: Ids) -> None:
    """Mark where each request's method ends, its path starts and ends, and its protocol starts.

    A path may hold spaces. A request with no path, such as ``-``, gets no method either.
    """
    for row in range(len(starts)):
        start, end = item(starts, row), item(ends, row)
        path = method = find(text, start, end, SPACE, SPACE)
        while path < end and item(text, path) == SPACE:
            path += 1
        protocol = last = _before_protocol(text, path, end)
        while last > path and item(text, last - 1) == SPACE:
            last -= 1
        marks[0, row] = method if path < last else start
        marks[1, row], marks[2, row], marks[3, row] = path, last, protocol
