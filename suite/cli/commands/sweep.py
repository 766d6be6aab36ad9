"""``regretless sweep``: compare policies over traces, capacities, steps and seeds."""

from pathlib import Path
from typing import Annotated, Any

from regretless.cli import policy_options as flags
from regretless.cli.console import notes, print_json
from regretless.cli.parameters import Argument, Option
from regretless.cli.trace_options import TraceOptions, Warmup
from regretless.evaluate.choice import AUTO
from regretless.evaluate.settings import checked_settings
from regretless.evaluate.sources import Source
from regretless.output.console import format_lines

_DEFAULTS: dict[str, Any] = {
    "capacities": ("1%", "3%", "10%", "30%"),
    "out": Path("sweep.csv"),
    "plot": None,
    "baseline": None,
    "plot_kind": "miss-ratio",
}


def _from_arguments(arguments: list[str]) -> dict[str, Any]:
    """Return the settings of the TOML file among the arguments, and the traces among them."""
    from regretless.sweep.config import read_config

    configs = [name for name in arguments if name.lower().endswith(".toml")]
    if len(configs) > 1:
        raise ValueError(f"give one TOML file, not {len(configs)}")
    given = read_config(Path(configs[0])) if configs else {}
    traces = [(name, name) for name in arguments if name not in configs] or given.get("traces", ())
    return given | {"traces": [Source(*trace) for trace in traces]}


def main(
    arguments: Annotated[
        list[str],
        Argument(
            metavar="TRACE...",
            help="Files and workloads, or a .toml file of settings, which options override.",
        ),
    ],
    options: TraceOptions,
    capacity: Annotated[list[str] | None, flags.capacity_axis(_DEFAULTS["capacities"])] = None,
    policy: flags.Policies = None,
    step: Annotated[
        list[str] | None,
        flags.axis("S", f"A step, adaptive, or {AUTO} for the default of `run`.", [AUTO]),
    ] = None,
    seed: Annotated[
        list[str] | None, flags.axis("N", "Seed of workloads and of random policies.", ["0"])
    ] = None,
    sizes: flags.Sized = False,
    objective: flags.Objective = None,
    ttl: flags.Ttl = None,
    warmup: Warmup = None,
    out: Annotated[
        Path | None,
        Option(
            "--out",
            "-o",
            metavar="FILE",
            help=f"A .csv or .parquet.  [default: {_DEFAULTS['out']}]",
        ),
    ] = None,
    plot: flags.Plot = None,
    plot_kind: Annotated[str | None, flags.plot_kind_flag(_DEFAULTS["plot_kind"])] = None,
    json: flags.Json = False,
    baseline: Annotated[
        str | None,
        Option(metavar="NAME", help="The summary's baseline.  [default: lru, or the first policy]"),
    ] = None,
    threads: flags.Threads = None,
    scheduler: Annotated[
        str | None, Option(metavar="ADDRESS", help="Run the jobs on this Dask cluster.")
    ] = None,
) -> None:
    """Compare policies over traces, capacities, steps and seeds, and write one table.

    Each result is saved as it arrives, so the same command resumes a sweep that was stopped.
    A sweep of several traces ends with a summary of each policy.
    """
    typed: dict[str, Any] = {"policies": policy, "capacities": capacity, "steps": step}
    typed |= {"seeds": seed, "warmup": warmup, "sizes": sizes or None, "objective": objective}
    typed |= {"out": out, "plot": plot, "plot_kind": plot_kind, "baseline": baseline}
    typed |= {"ttl": ttl, "folder": policy and Path()}
    given = _DEFAULTS | _from_arguments(arguments)
    given |= {key: value for key, value in typed.items() if value is not None}
    outputs = {key: given.pop(key) for key in ("out", "plot", "plot_kind", "baseline")}
    settings = checked_settings(**given, shared=options)
    flags.check_plot(outputs["plot"], plot_kind, outputs["plot_kind"], settings)

    from regretless.evaluate.report import check_finished
    from regretless.evaluate.results import shown_line
    from regretless.evaluate.rows import FORMAT
    from regretless.evaluate.running import evaluate
    from regretless.evaluate.summary import find_baseline

    find_baseline(settings.policies, outputs["baseline"])
    results = evaluate(settings, notes, **outputs, threads=threads, scheduler=scheduler)
    summary = results._summary(outputs["baseline"])
    is_judged = summary.standings and (len(settings.sources) > 1 or outputs["baseline"])
    if json:
        verdict = {"baseline": summary.baseline.name, "summary": summary.rows} if is_judged else {}
        print_json({"format": FORMAT, "results": results._rows} | verdict)
    else:
        print(format_lines(list(map(shown_line, results._cells)), left=2))
        print(f"\n{summary}\n" if is_judged else "", end="")
    check_finished(results, "; the same command retries them")
