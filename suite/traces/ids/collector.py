"""From a reader's batches to a trace: the sample, the limit, numbering, sizes and times."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from regretless.kernels.parsing.sizes import keep_largest
from regretless.kernels.runtime import Ids, Sizes, checks, read_only
from regretless.options import spelled
from regretless.traces.bytes.overlap import interruptibly, overlapped
from regretless.traces.bytes.room import aligned, with_room
from regretless.traces.bytes.spool import Spool
from regretless.traces.columns.batch import BadRows, Batch, Labels
from regretless.traces.ids.clock import Clock
from regretless.traces.ids.counts import Counts
from regretless.traces.ids.numbering import Keys, Numbering, hashes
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
    sent: Spool | None
    clock: Clock | None = None
    times: Spool | None = None

    def sizes(self) -> tuple[Sizes, int]:
        """Return each file's size, and how many files had more than one."""
        assert self.largest is not None
        sizes = np.right_shift(self.largest, 1, out=aligned(len(self.largest), np.int64))
        n_changed = np.count_nonzero(self.largest.astype(np.uint8) & 1)
        return checks.checked_sizes(np.maximum(sizes, 1, out=sizes)), int(n_changed)


class _Column:
    def __init__(self) -> None:
        self.numbering, self.numbers, self._counts = Numbering(), Spool(), Counts()

    def add(self, labels: Labels) -> None:
        self.keep(self.numbering.number(labels), self.numbering.count)

    def keep(self, numbers: Ids, n_known: int) -> None:
        self.numbers.append(numbers)
        self._counts.add(read_only(numbers), n_known)

    def finish(self) -> Numbered:
        return Numbered(self.numbers, self.numbering.labels(), self._counts)


class _Sizes:
    """Each file's largest size, for as long as every request has one.

    Once a file has had two sizes, each request's own is kept too, in ``sent``.
    """

    def __init__(self, earlier: Spool) -> None:
        self._largest: NDArray[np.int64] | None = np.empty(0, np.int64)
        self._earlier, self._count = earlier, 0
        self.sent: Spool | None = None

    def add(self, files: Ids, sizes: NDArray[Any] | None, n_files: int) -> None:
        if sizes is None or self._largest is None:
            self._largest = self.sent = None
            return
        self._largest = with_room(self._largest, self._count, n_files)
        sizes = read_only(np.require(sizes, np.int64, ["C", "A"]))
        keep = partial(keep_largest, read_only(files), sizes, self._count, self._largest)
        if not keep(self.sent is not None):
            self.sent = Spool(np.int64)
            for earlier in self._earlier.chunks(CHUNK):
                self.sent.append(self._largest[earlier] >> 1)
            keep(True)
        if self.sent is not None:
            self.sent.append(sizes)
        self._count = n_files

    def largest(self) -> NDArray[np.int64] | None:
        return None if self._largest is None or not self._count else self._largest[: self._count]


def _first(batches: Iterable[Batch], limit: int | None) -> Iterator[Batch]:
    for batch in batches:
        if len(batch.ids):
            yield batch[:limit]
        if limit is not None and (limit := limit - len(batch.ids)) <= 0:
            return


def _collect(batches: Iterable[Batch]) -> Collected:
    files, locations = _Column(), _Column()
    sizes = _Sizes(files.numbers)

    def number(work: tuple[Batch, Keys]) -> tuple[Ids, NDArray[Any] | None, int]:
        batch, keys = work
        if batch.locations is not None:
            locations.add(batch.locations)
        return files.numbering.number(batch.ids, keys), batch.sizes, files.numbering.count

    # The second thread has the longer job, so it gets only what needs the table.
    keyed = ((batch, files.numbering.keys_of(batch.ids)) for batch in batches)
    for numbers, own_sizes, n_files in overlapped(number, keyed):
        sizes.add(numbers, own_sizes, n_files)
        files.keep(numbers, n_files)
    places = locations.finish() if len(locations.numbers) else None
    return Collected(files.finish(), places, sizes.largest(), sizes.sent)


def _times(batch: Batch) -> NDArray[Any]:
    """Return a batch's times. An error names its file, if the trace has several."""
    if batch.times is None:
        raise ValueError(f"{batch.origin or 'a part of it'} has no times")
    try:
        return batch.times()
    except ValueError as error:
        error.args = (f"{batch.origin}: {error}",) if batch.origin else error.args
        raise


def _together(times: list[NDArray[Any]]) -> NDArray[Any]:
    if len({piece.dtype.kind == "M" for piece in times}) > 1:
        raise ValueError("its time column has both numbers and dates")
    return np.concatenate(times)


class _Watch:
    """Sets a clock by the requests that pass, and warns of the first time that steps back."""

    def __init__(self, report: Report, *, strict: bool, keeps: bool) -> None:
        """Unless the user named the column (``strict``), an unreadable time only ends the watch."""
        self._report, self._strict = report, strict
        self.clock: Clock | None = None
        self.times = Spool(np.float64) if keeps else None
        self._seen, self._has_stepped_back, self._has_ended = 0, False, False
        self._last: NDArray[Any] | None = None
        self._origin, self._has_overlapped = "", False

    def __call__(self, batch: Batch) -> Batch:
        self._has_ended |= batch.times is None and not self._seen
        if not self._has_ended:
            try:
                self._add(_times(batch), batch.origin)
            except ValueError as error:
                if self._strict and (self.times is not None or not self._has_stepped_back):
                    raise
                self.clock, self._has_ended = None, True
                if not self._has_stepped_back:
                    self._report.warnings.append(f"the order of its times was not checked: {error}")
        self._seen += len(batch.ids)
        return batch

    def _add(self, times: NDArray[Any], origin: str) -> None:
        last, first = _together([times[:1] if self._last is None else self._last, times[:1]])
        self._last, back = times[-1:], times[1:] < times[:-1]
        if origin != self._origin:
            self._begin_file(times, origin)
        self.clock = self.clock or Clock(self._report.time_unit)
        self.clock.add(times, in_order=(in_order := not (first < last or back.any())))
        if self.times is not None:
            self.times.append(self.clock.seconds(times))
        if not in_order and not self._has_stepped_back:
            place = self._seen + (1 if first < last else back.argmax() + 2)
            self._warn(f"its times are out of order, first at request {place:,}")

    def _begin_file(self, times: NDArray[Any], origin: str) -> None:
        if self.clock and not self._has_overlapped and (lag := self.clock.lag(times)) > 0:
            self._has_overlapped = True
            overlap = f"{origin} begins {lag:,.6g} s before {self._origin} ends"
            self._warn(f"its files overlap in time: {overlap}")
        self._origin = origin

    def _warn(self, disorder: str) -> None:
        self._has_stepped_back = True
        self._report.warnings.append(
            f"{disorder}; requests are taken in the file's order, and {spelled('sort', True)} "
            "takes them by time"
        )


def _in_order(values: NDArray[Any], order: NDArray[np.intp]) -> Iterator[NDArray[Any]]:
    return (values[order[at : at + CHUNK]] for at in range(0, len(order), CHUNK))


def _spooled(chunks: Iterable[NDArray[Any]], dtype: DTypeLike) -> Spool:
    spool = Spool(dtype)
    for chunk in chunks:
        spool.append(chunk)
    return spool


def _reordered(column: Numbered, order: NDArray[np.intp]) -> tuple[Numbered, NDArray[Any]]:
    """Number a column afresh, as if the file had been in this order. Return the old numbers too."""
    again = _Column()
    for numbers in _in_order(column.numbers.whole(), order):
        again.add(numbers)
    result = again.finish()
    old = np.asarray(result.labels)
    return replace(result, labels=column.labels[old]), old


def _collect_sorted(
    batches: Iterable[Batch], limit: int | None, report: Report, keeps_times: bool
) -> Collected:
    """Return the ``limit`` earliest requests. Those of equal time keep their order."""
    pieces: list[NDArray[Any]] = []

    def timed() -> Iterator[Batch]:
        count = 0
        for batch in batches:
            if batch.times is not None or batch.origin:
                pieces.append(np.array(_times(batch)))
                count += len(batch.ids)
                checks.fits_in_memory(f"sorting {count:,} requests", SORT_BYTES * count)
                yield batch

    found = _collect(timed())
    if not pieces:
        return found
    times, clock = _together(pieces), Clock(report.time_unit)
    pieces.clear()
    order = interruptibly(lambda: np.argsort(times, kind="stable"))[:limit]
    for piece in _in_order(times, order):
        clock.add(piece, in_order=True)
    seconds = map(clock.seconds, _in_order(times, order))
    files, old = _reordered(found.files, order)
    return Collected(
        files,
        found.locations and _reordered(found.locations, order)[0],
        None if found.largest is None else found.largest[old],
        found.sent and _spooled(_in_order(found.sent.whole(), order), np.int64),
        clock,
        _spooled(seconds, np.float64) if keeps_times else None,
    )


def collect(
    batches: Iterable[Batch], options: Options, report: Report, times: bool | None = False
) -> Collected:
    """Return the requests that the options keep, in the order that they ask for.

    Their ``times`` are kept unless that is False. If it is True, an unreadable one is an error.
    """
    if (share := options.sample) is not None:
        below = np.uint64(share * 2**53)
        batches = (batch[hashes(batch.ids) >> np.uint64(11) < below] for batch in batches)
    batches = _first(batches, None if options.sort else options.limit)
    watch = _Watch(
        report, strict=bool(times) or options.time_column is not None, keeps=times is not False
    )
    try:
        if options.sort:
            return _collect_sorted(batches, options.limit, report, times is not False)
        found = _collect(map(watch, batches))
        return replace(found, clock=watch.clock, times=watch.times)
    except BadRows as error:  # of times, which are read only here
        raise ValueError(f"{error}{skipping_hint()}") from None
