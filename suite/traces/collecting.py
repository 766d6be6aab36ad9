"""From a reader's batches to a ``Trace``: numbering, the limit, and the order of the times."""

from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime import checks
from regretless.traces.batch import Batch, Labels
from regretless.traces.io.overlap import interruptibly, overlapped
from regretless.traces.io.spool import Spool
from regretless.traces.numbering import Numbering
from regretless.traces.reading import Report
from regretless.traces.trace import CHUNK, Numbered

SORT_BYTES = 32
"""The memory that sorting takes for each request."""


class _Column:
    def __init__(self) -> None:
        self._numbering, self.numbers = Numbering(), Spool()

    def add(self, labels: Labels) -> None:
        self.numbers.append(self._numbering.number(labels))

    def finish(self) -> Numbered:
        return Numbered(self.numbers, self._numbering.labels())


def _first(batches: Iterable[Batch], limit: int | None) -> Iterator[Batch]:
    for batch in batches:
        locations = None if batch.locations is None else batch.locations[:limit]
        yield Batch(batch.ids[:limit], locations)
        if limit is not None and (limit := limit - len(batch.ids)) <= 0:
            return


def collect(batches: Iterable[Batch], limit: int | None) -> tuple[Numbered, Numbered | None]:
    """Return the files and any locations of the first ``limit`` requests."""
    files, locations = _Column(), _Column()

    def add(batch: Batch) -> None:
        files.add(batch.ids)
        if batch.locations is not None:
            locations.add(batch.locations)

    for _ in overlapped(add, _first(batches, limit)):
        pass
    return files.finish(), locations.finish() if len(locations.numbers) else None


def watch_order(
    batches: Iterable[Batch], report: Report, limit: int | None, *, strict: bool
) -> Iterator[Batch]:
    """Pass batches on, and warn of the first time that steps back.

    Unless the user named the column (``strict``), times that cannot be read end the watch.
    """
    seen, watching = 0, True
    last: NDArray[Any] | None = None
    for batch in batches:
        if watching and batch.times is not None and len(batch.ids):
            try:
                times = batch.times()[: None if limit is None else limit - seen]
                times = _together([times[:1] if last is None else last, times])
            except ValueError as error:
                if strict:
                    raise
                watching = False
                report.warnings.append(f"the order of its times was not checked: {error}")
            else:
                last, back = times[-1:], times[1:] < times[:-1]
                if back.any():
                    watching = False
                    report.warnings.append(
                        f"its times are out of order, first at request {seen + back.argmax() + 1:,}"
                        "; requests are taken in the file's order, and --sort takes them by time"
                    )
        seen += len(batch.ids)
        yield batch


def _together(times: list[NDArray[Any]]) -> NDArray[Any]:
    if len({piece.dtype.kind == "M" for piece in times}) > 1:
        raise ValueError("its time column has both numbers and dates")
    return np.concatenate(times)


def _reordered(column: Numbered, order: NDArray[np.intp]) -> Numbered:
    """Number a column afresh, as if the file had been in this order."""
    numbers, again = column.whole(), _Column()
    for begin in range(0, len(order), CHUNK):
        again.add(numbers[order[begin : begin + CHUNK]])
    result = again.finish()
    return Numbered(result.numbers, column.labels[np.asarray(result.labels)])


def collect_sorted(batches: Iterable[Batch], limit: int | None) -> tuple[Numbered, Numbered | None]:
    """Return the ``limit`` earliest requests. Those of equal time keep their order."""
    times: list[NDArray[Any]] = []

    def timed() -> Iterator[Batch]:
        count = 0
        for batch in batches:
            if batch.times is not None and len(batch.ids):
                times.append(np.array(batch.times()))
                count += len(batch.ids)
                checks.fits_in_memory(f"sorting {count:,} requests", SORT_BYTES * count)
            yield batch

    files, locations = collect(timed(), None)
    if not times:
        return files, locations
    times = [_together(times)]
    order = interruptibly(lambda: np.argsort(times.pop(), kind="stable"))[:limit]
    return _reordered(files, order), locations and _reordered(locations, order)
