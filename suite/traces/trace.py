"""A trace that has been read: dense ids, and the ids that they stand for."""

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime import Floats, Ids, Sizes, checks
from regretless.options import spelled
from regretless.traces.bytes.spool import Spool
from regretless.traces.columns.batch import Labels, Texts
from regretless.traces.ids.clock import Clock
from regretless.traces.ids.counts import Counts

CHUNK = 1 << 18


class TraceWarning(UserWarning):
    """A trace was read, but its results may mislead."""


@dataclass(frozen=True)
class Numbered:
    """One number for each request, and the label and the requests of each number."""

    numbers: Spool
    labels: Labels
    counts: Counts

    def originals(self) -> NDArray[Any]:
        """Return the labels as an array of integers or of strings."""
        if isinstance(self.labels, Texts):
            return checks.read_only(np.array(self.labels.decode(), np.dtypes.StringDType()))
        return checks.read_only(self.labels)


class Trace:
    """Requests for files 0 to ``n_files - 1``, numbered in their order of first appearance.

    ``load_trace`` makes one. A long trace stays in a temporary file until ``files`` is asked
    for; ``chunks`` goes through it in constant memory. Threads may share a trace.
    """

    name: str
    """The file's or the workload's name."""
    summary: str
    """One line on how the trace was read, and on any rows that were skipped."""
    warnings: tuple[str, ...]
    """What may make a result misleading, such as times that are out of order."""

    def __init__(
        self,
        files: Numbered,
        locations: Numbered | None,
        name: str,
        summary: str,
        warnings: tuple[str, ...],
        sizes: Sizes | str | None = None,
        clock: Clock | None = None,
        times: Spool | Callable[["Trace"], Spool] | None = None,
        sent: Spool | None = None,
    ) -> None:
        """``sizes`` may be why they could not be read, and ``times`` a way to read them later."""
        self._times, self._sent = times, sent
        self._files, self._locations, self._sizes, self._clock = files, locations, sizes, clock
        self.name, self.summary, self.warnings = name, summary, warnings

    def __len__(self) -> int:
        return len(self._files.numbers)

    @property
    def n_files(self) -> int:
        """The number of distinct files."""
        return len(self._files.labels)

    @cached_property
    def files(self) -> Ids:
        """The file of each request, as a read-only int32 array."""
        return self._files.numbers.whole()

    @cached_property
    def ids(self) -> NDArray[Any]:
        """Each file's original id, so that ``ids[files]`` is the trace as it was written.

        Ids that were stored as numbers are 64-bit integers, and ids read from text are strings.
        """
        return self._files.originals()

    @property
    def sizes(self) -> Sizes | None:
        """Each file's size in bytes as a read-only int64 array, or None if no sizes were read.

        A file has the largest size that its requests give it, and at least 1. If the trace has a
        size that is not valid, and ``load_trace`` did not require sizes, the ValueError comes here.
        """
        if isinstance(self._sizes, str):
            raise ValueError(self._sizes)
        return None if self._sizes is None else checks.read_only(self._sizes)

    def chunks(
        self, size: int = CHUNK, *, start: int = 0, stop: int | None = None
    ) -> Iterator[Ids]:
        """Yield ``files[start:stop]`` in pieces of ``size``, without holding it all."""
        return self._files.numbers.chunks(size, start, stop)

    @property
    def n_locations(self) -> int:
        """The number of distinct locations: 0 if no location column was read."""
        return 0 if self._locations is None else len(self._locations.labels)

    @cached_property
    def locations(self) -> Ids | None:
        """The location of each request, numbered as the files are, or None."""
        return None if self._locations is None else self._locations.numbers.whole()

    @cached_property
    def location_ids(self) -> NDArray[Any] | None:
        """Each location's original id, or None."""
        return None if self._locations is None else self._locations.originals()

    def location_chunks(
        self, size: int = CHUNK, *, start: int = 0, stop: int | None = None
    ) -> Iterator[Ids]:
        """Yield ``locations[start:stop]`` in the same pieces as ``chunks``."""
        if self._locations is None:
            raise ValueError(f"{self.name} was read with no location column")
        return self._locations.numbers.chunks(size, start, stop)

    @cached_property
    def times(self) -> Floats | None:
        """Each request's time in seconds as a read-only array, or None if the trace has no times.

        Dates count from 1970, and a time may step back. Unless ``load_trace`` was given
        ``times=True``, the first use of the times reads the trace's files again.
        """
        return None if self._times is None else times_of(self).whole()

    def time_chunks(
        self, size: int = CHUNK, *, start: int = 0, stop: int | None = None
    ) -> Iterator[Floats]:
        """Yield ``times[start:stop]`` in the same pieces as ``chunks``."""
        return times_of(self).chunks(size, start, stop)

    @property
    def has_bytes_sent(self) -> bool:
        """Whether sizes were read and some request sent less than its file's, as a 304 does."""
        return self._sent is not None

    @cached_property
    def bytes_sent(self) -> Sizes | None:
        """The bytes that each request sent as a read-only array, if ``has_bytes_sent``, or None."""
        return None if self._sent is None else self._sent.whole()

    def bytes_sent_chunks(
        self, size: int = CHUNK, *, start: int = 0, stop: int | None = None
    ) -> Iterator[Sizes]:
        """Yield ``bytes_sent[start:stop]`` in the same pieces as ``chunks``."""
        if self._sent is None:
            raise ValueError(f"no request of {self.name} is known to send less than its file")
        return self._sent.chunks(size, start, stop)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the cached arrays out of a pickle."""
        words = self.name, self.summary, self.warnings
        extras = self._sizes, self._clock, self._times, self._sent
        return Trace, (self._files, self._locations, *words, *extras)

    def __repr__(self) -> str:
        return f"<Trace {self.name!r}: {len(self):,} requests for {self.n_files:,} files>"


def counts_of(trace: Trace) -> Floats:
    """Return how many of a trace's requests are for each file."""
    return trace._files.counts.totals(trace.n_files)


def lacks_times(name: str) -> str:
    """Return the message for a trace whose times are needed, and that has none."""
    return (
        f"{name} has no times that could be read; they come from a log, or from the column of a "
        f"table that {spelled('time_column')} names"
    )


def doubts(name: str, clock: Clock | None) -> list[str]:
    """Return the warning, if any, for a result that depends on a trace's times."""
    if clock is not None and clock.is_guessed:
        return [
            f"{name}: nothing shows the unit of its times, so they are taken as seconds; "
            f"{spelled('time_unit')} sets it"
        ]
    if clock is not None and clock.counts_requests:
        return [
            f"{name}: its times seem only to count the requests, and are taken as seconds; "
            "regretless convert keeps real ones only with --times"
        ]
    return []


def clock_of(trace: Trace) -> Clock | None:
    """Return a trace's clock, if its times could be read. Warn if they are in doubt."""
    for doubt in doubts(trace.name, trace._clock):
        if doubt not in trace.warnings:
            warnings.warn(doubt, TraceWarning, stacklevel=1)
    return trace._clock


def times_of(trace: Trace) -> Spool:
    """Return a trace's times, which are read now if they were not kept."""
    times = trace._times
    if trace._clock is not None and times is None:
        raise ValueError(f"{trace.name} was read without its times; give load_trace times=True")
    if clock_of(trace) is None or times is None:
        raise ValueError(lacks_times(trace.name))
    if not isinstance(times, Spool):
        times = trace._times = times(trace)
    return times
