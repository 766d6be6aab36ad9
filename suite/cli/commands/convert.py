"""``regretless convert``: write a trace or a workload in another format."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from regretless.cli.parameters import Argument, Option
from regretless.cli.trace_options import (
    Seed,
    TraceOptions,
    TracesArgument,
    open_source,
)
from regretless.evaluate.sources import Source
from regretless.output import check_writable
from regretless.output.console import note, progress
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


def _refuse_last_input(output: Path, inputs: list[Path]) -> None:
    """Keep ``convert day*.txt``, with the output forgotten, from replacing the last day."""
    alike = (one.parent == output.parent and one.suffix == output.suffix for one in inputs)
    if len(inputs) > 1 and any(alike):
        raise ValueError(
            f"{output} exists and looks like one more input; end the command with the name to "
            "write, or remove that file first"
        )


def main(
    source: TracesArgument,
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
    times: Annotated[
        bool, Option("--times", help="Keep the times, in Parquet or oracleGeneral.")
    ] = False,
    seed: Seed = 0,
) -> None:
    """Write a trace or a workload as Parquet, .npy, text or oracleGeneral.

    Ids and their order are written, sizes to Parquet and oracleGeneral, and locations to
    Parquet. Times are written only with --times.
    """
    from regretless.traces.write import STDOUT, Output, find_target, write_trace

    target = find_target(output, to, locations="location_column" in options, times=times)
    checked = Source.of(source, options)
    if "weights" in options and not (
        checked.is_workload and "weights" in WORKLOADS[checked.data].options
    ):
        raise ValueError("--weights applies only to the random-adversary workload here")
    checked = checked.checked()
    is_replaced = output != STDOUT and Path(output).exists()
    if is_replaced:
        piped = [Path("/dev/stdin")] * (checked.is_piped or options.get("weights") == "-")
        check_writable(Path(output), inputs=[*checked.files, *piped])
        _refuse_last_input(Path(output), checked.paths)
    trace = open_source(checked, seed=seed, sizes=checked.wants_sizes or None, times=times)
    with progress("writing", len(trace)) as advance:
        written = Output(trace, dense, advance, times)
        write_trace(written, target)
    if output != STDOUT and not _is_detected(output, trace):
        bare = " --no-header" * (target.format == "text")
        written.notes.append(f"read it with --format {target.format}{bare}")
    if is_replaced:
        written.notes.insert(0, "replaced the file that was there")
    name = "standard output" if output == STDOUT else output
    note("; ".join([f"{name}: written as {FORMATS[target.format].label}", *written.notes]))
