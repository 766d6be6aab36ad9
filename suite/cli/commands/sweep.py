"""``regretless sweep``: compare policies over traces, capacities, steps and seeds."""

from collections.abc import Callable, Generator, Sequence
from contextlib import ExitStack, closing
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from regretless.catalog import DEFAULT_POLICIES, PEER_PREFIX, POLICIES, find_policy
from regretless.cli.console import note, print_json, print_table, progress
from regretless.cli.trace_options import TraceOptions, Warmup, with_trace_options
from regretless.sweep.settings import AUTO, DEFAULT_CAPACITIES, Settings, Source, checked_settings
from regretless.sweep.threads import Advance, in_threads, n_cores

if TYPE_CHECKING:
    from regretless.sweep.jobs import Cell, Result, Task
    from regretless.sweep.journal import Journal
    from regretless.sweep.table import Row

Runner = Callable[
    [Sequence["Task"], Advance], Generator[tuple["Task", "Result | Exception"], None, None]
]
_DEFAULT_OUT = Path("sweep.csv")


def _axis(metavar: str, help: str, default: Sequence[str], *names: str) -> Any:
    text = f"{help} Repeat for more.  [default: {', '.join(default)}]"
    return Option(*names, metavar=metavar, help=text)


def _from_arguments(arguments: list[str]) -> dict[str, Any]:
    """Return the settings of the TOML file among the arguments, and the traces among them."""
    from regretless.sweep.config import read_config

    configs = [name for name in arguments if name.lower().endswith(".toml")]
    if len(configs) > 1:
        raise ValueError(f"give one TOML file, not {len(configs)}")
    given = read_config(Path(configs[0])) if configs else {}
    traces = [Source(name, name) for name in arguments if name not in configs]
    return given | ({"traces": traces} if traces else {})


def _check_plot(settings: Settings, plot: Path) -> None:
    from regretless.plots.style import check_figure_path
    from regretless.plots.sweep import MAX_PANELS

    check_figure_path(plot)
    if len(settings.sources) > MAX_PANELS:
        raise ValueError(f"--plot draws at most {MAX_PANELS} traces, not {len(settings.sources)}")


def _compute(grid: list["Cell"], journal: "Journal", run: Runner) -> dict[str, str]:
    """Run and save the jobs that the journal lacks. Return why each that failed did, by key."""
    jobs = {cell.job.key: cell for cell in grid}
    tasks = [
        (one.job, one.input.requests) for key, one in jobs.items() if key not in journal.results
    ]
    tasks.sort(key=lambda task: -len(task[1].trace))  # short jobs last keep every core busy
    note(f"jobs: {len(tasks):,} to run, {len(jobs) - len(tasks):,} taken from {journal.path}")
    errors = {}
    total = sum(len(requests.trace) for _, requests in tasks)
    try:
        with progress("sweep", total) as advance, closing(run(tasks, advance)) as outcomes:
            for (job, _), outcome in outcomes:
                if isinstance(outcome, Exception):
                    errors[job.key] = f"{type(outcome).__name__}: {outcome}"
                    note(f"failed: {jobs[job.key]}: {errors[job.key]}")
                else:
                    journal.save(job.key, outcome)
    except BaseException:
        saved = len(jobs.keys() & journal.results.keys())
        note(f"stopped with {saved:,} of {len(jobs):,} results saved; the same command resumes")
        raise
    return errors


def _sweep(settings: Settings, journal: "Journal", run: Runner, n_threads: int) -> list["Row"]:
    from regretless.sweep.inputs import draws, read_inputs
    from regretless.sweep.jobs import cells
    from regretless.sweep.table import make_row

    with progress("reading", len(draws(settings))) as advance:
        inputs = read_inputs(settings, advance, n_threads=n_threads)
    for line in dict.fromkeys(line for one in inputs for line in one.notes):
        note(line)
    grid = list(cells(settings, inputs))
    errors = _compute(grid, journal, run)
    return [make_row(one, errors.get(one.job.key) or journal.results[one.job.key]) for one in grid]


def _print(rows: list["Row"]) -> None:
    lines = []
    for row in rows:
        entry = find_policy(row.policy)
        step = AUTO * entry.stepped if row.step is None else f"{row.step:g}"
        line = [row.trace, entry.label, f"{row.capacity:,}", step]
        line.append("" if row.seed is None else str(row.seed))
        figures = ["failed", ""] if row.error else [f"{row.hit_ratio:.4f}", f"{row.regret:z,.2f}"]
        lines.append(line + figures)
    header = ["trace", "policy", "capacity", "step", "seed", "hit ratio", "regret"]
    print_table(header, lines, left=2)


def _write(rows: list["Row"], journal: "Journal", out: Path, plot: Path | None) -> None:
    from regretless.sweep.table import write_table

    with journal.writing(out) as temporary:
        write_table(rows, temporary)
    note(f"wrote {out}")
    if plot is not None:
        from regretless.plots.sweep import draw_sweep

        with journal.writing(plot) as temporary:
            draw_sweep(rows).savefig(temporary)
        note(f"wrote {plot}")


@with_trace_options
def main(
    arguments: Annotated[
        list[str],
        Argument(
            metavar="TRACE",
            help="Files and workloads, or a .toml file of settings, which options override.",
        ),
    ],
    options: TraceOptions,
    capacity: Annotated[
        list[str] | None,
        _axis("N|P%", "Files, or a percentage of them.", DEFAULT_CAPACITIES, "--capacity", "-c"),
    ] = None,
    policy: Annotated[
        list[str] | None,
        _axis(
            "NAME", f"{', '.join(POLICIES)}, {PEER_PREFIX}NAME.", DEFAULT_POLICIES, "--policy", "-p"
        ),
    ] = None,
    step: Annotated[
        list[str] | None, _axis("S", f"A step, or {AUTO} to set it by the trace's length.", [AUTO])
    ] = None,
    seed: Annotated[
        list[str] | None, _axis("N", "Seed of workloads and of random policies.", ["0"])
    ] = None,
    warmup: Warmup = None,
    out: Annotated[
        Path | None,
        Option(
            "--out", "-o", metavar="FILE", help=f"A .csv or .parquet.  [default: {_DEFAULT_OUT}]"
        ),
    ] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw miss-ratio curves: .png, .svg or .pdf.")
    ] = None,
    json: Annotated[bool, Option("--json", help="Print JSON instead of a table.")] = False,
    threads: Annotated[
        int | None, Option(min=1, metavar="N", help="Threads to use.  [default: one a core]")
    ] = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
    ] = None,
) -> None:
    """Compare policies over traces, capacities, steps and seeds, and write one table.

    Each result is saved as it arrives, so the same command resumes a sweep that was stopped.
    """
    typed: dict[str, Any] = {
        "policies": policy,
        "capacities": capacity,
        "steps": step,
        "seeds": seed,
    }
    typed |= {"warmup": warmup, "out": out, "plot": plot}
    given = _from_arguments(arguments)
    given |= {key: value for key, value in typed.items() if value is not None}
    table, plot = given.pop("out", _DEFAULT_OUT), given.pop("plot", None)
    settings = checked_settings(**given, shared=options)
    if settings.steps != (None,) and not any(find_policy(one).stepped for one in settings.policies):
        note("warning: none of these policies has a step, so the steps change nothing")
    if plot is not None:
        _check_plot(settings, plot)

    from regretless.sweep.jobs import run_job
    from regretless.sweep.journal import open_journal
    from regretless.sweep.table import FORMAT, check_table_path

    check_table_path(table)
    n_threads = threads or n_cores()
    with open_journal(table) as journal, ExitStack() as stack:
        for path in filter(None, (table, plot)):
            journal.check_own(path)
        run: Runner = partial(in_threads, run_job, n_threads=n_threads)
        if scheduler is not None:
            from regretless.sweep.cluster import connect

            run = stack.enter_context(connect(scheduler, note)).run
        rows = _sweep(settings, journal, run, n_threads)
        _write(rows, journal, table, plot)
    if json:
        print_json({"format": FORMAT, "results": [row._asdict() for row in rows]})
    else:
        _print(rows)
    if failed := sum(row.error is not None for row in rows):
        raise ValueError(f"{failed:,} of {len(rows):,} jobs failed; the same command retries them")
