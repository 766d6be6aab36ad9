"""The one path from settings to results, which ``run``, ``sweep`` and ``compare`` take."""

import warnings
from collections.abc import Callable, Container, Generator, Mapping, Sequence
from contextlib import ExitStack, closing
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from typing import Any

from regretless.evaluate.inputs import Input, Reader
from regretless.evaluate.job import Cell, Task, cells, run_job
from regretless.evaluate.results import Results
from regretless.evaluate.rows import SUFFIXES, write_table
from regretless.evaluate.score import Score
from regretless.evaluate.settings import Settings
from regretless.evaluate.sources import Source
from regretless.output import check_writable
from regretless.output.console import Advance, progress
from regretless.output.notes import Failure, SeveralErrors, Tell, describe, worded
from regretless.policies.building import ADAPTIVE
from regretless.sweep.journal import Journal, open_journal
from regretless.sweep.threads import in_threads, n_cores
from regretless.traces import TraceWarning

Runner = Callable[[Sequence[Task], Advance], Generator[tuple[Task, Score | Failure], None, None]]

_DRAW_BYTES = 1 << 22
"""What a trace that is not read from a file counts for in the progress of reading."""
_MOST_TIMELINES = 10_000


def _raise_any(errors: Mapping[Source, Exception], n_sources: int) -> None:
    """Raise one error for all the traces that cannot be read, naming each."""
    lines = []
    for source, error in errors.items():
        is_named = n_sources == 1 or str(source.path or source.name) in describe(error)
        if len(errors) == 1 and (is_named or isinstance(error, OSError)):
            raise error
        lines.append(describe(error) if is_named else f"{source.name}: {describe(error)}")
    if len(lines) > 1:
        lines.insert(0, f"{len(lines):,} of {n_sources:,} traces cannot be read:")
    if lines:
        raise SeveralErrors("\n  ".join(lines)) from next(iter(errors.values()))


def read_inputs(settings: Settings, tell: Tell, n_threads: int) -> tuple[list[Input], list[str]]:
    """Read every trace, so that a fault in any comes before the first job. Return the notes too."""
    reader, draws = Reader(settings), settings.draws

    def read(draw: tuple[Source, int | None], advance: Advance) -> Input | Exception:
        try:
            found = reader.read(draw, advance)
        except (OSError, ValueError) as error:
            return error
        advance(0 if draw[0].n_bytes else _DRAW_BYTES)
        return found

    piped = any(source.is_piped for source, _ in draws)
    total = None if piped else sum(source.n_bytes or _DRAW_BYTES for source, _ in draws)
    with progress("bytes read" if piped else "reading", total) as advance:
        reading = in_threads(read, draws, advance, n_threads=n_threads)
        with closing(reading), warnings.catch_warnings():
            warnings.simplefilter("ignore", TraceWarning)  # they are among the notes
            found = dict(reading)
    errors = {draw[0]: one for draw in draws if isinstance(one := found[draw], Exception)}
    _raise_any(errors, len(settings.sources))
    inputs = [one for draw in draws if isinstance(one := found[draw], Input)]
    said = [*(note for one in inputs for note in one.notes), *map(TraceWarning, settings.doubts())]
    for note in (notes := {worded(note): note for note in said}).values():
        tell(note)
    return inputs, list(notes)


def check_parameters(grid: Sequence[Cell]) -> None:
    """Build each policy of ours that has parameters once, to refuse a bad one before any job."""
    trials = {(cell.job.choice, cell.job.step): cell for cell in grid}
    for (choice, step), cell in trials.items():
        doubtful = choice.code is None and (choice.given or step == ADAPTIVE)
        if doubtful and cell.job.capacity >= choice.entry.least_capacity:
            try:
                cell.job.build(cell.input.requests)
            except (TypeError, ValueError) as error:
                raise ValueError(f"{choice.name}: {error}") from None


def _name_in(saved: Container[str], cell: Cell) -> str:
    return next((key for key in cell.keys if key in saved), cell.keys[0])


def compute(grid: Sequence[Cell], journal: Journal | None, run: Runner, tell: Tell) -> list[Cell]:
    """Run the jobs that the journal lacks, and save each as it ends."""
    saved = journal.results if journal else {}
    names = [_name_in(saved, cell) if journal else cell.task for cell in grid]
    jobs = dict(zip(names, grid, strict=True))
    outcomes: dict[object, dict[str, Any]]
    outcomes = {key: {"score": Score(**saved[key])} for key in saved if key in jobs}
    due = {cell.task: name for name, cell in jobs.items() if name not in outcomes}
    tasks = sorted(due, key=lambda task: -task[1].length)  # short jobs last keep every core busy
    if journal:
        tell(f"jobs: {len(tasks):,} to run, {len(outcomes):,} taken from {journal.path}")
    total, shown = sum(requests.length for _, requests in tasks), {""}
    try:
        with progress("replaying", total) as advance, closing(run(tasks, advance)) as ending:
            for task, outcome in ending:
                cell = jobs[due[task]]
                if isinstance(outcome, Failure):
                    tell(outcome.warning(cell, brief=outcome.traceback in shown))
                    shown.add(outcome.traceback)
                    outcomes[due[task]] = {"failure": outcome}
                    continue
                if journal:
                    journal.save(cell.keys[0], outcome.figures | {"seconds": outcome.seconds})
                if len(tasks) > _MOST_TIMELINES:
                    outcome = replace(outcome, timeline=None, members=None)
                outcomes[due[task]] = {"score": outcome}
    except BaseException:
        if journal:
            n_saved = len(jobs.keys() & journal.results.keys())
            tell(
                f"stopped with {n_saved:,} of {len(jobs):,} results saved; the same command resumes"
            )
        raise
    return [replace(cell, **outcomes[name]) for cell, name in zip(grid, names, strict=True)]


def evaluate(
    settings: Settings,
    tell: Tell,
    *,
    out: Path | None = None,
    plot: Path | None = None,
    plot_kind: str = "miss-ratio",
    baseline: str | None = None,
    threads: int | None = None,
    scheduler: str | None = None,
) -> Results:
    """Read the traces and run the jobs, passing ``tell`` each note.

    With ``out``, keep a journal, and write the table and the ``plot``. Without it, the caller draws
    the plot, and a capacity that a policy cannot take is refused; a sweep leaves it to fail alone.
    """
    if out is not None and out.suffix.lower() not in SUFFIXES:
        raise ValueError(f"cannot write {out}: its name must end in {' or '.join(SUFFIXES)}")
    outputs, n_threads = [path for path in (out, plot) if path], threads or n_cores()
    for path in outputs:
        check_writable(path, inputs=[file for source in settings.sources for file in source.files])
    with ExitStack() as stack:
        journal = stack.enter_context(open_journal(out, outputs)) if out else None
        for size, choice in () if journal else product(settings.capacities, settings.policies):
            if size.unit != "%":
                choice.check_capacity(int(size.amount))
        run: Runner = partial(in_threads, run_job, n_threads=n_threads)
        if scheduler is not None:
            from regretless.sweep.cluster import connect

            run = stack.enter_context(connect(scheduler, run_job, tell)).run
        inputs, notes = read_inputs(settings, tell, n_threads)
        grid = list(cells(settings, inputs))
        for cell in grid if journal is None else ():
            cell.job.choice.check_capacity(cell.job.capacity)
        check_parameters(grid)
        results = Results(compute(grid, journal, run, tell), settings.objective, notes)
        if journal is not None and out is not None:
            with journal.writing(out) as temporary:
                write_table(results._rows, temporary)
            tell(f"wrote {out}")
            if plot is not None:
                with journal.writing(plot) as temporary:
                    results.plot(plot_kind, baseline=baseline).savefig(temporary)
                tell(f"wrote {plot}")
    return results
