"""``regretless curve``: hit ratio against capacity, and the capacity that a target needs."""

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
from regretless.evaluate.settings import CURVE_POLICIES, OBJECTIVES, curve_settings, parse_target
from regretless.evaluate.sources import Source
from regretless.output import check_writable

WITHOUT = ("weights",)


def main(
    source: TracesArgument,
    options: TraceOptions,
    target: Annotated[
        str | None, Option(metavar="P%", help="Find the capacity that reaches this hit ratio.")
    ] = None,
    policy: Annotated[list[str] | None, flags.policy_axis(CURVE_POLICIES)] = None,
    capacity: Annotated[
        list[str] | None, flags.capacity_axis(["chosen to suit the curves"])
    ] = None,
    sizes: flags.Sized = False,
    objective: Annotated[
        str,
        Option(metavar="requests|bytes", help="What the learners maximise and the target counts."),
    ] = OBJECTIVES[0],
    ttl: flags.Ttl = None,
    warmup: Warmup = None,
    seed: Seed = 0,
    json: flags.Json = False,
    plot: flags.Plot = None,
    threads: flags.Threads = None,
) -> None:
    """Find how large a cache must be: hit ratio against capacity.

    Capacities count files, or with --sizes bytes. The ceiling is a cache that never evicts.
    """
    share = parse_target(target)
    settings = curve_settings(
        Source.of(source, options),
        policy or CURVE_POLICIES,
        capacity or (),
        seeds=[seed],
        warmup=warmup,
        objective=objective,
        sizes=sizes or None,
        ttl=ttl,
    )
    if plot is not None:
        from regretless.plots.style import check_figure_path, save_figure

        check_figure_path(plot)
        check_writable(plot, inputs=settings.sources[0].files)

    from regretless.evaluate.curve import Curve
    from regretless.evaluate.sizing import Sizing

    found = Curve(sizing := Sizing(settings, notes, threads), share)
    if json:
        print_json(found._document())
    else:
        print(found)
    if plot is not None:
        save_figure(found.plot(), plot)
    if sizing.failures:
        raise ValueError(f"{', '.join(choice.name for choice in sizing.failures)} failed")
