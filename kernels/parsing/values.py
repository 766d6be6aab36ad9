"""Columns of text read as whole numbers or as a web server's dates.

Cell i of a column is ``text[starts[i]:ends[i]]``.
"""

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Ids

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]

ABSENT, OTHER = -1, -2
NO_DATE = -(2**63)

_ZERO, _MINUS = b"0-"
_LAST_TENTH = (2**63 - 10) // 10  # one more digit cannot overflow this
_MONTHS = tuple(
    int.from_bytes(name) for name in b"Jan Feb Mar Apr May Jun Jul Aug Sep Oct Nov Dec".split()
)


@rt.inline
def _digits(text: Bytes, start: int, end: int) -> int:
    value = 0
    for at in range(np.uint64(start), np.uint64(end)):
        digit = int(np.int64(text[at])) - _ZERO
        if not 0 <= digit <= 9 or value > _LAST_TENTH:
            return OTHER
        value = 10 * value + digit
    return value


@rt.kernel
def read_digits(text: Bytes, starts: Ids, ends: Ids, out: Integers) -> None:
    """Fill in each cell's number, or ``ABSENT`` if it is empty or ``-``, or else ``OTHER``."""
    for i in range(len(out)):
        start, end = starts[i], ends[i]
        is_absent = start == end or (start + 1 == end and text[start] == _MINUS)
        out[i] = ABSENT if is_absent else _digits(text, start, end)


@rt.inline
def _days(year: int, month: int, day: int) -> int:
    """Return the days since 1970 began. Years start in March, so that a leap day ends one."""
    year, month = year - (month < 3), (month + 9) % 12
    leap_days = year // 4 - year // 100 + year // 400
    return 365 * year + leap_days + (153 * month + 2) // 5 + day - 719_469


@rt.inline
def _log_date(date: Bytes) -> int:
    if len(date) != 20 and len(date) != 26:
        return NO_DATE
    name, month = int(np.int64(date[3]) << 16 | np.int64(date[4]) << 8 | date[5]), 0
    for place in range(12):
        month = place + 1 if _MONTHS[place] == name else month
    day, year = _digits(date, 0, 2), _digits(date, 7, 11)
    hour, minute, second = _digits(date, 12, 14), _digits(date, 15, 17), _digits(date, 18, 20)
    zone = _digits(date, 22, len(date))
    if min(month - 1, day - 1, year, hour, minute, second, zone) < 0:
        return NO_DATE
    if day > 31 or hour > 23 or minute > 59 or second > 60:
        return NO_DATE
    ahead = (60 * (zone // 100) + zone % 100) * (-1 if zone and date[21] == _MINUS else 1)
    return 60 * (60 * (24 * _days(year, month, day) + hour) + minute - ahead) + second


@rt.kernel
def read_log_dates(text: Bytes, starts: Ids, ends: Ids, out: Integers) -> None:
    """Fill in the seconds since 1970 of dates such as ``01/Mar/2025:13:05:09 +0100``."""
    for i in range(len(out)):
        out[i] = _log_date(text[starts[i] : ends[i]])
