"""From results to the panels that ``plots.curves`` draws."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from regretless.cli.console import progress
from regretless.evaluate.capacities import capacity_text
from regretless.evaluate.inputs import Advance, Requests
from regretless.evaluate.job import Cell, Failure, run_job
from regretless.evaluate.score import Curve, Score
from regretless.evaluate.settings import Settings
from regretless.evaluate.static import best_for_counts, best_over_time
from regretless.kernels.runtime import Floats
from regretless.plots.curves import Line, Panel, draw_panels
from regretless.plots.style import STATIC, check_figure_path

KINDS = ("miss-ratio", "hit-ratio", "regret")
MAX_PANELS = 100
_BEST = Line(STATIC, "best static")

Outcomes = Sequence[tuple[Cell, Score | Failure]]


def _check(kind: str, n_traces: int, n_capacities: int) -> None:
    if kind not in KINDS:
        raise ValueError(f"a plot's kind must be one of {', '.join(KINDS)}, not {kind!r}")
    if (n_panels := n_traces * (1 if kind == KINDS[0] else n_capacities)) > MAX_PANELS:
        what = "traces" if kind == KINDS[0] else "pairs of a trace and a capacity"
        raise ValueError(f"a {kind} plot draws at most {MAX_PANELS} {what}, not {n_panels:,}")


def check_plot(path: Path, kind: str, settings: Settings) -> None:
    """Raise an error now if the plot could not be made after the work is done."""
    check_figure_path(path)
    _check(kind, len(settings.sources), len(settings.capacities))


def _line(cell: Cell) -> Line:
    choice, step = cell.job.choice, cell.job.step
    suffix = "" if step is None else f", step {step:g}" if isinstance(step, float) else f", {step}"
    return Line(choice.kind, choice.label + suffix, choice.name)


def _name(cell: Cell) -> str:
    source = cell.input.source
    return Path(source.name).name if source.path and source.name == source.data else source.name


def _names(outcomes: Outcomes) -> dict[str, str]:
    """Return each trace's title: without its folder, unless two would then be alike."""
    short = {cell.input.source.name: _name(cell) for cell, _ in outcomes}
    return short if len(set(short.values())) == len(short) else {name: name for name in short}


def _miss_ratios(outcomes: Outcomes, sized: bool) -> list[Panel]:
    # By trace, line, seed and size as it was asked for: the capacity and the score.
    points: dict[str, dict[Line, dict[int | None, dict[str, tuple[int, Score]]]]]
    points = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    for cell, score in outcomes:
        if isinstance(score, Score):
            seeds = points[cell.input.source.name][_line(cell)]
            seeds[cell.seed][cell.size] = cell.job.capacity, score
    for cell, _ in outcomes:
        seeds = points[cell.input.source.name][_BEST]
        seeds[cell.input.seed][cell.size] = cell.job.capacity, cell.best
    panels, unit = [], "bytes" if sized else "files"
    for trace, title in _names(outcomes).items():
        for ratio in ["hit_ratio", "byte_hit_ratio"][: 1 + sized]:
            y_label = ratio.replace("hit", "miss").replace("_", " ")
            panels.append(panel := Panel(title, f"capacity, in {unit}", y_label, over_time=False))
            for line, seeds in points[trace].items():
                sizes = set.intersection(*map(set, seeds.values()))
                for by_size in seeds.values() if sizes else ():
                    kept = sorted(by_size.items(), key=lambda item: item[0])
                    pairs = [(x, 1 - getattr(y, ratio)) for size, (x, y) in kept if size in sizes]
                    panel.lines[line].append(np.array(pairs))
    return panels


def _static_curve(requests: Requests, capacity: int, advance: Advance) -> Curve:
    """Return the curve of the cache that is best for all the counted requests."""
    counts = requests.counts(advance)
    contents, _ = best_for_counts(counts, capacity, requests.weights, requests.sizes)
    scorer = requests.scorer()
    for (files,) in requests.chunks():
        scorer.add(files, contents.take(files))
        advance(0)
    return scorer.curve()


def _best_so_far(requests: Requests, capacity: int) -> Floats:
    times = requests.scorer().curve().times - requests.warmup
    chunks, n_files = requests.counted(), requests.n_files
    return best_over_time(chunks, n_files, capacity, times, requests.weights, requests.sizes)


def _over_time(outcomes: Outcomes, kind: str, sized: bool, advance: Advance) -> list[Panel]:
    measures = ["regret"] if kind == "regret" else ["hit_ratio", "byte_hit_ratio"][: 1 + sized]
    names, best_so_far = _names(outcomes), cache(_best_so_far)
    panels: dict[tuple[str, str, str], Panel] = {}

    def add(cell: Cell, line: Line, curve: Curve) -> Panel:
        (job, requests), trace = cell.task, cell.input.source.name
        size = capacity_text(cell.size, job.capacity, in_bytes=sized)
        title = f"capacity {size}" if len(names) == 1 else f"{names[trace]}, {size}"
        for measure in measures:
            blank = Panel(title, "requests", f"{measure.replace('_', ' ')} so far", over_time=True)
            panel = panels.setdefault((trace, cell.size, measure), blank)
            if measure == "regret":
                values = best_so_far(requests, job.capacity) - curve.utility
            else:
                values = getattr(curve, measure)
            panel.lines[line].append(np.column_stack([curve.times, values]))
        return panel

    for cell, score in outcomes:
        if isinstance(score, Score) and score.curve is None:
            score = run_job(cell.task, lambda _: advance(0))
        if isinstance(score, Score) and score.curve is not None:
            panel = add(cell, _line(cell), score.curve)
            if score.members is not None:
                panel.members.setdefault(_line(cell), score.members)
        advance(1)
    if kind != "regret":
        for cell in {(cell.input, cell.size): cell for cell, _ in outcomes}.values():
            add(cell, _BEST, _static_curve(cell.input.requests, cell.job.capacity, advance))
    return list(panels.values())


def plot(outcomes: Outcomes, kind: str) -> Figure:
    """Draw one of ``KINDS``. A job that failed leaves its point or its line out."""
    names, sized = _names(outcomes), outcomes[0][0].input.requests.sizes is not None
    _check(kind, len(names), len({cell.size for cell, _ in outcomes}))
    paired = sized and kind != "regret"
    if kind == KINDS[0]:
        return draw_panels(_miss_ratios(outcomes, sized), paired=paired)
    with progress("curves", len(outcomes)) as advance:
        panels = _over_time(outcomes, kind, sized, advance)
    if not panels:
        raise ValueError("every job failed, so there is no regret to draw")
    return draw_panels(panels, *names.values() if len(names) == 1 else (), paired=paired)
