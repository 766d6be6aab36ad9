"""``load_trace``: from a file or from data in memory, with options, to a ``Trace``."""

import io
import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from contextlib import closing
from dataclasses import replace
from typing import IO, Any

import numpy as np

from regretless.options import spelled
from regretless.traces.arguments import checked_options
from regretless.traces.bytes.stream import ByteSource, named, open_input
from regretless.traces.formats import FORMATS, find_format
from regretless.traces.formats.detection import choose_format, refuse_unusable
from regretless.traces.formats.memory import InMemory
from regretless.traces.ids.collector import collect
from regretless.traces.ids.summary import finished
from regretless.traces.reading import COLUMN_OPTIONS, Options, Reading
from regretless.traces.trace import Trace

Column = str | int
Progress = Callable[[int], object] | None


class TraceWarning(UserWarning):
    """A trace was read, but its results may mislead."""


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
) -> Trace:
    """Read a trace from a file, or from data in memory.

    The options are those of ``regretless run``. A column is a name in any letter case, or a
    position from 1.

    Parameters
    ----------
    path
        A path, the string ``"-"`` for standard input, or an open file of text or bytes. Or a list,
        array or Series of any hashable ids. Or a DataFrame, an Arrow table or a dict of columns.
    format
        The file's format, where it is not detected.
    id_column
        The column of the ids. Several make a compound id.
    location_column, time_column, size_column
        The columns of where each request comes from, when it came, and its file's bytes.
    count_column
        The column that says how many requests each row stands for.
    sizes
        True requires sizes and False skips them, which is quicker. By default they are read where
        the trace has them, and one that is not valid is an error only once ``Trace.sizes`` is used.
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
    if isinstance(path, Trace):
        return _read_already(path, format, options)
    if isinstance(path, str | os.PathLike):
        name = os.fspath(path)
        name = "./-" if name == "-" and not isinstance(path, str) else name
        trace = _read_file(name, format, options, progress)
    elif hasattr(path, "read") and not hasattr(path, "iloc"):
        is_decoded = isinstance(path.read(0), str)
        options = replace(options, encoding=None) if is_decoded else options
        trace = _read_file(path, format, options, progress)
    else:
        trace = _read_memory(InMemory(path), format, options)
    for warning in trace.warnings:
        warnings.warn(warning, TraceWarning, stacklevel=2)
    return trace


def _read_already(trace: Trace, format: str | None, options: Options) -> Trace:
    if format or replace(options, sizes=False) != Options():
        raise ValueError(f"{trace.name} has been read already, so options cannot apply to it")
    if options.sizes and trace.sizes is None:
        raise ValueError(f"{trace.name} has no sizes; give load_trace a {spelled('size_column')}")
    return trace


def _read_file(
    path: str | IO[Any], format: str | None, options: Options, progress: Progress
) -> Trace:
    with open_input(path, progress) as source:
        reading = Reading(source, options)
        chosen = FORMATS[choose_format(reading, format)]
        doubts = "".join(f"; {doubt}" for doubt in reading.report.warnings)
        try:
            with closing(chosen.module.read(reading)) as batches:
                return finished(reading, chosen.label, collect(batches, options, reading.report))
        except ValueError as error:
            if doubts:
                raise ValueError(f"{error}{doubts}") from error
            raise


def _read_memory(data: InMemory, format: str | None, options: Options) -> Trace:
    with named(data.kind):
        if format is not None:
            raise ValueError(f"{spelled('format')} applies only to a file")
        reading = Reading(ByteSource(data.kind, io.BytesIO(), None), options)
        refuse_unusable(reading, "data in memory", COLUMN_OPTIONS)
        found = collect(data.read(reading), options, reading.report)
        if data.objects is not None and len(found.files.labels):
            objects = data.objects[np.asarray(found.files.labels)]
            found = replace(found, files=replace(found.files, labels=objects))
        return finished(reading, "data in memory", found)
