"""From a reader's batches to a trace: the sample, the limit, numbering, sizes and times."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.parsing.values import keep_largest
from regretless.kernels.runtime import Ids, Sizes, checks, read_only
from regretless.options import spelled
from regretless.traces.bytes.overlap import interruptibly, overlapped
from regretless.traces.bytes.spool import Spool
from regretless.traces.columns.batch import BadRows, Batch, Labels
from regretless.traces.ids.clock import Clock
from regretless.traces.ids.numbering import Numbering, hashes, with_room
from regretless.traces.reading import Options, Report, skipping_hint
from regretless.traces.trace import CHUNK, Numbered

SORT_BYTES = 32
"""The memory that sorting takes for each request."""


@dataclass(frozen=True)
class Collected:
    """The parts of a trace. ``largest`` is as the kernel ``keep_largest`` leaves it."""

    files: Numbered
    locations: Numbered | None
    largest: NDArray[np.int64] | None
    clock: Clock | None = None

    def sizes(self) -> tuple[Sizes, int]:
        """Return each file's size, and how many files had more than one."""
        assert self.largest is not None
        sizes = checks.size_array(np.maximum(self.largest >> 1, 1), len(self.largest))
        return sizes, int(np.count_nonzero(self.largest & 1))


class _Column:
    def __init__(self) -> None:
        self.numbering, self.numbers = Numbering(), Spool()

    def add(self, labels: Labels) -> Ids:
        self.numbers.append(numbers := self.numbering.number(labels))
        return numbers

    def finish(self) -> Numbered:
        return Numbered(self.numbers, self.numbering.labels())


class _Largest:
    """Each file's largest size, for as long as every request has one."""

    def __init__(self) -> None:
        self._values: NDArray[np.int64] | None = np.empty(0, np.int64)
        self._count = 0

    def add(self, files: Ids, sizes: NDArray[Any] | None, n_files: int) -> None:
        if sizes is None or self._values is None:
            self._values = None
            return
        self._values = with_room(self._values, self._count, n_files)
        sizes = read_only(np.require(sizes, np.int64, ["C", "A"]))
        keep_largest(read_only(files), sizes, self._count, self._values)
        self._count = n_files

    def finish(self) -> NDArray[np.int64] | None:
        return None if self._values is None or not self._count else self._values[: self._count]


def _first(batches: Iterable[Batch], limit: int | None) -> Iterator[Batch]:
    for batch in batches:
        if len(batch.ids):
            yield batch[:limit]
        if limit is not None and (limit := limit - len(batch.ids)) <= 0:
            return


def _collect(batches: Iterable[Batch]) -> Collected:
    files, locations, largest = _Column(), _Column(), _Largest()

    def number(batch: Batch) -> tuple[Ids, NDArray[Any] | None, int]:
        if batch.locations is not None:
            locations.add(batch.locations)
        return files.add(batch.ids), batch.sizes, files.numbering.count

    for numbered in overlapped(number, batches):
        largest.add(*numbered)
    return Collected(
        files.finish(), locations.finish() if len(locations.numbers) else None, largest.finish()
    )


def _together(times: list[NDArray[Any]]) -> NDArray[Any]:
    if len({piece.dtype.kind == "M" for piece in times}) > 1:
        raise ValueError("its time column has both numbers and dates")
    return np.concatenate(times)


class _Watch:
    """Sets a clock by the requests that pass, and warns of the first time that steps back."""

    def __init__(self, report: Report, *, strict: bool) -> None:
        """Unless the user named the column (``strict``), an unreadable time only ends the watch."""
        self._report, self._strict = report, strict
        self.clock: Clock | None = None
        self._seen, self._has_stepped_back, self._has_ended = 0, False, False
        self._last: NDArray[Any] | None = None

    def __call__(self, batch: Batch) -> Batch:
        if batch.times is not None and not self._has_ended:
            try:
                self._add(batch.times())
            except ValueError as error:
                if self._strict and not self._has_stepped_back:
                    raise
                self.clock, self._has_ended = None, True
                if not self._has_stepped_back:
                    self._report.warnings.append(f"the order of its times was not checked: {error}")
        self._seen += len(batch.ids)
        return batch

    def _add(self, times: NDArray[Any]) -> None:
        times = _together([times[:1] if self._last is None else self._last, times])
        self._last, back = times[-1:], times[1:] < times[:-1]
        self.clock = self.clock or Clock(self._report.time_unit)
        self.clock.add(times[1:], in_order=(in_order := not back.any()))
        if not in_order and not self._has_stepped_back:
            self._has_stepped_back = True
            self._report.warnings.append(
                f"its times are out of order, first at request {self._seen + back.argmax() + 1:,}; "
                f"requests are taken in the file's order, and {spelled('sort', True)} takes them "
                "by time"
            )


def _reordered(column: Numbered, order: NDArray[np.intp]) -> tuple[Numbered, NDArray[Any]]:
    """Number a column afresh, as if the file had been in this order. Return the old numbers too."""
    numbers, again = column.whole(), _Column()
    for begin in range(0, len(order), CHUNK):
        again.add(numbers[order[begin : begin + CHUNK]])
    result = again.finish()
    old = np.asarray(result.labels)
    return Numbered(result.numbers, column.labels[old]), old


def _collect_sorted(batches: Iterable[Batch], limit: int | None, report: Report) -> Collected:
    """Return the ``limit`` earliest requests. Those of equal time keep their order."""
    pieces: list[NDArray[Any]] = []

    def timed() -> Iterator[Batch]:
        count = 0
        for batch in batches:
            if batch.times is not None and len(batch.ids):
                pieces.append(np.array(batch.times()))
                count += len(batch.ids)
                checks.fits_in_memory(f"sorting {count:,} requests", SORT_BYTES * count)
                yield batch

    found = _collect(timed())
    if not pieces:
        return found
    times, clock = _together(pieces), Clock(report.time_unit)
    pieces.clear()
    order = interruptibly(lambda: np.argsort(times, kind="stable"))[:limit]
    for begin in range(0, len(order), CHUNK):
        clock.add(times[order[begin : begin + CHUNK]], in_order=True)
    files, old = _reordered(found.files, order)
    locations = found.locations and _reordered(found.locations, order)[0]
    return Collected(files, locations, None if found.largest is None else found.largest[old], clock)


def collect(batches: Iterable[Batch], options: Options, report: Report) -> Collected:
    """Return the requests that the options keep, in the order that they ask for."""
    if (share := options.sample) is not None:
        below = np.uint64(share * 2**53)
        batches = (batch[hashes(batch.ids) >> np.uint64(11) < below] for batch in batches)
    batches = _first(batches, None if options.sort else options.limit)
    watch = _Watch(report, strict=options.time_column is not None)
    try:
        if options.sort:
            return _collect_sorted(batches, options.limit, report)
        return replace(_collect(map(watch, batches)), clock=watch.clock)
    except BadRows as error:  # of times, which are read only here
        raise ValueError(f"{error}{skipping_hint()}") from None
