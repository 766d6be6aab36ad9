"""The flags that say which trace to open and how, made from ``TRACE_OPTIONS`` for every command.

A command has them if it has the parameter ``options``, less those in its module's ``WITHOUT``::

    def main(source: TracesArgument, options: TraceOptions, seed: Seed = 0) -> None:
        trace = open_source(Source.of(source, options).checked(), seed=seed)
"""

import warnings
from typing import TYPE_CHECKING, Annotated, Any

import click

from regretless.cli.parameters import Argument, Option, parameter
from regretless.evaluate.sources import Source
from regretless.options import TRACE_OPTIONS, Kind
from regretless.output.console import note, progress
from regretless.traces.formats import FORMATS
from regretless.workloads.defaults import MEAN_SIZE, N_FILES, N_REQUESTS
from regretless.workloads.table import WORKLOADS

if TYPE_CHECKING:
    from regretless.kernels.runtime import Floats
    from regretless.traces import Trace

TraceOptions = dict[str, Any]
"""The options that were given, by their names in ``TRACE_OPTIONS``."""
TraceArgument = Annotated[
    str,
    Argument(
        metavar="TRACE",
        help=f"A file, - for standard input, or a workload: {', '.join(WORKLOADS)}.",
    ),
]
TracesArgument = Annotated[
    list[str],
    Argument(
        metavar="TRACE...",
        help="A file, or several to join in order of their first times; - for standard input; "
        f"or a workload: {', '.join(WORKLOADS)}.",
    ),
]
Seed = Annotated[int, Option(min=0, metavar="N", help="Seed of the workload and of any policy.")]
Warmup = Annotated[
    str | None,
    Option(
        metavar="N|P%|TIME",
        help="Serve the first requests without counting them, as in 5000, 20% or 1h.",
    ),
]


def open_source(
    source: Source, *, seed: int = 0, sizes: bool | None = False, times: bool = False
) -> "Trace":
    """Open a checked source with progress, and say on standard error how it was read."""
    label = "reading" if source.n_bytes else "bytes read"
    with progress(label, source.n_bytes) as advance, warnings.catch_warnings():
        warnings.filterwarnings(
            "ignore", category=UserWarning, module="regretless.evaluate.sources"
        )
        trace = source.open(seed=seed, sizes=sizes, times=times, progress=advance)
    note(trace.summary)
    for warning in trace.warnings:
        note(f"warning: {warning}")
    return trace


def open_weights(source: Source, trace: "Trace") -> "Floats | None":
    """Read a source's ``--weights``, and say on standard error how they were read."""
    if (weights := source.weights(trace)) is None:
        return None
    note(weights.summary)
    return weights.values


def _flag(name: str) -> click.Parameter:
    option = TRACE_OPTIONS[name]
    flag = "--" + option.key.replace("_", "-")
    help = option.help.format(
        formats=", ".join(FORMATS), n_files=N_FILES, n_requests=N_REQUESTS, mean_size=MEAN_SIZE
    )
    kind: Any = list[str] if option.repeats else float if option.kind is Kind.NUMBER else str
    if option.kind is Kind.SWITCH:
        kind, flag = bool, flag if option.default is False else f"{flag}/--no-{flag[2:]}"
    mark = Option(flag, metavar=None if kind is bool else option.metavar, help=help)
    return parameter(name, kind, mark, option.default)


def trace_flags(without: tuple[str, ...]) -> list[click.Parameter]:
    """Return a flag for each trace option but those named."""
    without += ("weight_column",) * ("weights" in without)
    return [_flag(name) for name in TRACE_OPTIONS if name not in without]
