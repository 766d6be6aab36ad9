"""A hash table that numbers ids in their order of first appearance.

The table is a power of two of rows (key, entry), probed linearly. An entry is the id's number plus
1, with the key's kind in its top half; 0 marks a free row. The caller keeps the table large enough
for every id of a batch to be new.

An integer id is its own key, and so is a text that spells a 64-bit integer as it is printed. Any
other text's key is a hash, which is trusted only once the bytes have been compared. So two ids
never share a number.
"""

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Ids

Keys = NDArray[np.uint64]
Bytes = NDArray[np.uint8]
Offsets = NDArray[np.int64]

POSITIVE, NEGATIVE, HASHED = range(3)
_ODD = np.uint64(0x9E3779B97F4A7C15)
_HALF = np.uint64(32)
_AHEAD = 24
_LOW = (1 << 32) - 1
_ZERO, _MINUS = b"0-"
_TEN = np.uint64(10)
_LAST_TENTH = np.uint64((2**64 - 10) // 10)  # one more digit cannot overflow this


@rt.inline
def _mix(value: np.uint64) -> np.uint64:
    value *= _ODD
    return value ^ (value >> _HALF)


@rt.inline
def _home(table: Keys, key: np.uint64, salt: int) -> int:
    """Return where the search for ``key`` starts, in the flattened table."""
    return int(np.int64(_mix(_mix(key ^ np.uint64(salt))) & np.uint64(len(table) - 2)))


@rt.inline
def _next(table: Keys, row: int) -> int:
    return (row + 2) & (len(table) - 2)


@rt.kernel
def rehash(old: Keys, table: Keys, salt: int) -> None:
    """Copy rows of an old table into a larger one."""
    for source in range(0, len(old), 2):
        if old[source + 1]:
            row = _home(table, old[source], salt)
            while table[row + 1]:
                row = _next(table, row)
            table[row], table[row + 1] = old[source], old[source + 1]


@rt.kernel
def number_integers(table: Keys, salt: int, count: int, known: Keys, keys: Keys, out: Ids) -> int:
    """Number ``keys``, append the new ones to ``known``, and return how many are now known."""
    for i in range(len(keys)):
        rt.prefetch(table, _home(table, keys[min(i + _AHEAD, len(keys) - 1)], salt))
        key = keys[i]
        row = _home(table, key, salt)
        while table[row] != key and table[row + 1]:
            row = _next(table, row)
        if not table[row + 1]:
            known[count] = key
            count += 1
            table[row], table[row + 1] = key, count
        out[i] = np.int64(table[row + 1]) - 1
    return count


@rt.inline
def _decimal(digits: Bytes) -> tuple[np.uint64, bool]:
    """Return the number that ``digits`` spell, and whether it fits and no other text spells it."""
    value = np.uint64(0)
    for at in range(len(digits)):
        digit = np.uint64(np.int64(digits[at]) - _ZERO)
        if digit >= _TEN or value > _LAST_TENTH:
            return value, False
        value = _TEN * value + digit
    return value, len(digits) == 1 or (len(digits) > 1 and digits[0] != _ZERO)


@rt.inline
def _hash(name: Bytes, salt: int) -> np.uint64:
    key, word = np.uint64(salt + len(name)), np.uint64(0)
    for at in range(len(name)):
        word = word << np.uint64(8) | name[at]
        if at & 7 == 7:
            key = _mix(_mix(key) ^ word)
    return _mix(key) ^ word


@rt.kernel
def text_keys(text: Bytes, starts: Ids, ends: Ids, salt: int, keys: Keys, kinds: Bytes) -> None:
    """Fill in the key of each ``text[start:end]``, and its kind."""
    for i in range(len(keys)):
        name = text[starts[i] : ends[i]]
        sign = NEGATIVE if len(name) and name[0] == _MINUS else POSITIVE
        value, is_exact = _decimal(name[sign:])
        keys[i], kinds[i] = (value, sign) if is_exact else (_hash(name, salt), HASHED)


@rt.inline
def _likely_number(table: Keys, key: np.uint64, salt: int) -> int:
    """Return the number that a key probably has, or else any known number, or 0."""
    row = _home(table, key, salt)
    row = row if table[row] == key else _next(table, row)
    return max(int(np.int64(table[row + 1]) & _LOW) - 1, 0)


@rt.inline
def _is_known(known: Bytes, offsets: Offsets, number: int, text: Bytes) -> bool:
    start = offsets[number]
    if offsets[number + 1] - start != len(text):
        return False
    stored = known[start : start + len(text)]
    differing = 0
    for at in range(len(text)):
        differing |= stored[at] ^ text[at]
    return differing == 0


@rt.kernel
def number_texts(
    table: Keys,
    salt: int,
    count: int,
    known: Bytes,
    offsets: Offsets,
    text: Bytes,
    starts: Ids,
    ends: Ids,
    keys: Keys,
    kinds: Bytes,
    out: Ids,
) -> int:
    """Number each ``text[start:end]``, and return how many are now known.

    Number n stands for ``known[offsets[n]:offsets[n + 1]]``; new texts are appended there.
    """
    last = len(keys) - 1
    for i in range(len(keys)):
        rt.prefetch(table, _home(table, keys[min(i + _AHEAD, last)], salt))
        key, kind, name = keys[i], np.int64(kinds[i]), text[starts[i] : ends[i]]
        if kind == HASHED:  # a comparison reads three places in turn, so fetch them in stages
            rt.prefetch(offsets, _likely_number(table, keys[min(i + _AHEAD // 2, last)], salt))
            rt.prefetch(
                known, offsets[_likely_number(table, keys[min(i + _AHEAD // 4, last)], salt)]
            )
        row = _home(table, key, salt)
        while table[row + 1]:
            entry = np.int64(table[row + 1])
            number = int(entry & _LOW) - 1
            is_likely = table[row] == key and entry >> 32 == kind
            if is_likely and (kind != HASHED or _is_known(known, offsets, number, name)):
                break
            row = _next(table, row)
        else:
            stored = known[offsets[count] :]
            for at in range(len(name)):
                stored[at] = name[at]
            offsets[count + 1] = offsets[count] + len(name)
            count += 1
            table[row], table[row + 1] = key, kind << 32 | count
        out[i] = (np.int64(table[row + 1]) & _LOW) - 1
    return count


@rt.kernel
def next_requests(files: Ids, first: int, upcoming: Offsets, out: Offsets) -> None:
    """Fill ``out`` with the position of the next request for each of ``files``.

    ``files[0]`` is at position ``first``. Give a trace's chunks last first: ``upcoming`` carries
    each file's earliest position so far from one call to the next.
    """
    for i in range(len(files) - 1, -1, -1):
        rt.prefetch(upcoming, files[max(i - _AHEAD, 0)])
        out[i] = upcoming[files[i]]
        upcoming[files[i]] = first + i
