"""A trace that has been read: dense ids, and the ids that they stand for."""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.runtime import Ids, Sizes, checks
from regretless.traces.bytes.spool import Spool
from regretless.traces.columns.batch import Labels, Texts
from regretless.traces.ids.clock import Clock

CHUNK = 1 << 18


@dataclass(frozen=True)
class Numbered:
    """One number for each request, and the label of each number."""

    numbers: Spool
    labels: Labels

    def whole(self) -> Ids:
        """Return every number in one array."""
        checks.fits_in_memory(f"a trace of {len(self.numbers):,} requests", 4 * len(self.numbers))
        return self.numbers.read(0, len(self.numbers))

    def chunks(self, size: int, start: int, stop: int | None) -> Iterator[Ids]:
        """Return the numbers from ``start`` to before ``stop``, ``size`` at a time."""
        size = checks.whole_number("size", size, least=1)
        start = checks.whole_number("start", start)
        end = len(self.numbers)
        if stop is not None:
            end = min(end, checks.whole_number("stop", stop))
        return (self.numbers.read(at, min(at + size, end)) for at in range(start, end, size))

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
    ) -> None:
        """``sizes`` may be the reason why they could not be read."""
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
        return self._files.whole()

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
        return self._files.chunks(size, start, stop)

    @property
    def n_locations(self) -> int:
        """The number of distinct locations: 0 if no location column was read."""
        return 0 if self._locations is None else len(self._locations.labels)

    @cached_property
    def locations(self) -> Ids | None:
        """The location of each request, numbered as the files are, or None."""
        return None if self._locations is None else self._locations.whole()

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
        return self._locations.chunks(size, start, stop)

    def __reduce__(self) -> tuple[Any, ...]:
        """Leave the cached arrays out of a pickle."""
        words = self.name, self.summary, self.warnings
        return Trace, (self._files, self._locations, *words, self._sizes, self._clock)

    def __repr__(self) -> str:
        return f"<Trace {self.name!r}: {len(self):,} requests for {self.n_files:,} files>"


def clock_of(trace: Trace) -> Clock | None:
    """Return what a trace keeps of its times, if it has any that could be read."""
    return trace._clock
