"""The wanted fields of JSON objects, one to a line, in one pass that also checks their syntax.

Arrow's JSON reader names no line in its errors, respells numbers, and takes no mixed types. Here a
number stays as it is written. So does an escape that JSON lacks, such as nginx's ``\\x22``.
"""

from typing import NamedTuple

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.parsing.scan import (
    STRIDE,
    Bytes,
    copy_stride,
    in_common,
    item,
    lowest_bit,
    within,
)
from regretless.kernels.parsing.spans import BACKSLASH, QUOTE, SPACE
from regretless.kernels.runtime import Ids

ABSENT, SCALAR, NESTED = range(3)
"""What a field is. Of a list or an object, only the span in the text is given."""
DEEPEST = 1000
NODE = 4
"""The numbers of a node: its key's span, its field or -1, and its next sibling."""

_OPEN, _CLOSE, _OPEN_LIST, _CLOSE_LIST, _COMMA, _COLON, _U, _ZERO, _NINE = b"{}[],:u09"
_NULL = int.from_bytes(b"null")
_WORDS = tuple(
    int.from_bytes(word[-7:]) for word in (b"true", b"false", b"null", b"NaN", b"Infinity")
)


def _table(meanings: dict[int, int], otherwise: int) -> Ids:
    return np.array([meanings.get(byte, otherwise) for byte in range(256)], np.int32)


_ESCAPES = _table(dict(zip(b'"\\/bfnrt', b'"\\/\b\f\n\r\t', strict=True)), 0)
_HEX = _table({byte: int(chr(byte), 16) for byte in b"0123456789abcdefABCDEF"}, -(1 << 16))
_OF_NUMBER, _OF_WORD = 1, 2
_BARE = _table(
    dict.fromkeys(b"truefalsnNIiy", _OF_WORD) | dict.fromkeys(b"0123456789+-.eE", _OF_NUMBER), 0
)


class Keys(NamedTuple):
    """The paths to the wanted fields, as a tree whose root is node 0. A link of 0 leads nowhere."""

    nodes: Ids
    names: Bytes
    children: Ids  # for each node and each length of key, modulo STRIDE, the first child


@rt.inline
def _skip_spaces(text: Bytes, at: int, end: int) -> int:
    while item(text, at) <= SPACE and at < end:
        at += 1
    return at


@rt.inline
def _code_unit(text: Bytes, at: int) -> int:
    """Return the number of an escape such as ``\\u00e9``, or a negative one if it is not there."""
    unit = 0 if item(text, at) == BACKSLASH and item(text, at + 1) == _U else -1
    for place in range(at + 2, at + 6):
        unit = 16 * unit + item(_HEX, item(text, place))
    return unit


@rt.internal
def _copy_code_point(text: Bytes, at: int, out: Bytes, to: int) -> tuple[int, int]:
    """Copy the escape at ``at`` as UTF-8, or just its backslash if it names no character."""
    point, low = _code_unit(text, at), _code_unit(text, at + 6)
    if point < 0:
        out[to] = BACKSLASH
        return at + 1, to + 1
    if point >> 10 == 0x36 and low >> 10 == 0x37:  # a pair of surrogates
        point, at = 0x10000 + ((point & 1023) << 10) + (low & 1023), at + 6
    if point < 0x80 or point >> 7 == 0xDC80 >> 7:  # the latter is how Python writes a stray byte
        out[to] = point & 255
        return at + 6, to + 1
    more = 1 + (point >= 0x800) + (point >= 0x10000)
    out[to] = (0xFF80 >> more | point >> 6 * more) & 255
    for place in range(1, more + 1):
        out[to + place] = 0x80 | point >> 6 * (more - place) & 63
    return at + 6, to + more + 1


@rt.inline
def _copy_string(text: Bytes, at: int, end: int, out: Bytes, to: int) -> tuple[int, int]:
    """Copy a string from its first byte. Return where its closing quote and the copy's end are."""
    while at < end:
        copy_stride(text, at, out, to)
        found = within(text, at, QUOTE, QUOTE) | within(text, at, BACKSLASH, BACKSLASH)
        if not found:
            at, to = at + STRIDE, to + STRIDE
            continue
        at, to = at + lowest_bit(found), to + lowest_bit(found)
        if item(text, at) == QUOTE or at >= end:
            break
        meaning = item(_ESCAPES, item(text, at + 1))
        if meaning:
            out[np.uint64(to)] = meaning
            at, to = at + 2, to + 1
        else:
            at, to = _copy_code_point(text, at, out, to)
    return at, to


@rt.inline
def _copy_bare(text: Bytes, at: int, out: Bytes, to: int) -> tuple[int, int]:
    """Copy a number or a word. Return its end, and its length: 0 for null, -1 if it is neither."""
    digits = lowest_bit(~within(text, at, _ZERO, _NINE))
    if digits and not item(_BARE, item(text, at + digits)):
        copy_stride(text, at, out, to)
        return at + digits, digits
    start = at
    seen = word = 0
    while item(_BARE, item(text, at)):
        seen |= item(_BARE, item(text, at))
        word = (word << 8 | item(text, at)) & (1 << 56) - 1
        out[np.uint64(to + at - start)] = item(text, at)
        at += 1
    if seen == _OF_NUMBER:
        return at, at - start
    for known in _WORDS:
        if word == known:
            return at, 0 if word == _NULL else at - start
    return at, -1


@rt.inline
def _child(keys: Keys, parent: int, key: Bytes, start: int, end: int) -> int:
    """Return the node that ``key[start:end]`` leads to, or -1."""
    node = item(keys.children, STRIDE * parent + ((end - start) & STRIDE - 1)) if parent >= 0 else 0
    while node:
        first, done, same = item(keys.nodes, NODE * node), 0, STRIDE
        if item(keys.nodes, NODE * node + 1) - first == end - start:
            while same == STRIDE and done < end - start:
                same = in_common(keys.names, first + done, key, start + done)
                done += same
            if done >= end - start:
                return node
        node = item(keys.nodes, NODE * node + 3)
    return -1


@rt.inline
def _note(spans: Ids, line: int, field: int, start: int, end: int, kind: int) -> None:
    at = np.uint64(line)
    spans[np.uint64(3 * field), at], spans[np.uint64(3 * field + 1), at] = start, end
    spans[np.uint64(3 * field + 2), at] = kind


@rt.inline
def _read_object(
    text: Bytes,
    at: int,
    end: int,
    keys: Keys,
    stack: Ids,
    out: Bytes,
    used: int,
    spans: Ids,
    line: int,
) -> int:
    """Fill ``spans`` for the object on one line. Return how much of ``out`` is used, or -1.

    ``stack`` holds the node and the start of each list or object that is open.
    """
    if item(text, at) != _OPEN:
        return -1
    depth = node = 0
    parent, closer = -1, 0
    while True:
        if closer == _CLOSE:
            if item(text, at) != QUOTE:
                return -1
            at, to = _copy_string(text, at + 1, end, out, used)
            at = _skip_spaces(text, at + 1, end)
            if at >= end or item(text, at) != _COLON:
                return -1
            node, at = _child(keys, parent, out, used, to), _skip_spaces(text, at + 1, end)
        first = item(text, at)
        if first == _OPEN or first == _OPEN_LIST:  # noqa: SIM109
            if depth == DEEPEST:
                return -1
            stack[np.uint64(2 * depth)], stack[np.uint64(2 * depth + 1)] = node, at
            depth, parent, node, closer = depth + 1, node, -1, first + 2
            at = _skip_spaces(text, at + 1, end)
            if at < end and item(text, at) != closer:
                continue
        else:
            if first == QUOTE:
                at, to = _copy_string(text, at + 1, end, out, used)
                at, length = at + 1, to - used
            else:
                at, length = _copy_bare(text, at, out, used)
            if length < 0 or at >= end:
                return -1
            field = item(keys.nodes, NODE * node + 2) if node > 0 else -1
            if field >= 0:
                kind = SCALAR if length or first == QUOTE else ABSENT
                _note(spans, line, field, used, used + length, kind)
                used += length
            at = _skip_spaces(text, at, end)
        while at < end and item(text, at) == closer:
            depth -= 1
            if not depth:
                return used if _skip_spaces(text, at + 1, end) == end else -1
            field = item(keys.nodes, NODE * parent + 2) if parent > 0 else -1
            if field >= 0:
                _note(spans, line, field, item(stack, 2 * depth + 1), at + 1, rt.signed(NESTED))
            parent, closer = item(stack, 2 * depth - 2), item(text, item(stack, 2 * depth - 1)) + 2
            at = _skip_spaces(text, at + 1, end)
        if at >= end or item(text, at) != _COMMA:
            return -1
        node, at = -1, _skip_spaces(text, at + 1, end)


@rt.kernel
def read_objects(
    text: Bytes, starts: Ids, ends: Ids, keys: Keys, stack: Ids, out: Bytes, spans: Ids
) -> int:
    """Copy each line's wanted fields to ``out``, and return how many bytes that takes.

    ``spans`` begins as zeros. ``spans[3 * f]`` and the next two get field f's start, end and kind,
    and ``spans[-1]`` whether the line is an object. ``stack`` is scratch space.
    """
    used = rt.signed(0)
    for line in range(len(starts)):
        at, end = item(starts, line), item(ends, line)
        after = _read_object(text, at, end, keys, stack, out, used, spans, line)
        used = after if after >= 0 else used
        spans[len(spans) - 1, line] = after >= 0
    return used
