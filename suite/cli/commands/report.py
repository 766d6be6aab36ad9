"""``regretless report``."""

from pathlib import Path
from typing import Annotated

from regretless.cli.console import note, print_json, print_table
from regretless.cli.parameters import Argument, Option
from regretless.cli.policy_options import Json
from regretless.profiling.history import FIXED, MEASURES, SHRINKING, Benchmarked, latest_run

_COLUMNS = {
    "ns/request": ".1f",
    "time/LRU": ".2f",
    "miss ratio": ".3f",
    "departures": ".3f",
    "bytes/file": ".1f",
    "time/floor": ".1f",
    "time/S3-FIFO": ".2f",
}


def _print_cells(run: Benchmarked) -> None:
    columns = dict(zip(MEASURES, _COLUMNS.items(), strict=True))
    for newer in "time_over_floor", "time_over_s3fifo":  # older commits did not measure these
        if not any(newer in cell.measures for cell in run.cells):
            del columns[newer]
    table = [
        [cell.policy, f"{cell.n_files:,}"]
        + [
            format(cell.measures[measure], spec) if measure in cell.measures else "-"
            for measure, (_, spec) in columns.items()
        ]
        for cell in run.cells
    ]
    print_table(["policy", "files", *(heading for heading, _ in columns.values())], table)


def main(
    results: Annotated[
        Path, Argument(metavar="RESULTS", help="asv's results folder, or one result file.")
    ] = Path(".asv/results"),
    commit: Annotated[str, Option(metavar="HASH", help="The start of a commit's hash.")] = "",
    machine: Annotated[str | None, Option(metavar="NAME", help="asv's name for a machine.")] = None,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw time against N in this file.")
    ] = None,
    as_json: Json = False,
) -> None:
    """Show asv's latest headline results: each policy's time against N."""
    run = latest_run(results, commit, machine)
    if plot is not None:
        from regretless.plots.report import draw_report
        from regretless.plots.style import save_figure

        save_figure(draw_report(run), plot)
    if as_json:
        rows = [
            {"files": cell.n_files, "policy": cell.policy}
            | {measure: cell.measures.get(measure) for measure in MEASURES}
            for cell in run.cells
        ]
        print_json({"format": 1, "commit": run.commit, "machine": run.machine, "results": rows})
    else:
        note(f"commit {run.commit[:8]} on {run.machine}" + (f" ({run.cpu})" if run.cpu else ""))
        _print_cells(run)
        note(f"NAME{SHRINKING} has the default step; {' and '.join(FIXED)} have a step of 0.1")
    if run.quick:
        note("this was a quick pass, which only checks that the benchmarks work")
    if plot is not None:
        note(f"drew {plot}")
