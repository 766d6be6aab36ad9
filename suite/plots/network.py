"""The figure of ``regretless network``: the graph or map, mean utility, and the final contents."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection, PatchCollection
from matplotlib.colors import to_rgba
from matplotlib.figure import Figure, SubFigure
from matplotlib.patches import Circle
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from regretless.kernels.runtime import Floats
from regretless.networks.builders import Coverage
from regretless.networks.plan import Plan
from regretless.networks.results import STATIC, NetworkResults
from regretless.plots.style import count_axis, literal, look, looks, new_figure

_MOST_LABELS = 20
_LONGEST_NAME = 20
_MOST_COLUMNS = 4
_SINGLES = "A column is one file. The LRU policies hold all of it or none; BSA may hold a part."
_BANDS = (
    "A column is the mean over a band of files. For the LRU policies, which hold whole files, "
    "its shade is the share of the band that is held."
)


def _short(name: str) -> str:
    fits = len(name) <= _LONGEST_NAME
    return literal(name if fits else f"{name[:11]}\N{HORIZONTAL ELLIPSIS}{name[-8:]}")


def _draw_nodes(axes: Axes, side: int, heights: Floats, labels: Sequence[str]) -> None:
    size = float(np.clip(150 / len(heights), 1.5, 10) ** 2)
    axes.scatter(np.full(len(heights), side), heights, size, "#333333", marker="os"[side], zorder=2)
    if len(labels) <= _MOST_LABELS:
        place: dict[str, Any] = {"ha": ("right", "left")[side], "va": "center", "fontsize": 8}
        for height, label in zip(heights, labels, strict=True):
            offset = (18 * side - 9, 0)
            axes.annotate(label, (side, height), offset, textcoords="offset points", **place)


def draw_graph(axes: Axes, plan: Plan, capacities: Floats) -> None:
    """Draw locations on the left and caches on the right. A wider link has a higher utility."""
    left, right = ((np.arange(count) + 0.5) / count for count in plan.utilities.shape)
    sources, targets = np.nonzero(plan.utilities)
    utilities = plan.utilities[sources, targets]
    title = "Locations and caches"
    if len(utilities):
        widths = (0.6 + 3 * np.sqrt(utilities / utilities.max())) / max(
            len(utilities) / 12, 1
        ) ** 0.5
        lines = [[(0, left[i]), (1, right[j])] for i, j in zip(sources, targets, strict=True)]
        axes.add_collection(LineCollection(lines, linewidths=widths, colors="#8899AA"))
        ends = dict.fromkeys(f"{value:.4g}" for value in (utilities.min(), utilities.max()))
        title += f"\nlink utility {' to '.join(ends)}" + ", by width" * (len(ends) > 1)
    sized = zip(plan.caches, capacities, strict=True)
    _draw_nodes(axes, 0, left, [_short(name) for name in plan.locations])
    _draw_nodes(axes, 1, right, [f"{_short(name)} (holds {size:,.10g})" for name, size in sized])
    axes.set(xlim=(-0.08, 1.08), ylim=(1.02, -0.02))
    axes.set_title(title, fontsize=10)
    axes.set_axis_off()


def draw_map(axes: Axes, plan: Plan, coverage: Coverage) -> None:
    """Draw the unit square, with each station's range and the locations in and out of reach."""
    stations, places = coverage.stations, coverage.locations
    discs = [Circle((point.real, point.imag), min(coverage.radius, 2.0)) for point in stations]
    overlap = max(float(np.count_nonzero(plan.utilities, axis=1).mean()), 2.0)
    shade, rim = (to_rgba("#4477AA", share / overlap) for share in (0.25, 0.9))
    axes.add_collection(PatchCollection(discs, facecolor=shade, edgecolor=rim, linewidth=0.6))
    reached = plan.utilities.any(axis=1)
    for points, label, marker, colour, largest in [
        (places[reached], "location", "o", "#333333", 4),
        (places[~reached], "out of reach", "x", "#CC3311", 5),
        (stations, "cache", "s", "#004488", 6),
    ]:
        if len(points):
            size = np.clip(40 / len(points) ** 0.5, 1, largest) ** 2
            axes.scatter(points.real, points.imag, size, colour, marker=marker, label=label)
    if len(stations) <= _MOST_LABELS:
        for name, point in zip(plan.caches, stations, strict=True):
            spot = point.real, point.imag
            axes.annotate(name, spot, (4, 4), textcoords="offset points", color="#004488", size=8)
    axes.set(xlim=(0, 1), ylim=(0, 1), xticks=(0, 1), yticks=(0, 1), aspect="equal")
    axes.set_title(f"Locations, and caches of range {coverage.radius:g}", fontsize=10)
    below: dict[str, Any] = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.04), "ncols": 3}
    axes.legend(**below, frameon=False, fontsize=8, handletextpad=0.1, columnspacing=0.8)


def draw_utility(axes: Axes, results: NetworkResults) -> None:
    """Draw each policy's mean utility so far, and the best static placement's over the run."""
    styles = looks((run.kind for run in results.outcomes), marker=False)
    widths = np.linspace(2.8, 1.1, len(styles))  # so that a line cannot hide an earlier one
    for run, style, width in zip(results.outcomes, styles, widths, strict=True):
        axes.plot(run.times, run.totals / run.times, label=literal(run.label), lw=width, **style)
    length = results.requests.sum()
    if best := results.best:
        label = "best static, whole run" + ("" if best.solved else " (bounds)")
        axes.axhline(best.lower / length, label=label, **look(STATIC))
        if not best.solved:
            axes.axhline(best.upper / length, **look(STATIC))
    axes.set(xlabel="requests", ylabel="mean utility so far", xlim=(0, length))
    axes.set_ylim(0, 1.04 * axes.get_ylim()[1])
    count_axis(axes)
    axes.grid(alpha=0.25)
    axes.legend(
        loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9, handlelength=3.5
    )


def _draw_holdings(figure: SubFigure, results: NetworkResults, edges: NDArray[np.int64]) -> None:
    runs, caches, banded = results.with_static, results.plan.caches, np.diff(edges).max() > 1
    columns = math.ceil(len(runs) / math.ceil(len(runs) / _MOST_COLUMNS))
    grid = figure.subplots(math.ceil(len(runs) / columns), columns, sharey=True, squeeze=False)
    rows = np.arange(len(caches) + 1) - 0.5
    for axes, run in zip(grid.flat, runs, strict=False):
        mesh = axes.pcolormesh(edges + 0.5, rows, run.holdings, cmap="Blues", vmin=0, vmax=1)
        axes.set_title(literal(run.label), fontsize=10)
        if banded:
            axes.set_xscale("log")
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    for axes in grid.flat[len(runs) :]:
        axes.remove()
    shown = range(0, len(caches), math.ceil(len(caches) / 8))
    grid[0, 0].set_yticks(shown, [_short(caches[index]) for index in shown])
    grid[0, 0].set_ylim(rows[-1], rows[0])
    scale = "mean fraction held" if banded else "fraction held"
    figure.colorbar(mesh, ax=list(grid.flat[: len(runs)]), label=scale, pad=0.015)
    figure.suptitle("What each cache ends up holding")
    figure.supxlabel(f"files, most requested first\n{_BANDS if banded else _SINGLES}", fontsize=10)
    figure.supylabel("cache", fontsize=10)


def draw_network(results: NetworkResults) -> Figure:
    """Return the whole figure, for results that have their holdings."""
    if results.edges is None or not results.with_static:
        raise ValueError("there are no final contents to draw")
    plan = results.plan
    heights = 3.8, 1.0 + 1.6 * math.ceil(len(results.with_static) / _MOST_COLUMNS)
    figure = new_figure(11, sum(heights))
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    graph, curves = top.subplots(1, 2, width_ratios=(1, 1.6 if plan.coverage else 2.4))
    if plan.coverage:
        draw_map(graph, plan, plan.coverage)
    else:
        draw_graph(graph, plan, results.network.capacities)
    draw_utility(curves, results)
    _draw_holdings(bottom, results, results.edges)
    return figure
