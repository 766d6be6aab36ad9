"""``regretless run``: replay a trace through policies, and compare them."""

import math
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Option

from regretless.capacities import resolve_capacity
from regretless.catalog import (
    DEFAULT_POLICIES,
    PEER_PREFIX,
    POLICIES,
    find_policy,
    make_policy,
)
from regretless.cli.console import note, print_json, print_table, progress
from regretless.cli.trace_options import (
    Seed,
    TraceArgument,
    TraceOptions,
    Warmup,
    open_source,
    open_weights,
    with_trace_options,
)
from regretless.sources import Source, resolve_warmup

if TYPE_CHECKING:
    from regretless.evaluate.replay import Score
    from regretless.kernels.runtime.checks import Floats
    from regretless.traces import Trace

_STATIC = "best-static"
Scores = dict[int, dict[str, "Score"]]
"""By capacity, then by policy, with the best static cache last."""


@dataclass(frozen=True)
class _Setting:
    """What every replay of a run shares."""

    trace: "Trace"
    weights: "Floats | None"
    warmup: int
    step: float | None
    seed: int


def _label(name: str) -> str:
    return "best static" if name == _STATIC else find_policy(name).label


def _score(setting: _Setting, name: str, capacity: int, best: float) -> "Score":
    from regretless.evaluate.replay import replay

    trace = setting.trace
    policy = make_policy(
        name,
        trace.n_files,
        capacity,
        step=setting.step,
        horizon=len(trace),
        weights=setting.weights,
        seed=setting.seed,
        future=lambda: trace.files,
    )
    with progress(f"{_label(name)} at {capacity:,}", len(trace)) as advance:
        return replay(policy, trace, warmup=setting.warmup, best=best, progress=advance)


def _score_all(setting: _Setting, names: list[str], capacities: list[int]) -> Scores:
    from regretless.evaluate.replay import replay_static, request_counts

    trace, warmup = setting.trace, setting.warmup
    with progress("best static", (len(trace) - warmup) * (1 + len(capacities))) as advance:
        counts = request_counts(trace, warmup=warmup, progress=advance)
        best = {
            size: replay_static(
                trace, size, weights=setting.weights, warmup=warmup, counts=counts, progress=advance
            )
            for size in capacities
        }
    return {
        size: {name: _score(setting, name, size, static.utility) for name in names}
        | {_STATIC: static}
        for size, static in best.items()
    }


def _mixing(score: "Score") -> dict[str, object]:
    if score.mixing is None:
        return {}
    final = zip(score.mixing.labels, score.mixing.history.mixture[-1].tolist(), strict=True)
    members = [{"member": label, "weight": weight} for label, weight in final]
    return {"mixture": members, "moved_bound": score.mixing.moved_bound}


def _document(setting: _Setting, scores: Scores) -> dict[str, object]:
    results, best = [], []
    for capacity, by_name in scores.items():
        for name, score in by_name.items():
            earned = {"capacity": capacity, "utility": score.utility, "hit_ratio": score.hit_ratio}
            if name == _STATIC:
                best.append(earned)
            else:
                results.append(
                    {"policy": name, **earned, "regret": score.regret, "seconds": score.seconds}
                    | _mixing(score)
                )
    return {
        "format": 1,
        "trace": {"requests": len(setting.trace), "files": setting.trace.n_files},
        "warmup": setting.warmup,
        "results": results,
        "best_static": best,
    }


def _print(setting: _Setting, scores: Scores) -> None:
    largest = max(score.utility for by_name in scores.values() for score in by_name.values())
    amount = "z,.2f" if largest == 0 or 1 <= largest < 1e15 else "z.4g"
    rows = []
    for capacity, by_name in scores.items():
        for name, score in by_name.items():
            row = [_label(name), f"{capacity:,}", f"{score.hit_ratio:.4f}"]
            row += [format(score.utility, amount), format(score.regret, amount)]
            times = [f"{score.seconds:.4f}", f"{1e9 * score.seconds / len(setting.trace):,.0f}"]
            rows.append(row + (["", ""] if name == _STATIC else times))
    header = ["policy", "capacity", "hit ratio", "utility", "regret", "seconds", "ns/request"]
    print_table(header, rows)
    for capacity, by_name in scores.items():
        for mixing in (score.mixing for score in by_name.values() if score.mixing):
            final = mixing.history.mixture[-1]
            note(
                f"Hedge at {capacity:,} ends with {final.max():.0%} on "
                f"{mixing.labels[final.argmax()]}; changes of its weights moved at most "
                f"{mixing.moved_bound:,.0f} files in"
            )


def _plot(setting: _Setting, scores: Scores, path: Path) -> None:
    from regretless.plots.run import draw_run
    from regretless.plots.style import save_figure

    panels = {
        capacity: {name: (_label(name), score.curve) for name, score in by_name.items()}
        for capacity, by_name in scores.items()
    }
    mixings = {
        capacity: score.mixing
        for capacity, by_name in scores.items()
        for score in by_name.values()
        if score.mixing
    }
    save_figure(draw_run(Path(setting.trace.name).name, panels, mixings), path)


@with_trace_options
def main(
    source: TraceArgument,
    options: TraceOptions,
    capacity: Annotated[
        list[str] | None,
        Option(
            "--capacity",
            "-c",
            metavar="N|P%",
            help="Files, or a percentage of the distinct files. Repeat for more.  [default: 10%]",
        ),
    ] = None,
    policy: Annotated[
        list[str] | None,
        Option(
            "--policy",
            "-p",
            metavar="NAME",
            help=f"{', '.join(POLICIES)} or {PEER_PREFIX}NAME. Repeat for more.  "
            f"[default: {', '.join(DEFAULT_POLICIES)}]",
        ),
    ] = None,
    step: Annotated[
        float | None,
        Option(metavar="S", help="A fixed step.  [default: set by the trace's length]"),
    ] = None,
    warmup: Warmup = None,
    seed: Seed = 0,
    json: Annotated[bool, Option("--json", help="Print JSON instead of a table.")] = False,
    plot: Annotated[
        Path | None, Option(metavar="FILE", help="Draw hit ratio over time: .png, .svg or .pdf.")
    ] = None,
) -> None:
    """Replay a trace through policies, and print hit ratio, regret and time.

    Every file has size 1: sizes in a trace are ignored.
    """
    names, sizes = list(dict.fromkeys(policy or DEFAULT_POLICIES)), capacity or ["10%"]
    # What can be refused without the trace is refused before it is read.
    stepped = [find_policy(name).stepped for name in names]
    for size in sizes:
        resolve_capacity(size, 1)
    resolve_warmup(warmup, None)
    if step is not None and not 0 <= step < math.inf:
        raise ValueError(f"--step must be a finite number that is 0 or more, not {step}")
    if plot is not None:
        from regretless.plots.style import check_figure_path

        check_figure_path(plot)

    given = Source(source, source, options).checked()
    trace = open_source(given, seed=seed)
    unscored = resolve_warmup(warmup, trace)
    setting = _Setting(trace, open_weights(given, trace), unscored, step, seed)
    if unscored:
        note(f"warm-up: the first {unscored:,} of {len(trace):,} requests are not counted")
    if step is not None and not any(stepped):
        note("warning: none of these policies has a step, so --step changes nothing")
    capacities = list(dict.fromkeys(resolve_capacity(size, trace.n_files) for size in sizes))
    scores = _score_all(setting, names, capacities)
    if json:
        print_json(_document(setting, scores))
    else:
        _print(setting, scores)
    if plot is not None:
        _plot(setting, scores, plot)
