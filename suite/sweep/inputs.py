"""Reading each trace of a sweep once, into one temporary file that all jobs share."""

import hashlib
import threading
import warnings
from contextlib import closing
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.replay import best_utility, measurable, request_counts
from regretless.evaluate.static import best_contents
from regretless.kernels.runtime.checks import Floats
from regretless.sources import open_trace, resolve_capacity, resolve_warmup
from regretless.sweep.settings import Settings, Source
from regretless.sweep.threads import Advance, in_threads
from regretless.traces import Trace, TraceWarning
from regretless.traces.io.spool import Spool
from regretless.traces.trace import Numbered
from regretless.traces.weights import read_weights

Draw = tuple[Source, int | None]
"""A workload and its seed, or a file and None."""


class _Stretch(Spool):
    """A part of another spool. Its pickle holds that part alone."""

    def __init__(self, whole: Spool, start: int, length: int) -> None:
        self._whole, self._start, self._length = whole, start, length

    def read(self, start: int, stop: int) -> NDArray[Any]:
        return self._whole.read(self._start + start, self._start + stop)

    def __reduce__(self) -> tuple[Any, ...]:
        return Spool, (), self.read(0, len(self))


@dataclass(frozen=True, eq=False)
class Requests:
    """What a worker needs of a trace. ``digest`` changes with any request or weight."""

    trace: Trace
    weights: Floats | None
    digest: str


@dataclass(frozen=True)
class Static:
    """A capacity in files, and what the best static cache of that capacity earns."""

    capacity: int
    utility: float
    hit_ratio: float


@dataclass(frozen=True, eq=False)
class Input:
    """A file or one draw of a workload, with the sweep's settings resolved for it."""

    source: Source
    seed: int | None
    requests: Requests
    warmup: int
    sizes: dict[str, Static]
    notes: list[str]


def _open(source: Source, seed: int | None, advance: Advance) -> Trace:
    """Read or draw a trace, which counts as 1 of progress."""
    options = dict(source.options)
    limit, weights = options.pop("limit", None), options.pop("weights", None)
    path = Path(source.path)
    size = 0 if source.is_workload or not path.is_file() else path.stat().st_size
    left = 1.0

    def report(n_bytes: int) -> None:
        nonlocal left
        share = min(n_bytes / size, left) if size else 0.0
        left -= share
        advance(share)

    kind: dict[str, Any] = {"workload" if source.is_workload else "reading": options}
    trace = open_trace(
        source.path, **kind, limit=limit, seed=seed or 0, weights=weights, progress=report
    )
    advance(left)
    return trace


class _Reader:
    def __init__(self, settings: Settings) -> None:
        self._settings, self._spool, self._lock = settings, Spool(), threading.Lock()

    def _keep(self, trace: Trace, weights: Floats | None, advance: Advance) -> Requests:
        """Move the requests to the shared spool, and let the original ids go."""
        digest = hashlib.sha256(f"{len(trace)} requests".encode())
        with self._lock:
            stretch = _Stretch(self._spool, len(self._spool), len(trace))
            for files in trace.chunks():
                self._spool.append(files)
                digest.update(files.data)
                advance(0)
        if weights is not None:
            digest.update(weights.data)
        no_ids = np.broadcast_to(np.int8(0), trace.n_files)
        kept = Trace(Numbered(stretch, no_ids), None, trace.name, trace.summary, trace.warnings)
        return Requests(kept, weights, digest.hexdigest()[:32])

    def read(self, draw: Draw, advance: Advance) -> Input:
        source, seed = draw
        trace = _open(source, seed, advance)
        notes = [trace.summary, *(f"warning: {warning}" for warning in trace.warnings)]
        weights = None
        if "weights" in source.options:
            text = {name: source.options.get(name) for name in ("encoding", "comment")}
            table = read_weights(source.options["weights"], trace.ids, **text)
            weights = measurable(table.values)
            notes.append(table.summary)
        warmup = resolve_warmup(self._settings.warmup, len(trace))
        counts = request_counts(trace, warmup=warmup, progress=lambda _: advance(0))
        sizes = {}
        for size in self._settings.capacities:
            capacity = resolve_capacity(size, trace.n_files)
            held = best_contents(counts if weights is None else counts * weights, capacity)
            hit_ratio = float((counts * held).sum()) / (len(trace) - warmup)
            sizes[size] = Static(capacity, best_utility(counts, capacity, weights), hit_ratio)
        return Input(source, seed, self._keep(trace, weights, advance), warmup, sizes, notes)


def draws(settings: Settings) -> list[Draw]:
    """Return what there is to read: each file once, and each workload once for each seed."""
    return [
        (source, seed)
        for source in settings.sources
        for seed in (settings.seeds if source.is_workload else (None,))
    ]


def read_inputs(settings: Settings, advance: Advance, *, n_threads: int) -> list[Input]:
    """Read every one of ``draws``, so that a fault in any stops the sweep before its first job."""
    wanted, found = draws(settings), {}
    reading = in_threads(_Reader(settings).read, wanted, advance, n_threads=n_threads)
    with closing(reading), warnings.catch_warnings():
        warnings.simplefilter("ignore", TraceWarning)
        for (source, seed), outcome in reading:
            if isinstance(outcome, ValueError) and source.path not in str(outcome):
                raise ValueError(f"{source.name}: {outcome}") from outcome
            if isinstance(outcome, Exception):
                raise outcome
            found[source.name, seed] = outcome
    return [found[source.name, seed] for source, seed in wanted]
