"""Arrow columns, from text or from a binary table, turned into ids, times and sizes."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from regretless.kernels.parsing import dates, values
from regretless.kernels.runtime import MAX_BYTES
from regretless.traces.columns.batch import BadRows, Labels, Texts, whole_numbers
from regretless.traces.columns.runs import MAX_RUN, long_list
from regretless.traces.text.spans import numbers_of

Mask = NDArray[np.bool_]

_TIME_TYPES = (pa.int64(), pa.float64(), pa.timestamp("ns"), pa.timestamp("ns", "UTC"))
_TIME_RULE = "a time must be a number, or a date such as 2025-03-01 13:05:09 or 2025/03/01"
_PROBED = 20
_LOG_DATE = re.compile(rb"\d\d/[A-Z][a-z][a-z]/\d{4}[: ]")
_ISO_DATE = re.compile(rb"\d{4}-\d\d-\d\d[T ]\d\d:\d\d:")
_LOOSE_DATE = re.compile(rb"\d{4}/\d\d?/\d")
_PADDING = (
    (r"^(\d{4})-(\d)-", r"\1-0\2-"),
    (r"^(\d{4}-\d\d)-(\d)\b", r"\1-0\2"),
    (r" (\d):", r" 0\1:"),
)
_DECIMAL = r"^\+?\d+(\.\d*)?([eE][-+]?\d{1,2})?$"
_MAY_BE_THOUSANDS = r"^[1-9]\d{0,2}\.\d{3}$"


def texts(column: pa.Array) -> Texts:
    """Return a view of a binary column."""
    _, offsets, data = column.buffers()
    ends = np.frombuffer(offsets or bytes(4), np.int32, len(column) + 1, 4 * column.offset)
    return Texts(np.frombuffer(data or b"", np.uint8), ends[:-1], ends[1:])


def joined(parts: list[pa.Array]) -> pa.Array:
    """Join the parts of compound ids with ``/``, escaped so that no two ids become one."""
    if len(parts) == 1:
        return parts[0]
    for mark in ("\\", "/"):
        parts = [
            pc.replace_substring(part, mark, "\\" + mark) if ord(mark) in texts(part).data else part
            for part in parts
        ]
    return pc.binary_join_element_wise(*parts, b"/")


def _decoded(column: pa.Array) -> pa.Array:
    return column.dictionary_decode() if pa.types.is_dictionary(column.type) else column


def as_bytes(column: pa.Array, what: str) -> pa.Array:
    """Return a column as it would be written in text."""
    if pa.types.is_binary(column.type):
        return column
    column = _decoded(column)
    with suppress(pa.ArrowNotImplementedError):
        return column.cast(pa.binary())
    try:
        return column.cast(pa.string()).cast(pa.binary())
    except pa.ArrowNotImplementedError:
        raise ValueError(f"a column of {column.type} cannot be the {what}") from None


def _mask(marks: pa.Array) -> Mask:
    filled = marks.fill_null(False) if marks.null_count else marks
    return np.asarray(filled.to_numpy(zero_copy_only=False))


def _cast(column: pa.Array, kind: pa.DataType) -> NDArray[Any]:
    if pa.types.is_binary(column.type):
        column = column.view(pa.string())
    return np.asarray(column.cast(kind).to_numpy(zero_copy_only=False))


def _casts(column: pa.Array, kind: pa.DataType) -> bool:
    try:
        _cast(column, kind)
    except pa.ArrowInvalid:
        return False
    return True


def _refused(column: pa.Array, kind: pa.DataType, start: int = 0) -> Iterator[int]:
    """Yield the rows that cannot be cast, in order."""
    if _casts(column, kind):
        return
    if (half := len(column) // 2) == 0:
        yield start
    else:
        yield from _refused(column[:half], kind, start)
        yield from _refused(column[half:], kind, start + half)


def _whole(floats: NDArray[Any]) -> NDArray[np.int64]:
    """Return floats as integers, or as ``OTHER`` where they are not surely whole."""
    is_whole = (floats >= 0) & (floats <= 2**53) & (floats == np.floor(floats))
    return np.where(is_whole, floats, values.OTHER).astype(np.int64)


def _unusual_numbers(cells: pa.Array) -> NDArray[np.int64]:
    """Read whole numbers that are spelled as ``512.0`` or ``1e6``, and words for none."""
    has = partial(pc.match_substring_regex, cells)
    is_decimal = pc.and_not(has(_DECIMAL), has(_MAY_BE_THOUSANDS))
    numbers = _whole(_cast(pc.if_else(is_decimal, cells, b"-1"), pa.float64()))
    return np.where(_mask(has("(?i)^(none|null)$")), values.ABSENT, numbers)


@dataclass(frozen=True)
class Cells:
    """Some rows of a table: its ``columns`` by position, and each row's number in the file."""

    columns: dict[int, pa.Array]
    numbers: NDArray[np.int64]
    unit: str = "line"
    names: Sequence[str] = ()
    """What errors call the columns, where their positions would mean nothing."""

    def label(self, column: int) -> str:
        """Return a column's name or position, for an error."""
        return repr(self.names[column]) if self.names else str(column + 1)

    def __len__(self) -> int:
        return len(self.numbers)

    def place(self, row: int) -> str:
        """Return where a row is, for an error."""
        return f"{self.unit} {self.numbers[row]:,}"

    def _refusal(self, row: int, column: int, rule: str, find: Callable[[], Mask]) -> BadRows:
        value = self.columns[column][row].as_py()
        shown = value[:60].decode(errors="replace") if isinstance(value, bytes) else value
        where = f"in column {self.label(column)}"
        return BadRows(f"{self.place(row)} has {shown!r} {where}, but {rule}", find)

    def require(self, good: Mask, column: int, rule: str) -> None:
        """Refuse the cells of a column that are not ``good``."""
        if not good.all():
            raise self._refusal(int(good.argmin()), column, rule, lambda: ~good)

    def where(self, keep: Mask) -> Cells:
        """Return the rows that ``keep`` marks."""
        if keep.all():
            return self
        marks = pa.array(keep)
        columns = {place: column.filter(marks) for place, column in self.columns.items()}
        return replace(self, columns=columns, numbers=self.numbers[keep])

    def among(self, column: int, wanted: tuple[str, ...]) -> Mask:
        """Mark the cells that are written as one of ``wanted``."""
        cells = as_bytes(self.columns[column], "subject of a condition")
        spellings = [one.encode(errors="surrogateescape") for one in wanted]
        if len(wanted) == 1:
            return _mask(pc.equal(cells, spellings[0]))
        return _mask(pc.is_in(cells, pa.array(spellings, pa.binary())))

    def matching(self, column: int, pattern: str) -> Mask:
        """Mark the cells in which a regular expression is found."""
        return _mask(pc.match_substring_regex(self.columns[column], pattern))

    def flattened(self, column: int) -> tuple[Cells, int]:
        """Return a row for each item of a column of lists, and how many lists were empty."""
        lists = self.columns[column]
        self._refuse_empty(_mask(lists.is_null()), column, "id")
        lengths = pc.list_value_length(lists).to_numpy()
        if (is_long := lengths > MAX_RUN).any():
            raise BadRows(long_list(self.place(int(is_long.argmax()))), lambda: is_long)
        rows = np.repeat(np.arange(len(lists)), lengths)
        others = {at: cells.take(rows) for at, cells in self.columns.items() if at != column}
        flat = replace(self, columns=others | {column: lists.flatten()}, numbers=self.numbers[rows])
        return flat, int(np.count_nonzero(lengths == 0))

    def parsed(
        self, column: int, kind: pa.DataType, rule: str, cells: pa.Array | None = None
    ) -> NDArray[Any]:
        """Return a column, or these ``cells`` in its place, as numbers of one kind."""
        given = self.columns[column] if cells is None else cells
        try:
            return _cast(given, kind)
        except pa.ArrowInvalid:

            def find() -> Mask:
                distinct = given.unique()
                return _mask(pc.is_in(given, distinct.take(list(_refused(distinct, kind)))))

            raise self._refusal(next(_refused(given, kind)), column, rule, find) from None

    def amounts(
        self, column: int, rule: str, *, most: int = MAX_BYTES, absent: int | None = None
    ) -> NDArray[np.int64]:
        """Return a column as whole numbers up to ``most``. An empty cell or ``-`` is ``absent``."""
        cells = self.columns[column]
        if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
            stored = (cells.fill_null(0) if cells.null_count else cells).to_numpy()
            numbers = _whole(stored) if stored.dtype.kind == "f" else stored.astype(np.int64)
            numbers[numbers < 0] = values.OTHER
        else:
            cells = as_bytes(cells, "number")
            numbers = numbers_of(texts(cells), values.read_digits)
            if (unusual := numbers == values.OTHER).any():
                numbers[unusual] = _unusual_numbers(cells.filter(unusual))
        if cells.null_count:
            numbers[_mask(cells.is_null())] = values.ABSENT
        if absent is not None:
            numbers[numbers == values.ABSENT] = absent
        self.require((numbers >= 0) & (numbers <= most), column, rule)
        return numbers

    def _written_times(self, column: int, cells: pa.Array) -> NDArray[Any]:
        first = cells[:_PROBED].to_pylist()
        if (is_log := any(map(_LOG_DATE.match, first))) or _ISO_DATE.match(first[0]):
            moments = numbers_of(texts(cells), dates.read_dates)
            if (is_read := moments != dates.NO_DATE).all() or is_log:
                self.require(is_read, column, _TIME_RULE)
                return moments.view("M8[ns]")
        if (
            first[0].isdigit()
            and (numbers := numbers_of(texts(cells), values.read_digits)).min() >= 0
        ):
            return numbers
        if any(map(_LOOSE_DATE.match, first)):
            cells = pc.replace_substring(cells, "/", "-")
            if not any(_casts(cells, kind) for kind in _TIME_TYPES[2:]):
                for pattern, iso in _PADDING:
                    cells = pc.replace_substring_regex(cells, pattern, iso)
        probes = (cells[row : row + 1] for row in range(len(first)))
        fitting = ([kind for kind in _TIME_TYPES if _casts(probe, kind)] for probe in probes)
        *likely, last = next(filter(None, fitting), [pa.float64()])
        for kind in likely:
            with suppress(pa.ArrowInvalid):
                return _cast(cells, kind)
        return self.parsed(column, last, _TIME_RULE, cells)

    def times(self, column: int) -> NDArray[Any]:
        """Return a column as integers, floats or dates."""
        cells = _decoded(self.columns[column])
        if not len(cells):
            return np.empty(0, np.int64)
        if cells.null_count:
            self.require(_mask(cells.is_valid()), column, _TIME_RULE)
        if cells.type in (pa.binary(), pa.string(), pa.large_string()):
            times = self._written_times(column, as_bytes(cells, "time"))
        else:
            times = np.asarray(cells.to_numpy(zero_copy_only=False))
        if times.dtype.kind not in "iu":
            is_time = times == times if times.dtype.kind in "fmM" else np.zeros(len(times), bool)
            self.require(is_time, column, _TIME_RULE)
        return times

    def _refuse_empty(self, empty: Mask, column: int, what: str) -> None:
        if empty.any():
            place = self.place(int(empty.argmax()))
            message = f"{place} has an empty {what} in column {self.label(column)}"
            raise BadRows(message, lambda: empty)

    def filled(self, column: int, what: str) -> pa.Array:
        """Return a column as integers or bytes, refusing an empty cell."""
        cells = _decoded(self.columns[column])
        if cells.null_count:
            self._refuse_empty(_mask(cells.is_null()), column, what)
        if pa.types.is_floating(cells.type):
            return pa.array(whole_numbers(cells.to_numpy(), self.place))
        if not pa.types.is_integer(cells.type):
            cells = as_bytes(cells, what)
            self._refuse_empty(texts(cells).starts == texts(cells).ends, column, what)
        return cells

    def labels(self, columns: tuple[int, ...], what: str) -> Labels:
        """Return the ids that one column holds, or that several make together."""
        return as_labels([self.filled(column, what) for column in columns])


def as_labels(parts: list[pa.Array]) -> Labels:
    """Return the ids that columns of integers or bytes make together."""
    if len(parts) == 1 and pa.types.is_integer(parts[0].type):
        return np.asarray(parts[0].to_numpy())
    return texts(joined([as_bytes(part, "id") for part in parts]))
