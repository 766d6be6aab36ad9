"""``regretless convert``: write a trace or a workload in another format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from regretless.cli.console import note, progress
from regretless.cli.trace_options import (
    Seed,
    TraceArgument,
    TraceOptions,
    open_source,
    with_trace_options,
)
from regretless.evaluate.sources import Source
from regretless.output import check_writable
from regretless.traces.formats import FORMATS, WRITABLE
from regretless.workloads.table import WORKLOADS

if TYPE_CHECKING:
    from regretless.traces import Trace

_PROBE = 1000


def _is_detected(path: str, trace: "Trace") -> bool:
    """Tell whether the start of a written file reads back with no options."""
    import warnings

    from regretless.traces import load_trace

    try:
        with warnings.catch_warnings(action="ignore"):
            again = load_trace(path, limit=_PROBE, sizes=False)
    except ValueError:
        return False
    return again.files.tobytes() == next(trace.chunks(_PROBE)).tobytes()


@with_trace_options
def main(
    source: TraceArgument,
    output: Annotated[
        str,
        Argument(
            metavar="OUTPUT",
            help="A name that ends in .parquet, .npy, .txt or .oracleGeneral, and then perhaps "
            "in .gz, .zst, .xz or .bz2; or - for standard output.",
        ),
    ],
    options: TraceOptions,
    to: Annotated[
        str | None,
        Option(metavar="NAME", help=f"The format, whatever the name: {', '.join(WRITABLE)}."),
    ] = None,
    dense: Annotated[
        bool, Option("--dense", help="Write numbers from 0 in place of the original ids.")
    ] = False,
    seed: Seed = 0,
) -> None:
    """Write a trace or a workload as Parquet, .npy, text or oracleGeneral.

    Ids and their order are written, sizes to Parquet and oracleGeneral, and locations to
    Parquet. Times are not.
    """
    from regretless.traces.write import STDOUT, Output, find_target, write_trace

    target = find_target(output, to, locations="location_column" in options)
    if "weights" in options and not (
        source in WORKLOADS and "weights" in WORKLOADS[source].options
    ):
        raise ValueError("--weights applies only to the random-adversary workload here")
    checked = Source(source, source, options).checked()
    is_replaced = output != STDOUT and Path(output).exists()
    if is_replaced:
        piped = [Path("/dev/stdin")] * (checked.is_piped or options.get("weights") == "-")
        check_writable(Path(output), inputs=[*checked.files, *piped])
    trace = open_source(checked, seed=seed, sizes=checked.wants_sizes or None)
    with progress("writing", len(trace)) as advance:
        written = Output(trace, dense, advance)
        write_trace(written, target)
    if output != STDOUT and not _is_detected(output, trace):
        bare = " --no-header" * (target.format == "text")
        written.notes.append(f"read it with --format {target.format}{bare}")
    if is_replaced:
        written.notes.insert(0, "replaced the file that was there")
    name = "standard output" if output == STDOUT else output
    note("; ".join([f"{name}: written as {FORMATS[target.format].label}", *written.notes]))
