"""Dense numbers for opaque ids, in their order of first appearance."""

import os
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.parsing import idmap, keys
from regretless.kernels.parsing.scan import STRIDE
from regretless.kernels.runtime import GOLDEN, Ids, checks, read_only, split_mix
from regretless.options import spelled
from regretless.traces.bytes.room import aligned, grown, with_room
from regretless.traces.columns.batch import Labels, Texts

Keys = tuple[NDArray[np.uint64], NDArray[np.uint8]]
"""The keys of ids, and for texts their kinds."""
_PIECE = 1 << 16
"""Ids to a kernel call. There must be room for all of them to be new."""
_FEW = 1 << 18
"""NumPy numbers up to so many requests for ids below it, as a workload's are, with no compiling."""


class Numbering:
    """Gives each id a number from 0. The ids of one numbering are all text or all integers."""

    def __init__(self) -> None:
        self.count = self._n_requests = 0
        # No file can be made to collide on purpose, and the numbers do not depend on the salt.
        self._salt = int.from_bytes(os.urandom(7))
        self._lines = np.empty(0, np.uint8)
        self._dtype: type[np.integer[Any]] | None = None
        self._keys = np.empty(0, np.uint64)
        self._keys_suffice = True  # as they do while every text spells a number with no sign
        self._bytes, self._kinds = np.empty((2, 0), np.uint8)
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
            self._add(labels[span], read_only(words[span]), kinds[span], out[span])
            if self.count > checks.MAX_FILES:
                raise ValueError(
                    f"it has over {checks.MAX_FILES:,} distinct ids, which is the limit; "
                    f"{spelled('limit')} reads a part"
                )
        return out

    def labels(self) -> Labels:
        """Return the label of each number."""
        if self._dtype is not None:
            return self._keys[: self.count].view(self._dtype)
        offsets = self._offsets[: self.count + 1]
        return Texts(self._bytes[: offsets[-1]], offsets[:-1], offsets[1:])

    def _add(
        self, labels: Labels, words: NDArray[np.uint64], kinds: NDArray[np.uint8], out: Ids
    ) -> None:
        self._keys = with_room(self._keys, self.count, self.count + len(out))
        self._n_requests += len(out)
        first, texts = self.count, None
        if isinstance(labels, Texts):
            texts = self._spelling(labels, kinds)
            self._keys_suffice = self._keys_suffice and not kinds.any()
        else:
            self._dtype = _wide(labels)
            if self._n_requests <= _FEW and not len(self._lines) and words.max() < _FEW:
                self._add_by_index(words.view(np.int64), out)
                return
        table, compared = self._table_with_room(len(out)), None if self._keys_suffice else texts
        self.count = idmap.number_ids(table, first, words, compared, out)
        if texts is not None and self._keys_suffice:
            idmap.spell_new(texts, first, out, np.empty_like(out))

    def _add_by_index(self, ids: NDArray[np.int64], out: Ids) -> None:
        known = self._keys[: self.count].view(np.int64)
        numbers = np.full(max(ids.max(), known.max(initial=0)) + 1, _FEW + len(ids), np.int32)
        places = np.arange(_FEW, _FEW + len(ids), dtype=np.int32)
        numbers[known] = np.arange(self.count)
        np.minimum.at(numbers, ids, places)
        new = ids[numbers.take(ids) == places]
        first, self.count = self.count, self.count + len(new)
        numbers[new], self._keys[first : self.count] = np.arange(first, self.count), new
        numbers.take(ids, out=out)

    def _table_with_room(self, extra: int) -> idmap.Table:
        n_lines = max(self.count / (idmap.SLOTS - 3), (self.count + extra) / (idmap.SLOTS - 1))
        size = max(old_size := len(self._lines), 2 * idmap.LINE)
        while size < n_lines * idmap.LINE:
            size = grown(size)
        if size > old_size:
            checks.fits_in_memory(f"a table of {self.count:,} distinct ids", 3 * size)
            self._lines = aligned(size, np.uint8, np.zeros)
        table = idmap.Table(self._lines, self._lines.view(np.int32), self._keys, self._salt)
        for begin in range(0, self.count if size > old_size else 0, 8 * _PIECE):
            idmap.refill(table, begin, min(begin + 8 * _PIECE, self.count))
        return table

    def _spelling(self, ids: Texts, kinds: NDArray[np.uint8]) -> idmap.Spelling:
        used, most = int(self._offsets[self.count]), self.count + len(ids)
        needed = used + int(ids.ends[-1] - ids.starts[0]) + STRIDE
        self._bytes = with_room(self._bytes, used, needed)
        self._kinds = with_room(self._kinds, self.count, most)
        self._offsets = with_room(self._offsets, self.count + 1, most + 1)
        return idmap.Spelling(*_spans(ids), kinds, self._bytes, self._offsets, self._kinds)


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
