"""Opening a file as requests, and several files as the requests of one trace."""

from collections.abc import Callable, Generator, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import IO, Any

import numpy as np

from regretless.options import spelled
from regretless.traces.bytes.stream import ByteSource, open_input
from regretless.traces.columns.batch import Batch, Labels, Texts
from regretless.traces.formats import FORMATS
from regretless.traces.formats.detection import choose_format
from regretless.traces.ids.clock import UNITS, Clock
from regretless.traces.paths import Files
from regretless.traces.reading import Options, Reading, Report, counted

Progress = Callable[[int], object] | None
_MOST_NAMED = 12


@dataclass(frozen=True)
class Opened:
    """A file, the label of its format, and its requests."""

    reading: Reading
    label: str
    batches: Iterator[Batch]


@contextmanager
def _opened(source: ByteSource, format: str | None, options: Options) -> Iterator[Opened]:
    reading = Reading(source, options)
    chosen = FORMATS[choose_format(reading, format)]
    doubts = "".join(f"; {doubt}" for doubt in reading.report.warnings)
    try:
        with closing(chosen.module.read(reading)) as batches:
            yield Opened(reading, chosen.label, batches)
    except ValueError as error:
        if doubts:
            raise ValueError(f"{error}{doubts}") from error
        raise


@contextmanager
def open_file(
    path: str | IO[Any], format: str | None, options: Options, progress: Progress
) -> Iterator[Opened]:
    """Open one file. A ValueError that is raised inside gets the file's name."""
    with open_input(path, progress) as source, _opened(source, format, options) as opened:
        yield opened


def _kind(labels: Labels) -> str:
    if isinstance(labels, Texts):
        return "text"
    return "unsigned 64-bit integers" if labels.dtype == np.uint64 else "integers"


def _listed(paths: list[str]) -> str:
    """Return the paths, without a folder that they share, and only the ends of a long list."""
    if len({Path(path).parent for path in paths}) == 1:
        paths = [Path(path).name for path in paths]
    if len(paths) > _MOST_NAMED:
        paths = [*paths[:3], f"{len(paths) - 6:,} more", *paths[-3:]]
    return " then ".join(paths)


class Joined:
    """Several files as one. ``label`` and ``report`` fill in as ``batches`` is read."""

    def __init__(self, files: Files, format: str | None, options: Options) -> None:
        self._files, self._format, self._options = files, format, options
        self._firsts: dict[str, tuple[str, str]] = {}
        self.label, self.report = "", Report()

    def _require_alike(self, path: str, what: str, found: str) -> None:
        other, expected = self._firsts.setdefault(what, (path, found))
        if found != expected:
            raise ValueError(
                f"the files of one trace must be alike, but {other} {what} {expected}, and this "
                f"one {what} {found}"
            )

    def _requests(
        self, path: str, progress: Progress, done: Callable[[Report], object] | None = None
    ) -> Generator[tuple[Batch, Opened]]:
        """Yield a file's batches. A file with no requests may be of any format."""
        with open_input(path, progress, may_be_empty=True) as source:
            if source.is_blank:
                return
            with _opened(source, self._format, self._options) as opened:
                try:
                    for batch in filter(lambda batch: len(batch.ids), opened.batches):
                        self._require_alike(path, "is read as", opened.label)
                        self._require_alike(path, "has ids that are", _kind(batch.ids))
                        yield replace(batch, origin=path), opened
                finally:
                    if done is not None:
                        done(opened.reading.finish())

    def _first_time(self, path: str) -> float | None:
        """Return when a file's first request came: infinity if it has none, None if unknown."""
        with closing(self._requests(path, None)) as requests:
            batch, opened = next(requests, (None, None))
        if batch is None or opened is None:
            return np.inf
        clock, first = Clock(opened.reading.report.time_unit), None
        with suppress(ValueError):  # the reading proper reports it
            if batch.times is not None:
                clock.add(times := batch.times()[:1], in_order=True)
                first = float(clock.seconds(times)[0])
        if first is not None and clock.unit:
            try:
                self._require_alike(path, "has times in", UNITS[clock.unit][0])
            except ValueError as error:
                raise ValueError(f"{path}: {error}; {spelled('time_unit')} sets one") from None
        return first

    def _ordered(self) -> list[str]:
        """Return the paths in the order to read them, and tell it."""
        paths = list(self._files)
        can_peek = all(Path(path).is_file() for path in paths)  # a pipe is read only once
        times = {path: self._first_time(path) if can_peek else None for path in paths}
        known = {path: time for path, time in times.items() if time is not None}
        if len(known) == len(paths):
            paths.sort(key=known.__getitem__)
        elif any(time < np.inf for time in known.values()):
            untimed = next(path for path in paths if path not in known)
            self.report.warnings.append(
                f"{untimed} has no times that could be read, so the files keep the order given"
            )
        order = "in order of first time" if len(known) == len(paths) else "in the order given"
        used = [path for path in paths if times[path] != np.inf]
        self.report.details.append(f"joined {order}: {_listed(used)}")
        if len(used) < len(paths):
            self.report.details.append(f"{counted(len(paths) - len(used), 'other')} empty")
        return paths

    def _merge(self, path: str, report: Report) -> None:
        total = self.report
        for detail in report.details:
            total.tell(detail)
        total.skipped.update(report.skipped)
        total.warnings += [f"{path}: {one}" for one in report.warnings if self._is_new(one)]
        if report.size_error:
            report.size_error = f"{path}: {report.size_error}"
        for name, value in vars(report).items():
            if not getattr(total, name) and name != "warnings":
                setattr(total, name, value)

    def _is_new(self, warning: str) -> bool:
        return not any(told.endswith(warning) for told in self.report.warnings)

    def batches(self, progress: Progress) -> Generator[Batch]:
        """Yield the requests of each file in turn."""
        for path in self._ordered():
            requests = self._requests(path, progress, partial(self._merge, path))
            with closing(requests):
                for batch, opened in requests:
                    self.label = opened.label
                    self.report.time_unit = self.report.time_unit or opened.reading.report.time_unit
                    yield batch
