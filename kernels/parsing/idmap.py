"""A hash table that numbers ids in their order of first appearance.

The table holds only numbers, so that it stays in the processor's caches. It is a power of two of
cache lines, probed linearly. Each has a byte of the hash for each of its slots, a count of those in
use, and the slots. The caller keeps it large enough for every id of a batch to be new.

A number that the table suggests is trusted only once its id has been compared: an integer by its
key, and a text whose key is a hash by its bytes. So two ids never share a number.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.parsing.keys import HASHED, Keys, first_bytes, mix, word_at
from regretless.kernels.parsing.scan import STRIDE, Bytes, copy_stride, item, lowest_bit, within
from regretless.kernels.runtime import Ids

Offsets = NDArray[np.int64]

LINE, SLOTS = 64, 12
"""The bytes of a line, and the ids that it holds."""
_USED, _FIRST_SLOT = 15, 4  # places in a line, among its bytes and among its int32
_AHEAD = 32
_BLOCK = 512  # ids whose lines, keys and bytes all stay in the nearer caches
_GROUP = 64


class Table(NamedTuple):
    """Two views of the lines, the key of each number, and the salt of the hash."""

    tags: Bytes
    slots: Ids
    known: Keys
    salt: int


class Spelling(NamedTuple):
    """What texts have beside their keys: those of a batch, and those that have numbers.

    Number n stands for ``known[offsets[n]:offsets[n + 1]]``, which needs a ``STRIDE`` to spare.
    """

    text: Bytes
    starts: Ids
    ends: Ids
    kinds: Bytes
    known: Bytes
    offsets: Offsets
    known_kinds: Bytes


@rt.inline
def _place(table: Table, key: int) -> tuple[int, int]:
    """Return the byte at which the search for ``key`` starts, and its tag."""
    bits = mix(rt.unsigned(key ^ table.salt)) * rt.GOLDEN
    shift = np.uint64(64 - rt.highest_bit(len(table.tags)))
    return rt.signed(bits >> shift) & -LINE, rt.signed(bits >> np.uint64(24)) & 255


@rt.inline
def _slot(table: Table, line: int, matches: int) -> int:
    """Return the number in the first of the slots that have a bit in ``matches``."""
    return item(table.slots, (line >> 2) + _FIRST_SLOT + lowest_bit(matches))


@rt.inline
def _put(table: Table, line: int, tag: int, number: int) -> None:
    while item(table.tags, line + _USED) == SLOTS:
        line = (line + LINE) & (len(table.tags) - 1)
    used = item(table.tags, line + _USED)
    table.tags[np.uint64(line + used)], table.tags[np.uint64(line + _USED)] = tag, used + 1
    table.slots[np.uint64((line >> 2) + _FIRST_SLOT + used)] = number


@rt.inline
def _fetch_coming(table: Table, keys: Keys, i: int, stop: int) -> None:
    rt.prefetch(table.tags, _place(table, item(keys, rt.smaller(i + _AHEAD, stop - 1)))[0])


@rt.kernel
def refill(table: Table, begin: int, stop: int) -> None:
    """Enter some of the known numbers in a table that lacks them."""
    for number in range(begin, stop):
        _fetch_coming(table, table.known, number, stop)
        line, tag = _place(table, item(table.known, number))
        _put(table, line, tag, number)


@rt.inline
def _has_bytes(texts: Spelling | None, number: int, i: int) -> bool:
    """Return whether id ``i`` is a hashed text, with the bytes of a number's."""
    if texts is None or item(texts.kinds, i) != HASHED:
        return False
    text, known, start, end = texts.text, texts.known, item(texts.starts, i), item(texts.ends, i)
    shift, length = item(texts.offsets, number) - start, end - start
    if item(texts.offsets, number + 1) != end + shift:
        return False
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
def _append(texts: Spelling, number: int, i: int) -> None:
    start, end = item(texts.starts, i), item(texts.ends, i)
    shift = item(texts.offsets, number) - start
    texts.offsets[np.uint64(number + 1)] = end + shift
    texts.known_kinds[np.uint64(number)] = item(texts.kinds, i)
    while start < end and start + STRIDE <= len(texts.text):
        copy_stride(texts.text, start, texts.known, start + shift)
        start += STRIDE
    for at in range(start, end):
        texts.known[at + shift] = texts.text[at]


@rt.inline
def _has_key(table: Table, number: int, keys: Keys, i: int, texts: Spelling | None) -> bool:
    """Return whether id ``i`` is shown to be a number's by its key alone. It takes no branch."""
    if texts is None:
        return item(table.known, number) == item(keys, i)
    kind = item(texts.kinds, i)
    number = rt.select(kind == HASHED, rt.signed(0), number)  # which spares the memory
    is_equal = item(table.known, number) == item(keys, i)
    return is_equal & (kind != HASHED) & (item(texts.known_kinds, number) == kind)


@rt.inline
def _search(table: Table, count: int, keys: Keys, i: int, texts: Spelling | None) -> int:
    """Return the number of id ``i``, which gets the number ``count`` if it is new."""
    line, tag = _place(table, item(keys, i))
    while True:
        used = item(table.tags, line + _USED)
        matches = within(table.tags, line, tag, tag) & ((1 << used) - 1)
        while matches:
            number = _slot(table, line, matches)
            if _has_key(table, number, keys, i, texts) or _has_bytes(texts, number, i):
                return number
            matches &= matches - 1
        if used < SLOTS:
            break
        line = (line + LINE) & (len(table.tags) - 1)
    _put(table, line, tag, count)
    table.known[np.uint64(count)] = keys[np.uint64(i)]
    if texts is not None:
        _append(texts, count, i)
    return count


@rt.inline
def _guess(table: Table, keys: Keys, texts: Spelling | None, span: range, out: Ids) -> None:
    """Fill ``out`` with the first number in each id's line that has its tag, or else any number.

    That takes no branch, and fetches what the comparison of the ids will read.
    """
    for i in span:
        _fetch_coming(table, keys, i, len(keys))
        line, tag = _place(table, item(keys, i))
        number = _slot(table, line, within(table.tags, line, tag, tag) | 1 << SLOTS - 1)
        out[np.uint64(i)] = number
        if texts is not None and item(texts.kinds, i) == HASHED:
            rt.prefetch(texts.offsets, number)
        else:
            rt.prefetch(table.known, number)
    if texts is not None and item(texts.kinds, span.start) == HASHED:
        for i in span:
            rt.prefetch(texts.known, item(texts.offsets, item(out, i)))
            rt.prefetch(texts.known, item(texts.offsets, item(out, i) + 1) - 1)


@rt.kernel
def number_ids(table: Table, count: int, keys: Keys, texts: Spelling | None, out: Ids) -> int:
    """Number the ids that have these ``keys``, and return how many are now known."""
    for begin in range(0, len(keys), _BLOCK):
        stop = rt.smaller(begin + _BLOCK, len(keys))
        _guess(table, keys, texts, range(begin, stop), out)
        for first in range(begin, stop, _GROUP):
            doubtful = np.uint64(0)
            for i in range(rt.smaller(first + _GROUP, stop) - 1, first - 1, -1):
                is_right = _has_key(table, item(out, i), keys, i, texts) & (count > 0)
                doubtful += doubtful + np.uint64(not is_right)
            while doubtful:
                i = first + lowest_bit(rt.signed(doubtful))
                doubtful &= doubtful - np.uint64(1)
                if not (count and _has_bytes(texts, item(out, i), i)):
                    number = out[np.uint64(i)] = _search(table, count, keys, i, texts)
                    count += number == count
    return count


@rt.kernel
def spell_new(texts: Spelling, first: int, numbers: Ids, places: Ids) -> None:
    """Append the texts that got the numbers from ``first`` on by their keys alone.

    ``places`` is room for as many numbers again.
    """
    n_new = 0
    for i in range(len(numbers)):
        places[np.uint64(n_new)] = i
        n_new += item(numbers, i) == first + n_new
    for new in range(n_new):
        _append(texts, first + new, item(places, new))
