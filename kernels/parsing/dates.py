"""Dates as servers write them: ``01/Mar/2025:13:05:09 +0100`` or ``2025-03-01T13:05:09.25Z``."""

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.parsing.scan import STRIDE, Bytes, in_common, item
from regretless.kernels.runtime import Ids

NO_DATE = -(2**63)

_ZERO, _MINUS, _PLUS, _SLASH, _COLON, _SPACE, _POINT, _T, _Z = b"0-+/: .TZ"
_MONTHS = np.array(
    [int.from_bytes(name) for name in b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()]
)
_NANOSECONDS = 10**9 // 10 ** np.arange(1, 11)  # of each decimal place
_BAD = 1 << 20  # two digits that are none read as this, which is out of every range


@rt.inline
def _two_digits(text: Bytes, at: int) -> int:
    tens, ones = item(text, at) - _ZERO, item(text, at + 1) - _ZERO
    return _BAD if (tens | ones | 9 - tens | 9 - ones) < 0 else 10 * tens + ones


@rt.inline
def _days(year: int, month: int, day: int) -> int:
    """Return the days since 1970 began. Years start in March, so that a leap day ends one."""
    year, month = year - (month < 3), (month + 9) % 12
    leap_days = year // 4 - year // 100 + year // 400
    return 365 * year + leap_days + (153 * month + 2) // 5 + day - 719_469


@rt.inline
def _day(text: Bytes, at: int, is_iso: bool) -> int:
    """Return the days since 1970 began, for the years whose nanoseconds fit in 64 bits."""
    if is_iso:
        month, day = _two_digits(text, at + 5), _two_digits(text, at + 8)
        is_marked = item(text, at + 7) == _MINUS
    else:
        name = item(text, at + 3) << 16 | item(text, at + 4) << 8 | item(text, at + 5)
        month, day = 1, _two_digits(text, at)
        while month <= 12 and item(_MONTHS, month - 1) != name:
            month += 1
        is_marked = item(text, at + 2) == item(text, at + 6) == _SLASH
        at += 7
    year = 100 * _two_digits(text, at) + _two_digits(text, at + 2)
    if not (is_marked and 1678 <= year <= 2261 and 1 <= month <= 12 and day >= 1):
        return NO_DATE
    days = _days(year, month, day)
    return days if days < _days(year + month // 12, month % 12 + 1, rt.signed(1)) else NO_DATE


@rt.inline
def _zone(text: Bytes, at: int, end: int) -> int:
    """Return the minutes by which a zone is ahead, or ``_BAD``. No zone counts as UTC."""
    if at == end or (at + 1 == end and item(text, at) == _Z):
        return 0
    at += item(text, at) == _SPACE
    if end - at != 5 and (end - at != 6 or item(text, at + 3) != _COLON):
        return _BAD
    sign, hours, minutes = item(text, at), _two_digits(text, at + 1), _two_digits(text, end - 2)
    if (sign != _PLUS and sign != _MINUS) or hours > 23 or minutes > 59:
        return _BAD
    return (60 * hours + minutes) * (1 if sign == _PLUS else -1)


@rt.inline
def _time_of_day(text: Bytes, at: int, end: int) -> int:
    """Return the nanoseconds from midnight in UTC of a time such as ``13:05:09.25 +0100``."""
    hour, minute = _two_digits(text, at), _two_digits(text, at + 3)
    second = _two_digits(text, at + 6)
    is_marked = item(text, at + 2) == item(text, at + 5) == _COLON
    at, fraction, place = at + 8, 0, 0
    if at + 1 < end and item(text, at) == _POINT:
        at += 1
        while at < end and 0 <= item(text, at) - _ZERO <= 9:
            fraction += item(_NANOSECONDS, place) * (item(text, at) - _ZERO)
            at, place = at + 1, place + (place < 9)
    ahead = _zone(text, at, end)
    if not is_marked or hour > 23 or minute > 59 or second > 60 or ahead == _BAD:
        return NO_DATE
    return (60 * (60 * hour + minute - ahead) + second) * 10**9 + fraction


@rt.kernel
def read_dates(text: Bytes, starts: Ids, ends: Ids, out: NDArray[np.int64]) -> None:
    """Fill in the nanoseconds since 1970 of each ``text[start:end]``, or ``NO_DATE``.

    The text needs no slack. Most dates share their day with the one before, and many all of it.
    """
    days = moment = NO_DATE
    before = length = 0
    for row in range(len(out)):
        at, end = item(starts, row), item(ends, row)
        is_comparable = length >= 19 and before < at <= len(text) - STRIDE
        same = in_common(text, at, text, before) if is_comparable else 0
        if end - at != length or same < length:
            is_iso = end - at > 4 and item(text, at + 4) == _MINUS
            clock, moment = at + (11 if is_iso else 12), NO_DATE
            if end < clock + 8:
                out[row], length = NO_DATE, 0
                continue
            if same < 11:
                days = _day(text, at, is_iso)
            mark, time = item(text, clock - 1), _time_of_day(text, clock, end)
            is_marked = mark == _SPACE or mark == (_T if is_iso else _COLON)
            if is_marked and days != NO_DATE and time != NO_DATE:
                moment = 86_400 * 10**9 * days + time
        out[row], before, length = moment, at, end - at
