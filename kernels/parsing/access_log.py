"""The fields of a web server's log, in the common or the combined format::

    client ident user [time zone] "method path protocol" status bytes "referer" "agent"

A virtual host may come first, and anything may follow. A path may hold spaces and bare quotes.
"""

from typing import Any, NamedTuple

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.parsing import rows
from regretless.kernels.parsing.rows import Bytes, Fields
from regretless.kernels.runtime import Ids

# Numba would compile a helper anew for each Python integer that it is given, so these are NumPy's.
N_FIELDS = 14
_PLACES: Any = np.arange(N_FIELDS)
CLIENT, IDENT, USER, TIME, ZONE, REQUEST, PATH, PROTOCOL, STATUS, BYTES = _PLACES[:10]
REFERER, AGENT, METHOD, HOST = _PLACES[10:]

_SPACE, _QUOTE, _OPEN, _CLOSE, _ESCAPE, _MINUS, _ZERO, _NINE = np.array(list(b' "[]\\-09'))
_USUAL_DATE = len("01/Mar/2025:13:05:09 +0100")
_START: Any = np.int64(0)
_HTTP = tuple(b"HTTP/")


class Log(NamedTuple):
    """What to take from each line."""

    wanted: Ids  # the field of each column
    comment: Bytes
    has_host: bool
    wants_who: bool  # whether any field before the time is wanted
    wants_quoted: bool  # likewise for the referer and the agent
    skips_bad: bool


@rt.inline
def _find(line: Bytes, at: int, byte: int) -> int:
    """Return where ``byte`` next stands, or else the line's length."""
    while at < len(line) and line[np.uint64(at)] != byte:
        at += 1
    return min(at, len(line))


@rt.inline
def _word(line: Bytes, at: int, spans: Ids, field: int) -> int:
    """Mark the word at ``at``, and return where the next begins."""
    end = _find(line, at, _SPACE)
    spans[field, 0], spans[field, 1] = at, end
    while end < len(line) and line[end] == _SPACE:
        end += 1
    return end


@rt.inline
def _closing_quote(line: Bytes, at: int, before_number: np.bool_) -> int:
    """Return where the quote that ends a field stands, or else the line's length."""
    at = _find(line, at, _QUOTE)
    while at < len(line):
        escapes = 0
        while line[at - escapes - 1] == _ESCAPE:  # the opening quote ends this
            escapes += 1
        if escapes % 2 == 0 and (at + 1 == len(line) or line[at + 1] == _SPACE):
            after = line[at + 2] if at + 2 < len(line) else _MINUS
            if not before_number or _ZERO <= after <= _NINE or after == _MINUS or after == _SPACE:  # noqa: SIM109
                return at
        at = _find(line, at + 1, _QUOTE)
    return len(line)


@rt.inline
def _is_protocol(word: Bytes, is_cut: bool) -> bool:
    for at in range(min(len(word), len(_HTTP))):
        if word[at] != _HTTP[at]:
            return False
    return is_cut or len(word) >= len(_HTTP)


@rt.inline
def _mark_request(request: Bytes, at: int, is_cut: bool, spans: Ids) -> bool:
    """Mark the parts of ``request[at:]``, and tell whether its path is surely whole.

    A request with no path, such as ``-``, gets no method either.
    """
    start, end = _word(request, at, spans, METHOD), len(request)
    last = end
    while last > start and request[last - 1] != _SPACE:
        last -= 1
    has_protocol = _is_protocol(request[last:], is_cut)
    if has_protocol:
        spans[PROTOCOL, 0], spans[PROTOCOL, 1] = last, end
        end = last
    while end > start and request[end - 1] == _SPACE:
        end -= 1
    spans[PATH, 0], spans[PATH, 1] = start, end
    if start == end:
        spans[METHOD, 1] = at
    return not is_cut or (has_protocol and start < end)


@rt.inline
def _mark_who(who: Bytes, has_host: bool, spans: Ids) -> None:
    at = _word(who, _START, spans, HOST) if has_host else 0
    at = _word(who, _word(who, at, spans, CLIENT), spans, IDENT)
    spans[USER, 0], spans[USER, 1] = at, len(who)


@rt.inline
def _mark_line(line: Bytes, log: Log, spans: Ids) -> bool:
    """Mark where each field starts and ends, and tell whether the line is a log's."""
    opened = _find(line, _START, _OPEN)
    while opened + 1 < len(line) and not (
        opened > 0 and line[opened - 1] == _SPACE and _ZERO <= line[opened + 1] <= _NINE
    ):
        opened = _find(line, opened + 1, _OPEN)
    closed = opened + _USUAL_DATE + 1
    if closed >= len(line) or line[closed] != _CLOSE:
        closed = _find(line, opened, _CLOSE)
    start = _find(line, closed, _QUOTE) + 1
    if start > len(line):
        return False
    if log.wants_who:
        _mark_who(line[: opened - 1], log.has_host, spans)
    spans[TIME, 0], spans[TIME, 1] = opened + 1, closed
    spans[ZONE, 0], spans[ZONE, 1] = max(closed - 5, opened + 1), closed
    end = _closing_quote(line, start, np.bool_(True))
    spans[REQUEST, 0], spans[REQUEST, 1] = start, end
    if not _mark_request(line[:end], start, end == len(line), spans):
        return False
    at = _word(line, min(end + 1, len(line)), spans, STATUS)  # the spaces after the quote
    at = _word(line, _word(line, at, spans, STATUS), spans, BYTES)
    for field in range(REFERER, AGENT + 1):
        if log.wants_quoted and at < len(line) and line[at] == _QUOTE:
            end = _closing_quote(line, at + 1, np.bool_(False))
            spans[field, 0], spans[field, 1] = at + 1, end
            at = end + 2
    return True


@rt.inline
def _copy_fields(line: Bytes, spans: Ids, wanted: Ids, into: Fields, row: int) -> None:
    for column in range(len(wanted)):
        field = line[spans[wanted[column], 0] : spans[wanted[column], 1]]
        out = into.data[column, into.ends[column, row] :]
        for at in range(len(field)):
            out[at] = field[at]
        into.ends[column, row + 1] = into.ends[column, row] + len(field)


@rt.kernel
def split_lines(text: Bytes, feeds: Ids, log: Log, spans: Ids, into: Fields) -> tuple[int, int]:
    """Copy the wanted fields of the lines that end at ``feeds``. ``spans`` is scratch space.

    Return the rows copied and the lines passed, which stop short at a line that is not a log's.
    """
    n_rows = 0
    for number in range(len(feeds)):
        start, end = feeds[number - 1] + 1 if number else 0, int(feeds[number])
        while start < end and text[start] <= _SPACE:
            start += 1
        line = text[start:end]
        for field in range(N_FIELDS):
            spans[field, 0] = spans[field, 1] = 0
        if start == end:
            into.counts[rows.BLANK_ROW] += 1
        elif rows.starts_with(line, np.uint64(0), log.comment):
            into.counts[rows.COMMENT_ROW] += 1
        elif _mark_line(line, log, spans):
            _copy_fields(line, spans, log.wanted, into, n_rows)
            into.lines[n_rows] = number
            n_rows += 1
        elif log.skips_bad:
            into.counts[rows.BAD_ROW] += 1
        else:
            return n_rows, number
    return n_rows, len(feeds)
