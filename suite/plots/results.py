"""The plots of a run or a sweep: from its results to the panels that show them."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cache
from itertools import product
from pathlib import Path

import numpy as np
from matplotlib.figure import Figure

from regretless.evaluate.capacities import Capacity
from regretless.evaluate.inputs import Requests
from regretless.evaluate.job import Cell, run_job
from regretless.evaluate.score import Score, Timeline
from regretless.evaluate.settings import Settings
from regretless.evaluate.static import best_for_counts, best_over_time
from regretless.kernels.runtime import Floats
from regretless.output.console import Advance, progress
from regretless.plots.panels import Line, Panel, draw_panels, short_name
from regretless.plots.style import STATIC, check_figure_path

KINDS = ("miss-ratio", "hit-ratio", "regret", "summary")
MAX_PANELS = 100
_BEST = Line(STATIC, "best static")


def _check(kind: str, n_traces: int, n_capacities: int, ttl: float | None) -> None:
    if kind not in KINDS:
        raise ValueError(f"a plot's kind must be one of {', '.join(KINDS)}, not {kind!r}")
    if kind == "regret" and ttl is not None:
        raise ValueError("there is no regret to draw where copies expire")
    n_panels = {"miss-ratio": n_traces, "summary": 1}.get(kind, n_traces * n_capacities)
    if n_panels > MAX_PANELS:
        what = "traces" if kind == KINDS[0] else "pairs of a trace and a capacity"
        raise ValueError(f"a {kind} plot draws at most {MAX_PANELS} {what}, not {n_panels:,}")


def check_plot(path: Path, kind: str, settings: Settings) -> None:
    """Raise an error now if the plot could not be made after the work is done."""
    check_figure_path(path)
    _check(kind, len(settings.sources), len(settings.capacities), settings.ttl)


def _line(cell: Cell) -> Line:
    return Line(cell.job.choice.kind, cell.label, cell.job.choice.name)


def _names(cells: Sequence[Cell]) -> dict[str, str]:
    """Return each trace's title: without its folder, unless two would then be alike."""
    short = {cell.input.source.name: short_name(cell.input.source) for cell in cells}
    return short if len(set(short.values())) == len(short) else {name: name for name in short}


def _miss_ratios(cells: Sequence[Cell]) -> list[Panel]:
    # By trace, line, seed and size as it was asked for: the capacity and the score.
    points: dict[str, dict[Line, dict[int | None, dict[Capacity, tuple[int, Score]]]]]
    points = defaultdict(lambda: defaultdict(lambda: defaultdict(dict)))
    scores = [(cell, _line(cell), cell.seed, cell.score) for cell in cells]
    for cell, line, seed, score in scores + [(c, _BEST, c.input.seed, c.best) for c in cells]:
        if score:
            points[cell.input.source.name][line][seed][cell.size] = cell.job.capacity, score
    panels, requests = [], cells[0].input.requests
    for (trace, title), ratio in product(_names(cells).items(), requests.ratios[:2]):
        y_label = ratio.replace("hit", "miss").replace("_", " ")
        panels.append(panel := Panel(title, f"capacity, in {requests.unit}", y_label, False))
        for line, seeds in points[trace].items():
            sizes = sorted(set.intersection(*map(set, seeds.values())))
            for by_size in seeds.values() if sizes else ():
                pairs = [(x, 1 - getattr(y, ratio)) for x, y in (by_size[one] for one in sizes)]
                panel.lines[line].append(np.array(pairs))
    return panels


def _static_timeline(requests: Requests, capacity: int, advance: Advance) -> Timeline:
    """Return the timeline of the cache that is best for all the counted requests."""
    counts = requests.counts(advance)
    contents, _ = best_for_counts(counts, capacity, requests.weights, requests.sizes)
    scorer = requests.scorer()
    for (files,) in requests.chunks():
        scorer.add(files, contents.take(files))
        advance(0)
    return scorer.timeline()


def _best_so_far(requests: Requests, capacity: int) -> Floats:
    times = requests.scorer().timeline().times - requests.warmup
    chunks, n_files = requests.counted(), requests.n_files
    return best_over_time(chunks, n_files, capacity, times, requests.weights, requests.sizes)


def _over_time(cells: Sequence[Cell], kind: str, advance: Advance) -> list[Panel]:
    measures = ["regret"] if kind == "regret" else cells[0].input.requests.ratios[:2]
    names, best_so_far = _names(cells), cache(_best_so_far)
    panels: dict[tuple[str, Capacity, str], Panel] = {}

    def add(cell: Cell, line: Line, totals: Timeline) -> Panel:
        (job, requests), trace = cell.task, cell.input.source.name
        size = cell.shown_size
        title = f"capacity {size}" if len(names) == 1 else f"{names[trace]}, {size}"
        for measure in measures:
            blank = Panel(title, "requests", f"{measure.replace('_', ' ')} so far", over_time=True)
            panel = panels.setdefault((trace, cell.size, measure), blank)
            if measure == "regret":
                values = best_so_far(requests, job.capacity) - totals.utility
            else:
                values = totals.ratios[measure]
            panel.lines[line].append(np.column_stack([totals.times, values]))
        return panel

    for cell in cells:
        is_saved = cell.score and cell.score.timeline is None
        score = run_job(cell.task, lambda _: advance(0)) if is_saved else cell.score
        if isinstance(score, Score) and score.timeline is not None:
            panel = add(cell, _line(cell), score.timeline)
            if score.members is not None:
                panel.members.setdefault(_line(cell), score.members)
        advance(1)
    if kind != "regret":
        for cell in {(cell.input, cell.size): cell for cell in cells if cell.best}.values():
            add(cell, _BEST, _static_timeline(cell.input.requests, cell.job.capacity, advance))
    return list(panels.values())


def draw(cells: Sequence[Cell], kind: str) -> Figure:
    """Draw any of ``KINDS`` but the summary. A job that failed leaves its point or its line out."""
    names, sized = _names(cells), cells[0].input.requests.sized
    _check(kind, len(names), len({cell.size for cell in cells}), cells[0].input.requests.ttl)
    paired = sized and kind != "regret"
    if not any(cell.score or cell.best for cell in cells):
        raise ValueError("every job failed, so there is nothing to draw")
    if kind == KINDS[0]:
        return draw_panels([one for one in _miss_ratios(cells) if one.lines], paired=paired)
    with progress("curves", len(cells)) as advance:
        panels = _over_time(cells, kind, advance)
    if not panels:
        raise ValueError("every job failed, so there is no regret to draw")
    return draw_panels(panels, *names.values() if len(names) == 1 else (), paired=paired)
