"""Columns of text read as whole numbers.

Cell i of a column is ``text[starts[i]:ends[i]]``.
"""

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Ids

Bytes = NDArray[np.uint8]
Integers = NDArray[np.int64]

ABSENT, OTHER = -1, -2

_ZERO, _MINUS = b"0-"
_LAST_TENTH = (2**63 - 10) // 10  # one more digit cannot overflow this


@rt.inline
def _digits(text: Bytes, start: int, end: int) -> int:
    value = 0
    for at in range(np.uint64(start), np.uint64(end)):
        digit = rt.signed(text[at]) - _ZERO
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
