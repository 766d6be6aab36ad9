"""``load_trace``: from a file or from data in memory, with options, to a ``Trace``."""

import io
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing, suppress
from dataclasses import dataclass, replace
from functools import partial
from itertools import zip_longest
from pathlib import Path
from typing import IO, Any

import numpy as np

from regretless.options import spelled
from regretless.traces.arguments import checked_options
from regretless.traces.bytes.spool import Spool
from regretless.traces.bytes.stream import STDIN, ByteSource, named
from regretless.traces.formats import find_format
from regretless.traces.formats.detection import refuse_unusable
from regretless.traces.ids.collector import Collected, collect
from regretless.traces.ids.summary import finished
from regretless.traces.joining import Joined, Progress, open_file
from regretless.traces.paths import Files, as_files, as_text, is_file
from regretless.traces.reading import COLUMN_OPTIONS, Options, Reading, Report
from regretless.traces.trace import Trace, TraceWarning, times_of

Column = str | int
_FEW = 1000


def load_trace(
    path: str | os.PathLike[str] | IO[Any] | Any,
    *,
    format: str | None = None,
    id_column: Column | Sequence[Column] | None = None,
    location_column: Column | None = None,
    time_column: Column | None = None,
    sort: bool = False,
    delimiter: str | None = None,
    encoding: str | None = None,
    header: bool | None = None,
    comment: str | None = None,
    quotes: bool = True,
    limit: int | None = None,
    progress: Progress = None,
    sizes: bool | None = None,
    size_column: Column | None = None,
    count_column: Column | None = None,
    time_unit: str | None = None,
    where: str | Sequence[str] | Mapping[Column, Any] | None = None,
    block_size: int | str | None = None,
    sector_size: int | str | None = None,
    sample: float | str | None = None,
    skip_bad_rows: bool = False,
    log_format: str | None = None,
    times: bool | None = None,
) -> Trace:
    """Read a trace from a file, from several, or from data in memory.

    The options are those of ``regretless run``. A column is a name in any letter case, or a
    position from 1.

    Parameters
    ----------
    path
        A path, the string ``"-"`` for standard input, or an open file of text or bytes. Or a list,
        array or Series of any hashable ids. Or a DataFrame, an Arrow table or a dict of columns.
        A list whose items all name existing files, none twice, is those files, joined in order
        of their first times.
    format
        The file's format, where it is not detected.
    log_format
        The ``log_format`` of nginx or the ``LogFormat`` of Apache that wrote a web log, or a known
        layout's name.
    id_column
        The column of the ids. Several make a compound id.
    location_column, time_column, size_column
        The columns of where each request comes from, when it came, and its file's bytes.
    count_column
        The column that says how many requests each row stands for.
    sizes
        True requires sizes and False skips them, which is quicker. By default they are read where
        the trace has them, and one that is not valid is an error only once ``Trace.sizes`` is used.
    times
        True requires times and keeps them, and False drops them. By default ``Trace.times`` reads
        the files again when it is first used, so only a pipe's or data in memory's are kept.
    sort
        Whether to take the requests in the order of their times.
    time_unit
        The unit of times that are numbers: ``s``, ``ms``, ``us``, ``100ns`` or ``ns``.
    delimiter, encoding, header, comment, quotes
        How text is laid out, where that is not detected.
    where
        Which rows to keep: ``"status=200,304"``, a list of such, or ``{"status": [200, 304]}``.
    block_size, sector_size
        Split each range of bytes into blocks of ``block_size``. Offsets count ``sector_size``.
    sample
        The share of the ids to keep, with all their requests. A hash of the id decides.
    limit
        Keep only this many requests.
    skip_bad_rows
        Whether to skip and count the rows that cannot be read.
    progress
        Called with the size of each piece of the file that is read.

    Raises
    ------
    ValueError
        If the file is damaged, or its layout is in doubt.

    Warns
    -----
    TraceWarning
        If the result is suspect, as when times are out of order.

    Examples
    --------
    >>> trace = load_trace({"url": ["/a", "/b", "/a"], "bytes": [300, 20, 500]})
    >>> trace.files.tolist(), trace.ids.tolist(), trace.sizes.tolist()
    ([0, 1, 0], ['/a', '/b'], [500, 20])
    """
    given = {name: value for name, value in locals().items() if name in Options.__annotations__}
    options, format = checked_options(**given), None if format is None else find_format(format)
    if times is not None and not isinstance(times, bool):
        raise TypeError(f"times must be True, False or None, not {type(times).__name__}")
    if isinstance(path, Trace):
        return _read_already(path, format, options, times)
    reader = _Reader(format, options, times, progress)
    if isinstance(path, str | os.PathLike):
        path = Files([path if isinstance(path, str) else as_text(path)])
    if isinstance(path := as_files(path), Files):
        trace = reader.files(path)
    elif hasattr(path, "read") and not hasattr(path, "iloc"):
        if isinstance(path.read(0), str):
            reader = replace(reader, options=replace(options, encoding=None))
        trace = reader.file(path)
    else:
        trace = reader.memory(path)
    for warning in trace.warnings:
        warnings.warn(warning, TraceWarning, stacklevel=2)
    return trace


def _read_already(trace: Trace, format: str | None, options: Options, times: bool | None) -> Trace:
    if format or replace(options, sizes=False) != Options():
        raise ValueError(f"{trace.name} has been read already, so options cannot apply to it")
    if options.sizes and trace.sizes is None:
        raise ValueError(f"{trace.name} has no sizes; give load_trace a {spelled('size_column')}")
    if times:
        times_of(trace)
    return trace


@dataclass(frozen=True)
class _Reader:
    """Reads any kind of input, with the checked arguments of ``load_trace``."""

    format: str | None
    options: Options
    times: bool | None
    progress: Progress = None
    later: Callable[[Trace], Spool] | None = None

    def _finished(self, name: str, label: str, report: Report, found: Collected) -> Trace:
        needed = bool(self.times)
        return finished(
            name, label, self.options, report, found, needs_times=needed, later=self.later
        )

    def file(self, path: str | IO[Any]) -> Trace:
        with open_file(path, self.format, self.options, self.progress) as opened:
            reading = opened.reading
            found = collect(opened.batches, self.options, reading.report, self.times)
            return self._finished(reading.source.name, opened.label, reading.finish(), found)

    def files(self, paths: Files) -> Trace:
        if self.times is None and all(one != STDIN and Path(one).is_file() for one in paths):
            anywhere = Files(str(Path(one).absolute()) for one in paths)
            later = partial(replace(self, times=True, progress=None)._times_again, anywhere)
            return replace(self, times=False, later=later).files(paths)
        if len(paths) == 1:
            return self.file(paths[0])
        joined = Joined(paths, self.format, self.options)
        with named(paths.name):
            with closing(joined.batches(self.progress)) as batches:
                found = collect(batches, self.options, joined.report, self.times)
            return self._finished(paths.name, joined.label, joined.report, found)

    def _times_again(self, paths: Files, trace: Trace) -> Spool:
        """Read a trace's files again for its times. A log may have grown meanwhile."""
        options = replace(self.options, limit=len(trace))
        with suppress(OSError):
            again = replace(self, options=options).files(paths)
            pairs = zip_longest(again.chunks(), trace.chunks(), fillvalue=())
            if all(np.array_equal(now, before) for now, before in pairs):
                return times_of(again)
        raise ValueError(
            f"{trace.name} has changed or gone since it was read, so its times are lost; "
            "give load_trace times=True to keep them"
        )

    def memory(self, given: Any) -> Trace:
        from regretless.traces.formats.memory import InMemory

        data = InMemory(given)
        with named(data.kind):
            if self.format is not None:
                raise ValueError(f"{spelled('format')} applies only to a file")
            reading = Reading(ByteSource(data.kind, io.BytesIO(), None), self.options)
            refuse_unusable(reading, "data in memory", COLUMN_OPTIONS)
            found = collect(data.read(reading), self.options, reading.report, self.times)
            if data.objects is not None and len(found.files.labels):
                objects = data.objects[np.asarray(found.files.labels)]
                found = replace(found, files=replace(found.files, labels=objects))
            if isinstance(given, list | tuple) and len(given) == len(found.files.labels) <= _FEW:
                reading.report.warnings += _like_files(given)
            return self._finished(data.kind, "data in memory", reading.finish(), found)


def _like_files(ids: Sequence[Any]) -> list[str]:
    """Return a warning if distinct ids look like a list of files with a slip in it."""
    if not any(map(is_file, ids)):
        return []
    missing = (f"{one!r} is not a file" for one in ids if not is_file(one))
    why = next(missing, "two of them name the same file")
    return [f"its items are taken as requests, not as files, since {why}"]
