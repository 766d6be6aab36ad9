"""Reading each trace once, with its weights, its sizes and its best static caches."""

import hashlib
import threading
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from functools import cached_property, partial
from itertools import chain
from typing import Any

import numpy as np

from regretless.evaluate.capacities import Capacity
from regretless.evaluate.per_file import in_file_order
from regretless.evaluate.replay import CHUNK
from regretless.evaluate.score import POINTS, Expiry, Read, Score, Scorer, checkpoint_times
from regretless.evaluate.settings import Settings
from regretless.evaluate.sources import Source
from regretless.evaluate.static import best_for_counts, request_counts
from regretless.kernels.runtime import Floats, Ids, Sizes, checks
from regretless.output.console import Advance
from regretless.output.notes import Note
from regretless.traces import Trace, TraceWarning
from regretless.traces.bytes.spool import Spool
from regretless.traces.trace import clock_of, counts_of, doubts

_STREAMS = {"read": np.int32, "times": np.float64, "sent": np.int64}
"""The fields of ``Requests`` that have a value for each request, and so wait in files."""


def _from_trace(chunks: Callable[..., Iterator[Any]], start: int, stop: int) -> Any:
    return next(chunks(stop - start, start=start))


def _from_spool(spool: Spool, offset: int, start: int, stop: int) -> Any:
    return spool.read(offset + start, offset + stop)


def _appended(spool: Spool, pieces: Iterable[Any]) -> Read:
    """Add values to a spool, and return the way to read them."""
    read = partial(_from_spool, spool, len(spool))
    for piece in pieces:
        spool.append(piece)
    return read


def _hashed(pieces: Iterable[Any]) -> str:
    digest = hashlib.sha256()
    for piece in pieces:
        digest.update(piece)
    return digest.hexdigest()[:32]


def _reporting(chunks: Iterator[Any], advance: Advance) -> Iterator[Any]:
    """Let progress show, and a sweep stop, between chunks."""
    for chunk in chunks:
        advance(0)
        yield chunk


@dataclass(frozen=True, eq=False)
class Requests:
    """What a worker needs of a trace. ``read(start, stop)`` returns a stretch of it.

    ``times`` are there for a ``ttl``, and ``sent`` if some request sent less than its file.
    """

    read: Read
    length: int
    n_files: int
    warmup: int
    weights: Floats | None
    sizes: Sizes | None
    ttl: float | None = None
    times: Read | None = None
    sent: Read | None = None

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
        return ["hit_ratio", "byte_hit_ratio", "sent_hit_ratio"][: 1 + self.sized + bool(self.sent)]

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
        expiry = None
        if self.ttl is not None and self.times is not None:
            expiry = Expiry(self.n_files, self.ttl, self.times)
        return Scorer(
            times,
            warmup=self.warmup,
            weights=self.weights,
            sizes=self.sizes,
            sent=self.sent,
            expiry=expiry,
        )

    def pieces(self, read: Read | None) -> Iterator[Any]:
        """Yield all that one of its streams has, if it is there."""
        if read is not None:
            yield from (
                read(at, min(at + CHUNK, self.length)) for at in range(0, self.length, CHUNK)
            )

    @cached_property
    def digest(self) -> str:
        """A text that changes with any request, weight or size, or any time that matters."""
        weights = [] if self.weights is None else [self.weights]
        sizes = [] if self.sizes is None else [b"sizes", self.sizes]
        start = f"{self.length} requests".encode()
        return _hashed(
            chain([start], self.pieces(self.read), weights, sizes, self.pieces(self.times))
        )

    @cached_property
    def sent_digest(self) -> str:
        """A text that changes with the bytes that any request sent."""
        return _hashed(self.pieces(self.sent))

    def __getstate__(self) -> dict[str, Any]:
        """Carry these requests alone, and not the files that they share with others."""
        reads = {name: read for name in _STREAMS if (read := getattr(self, name))}
        return vars(self) | {name: read(0, self.length) for name, read in reads.items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state)
        for name, dtype in _STREAMS.items():
            if state[name] is not None:
                vars(self)[name] = _appended(Spool(dtype), [state[name]])


@dataclass(frozen=True, eq=False)
class Input:
    """A file or one draw of a workload, with the sweep's settings resolved for it."""

    source: Source
    seed: int | None
    requests: Requests
    capacities: dict[Capacity, int]
    """Each capacity as it was asked for, and in files or bytes."""
    best: dict[int, Score]
    """The best static cache of each capacity. There is none with expiry."""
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
    """Reads a sweep's traces, on any thread. Several of them share temporary files."""

    def __init__(self, settings: Settings) -> None:
        self._settings, self._lock = settings, threading.Lock()
        self._spools = {name: Spool(dtype) for name, dtype in _STREAMS.items()}
        self._is_shared = len(settings.draws) > 1

    def _keep(self, requests: Requests, advance: Advance) -> Requests:
        """Move the requests to the shared files, and let the trace's own files and ids go."""
        with self._lock:
            moved: dict[str, Any] = {
                name: _appended(spool, _reporting(requests.pieces(read), advance))
                for name, spool in self._spools.items()
                if self._is_shared and (read := getattr(requests, name))
            }
        return replace(requests, **moved)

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
        expires, own_sizes = settings.ttl is not None, settings.sizes is True
        trace = source.checked().open(
            seed=seed or 0, sizes=own_sizes, times=expires, progress=advance
        )
        notes: list[Note] = [trace.summary, *map(TraceWarning, trace.warnings)]
        if expires or settings.warmup.unit == "s":
            notes += map(TraceWarning, doubts(trace.name, clock_of(trace)))
        if warmup := settings.warmup.of(trace):
            notes.append(
                f"warm-up: the first {warmup:,} of {len(trace):,} requests are not counted"
            )
        sizes, weights = self._sizes(source, trace), self._weights(source, trace, notes)
        if sizes is not None and settings.objective == "bytes":
            weights = (sizes * (1.0 if weights is None else weights)).astype(float, copy=False)
        read, times, sent = (
            partial(_from_trace, one)
            for one in (trace.chunks, trace.time_chunks, trace.bytes_sent_chunks)
        )
        requests = Requests(
            read,
            len(trace),
            trace.n_files,
            warmup,
            weights,
            sizes,
            settings.ttl,
            times if expires else None,
            sent if own_sizes and trace.has_bytes_sent else None,
        )
        capacities = {size: size.of(requests.total) for size in settings.capacities}
        best = {}
        if capacities and not expires:
            warming = _reporting(zip(trace.chunks(stop=warmup)), advance)
            early = request_counts(warming, trace.n_files)
            counts = counts_of(trace) - early
            best = {x: best_for_counts(counts, x, weights, sizes)[1] for x in capacities.values()}
        for size in capacities:
            notes += _capacity_notes(source.name, size, requests)
        return Input(source, seed, self._keep(requests, advance), capacities, best, notes)
