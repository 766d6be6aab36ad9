"""``load_trace``: from a path and options to a ``Trace``."""

import os
import warnings
from collections.abc import Callable, Sequence
from contextlib import closing
from numbers import Integral

import numpy as np

from regretless.kernels.runtime import checks
from regretless.traces.batch import Texts
from regretless.traces.collecting import collect, collect_sorted, watch_order
from regretless.traces.detecting import choose_format
from regretless.traces.formats import FORMATS, find_format
from regretless.traces.io.stream import open_input
from regretless.traces.reading import Options, Reading, counted
from regretless.traces.text.decoding import check_encoding
from regretless.traces.text.sniffing import DELIMITERS
from regretless.traces.trace import Trace

Column = str | int
_MANY = 100
_DELIMITER_NAMES = {name: mark for mark, name in DELIMITERS.items()} | {r"\t": "\t"}


class TraceWarning(UserWarning):
    """A trace was read, but its results may mislead."""


def _column(name: str, column: object) -> str:
    if isinstance(column, bool) or not isinstance(column, str | Integral):
        raise TypeError(f"{name} must be a name or a position, not {column!r}")
    return str(column)


def _mark(name: str, mark: str | None) -> str | None:
    if mark is not None and (not mark or set(mark) & set('\n\r"\0')):
        raise ValueError(f"--{name} cannot be {mark!r}")
    return mark


def load_trace(
    path: str | os.PathLike[str],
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
    progress: Callable[[int], object] | None = None,
) -> Trace:
    """Read a trace from a file, or from standard input if ``path`` is the string ``"-"``.

    The options are those of ``regretless run``. A column is a name in any letter case, or a
    position from 1; several id columns make a compound id. ``limit`` keeps only the first
    requests. ``progress`` is called with the size of each piece of the file that is read.

    A file that is damaged, or whose layout is in doubt, raises a ValueError. Times that are out
    of order give a ``TraceWarning``.
    """
    if isinstance(id_column, str) or not isinstance(id_column, Sequence):
        id_column = () if id_column is None else (id_column,)
    options = Options(
        tuple(_column("id_column", column) for column in id_column),
        None if location_column is None else _column("location_column", location_column),
        None if time_column is None else _column("time_column", time_column),
        sort,
        _mark("delimiter", _DELIMITER_NAMES.get(delimiter or "", delimiter)),
        None if encoding is None else check_encoding(encoding),
        header,
        _mark("comment", comment),
        quotes,
    )
    if limit is not None:
        limit = checks.whole_number("limit", limit, least=1)
    name = os.fspath(path)
    if name == "-" and not isinstance(path, str):
        name = "./-"
    trace = _read(name, None if format is None else find_format(format), options, limit, progress)
    for warning in trace.warnings:
        warnings.warn(warning, TraceWarning, stacklevel=2)
    return trace


def _odd_ids(ids: Texts) -> list[str]:
    """Return the ids that are not numbers, if there are so few that they may be stray rows."""
    is_odd = (ids.data - ord("0") > 9) & (ids.data != ord("-"))
    if np.count_nonzero(is_odd) > _MANY:
        return []
    places = np.flatnonzero(is_odd)
    odd = ids[np.searchsorted(places, ids.starts) < np.searchsorted(places, ids.ends)]
    return odd.decode() if 0 < len(odd) <= 3 else []


def _read(
    path: str,
    format: str | None,
    options: Options,
    limit: int | None,
    progress: Callable[[int], object] | None,
) -> Trace:
    with open_input(path, progress) as source:
        reading = Reading(source, options)
        report = reading.report
        chosen = FORMATS[choose_format(reading, format)]
        with closing(chosen.module.read(reading)) as batches:
            if options.sort:
                files, locations = collect_sorted(batches, limit)
            else:
                strict = options.time_column is not None
                files, locations = collect(
                    watch_order(batches, report, limit, strict=strict), limit
                )
        length, n_files = len(files.numbers), len(files.labels)
        if not length:
            raise ValueError(f"it has no requests; {report.skips()}")
    if length == n_files >= _MANY:
        report.warnings.append("no file is requested twice; check that the right ids were read")
    if n_files >= _MANY and isinstance(files.labels, Texts) and (odd := _odd_ids(files.labels)):
        shown = ", ".join(map(repr, odd))
        report.warnings.append(f"its ids are numbers except for {shown}, taken as ids too")
    facts = ", ".join(reading.finish().details)
    summary = (
        f"{source.name}: read as {chosen.label}{f' ({facts})' if facts else ''}; "
        f"{'the first ' * (length == limit)}{counted(length, 'request')} "
        f"for {counted(n_files, 'file')}; {report.skips()}"
    )
    notes = tuple(f"{source.name}: {warning}" for warning in report.warnings)
    return Trace(files, locations, source.name, summary, notes)
