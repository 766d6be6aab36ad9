"""The last step of reading: the line that says how a trace was read, and what is suspect in it."""

from collections.abc import Callable

import numpy as np

from regretless.kernels.runtime import Sizes
from regretless.options import spelled
from regretless.traces.bytes.spool import Spool
from regretless.traces.columns.batch import Texts
from regretless.traces.ids.clock import UNITS
from regretless.traces.ids.collector import Collected
from regretless.traces.reading import Options, Report, counted
from regretless.traces.trace import Trace, doubts, lacks_times

_MANY = 100


def _odd_ids(ids: Texts) -> list[str]:
    """Return the ids that are not numbers, if there are so few that they may be stray rows."""
    if ids.data.min() >= ord("0") and ids.data.max() <= ord("9"):
        return []
    for data in (ids.data[:4096], ids.data):  # the start settles it for most traces
        is_odd = (data - ord("0") > 9) & (data != ord("-"))
        if np.count_nonzero(is_odd) > _MANY:
            return []
    places = np.flatnonzero(is_odd)
    odd = ids[np.searchsorted(places, ids.starts) < np.searchsorted(places, ids.ends)]
    return odd.decode() if 0 < len(odd) <= 3 else []


def _warn_of_ids(report: Report, found: Collected) -> None:
    labels = found.files.labels
    length, n_files = len(found.files.numbers), len(labels)
    if length == n_files >= _MANY:
        advice = report.advice or "check that the right ids were read"
        report.warnings.append(f"no file is requested twice; {advice}")
    if n_files >= _MANY and isinstance(labels, Texts) and (odd := _odd_ids(labels)):
        shown = ", ".join(map(repr, odd))
        report.warnings.append(f"its ids are numbers except for {shown}, taken as ids too")
    repeats = length / n_files
    is_few = repeats >= (2 if report.has_rival else 5) if n_files <= 2 else repeats >= _MANY
    if report.advice and n_files <= 10 and is_few:
        first = labels[:3].decode() if isinstance(labels, Texts) else labels[:3].tolist()
        report.warnings.append(
            f"its {length:,} requests are for only {counted(n_files, 'distinct file')}, such as "
            f"{', '.join(repr(one)[:40] for one in first)}; {report.advice}"
        )


def _sizes(
    name: str, options: Options, report: Report, found: Collected
) -> tuple[Sizes | str | None, str]:
    """Return the sizes, or why they cannot be had, and a clause for the summary."""
    error = report.size_error
    if error is None and found.largest is not None:
        try:
            sizes, n_changed = found.sizes()
        except ValueError as refusal:
            if options.sizes:
                raise
            error = str(refusal)
        else:
            if options.sizes and not found.largest.any():
                option = spelled("size_column")
                report.warnings.append(f"all its sizes are 0 or absent; check {option}")
            changed = f"; {counted(n_changed, 'file')} changed size, and each has its largest"
            return sizes, f" of {counted(int(sizes.sum()), 'byte')}{changed * bool(n_changed)}"
    if error is not None:
        return f"{name}: {error}", f"; sizes could not be read, as {error}"
    if options.sizes:
        raise ValueError(
            f"it has no sizes; they come from a format that has them, or from the column of a "
            f"table that {spelled('size_column')} names"
        )
    return None, ""


def finished(
    name: str,
    label: str,
    options: Options,
    report: Report,
    found: Collected,
    *,
    needs_times: bool = False,
    later: Callable[[Trace], Spool] | None = None,
) -> Trace:
    """Return the trace of what was ``found`` in the format with this ``label``.

    ``later`` reads its times, if they were not kept.
    """
    length, n_files = len(found.files.numbers), len(found.files.labels)
    if options.sample is not None:
        report.details.append(f"a sample of {100 * options.sample:g}% of the ids")
    if not length:
        sampled = f" in {report.details[-1]}" if options.sample else ""
        raise ValueError(f"it has no requests{sampled}; {report.skips()}{report.examples}")
    if report.time_column is not None and found.clock is not None:
        unit = f" in {UNITS[found.clock.unit][0]}" if found.clock.unit else ""
        report.details.append(f"time from column {report.time_column}{unit}")
    if needs_times and found.clock is None:
        raise ValueError(lacks_times("it"))
    sizes, of_sizes = _sizes(name, options, report, found)
    _warn_of_ids(report, found)
    facts = ", ".join(report.details)
    summary = (
        f"{name}: read as {label}{f' ({facts})' if facts else ''}; "
        f"{'the first ' * (length == options.limit)}{counted(length, 'request')} "
        f"for {counted(n_files, 'file')}{of_sizes}; {report.skips()}"
    )
    notes = tuple(f"{name}: {warning}" for warning in report.warnings)
    if needs_times:
        notes += tuple(doubts(name, found.clock))
    times = (found.times or later) if found.clock else None
    sent = found.sent if isinstance(sizes, np.ndarray) else None
    return Trace(
        found.files, found.locations, name, summary, notes, sizes, found.clock, times, sent
    )
