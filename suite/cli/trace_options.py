"""The flags that say which trace to open and how, made from ``TRACE_OPTIONS`` for every command.

::

    @with_trace_options
    def main(source: TracesArgument, options: TraceOptions, seed: Seed = 0) -> None:
        trace = open_source(Source.of(source, options).checked(), seed=seed)
"""

import functools
import inspect
import warnings
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated, Any

import typer
from typer.core import TyperCommand

from regretless.evaluate.sources import Source
from regretless.options import OPTION_GROUPS, TRACE_OPTIONS, Kind, Option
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
    typer.Argument(
        metavar="TRACE",
        help=f"A file, - for standard input, or a workload: {', '.join(WORKLOADS)}.",
    ),
]
TracesArgument = Annotated[
    list[str],
    typer.Argument(
        metavar="TRACE...",
        help="A file, or several to join in order of their first times; - for standard input; "
        f"or a workload: {', '.join(WORKLOADS)}.",
    ),
]
Seed = Annotated[
    int, typer.Option(min=0, metavar="N", help="Seed of the workload and of any policy.")
]
Warmup = Annotated[
    str | None,
    typer.Option(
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


class GroupedCommand(TyperCommand):
    """A command whose help lists its own options first, and the trace's under their headings."""

    def format_options(self, ctx: Any, formatter: Any) -> None:
        """Write the sections of arguments and options."""
        headings = {one.name: name for name, group in OPTION_GROUPS.items() for one in group}
        sections: dict[str, list[Any]] = {name: [] for name in ("Arguments", "Options")}
        sections |= {name: [] for name in OPTION_GROUPS}
        for parameter in self.get_params(ctx):
            own = "Arguments" if parameter.param_type_name == "argument" else "Options"
            if (record := parameter.get_help_record(ctx)) is not None:
                sections[headings.get(parameter.name or "", own)].append(record)
        for heading, records in sections.items():
            if records:
                with formatter.section(heading):
                    formatter.write_dl(records)


def _parameter(option: Option) -> inspect.Parameter:
    """Return the parameter from which Typer makes an option's flag."""
    flag = "--" + option.key.replace("_", "-")
    help = option.help.format(
        formats=", ".join(FORMATS), n_files=N_FILES, n_requests=N_REQUESTS, mean_size=MEAN_SIZE
    )
    if option.kind is Kind.SWITCH:
        kind: Any = bool | None
        both = flag if option.default is False else f"{flag}/--no-{flag[2:]}"
        declared = typer.Option(both, help=help)
    else:
        kind = (
            list[str] if option.repeats else float if option.kind is Kind.NUMBER else str
        ) | None
        declared = typer.Option(flag, metavar=option.metavar, help=help, show_default=False)
    keyword = inspect.Parameter.KEYWORD_ONLY
    return inspect.Parameter(
        option.name, keyword, default=option.default, annotation=Annotated[kind, declared]
    )


def with_trace_options(
    command: Callable[..., None], without: tuple[str, ...] = ()
) -> Callable[..., None]:
    """Show a command's ``options: TraceOptions`` to Typer as one flag for each trace option.

    Those named in ``without`` get no flag.
    """
    without += ("weight_column",) * ("weights" in without)
    own = inspect.signature(command, eval_str=True).parameters
    shared = [option for option in TRACE_OPTIONS.values() if option.name not in without]
    keyword = inspect.Parameter.KEYWORD_ONLY
    parameters = [one.replace(kind=keyword) for one in own.values() if one.name != "options"]
    parameters += map(_parameter, shared)

    @functools.wraps(command)
    def main(**arguments: Any) -> None:
        values = [(option, arguments.pop(option.name)) for option in shared]
        given = {option.name: value for option, value in values if value != option.default}
        command(options=given, **arguments)

    main.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    main.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return main
