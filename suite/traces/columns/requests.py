"""From the rows of any table to requests: conditions, bad rows, lists, counts and blocks."""

from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from typing import Any, TypeVar

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from regretless.options import spelled
from regretless.traces.columns.batch import BadRows, Batch, Labels
from regretless.traces.columns.cells import Cells, as_labels
from regretless.traces.columns.runs import MAX_RUN, Runs
from regretless.traces.columns.schema import Columns, Condition
from regretless.traces.reading import Reading, skipping_hint

T = TypeVar("T")

_SIZE_RULE = "a size must be a whole number of bytes from 0 to 2^61"
_COUNT_RULE = f"a count must be a whole number from 0 to {MAX_RUN:,}"
_LISTS = (pa.ListType, pa.LargeListType, pa.FixedSizeListType)
_EXAMPLES = 5
_JUDGED = 200  # the rows by which an ignored count is judged


def sifted(reading: Reading, cells: Cells, convert: Callable[[Cells], T]) -> tuple[Cells, T]:
    """Return the rows that ``convert`` takes, and what it makes of them.

    Rows that it refuses are an error, unless the options say to skip them.
    """
    while True:
        try:
            return cells, convert(cells)
        except BadRows as error:
            if not reading.options.skip_bad_rows:
                raise ValueError(f"{error}{skipping_hint()}") from None
            bad = error.find()
            reading.report.skipped["bad"] += int(np.count_nonzero(bad))
            cells = cells.where(~bad)


def _is_serial(numbers: list[int]) -> bool:
    """Tell whether numbers mostly rise, or nearly fill a range once each, as serial numbers do."""
    steps, n_distinct = np.diff(numbers), len(set(numbers))
    is_range = n_distinct >= 0.9 * len(numbers) and np.ptp(numbers) < 2 * len(numbers)
    return len(steps) >= 2 and bool(is_range or np.mean(steps > 0) >= 0.9)


class _Requests:
    def __init__(self, reading: Reading, columns: Columns) -> None:
        self._reading, self._columns, self._runs = reading, columns, Runs(reading)
        self._options, self._report = reading.options, reading.report
        self._unasked: list[int] = []

    def __call__(self, cells: Cells) -> Iterator[Batch]:
        if self._columns.unasked_count and len(self._unasked) < _JUDGED:
            with suppress(ValueError):
                amounts = cells.amounts(self._columns.unasked_count[0], "", most=MAX_RUN, absent=0)
                self._unasked += amounts[: _JUDGED - len(self._unasked)].tolist()
        for place, condition in self._columns.conditions:
            cells = self._kept(cells, place, condition)
        for place in self._columns.ids:
            if isinstance(cells.columns[place].type, _LISTS):
                lists, (cells, n_empty) = sifted(
                    self._reading, cells, partial(Cells.flattened, column=place)
                )
                self._runs.admit(len(lists), len(cells))
                self._report.skipped["with an empty list"] += n_empty
                self._report.tell("each id of a list is a request")
        if not len(cells):
            return
        if self._columns.sector:
            yield from self._blocks(cells)
        elif self._columns.count is not None:
            yield from self._repeated(cells)
        else:
            yield sifted(self._reading, cells, self._batch)[1]

    def warn_of_count(self) -> None:
        """Name the option for an ignored count, unless its values show that it is none."""
        if self._columns.unasked_count and self._unasked and not _is_serial(self._unasked):
            self._report.warnings.append(
                f"column {self._columns.unasked_count[1]} looks like a count, but each row is "
                "taken as one request; if it says how many requests the row stands for, and is no "
                f"running total, give it to {spelled('count_column')}"
            )

    def _kept(self, cells: Cells, place: int, condition: Condition) -> Cells:
        cells, keep = sifted(self._reading, cells, lambda rows: condition.keeps(rows, place))
        if len(cells) and not keep.any() and not self._report.examples:
            seen = cells.columns[place].unique()[:_EXAMPLES].to_pylist()
            shown = (
                one[:30].decode(errors="replace") if isinstance(one, bytes) else one for one in seen
            )
            self._report.examples = (
                f"; column {condition.column!r} has values such as {', '.join(map(repr, shown))}"
                f", and {spelled('where')} chooses among them"
            )
        self._report.skipped[condition.reason] += len(keep) - int(np.count_nonzero(keep))
        return cells.where(keep)

    def _sizes(self, cells: Cells) -> NDArray[np.int64] | None:
        column = self._columns.size
        if column is None or self._columns.sector or self._report.size_error:
            return None
        try:
            return cells.amounts(column, _SIZE_RULE, absent=0)
        except ValueError as error:
            if self._options.sizes:
                raise
            self._report.size_error = str(error)
            return None

    def _times(self, cells: Cells) -> Callable[[], NDArray[Any]] | None:
        options, column = self._options, self._columns.time
        if column is None:
            return None
        if options.skip_bad_rows and (options.sort or options.time_column):
            times = cells.times(column)
            return lambda: times
        return cache(partial(cells.times, column))

    def _batch(self, cells: Cells, ids: Labels | None = None) -> Batch:
        location = self._columns.location
        return Batch(
            cells.labels(self._columns.ids, "id") if ids is None else ids,
            None if location is None else cells.labels((location,), "location"),
            self._times(cells),
            self._sizes(cells),
        )

    def _counts(self, cells: Cells) -> NDArray[np.int64]:
        if self._columns.count is None:
            return np.ones(len(cells), np.int64)
        return cells.amounts(self._columns.count, _COUNT_RULE, most=MAX_RUN)

    def _repeated(self, cells: Cells) -> Iterator[Batch]:
        _, (batch, counts) = sifted(
            self._reading, cells, lambda rows: (self._batch(rows), self._counts(rows))
        )
        self._report.skipped["of count 0"] += int(np.count_nonzero(counts == 0))
        rows = np.arange(len(counts))
        for piece in self._runs.pieces(counts):
            yield batch[piece.spread(rows)]

    def _ranges(self, cells: Cells) -> tuple[Batch, list[pa.Array], NDArray[Any], NDArray[Any]]:
        """Return a request for each row's first block, its volume, its blocks and its requests."""
        columns, block = self._columns, self._options.block_size
        assert block is not None
        assert columns.sector is not None
        assert columns.size is not None
        *volume, offset = columns.ids
        rule = "an offset must be a whole number that comes to at most 2^62 bytes"
        starts = cells.amounts(offset, rule, most=2**62 // columns.sector) * columns.sector
        lengths = cells.amounts(columns.size, _SIZE_RULE, absent=0)
        firsts = starts // block
        n_blocks = np.where(lengths > 0, (starts + lengths - 1) // block - firsts + 1, 0)
        counts = np.minimum(n_blocks, MAX_RUN + 1) * self._counts(cells)
        cells.require(
            counts <= MAX_RUN, columns.size, f"a row may cover at most {MAX_RUN:,} blocks"
        )
        parts = [cells.filled(place, "id") for place in volume]
        return self._batch(cells, firsts), parts, n_blocks, counts

    def _blocks(self, cells: Cells) -> Iterator[Batch]:
        _, (batch, volume, n_blocks, counts) = sifted(self._reading, cells, self._ranges)
        self._report.skipped["of no blocks"] += int(np.count_nonzero(counts == 0))
        rows = np.arange(len(counts))
        for piece in self._runs.pieces(counts):
            taken = piece.spread(rows)
            firsts = batch[taken]
            blocks = np.asarray(firsts.ids) + piece.counted_from(0 * rows) % n_blocks[taken]
            ids = as_labels([*(part.take(taken) for part in volume), pa.array(blocks)])
            is_sized = self._options.sizes is not False
            sizes = np.full(len(taken), self._options.block_size) if is_sized else None
            yield replace(firsts, ids=ids, sizes=sizes)


def requests(reading: Reading, columns: Columns, table: Iterable[Cells]) -> Iterator[Batch]:
    """Yield the requests that the rows of a table stand for."""
    convert = _Requests(reading, columns)
    try:
        for cells in table:
            yield from convert(cells)
    finally:  # a limit may end the reading early
        convert.warn_of_count()
