"""``regretless run``: replay a trace through policies, and compare them."""

from pathlib import Path
from typing import Annotated

from typer import Option

from regretless.cli.console import notes, print_json, print_table
from regretless.cli.policy_options import (
    Json,
    Objective,
    Policies,
    Sized,
    capacity_axis,
    plot_kind_flag,
)
from regretless.cli.trace_options import (
    Seed,
    TraceArgument,
    TraceOptions,
    Warmup,
    with_trace_options,
)
from regretless.evaluate.choice import AUTO
from regretless.evaluate.settings import OBJECTIVES, checked_settings, parse_step
from regretless.evaluate.sources import Source

_CAPACITIES, _PLOT_KIND = ["10%"], "hit-ratio"


@with_trace_options
def main(
    source: TraceArgument,
    options: TraceOptions,
    capacity: Annotated[list[str] | None, capacity_axis(_CAPACITIES)] = None,
    policy: Policies = None,
    step: Annotated[
        str | None,
        Option(
            metavar="S",
            help="A fixed step, or adaptive.  "
            "[default: set by the trace's length; with sizes, adaptive]",
        ),
    ] = None,
    sizes: Sized = False,
    objective: Objective = None,
    warmup: Warmup = None,
    seed: Seed = 0,
    json: Json = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw the results: .png, .svg or .pdf.")
    ] = None,
    plot_kind: Annotated[str | None, plot_kind_flag(_PLOT_KIND)] = None,
) -> None:
    """Replay a trace through policies, and print hit ratio, regret and time.

    Every file has size 1, unless a capacity has a unit or --sizes is given.
    """
    parse_step(step or AUTO, "--step")
    if plot_kind is not None and plot is None:
        raise ValueError("--plot-kind needs --plot FILE")
    settings = checked_settings(
        [Source(source, source, options)],
        policy or None,
        capacity or _CAPACITIES,
        [step or AUTO],
        [str(seed)],
        warmup,
        objective or OBJECTIVES[0],
        sizes or None,
        shared={},
    )

    from regretless.evaluate.report import check_finished, member_notes, run_document, run_table
    from regretless.sweep.running import evaluate

    # One job at a time, so that each policy's seconds are its own.
    kind = plot_kind or _PLOT_KIND
    results = evaluate(settings, notes, plot=plot, plot_kind=kind, threads=1)
    if json:
        print_json(run_document(results))
    else:
        print_table(*run_table(results))
        notes("\n".join(member_notes(results)))
    if plot is not None:
        from regretless.plots.style import save_figure

        save_figure(results.plot(kind), plot)
    check_finished(results)
