"""Dense numbers for opaque ids, in their order of first appearance."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.parsing import idmap, keys
from regretless.kernels.parsing.scan import STRIDE
from regretless.kernels.runtime import GOLDEN, Ids, allocate, checks, read_only, split_mix
from regretless.options import spelled
from regretless.traces.columns.batch import Labels, Texts

Keys = tuple[NDArray[np.uint64], NDArray[np.uint8]]
"""The keys of ids, and for texts their kinds."""
_PIECE = 1 << 16
"""Ids to a kernel call. There must be room for all of them to be new."""


def with_room(array: NDArray[Any], used: int, needed: int) -> NDArray[Any]:
    """Return an array with ``needed`` entries or more, and the first ``used`` of this one."""
    if needed <= len(array):
        return array
    checks.fits_in_memory("the trace's distinct ids", 3 * needed * array.itemsize)
    grown = np.empty(2 * needed, array.dtype)
    grown[:used] = array[:used]
    return grown


class Numbering:
    """Gives each id a number from 0. The ids of one numbering are all text or all integers."""

    def __init__(self) -> None:
        self.count = 0
        # No file can be made to collide on purpose, and the numbers do not depend on the salt.
        self._salt = int.from_bytes(os.urandom(7))
        self._table = np.zeros(idmap.LINE, np.int64)
        self._dtype: type[np.integer[Any]] | None = None
        self._integers = np.empty(0, np.uint64)
        self._bytes = np.empty(0, np.uint8)
        self._offsets = np.zeros(2, np.int64)

    def keys_of(self, labels: Labels) -> Keys:
        """Do the part of ``number`` that needs no table, which any thread may do."""
        if isinstance(labels, Texts):
            return _keys(labels, self._salt)
        return np.require(labels, _wide(labels), ["C", "A"]).view(np.uint64), np.empty(0, np.uint8)

    def number(self, labels: Labels, keyed: Keys | None = None) -> Ids:
        """Return the number of each label."""
        out, (words, kinds) = np.empty(len(labels), np.int32), keyed or self.keys_of(labels)
        for begin in range(0, len(out), _PIECE):
            span = slice(begin, begin + _PIECE)
            self._make_room(len(out[span]))
            if isinstance(labels, Texts):
                self._number_texts(labels[span], (words[span], kinds[span]), out[span])
            else:
                self._dtype = _wide(labels)
                self._number_integers(read_only(words[span]), out[span])
            if self.count > checks.MAX_FILES:
                raise ValueError(
                    f"it has over {checks.MAX_FILES:,} distinct ids, which is the limit; "
                    f"{spelled('limit')} reads a part"
                )
        return out

    def labels(self) -> Labels:
        """Return the label of each number."""
        if self._dtype is not None:
            return self._integers[: self.count].view(self._dtype)
        offsets = self._offsets[: self.count + 1]
        return Texts(self._bytes[: offsets[-1]], offsets[:-1], offsets[1:])

    def _make_room(self, extra: int) -> None:
        rows = old_rows = len(self._table) // 2
        while 4 * self.count > 3 * rows or 8 * (self.count + extra) > 7 * rows:
            rows *= 2
        if rows > old_rows:
            checks.fits_in_memory(what := f"a table of {self.count:,} distinct ids", 40 * rows)
            old, self._table = self._table, allocate(what, 2 * rows)
            if self.count:
                for begin in range(0, len(old), 16 * _PIECE):
                    idmap.rehash(old[begin : begin + 16 * _PIECE], self._table, self._salt)

    def _number_integers(self, words: NDArray[np.uint64], out: Ids) -> None:
        self._integers = with_room(self._integers, self.count, self.count + len(words))
        self.count = idmap.number_integers(
            self._table, self._salt, self.count, self._integers, words, out
        )

    def _number_texts(self, ids: Texts, found: Keys, out: Ids) -> None:
        used = int(self._offsets[self.count])
        needed = used + int(ids.ends[-1] - ids.starts[0]) + STRIDE
        self._bytes = with_room(self._bytes, used, needed)
        self._offsets = with_room(self._offsets, self.count + 1, self.count + 1 + len(ids))
        spans = _spans(ids)
        self.count = idmap.number_texts(
            self._table, self._salt, self.count, self._bytes, self._offsets, *spans, *found, out
        )


def _wide(ids: NDArray[Any]) -> type[np.integer[Any]]:
    return np.uint64 if ids.dtype.kind == "u" and ids.itemsize == 8 else np.int64


def _spans(ids: Texts) -> tuple[NDArray[Any], NDArray[Any], NDArray[Any]]:
    data, starts, ends = map(np.ascontiguousarray, (ids.data, ids.starts, ids.ends))
    return read_only(data), read_only(starts), read_only(ends)


def _keys(ids: Texts, salt: int) -> Keys:
    found = np.empty(len(ids), np.uint64), np.empty(len(ids), np.uint8)
    keys.text_keys(*_spans(ids), salt, *found)
    return found


def hashes(labels: Labels) -> NDArray[np.uint64]:
    """Return a hash of each label that is the same in every run, and for ``7`` as for ``"7"``."""
    if isinstance(labels, Texts):
        words, kinds = _keys(labels, 0)
        np.negative(words, out=words, where=kinds == keys.NEGATIVE)
    else:
        words = labels.astype(np.uint64)
    words += GOLDEN
    return np.asarray(split_mix(words))
