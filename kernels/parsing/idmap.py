"""A hash table that numbers ids in their order of first appearance.

The table is a power of two of rows (key, entry), probed linearly from the start of a cache line.
An entry is the id's number plus 1, with the key's kind in its top half; 0 marks a free row. The
caller keeps the table large enough for every id of a batch to be new.

An integer id is its own key. A text's key may be a hash, which is trusted only once the bytes have
been compared. So two ids never share a number.
"""

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.parsing.keys import HASHED, Keys, first_bytes, mix, word_at
from regretless.kernels.parsing.scan import STRIDE, Bytes, copy_stride, item
from regretless.kernels.runtime import Ids

Offsets = NDArray[np.int64]
Table = NDArray[np.int64]

LINE = 8
"""The words of a cache line, which holds four rows."""
_AHEAD = 32
_BLOCK = 1024  # ids whose rows, offsets and bytes all stay in the second-level cache
_LOW = (1 << 32) - 1


@rt.inline
def _home(table: Table, key: int, salt: int) -> int:
    """Return where the search for ``key`` starts, in the flattened table."""
    return rt.signed(mix(mix(rt.unsigned(key ^ salt)))) & (len(table) - LINE)


@rt.inline
def _next(table: Table, row: int) -> int:
    return (row + 2) & (len(table) - 2)


@rt.inline
def _put(table: Table, row: int, key: int, entry: int) -> None:
    table[np.uint64(row)], table[np.uint64(row + 1)] = key, entry


@rt.inline
def _entry_at_home(table: Table, keys: Keys, i: int, salt: int) -> int:
    """Return the entry of ``keys[i]`` if it is in its home line, as most are, or else 0.

    This takes no branch, since the processor could not predict which row it is.
    """
    coming = rt.select(i + _AHEAD < len(keys), i + _AHEAD, i)
    rt.prefetch(table, _home(table, item(keys, coming), salt))
    key, entry = item(keys, i), rt.signed(0)
    home = _home(table, key, salt)
    for row in (6, 4, 2, 0):
        entry = rt.select(item(table, home + row) == key, item(table, home + row + 1), entry)
    return entry


@rt.kernel
def rehash(old: Table, table: Table, salt: int) -> None:
    """Copy rows of an old table into a larger one."""
    for source in range(0, len(old), 2):
        key, entry = item(old, source), item(old, source + 1)
        row = rt.select(entry != 0, _home(table, key, salt), rt.signed(0))
        for _ in range(3):  # as yet without a branch; a free old row is copied to a free new one
            row += 2 * (item(table, row + 1) != 0)
        while item(table, row + 1):
            row = _next(table, row)
        _put(table, row, key, entry)


@rt.kernel
def number_integers(table: Table, salt: int, count: int, known: Keys, keys: Keys, out: Ids) -> int:
    """Number ``keys``, append the new ones to ``known``, and return how many are now known."""
    for i in range(len(keys)):
        entry = _entry_at_home(table, keys, i, salt)
        if not entry:
            key = item(keys, i)
            row = _home(table, key, salt)
            while item(table, row + 1) and item(table, row) != key:
                row = _next(table, row)
            entry = item(table, row + 1)
            if not entry:
                known[count] = keys[i]
                entry = count = count + 1
                _put(table, row, key, entry)
        out[i] = entry - 1
    return count


@rt.inline
def _is_known(
    known: Bytes, offsets: Offsets, number: int, text: Bytes, start: int, end: int
) -> bool:
    shift = item(offsets, number) - start
    if item(offsets, number + 1) != end + shift:
        return False
    length = end - start
    if length < 8:
        return not length or first_bytes(known, start + shift, length) == first_bytes(
            text, start, length
        )
    differing = word_at(known, end - 8 + shift) ^ word_at(text, end - 8)
    while start < end - 8:
        differing |= word_at(known, start + shift) ^ word_at(text, start)
        start += 8
    return not differing


@rt.inline
def _append(known: Bytes, offsets: Offsets, number: int, text: Bytes, start: int, end: int) -> None:
    shift = item(offsets, number) - start
    offsets[number + 1] = end + shift
    while start < end and start + STRIDE <= len(text):
        copy_stride(text, start, known, start + shift)
        start += STRIDE
    for at in range(start, end):
        known[at + shift] = text[at]


@rt.kernel
def number_texts(
    table: Table,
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

    Number n stands for ``known[offsets[n]:offsets[n + 1]]``; new texts are appended there, and
    need a ``STRIDE`` to spare. A comparison reads three places in turn, so each pass over a block
    fetches what the next one reads.
    """
    for begin in range(0, len(keys), _BLOCK):
        stop, has_hashes = min(begin + _BLOCK, len(keys)), False
        for i in range(begin, stop):
            entry, kind = _entry_at_home(table, keys, i, salt), item(kinds, i)
            number = rt.select(entry >> 32 == kind, entry & _LOW, rt.signed(0)) - 1
            out[np.uint64(i)] = number
            rt.prefetch(offsets, rt.select(kind == HASHED, number, rt.signed(0)))
            has_hashes |= kind == HASHED
        for i in range(begin, stop if has_hashes else begin):
            number = rt.larger(item(out, i), rt.signed(0))
            rt.prefetch(known, item(offsets, number))
            rt.prefetch(known, item(offsets, number + 1) - 1)
        for i in range(begin, stop):
            number, kind = item(out, i), item(kinds, i)
            start, end = item(starts, i), item(ends, i)
            if number >= 0 and (
                kind != HASHED or _is_known(known, offsets, number, text, start, end)
            ):
                continue
            key = item(keys, i)
            row = _home(table, key, salt)
            while item(table, row + 1):
                entry = item(table, row + 1)
                number = (entry & _LOW) - 1
                is_likely = item(table, row) == key and entry >> 32 == kind
                if is_likely and (
                    kind != HASHED or _is_known(known, offsets, number, text, start, end)
                ):
                    break
                row = _next(table, row)
            else:
                number, count = count, count + 1
                _append(known, offsets, number, text, start, end)
                _put(table, row, key, kind << 32 | count)
            out[np.uint64(i)] = number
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
