"""``regretless run``: replay a trace through policies, and compare them."""

from typing import Annotated

from regretless.cli import policy_options as flags
from regretless.cli.console import notes, print_json
from regretless.cli.parameters import Option
from regretless.cli.trace_options import (
    Seed,
    TraceOptions,
    TracesArgument,
    Warmup,
)
from regretless.evaluate.choice import AUTO
from regretless.evaluate.settings import OBJECTIVES, checked_settings, parse_step
from regretless.evaluate.sources import Source

_CAPACITIES, _PLOT_KIND = ["10%"], "hit-ratio"


def main(
    source: TracesArgument,
    options: TraceOptions,
    capacity: Annotated[list[str] | None, flags.capacity_axis(_CAPACITIES)] = None,
    policy: flags.Policies = None,
    step: Annotated[
        str | None,
        Option(
            metavar="S",
            help="A fixed step, or adaptive.  "
            "[default: set by the trace's length; with sizes, adaptive]",
        ),
    ] = None,
    sizes: flags.Sized = False,
    objective: flags.Objective = None,
    ttl: flags.Ttl = None,
    warmup: Warmup = None,
    seed: Seed = 0,
    json: flags.Json = False,
    plot: flags.Plot = None,
    plot_kind: Annotated[str | None, flags.plot_kind_flag(_PLOT_KIND)] = None,
) -> None:
    """Replay a trace through policies, and print hit ratio, regret and time.

    Every file has size 1, unless a capacity has a unit or --sizes is given.
    """
    parse_step(step or AUTO, "--step")
    settings = checked_settings(
        [Source.of(source, options)],
        policy or None,
        capacity or _CAPACITIES,
        [step or AUTO],
        [seed],
        warmup,
        objective or OBJECTIVES[0],
        sizes or None,
        ttl=ttl,
        shared={},
    )
    flags.check_plot(plot, plot_kind, kind := plot_kind or _PLOT_KIND, settings)

    from regretless.evaluate.report import check_finished, member_notes, run_document, run_table
    from regretless.evaluate.running import evaluate

    # One job at a time, so that each policy's seconds are its own.
    results = evaluate(settings, notes, plot=plot, threads=1)
    if json:
        print_json(run_document(results))
    else:
        print(run_table(results))
        notes("\n".join(member_notes(results)))
    if plot is not None:
        from regretless.plots.style import save_figure

        save_figure(results.plot(kind), plot)
    check_finished(results)
