"""The options that say which trace to open and how, declared once for every command.

::

    @with_trace_options
    def main(source: TraceArgument, options: TraceOptions, seed: Seed = 0) -> None:
        trace = options.open(source, seed=seed)
"""

import functools
import inspect
import warnings
from collections.abc import Callable
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from regretless.cli.console import note, progress
from regretless.sources import open_trace, parse_count
from regretless.traces.formats import FORMATS
from regretless.workloads.table import N_FILES, N_REQUESTS, WORKLOADS

if TYPE_CHECKING:
    from regretless.kernels.runtime.checks import Floats
    from regretless.traces import Trace

TraceArgument = Annotated[
    str,
    Argument(
        metavar="TRACE",
        help=f"A file, - for standard input, or a workload: {', '.join(WORKLOADS)}.",
    ),
]
Seed = Annotated[int, Option(min=0, metavar="N", help="Seed of the workload and of any policy.")]
Warmup = Annotated[
    str | None,
    Option(metavar="N|P%", help="Serve the first requests without counting them."),
]
WeightsFile = Annotated[
    str | None,
    Option("--weights", metavar="FILE", help="A table of id and weight. Unlisted files weigh 1."),
]

_WORKLOAD_OPTIONS = ("n_files", "n_requests", "exponent", "volume", "churn", "period")


def _text(metavar: str, help: str, *names: str) -> Any:
    return Option(*names, metavar=metavar, help=help, show_default=False)


@dataclass(frozen=True)
class TraceOptions:
    """Each field is an option of the command line."""

    limit: Annotated[str | None, _text("N", "Take only the first N requests.")] = None
    format: Annotated[
        str | None, _text("NAME", f"The file's format, if not detected: {', '.join(FORMATS)}.")
    ] = None
    id_column: Annotated[
        list[str] | None,
        _text("COLUMN", "The id's column: a name, or a position from 1. Repeat for a compound id."),
    ] = None
    location_column: Annotated[str | None, _text("COLUMN", "Where each request comes from.")] = None
    time_column: Annotated[str | None, _text("COLUMN", "When each request came.")] = None
    sort: Annotated[bool, Option("--sort", help="Take requests in the order of time.")] = False
    delimiter: Annotated[
        str | None, _text("TEXT", "What parts the columns, such as ';', tab or space.")
    ] = None
    encoding: Annotated[str | None, _text("NAME", "The text's encoding, such as cp1252.")] = None
    header: Annotated[
        bool | None,
        Option("--header/--no-header", help="Whether the first row names the columns."),
    ] = None
    comment: Annotated[str | None, _text("TEXT", "Skip lines that begin with this.")] = None
    quotes: Annotated[bool, Option("--quotes/--no-quotes", help='Whether " encloses a field.')] = (
        True
    )
    n_files: Annotated[
        str | None, _text("N", f"Workloads: files at a time.  [default: {N_FILES}]", "--files")
    ] = None
    n_requests: Annotated[
        str | None, _text("N", f"Workloads: requests.  [default: {N_REQUESTS}]", "--requests")
    ] = None
    exponent: Annotated[
        float | None, _text("X", "zipf, shot-noise, replacement: skew of popularity.")
    ] = None
    volume: Annotated[
        float | None, _text("X", "shot-noise: requests that the least popular file expects.")
    ] = None
    churn: Annotated[
        float | None, _text("P", "replacement: chance at each request that a file is replaced.")
    ] = None
    period: Annotated[str | None, _text("N", "cyclic: files in the cycle.  [default: all]")] = None

    def given(self) -> dict[str, Any]:
        """Return the options that differ from their defaults."""
        values = ((one, getattr(self, one.name)) for one in fields(self))
        return {one.name: value for one, value in values if value != one.default}

    def open(self, source: str, *, seed: int = 0, weights: str | None = None) -> "Trace":
        """Open a TRACE argument with progress, and say on standard error how it was read."""
        if source == weights == "-":
            raise ValueError("the trace and the weights cannot both come from standard input")
        if weights not in (None, "-"):
            Path(weights).stat()  # a wrong name should not wait for a long trace
        given = self.given()
        counts = {"limit": "--limit", "n_files": "--files", "n_requests": "--requests"}
        for name, flag in (counts | {"period": "--period"}).items():
            if name in given:
                given[name] = parse_count(flag, given[name])
        limit = given.pop("limit", None)
        workload = {name: given.pop(name) for name in _WORKLOAD_OPTIONS if name in given}
        size = Path(source).stat().st_size if Path(source).is_file() else None
        label = "reading" if size else "bytes read"
        with progress(label, size or None) as advance, warnings.catch_warnings():
            warnings.filterwarnings("ignore", category=UserWarning, module="regretless.sources")
            trace = open_trace(
                source,
                reading=given,
                workload=workload,
                limit=limit,
                seed=seed,
                weights=weights,
                progress=advance,
            )
        note(trace.summary)
        for warning in trace.warnings:
            note(f"warning: {warning}")
        return trace

    def weights(self, path: str | None, trace: "Trace") -> "Floats | None":
        """Read ``--weights`` for a trace, in the form that ``replay`` needs a policy built with."""
        if path is None:
            return None
        from regretless.evaluate.replay import measurable
        from regretless.traces.weights import read_weights

        weights = read_weights(path, trace.ids, encoding=self.encoding, comment=self.comment)
        note(weights.summary)
        return measurable(weights.values)


def with_trace_options(
    command: Callable[..., None], without: tuple[str, ...] = ()
) -> Callable[..., None]:
    """Show a command's ``options: TraceOptions`` to Typer as one option for each field.

    The fields in ``without`` get no option, and keep their defaults.
    """
    own = inspect.signature(command, eval_str=True).parameters
    offered = inspect.signature(TraceOptions).parameters
    shared = {name: parameter for name, parameter in offered.items() if name not in without}
    parameters = [
        parameter.replace(kind=inspect.Parameter.KEYWORD_ONLY)
        for parameter in (*own.values(), *shared.values())
        if parameter.name != "options"
    ]

    @functools.wraps(command)
    def main(**arguments: Any) -> None:
        options = TraceOptions(**{name: arguments.pop(name) for name in shared})
        command(options=options, **arguments)

    main.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    main.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return main
