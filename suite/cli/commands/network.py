"""``regretless network``: BSA and its baselines on a network of caches."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from regretless.cli.console import note, print_json, print_table
from regretless.cli.parameters import Option
from regretless.cli.policy_options import Json
from regretless.cli.trace_options import (
    Seed,
    TraceArgument,
    TraceOptions,
    open_source,
    open_weights,
)
from regretless.evaluate.capacities import parse_capacity
from regretless.evaluate.sources import Source
from regretless.networks.building import NETWORK_POLICIES, choose_network_policy
from regretless.workloads.table import SIZE_OPTIONS, WORKLOADS

if TYPE_CHECKING:
    from regretless.networks.results import NetworkResults

WITHOUT = SIZE_OPTIONS


def _print(results: "NetworkResults") -> None:
    from regretless.networks.tables import MOST_LOCATIONS, location_table, policy_table

    header, *rows = policy_table(results)
    print_table(header, rows)
    print()
    header, *rows = location_table(results)
    print_table(header, rows, left=3)
    if (count := int((results.requests > 0).sum())) > MOST_LOCATIONS:
        note(f"those are the {MOST_LOCATIONS} busiest of {count:,} locations; --json has them all")


def _report(results: "NetworkResults", json: bool, plot: Path | None) -> None:
    """Print and draw what finished, and only then raise the errors of what did not."""
    if results.best and not results.best.solved:
        note("the best static placement is bounded, not solved, so regret is a range")
    if json:
        print_json(results.document())
    elif results.with_static:
        _print(results)
    if plot and results.with_static:
        from regretless.plots.network import draw_network
        from regretless.plots.style import save_figure

        save_figure(draw_network(results), plot)
    if results.failures:
        raise ValueError("; ".join(f"{job} failed: {why}" for job, why in results.failures.items()))


def main(
    options: TraceOptions,
    source: TraceArgument = "zipf",
    network_file: Annotated[
        Path | None,
        Option("--network", "-n", metavar="FILE", help="A TOML file.  [default: the paper's]"),
    ] = None,
    capacity: Annotated[
        str | None,
        Option("--capacity", "-c", metavar="N|P%", help="Give every cache this capacity instead."),
    ] = None,
    policy: Annotated[
        list[str] | None,
        Option(
            "--policy",
            "-p",
            metavar="NAME",
            help=f"{', '.join(NETWORK_POLICIES)}. Repeat for more. Parameters follow commas, "
            "as in lazy-lru,q=0.5.  [default: all]",
        ),
    ] = None,
    step: Annotated[
        float | None,
        Option(metavar="S", help="Both BSAs' fixed step.  [default: set by the trace's length]"),
    ] = None,
    q: Annotated[
        float, Option("--q", metavar="P", help="The chance that lazy LRU admits at a miss.")
    ] = 1.0,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="The longest search for the best static placement.")
    ] = 30.0,
    seed: Seed = 0,
    json: Json = False,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the network, utility and contents: .png, .svg or .pdf."),
    ] = None,
) -> None:
    """Compare BSA with LRU baselines on a network of caches.

    With no --network this is the paper's example, where a workload has 100 files by default.
    Locations come from --location-column, or are drawn at random. A network file looks like this:

    \b
      [caches]
      edge = { capacity = 10, utility = 5 }
      core = { capacity = "20%", utility = 1 }
      [locations]
      north = ["edge", "core"]
      south = { edge = 2, core = 1 }
    """
    choices = [choose_network_policy(text) for text in dict.fromkeys(policy or NETWORK_POLICIES)]
    size = None if capacity is None else parse_capacity(capacity)
    if not 0 <= q <= 1:
        raise ValueError(f"--q must be from 0 to 1, not {q}")
    if source.lower().endswith(".toml"):
        raise ValueError(f"TRACE is the requests; give the network as --network {source}")

    from regretless.kernels.runtime import checks
    from regretless.networks.comparison import Comparison, check_policies
    from regretless.networks.plan import Plan
    from regretless.networks.reading import read_plan

    checks.non_negative("--step", step or 0.0)
    checks.non_negative("--time-limit", time_limit)
    if plot is not None:
        from regretless.plots.style import check_figure_path

        check_figure_path(plot)
    plan = read_plan(network_file) if network_file else Plan.example()
    if size is not None:
        plan = plan.resized(size)
    if network_file is None and source in WORKLOADS:
        options = {"n_files": 100} | options
    requests = Source(source, source, options).checked()
    settings = {"step": step, "q": q, "seed": seed}
    check_policies(plan, choices, settings)

    trace = open_source(requests, seed=seed)
    network = plan.build(trace.n_files, open_weights(requests, trace))
    note(f"network: {plan.described(network)}")
    locations, origin = plan.locate(trace, network, seed)
    note(f"locations: {origin}")
    jobs = Comparison(plan, network, trace.files, locations, holdings=bool(plot))
    for choice in choices:
        jobs.add_policy(choice, settings)
    jobs.add_static(time_limit)
    _report(jobs.results, json, plot)
