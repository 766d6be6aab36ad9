"""Reading each trace once, with its weights, its sizes and its best static caches."""

import hashlib
import threading
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from typing import Any

from regretless.evaluate.capacities import Capacity
from regretless.evaluate.per_file import in_file_order
from regretless.evaluate.replay import CHUNK
from regretless.evaluate.score import POINTS, Score, Scorer, checkpoint_times
from regretless.evaluate.settings import Settings
from regretless.evaluate.sources import Source
from regretless.evaluate.static import best_for_counts, request_counts
from regretless.kernels.runtime import Floats, Ids, Sizes, checks
from regretless.output.console import Advance
from regretless.output.notes import Note
from regretless.traces import Trace, TraceWarning
from regretless.traces.bytes.spool import Spool


def _from_trace(trace: Trace, start: int, stop: int) -> Ids:
    return next(trace.chunks(stop - start, start=start))


def _from_spool(spool: Spool, offset: int, start: int, stop: int) -> Ids:
    return spool.read(offset + start, offset + stop)


def _reporting(chunks: Iterator[tuple[Ids]], advance: Advance) -> Iterator[tuple[Ids]]:
    """Let progress show, and a sweep stop, between chunks."""
    for chunk in chunks:
        advance(0)
        yield chunk


@dataclass(frozen=True, eq=False)
class Requests:
    """What a worker needs of a trace. ``read(start, stop)`` returns a stretch of it."""

    read: Callable[[int, int], Ids]
    length: int
    n_files: int
    warmup: int
    weights: Floats | None
    sizes: Sizes | None

    @property
    def sized(self) -> bool:
        """Whether capacities are in bytes."""
        return self.sizes is not None

    @property
    def unit(self) -> str:
        """What capacities count."""
        return "bytes" if self.sized else "files"

    @property
    def ratios(self) -> list[str]:
        """The names of the ratios that its scores have."""
        return ["hit_ratio", "byte_hit_ratio"][: 1 + self.sized]

    @cached_property
    def total(self) -> int:
        """The capacity that holds every file."""
        return self.n_files if self.sizes is None else int(self.sizes.sum())

    def _chunks(self, start: int, stop: int) -> Iterator[tuple[Ids]]:
        return ((self.read(at, min(at + CHUNK, stop)),) for at in range(start, stop, CHUNK))

    def counted(self) -> Iterator[tuple[Ids]]:
        """Yield the requests after the warm-up, for ``replay``."""
        return self._chunks(self.warmup, self.length)

    def chunks(self) -> Iterator[tuple[Ids]]:
        """Yield every request, for ``replay``."""
        yield from self._chunks(0, self.warmup)
        yield from self.counted()

    def counts(self, advance: Advance) -> Floats:
        """Return how many of the counted requests are for each file."""
        return request_counts(_reporting(self.counted(), advance), self.n_files)

    def scorer(self) -> Scorer:
        """Return a scorer for one replay of ``chunks``."""
        times = self.warmup + checkpoint_times(POINTS, self.length - self.warmup)
        return Scorer(times, warmup=self.warmup, weights=self.weights, sizes=self.sizes)

    @cached_property
    def digest(self) -> str:
        """A text that changes with any request, weight or size."""
        digest = hashlib.sha256(f"{self.length} requests".encode())
        for (files,) in self.chunks():
            digest.update(files.data)
        if self.weights is not None:
            digest.update(self.weights.data)
        if self.sizes is not None:
            digest.update(b"sizes")
            digest.update(self.sizes.data)
        return digest.hexdigest()[:32]

    def __getstate__(self) -> dict[str, Any]:
        """Carry these requests alone, and not the file that they share with others."""
        return vars(self) | {"read": self.read(0, self.length)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        spool = Spool()
        spool.append(state["read"])
        vars(self).update(state, read=partial(_from_spool, spool, 0))


@dataclass(frozen=True, eq=False)
class Input:
    """A file or one draw of a workload, with the sweep's settings resolved for it."""

    source: Source
    seed: int | None
    requests: Requests
    capacities: dict[Capacity, int]
    """Each capacity as it was asked for, and in files or bytes."""
    best: dict[int, Score]
    """The best static cache of each capacity."""
    notes: list[Note]


def _capacity_notes(name: str, size: Capacity, requests: Requests) -> Iterator[str]:
    if size.of(requests.total) >= requests.total:
        whole = f"all {requests.total:,} {requests.unit}"
        hint = "; a capacity in bytes needs a unit, as in 500MB" * (
            not size.unit and not requests.sized
        )
        yield f"a capacity of {size.text} holds every file of {name}: {whole}{hint}"
    elif requests.sized and not size.unit:
        yield f"with sizes, a capacity of {size.text} counts bytes"


class Reader:
    """Reads a sweep's traces, on any thread. Several of them share one temporary file."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._lock = settings, threading.Lock()
        self._spool = Spool() if len(settings.draws) > 1 else None

    def _keep(self, requests: Requests, advance: Advance) -> Requests:
        """Move the requests to the shared file, and let the trace's own file and ids go."""
        if self._spool is None:
            return requests
        with self._lock:
            read = partial(_from_spool, self._spool, len(self._spool))
            for (files,) in _reporting(requests.chunks(), advance):
                self._spool.append(files)
        return replace(requests, read=read)

    def _sizes(self, source: Source, trace: Trace) -> Sizes | None:
        if not isinstance(given := self._settings.sizes, bool):
            return checks.size_array(in_file_order("sizes", given, source, trace), trace.n_files)
        return trace.sizes if given else None

    def _weights(self, source: Source, trace: Trace, notes: list[Note]) -> Floats | None:
        if self._settings.weights is not None:
            values = in_file_order("weights", self._settings.weights, source, trace, 1.0)
            return checks.non_negative_array("weights", values, None)
        if (table := source.weights(trace)) is None:
            return None
        notes.append(table.summary)
        return table.values

    def read(self, draw: tuple[Source, int | None], advance: Advance) -> Input:
        """Read one of ``Settings.draws``, passing ``advance`` each number of bytes read."""
        (source, seed), settings = draw, self._settings
        trace = source.open(seed=seed or 0, sizes=settings.sizes is True, progress=advance)
        notes: list[Note] = [trace.summary, *map(TraceWarning, trace.warnings)]
        if warmup := settings.warmup.of(trace):
            notes.append(
                f"warm-up: the first {warmup:,} of {len(trace):,} requests are not counted"
            )
        sizes, weights = self._sizes(source, trace), self._weights(source, trace, notes)
        if sizes is not None and settings.objective == "bytes":
            weights = (sizes * (1.0 if weights is None else weights)).astype(float, copy=False)
        requests = Requests(
            partial(_from_trace, trace), len(trace), trace.n_files, warmup, weights, sizes
        )
        capacities = {size: size.of(requests.total) for size in settings.capacities}
        counts = requests.counts(advance)
        best = {
            capacity: best_for_counts(counts, capacity, weights, sizes)[1]
            for capacity in capacities.values()
        }
        for size in capacities:
            notes += _capacity_notes(source.name, size, requests)
        return Input(source, seed, self._keep(requests, advance), capacities, best, notes)
