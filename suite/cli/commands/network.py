"""``regretless network``: BSA and its baselines on a network of caches."""

import math
from dataclasses import dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from regretless.capacities import resolve_capacity
from regretless.cli.console import note, print_json, print_table, progress
from regretless.cli.trace_options import (
    Seed,
    TraceOptions,
    open_source,
    open_weights,
    with_trace_options,
)
from regretless.networks.table import NETWORK_POLICIES, find_network_policy, make_network_policy
from regretless.sources import Source
from regretless.workloads.table import WORKLOADS

if TYPE_CHECKING:
    from regretless.kernels.runtime.checks import Floats, Ids
    from regretless.networks.plan import Plan
    from regretless.networks.replay import Outcome
    from regretless.networks.static import StaticOptimum
    from regretless.policies.network.base import Network
    from regretless.traces import Trace

_STATIC = "best static"


@dataclass(frozen=True)
class _Results:
    network: "Network"
    n_requests: int
    outcomes: dict[str, "Outcome"]
    best: "StaticOptimum"


def _plan(path: Path | None, capacity: str | None) -> "Plan":
    from regretless.networks.builders import paper_network
    from regretless.networks.plan import Plan
    from regretless.networks.reading import read_plan

    example = paper_network()
    plan = read_plan(path) if path else Plan.numbered([*example.capacities], example.utilities)
    return plan if capacity is None else replace(plan, capacities=[capacity] * len(plan.caches))


def _locations(plan: "Plan", network: "Network", trace: "Trace", seed: int) -> "Ids":
    from regretless.networks.builders import random_locations
    from regretless.networks.plan import some_of

    if trace.locations is None or trace.location_ids is None:
        hint = "" if trace.name in WORKLOADS else "; --location-column reads them from a table"
        note(f"locations: drawn at random{hint}")
        return random_locations(network, len(trace), seed=seed)
    labels = [str(label) for label in trace.location_ids]
    numbers, by_name = plan.place(labels)
    order = f"in order of first appearance, {some_of(labels)} are 0 to {len(labels) - 1}"
    note(f"locations: from the trace; {'matched by name' if by_name else order}")
    return numbers[trace.locations]


def _describe(network: "Network") -> None:
    from regretless.traces.reading import counted

    cut_off = int((~network.links.any(axis=1)).sum())
    note(
        f"network: {counted(network.n_caches, 'cache')}, "
        f"{counted(network.n_locations, 'location')}, degree {network.degree}"
        + f"; {counted(cut_off, 'location')} with no cache in reach"
        * (cut_off > 0)
    )


def _document(results: _Results) -> dict[str, object]:
    network, best = results.network, results.best
    return {
        "format": 1,
        "trace": {"requests": results.n_requests, "files": network.n_files},
        "network": {
            "caches": network.n_caches,
            "locations": network.n_locations,
            "degree": network.degree,
            "capacities": network.capacities.tolist(),
        },
        "results": [
            {
                "policy": name,
                "utility": outcome.utility,
                "mean_utility": outcome.utility / results.n_requests,
                "regret": {
                    "lower": best.lower - outcome.utility,
                    "upper": best.upper - outcome.utility,
                },
                "seconds": outcome.seconds,
            }
            for name, outcome in results.outcomes.items()
        ],
        "best_static": {"lower": best.lower, "upper": best.upper, "solved": best.solved},
    }


def _print(results: _Results) -> None:
    best, count = results.best, results.n_requests
    ordinary = best.upper == 0 or 1e-3 <= best.upper / count < 1e9
    mean, total = ("z,.4f", "z,.2f") if ordinary else ("z.5g", "z.5g")

    def bounded(lower: float, upper: float, style: str) -> str:
        return format(lower, style) + ("" if best.solved else f" to {upper:{style}}")

    rows = [
        [
            NETWORK_POLICIES[name].label,
            format(outcome.utility / count, mean),
            format(outcome.utility, total),
            bounded(best.lower - outcome.utility, best.upper - outcome.utility, total),
            f"{1e9 * outcome.seconds / count:,.0f}",
        ]
        for name, outcome in results.outcomes.items()
    ]
    means = bounded(best.lower / count, best.upper / count, mean)
    rows.append([_STATIC, means, bounded(best.lower, best.upper, total), format(0, total), ""])
    print_table(["policy", "mean utility", "utility", "regret", "ns/request"], rows)


def _check(names: list[str], capacity: str | None, plot: Path | None, **numbers: float) -> None:
    """Refuse what can be refused before the trace is read."""
    for name in names:
        find_network_policy(name)
    if capacity is not None:
        resolve_capacity(capacity, 1)
    for name, value in numbers.items():
        if not 0 <= value < math.inf:
            flag = "--" + name.replace("_", "-")
            raise ValueError(f"{flag} must be a finite number that is 0 or more, not {value}")
    if plot is not None:
        from regretless.plots.style import check_figure_path

        check_figure_path(plot)


@with_trace_options
def main(
    options: TraceOptions,
    source: Annotated[
        str,
        Argument(
            metavar="TRACE",
            help=f"A file, - for standard input, or a workload: {', '.join(WORKLOADS)}.",
        ),
    ] = "zipf",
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
            help=f"{', '.join(NETWORK_POLICIES)}. Repeat for more.  [default: all]",
        ),
    ] = None,
    step: Annotated[
        float | None,
        Option(metavar="S", help="BSA's fixed step.  [default: set by the trace's length]"),
    ] = None,
    q: Annotated[
        float, Option("--q", metavar="P", help="The chance that lazy LRU admits at a miss.")
    ] = 1.0,
    time_limit: Annotated[
        float, Option(metavar="SECONDS", help="The longest search for the best static placement.")
    ] = 30.0,
    seed: Seed = 0,
    json: Annotated[bool, Option("--json", help="Print JSON instead of a table.")] = False,
    plot: Annotated[
        Path | None,
        Option(metavar="FILE", help="Draw the graph, utility and contents: .png, .svg or .pdf."),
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
    names = list(dict.fromkeys(policy or NETWORK_POLICIES))
    _check(names, capacity, plot, step=step or 0.0, time_limit=time_limit)
    if not 0 <= q <= 1:
        raise ValueError(f"--q must be from 0 to 1, not {q}")
    if source.lower().endswith(".toml"):
        raise ValueError(f"TRACE is the requests; give the network as --network {source}")

    from regretless.networks.replay import Popularity, replay_network
    from regretless.networks.static import best_static_network

    plan = _plan(network_file, capacity)
    if network_file is None and source in WORKLOADS:
        options = {"n_files": 100} | options
    requests = Source(source, source, options).checked()
    trace = open_source(requests, seed=seed)
    network = plan.build(trace.n_files, open_weights(requests, trace))
    _describe(network)
    files, locations = trace.files, _locations(plan, network, trace, seed)
    popularity = Popularity(files, trace.n_files) if plot else None
    outcomes: dict[str, Outcome] = {}
    holdings: dict[str, Floats] = {}
    for name in names:
        label = NETWORK_POLICIES[name].label
        caches = make_network_policy(name, network, step=step, horizon=len(trace), q=q, seed=seed)
        with progress(label, len(trace)) as advance:
            outcomes[name] = replay_network(caches, files, locations, advance)
        if popularity:
            holdings[label] = popularity.holdings(caches.contents())
        del caches  # one state at a time in memory
    with progress(_STATIC, time_limit) as tick:
        best = best_static_network(network, files, locations, time_limit=time_limit, progress=tick)
    if not best.solved:
        note("the best static placement is bounded, not solved, so regret is a range")
    results = _Results(network, len(trace), outcomes, best)
    if json:
        print_json(_document(results))
    else:
        _print(results)
    if plot and popularity:
        from regretless.plots.network import draw_network
        from regretless.plots.style import save_figure

        holdings[_STATIC] = popularity.holdings(best.contents)
        figure = draw_network(plan, network.capacities, outcomes, best, holdings, popularity.edges)
        save_figure(figure, plot)
