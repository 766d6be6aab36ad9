"""The figure of ``regretless network``: the graph, mean utility, and the final contents."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection
from matplotlib.figure import Figure, SubFigure
from matplotlib.ticker import EngFormatter, MaxNLocator
from numpy.typing import NDArray

from regretless.kernels.runtime.checks import Floats
from regretless.networks.plan import Plan
from regretless.networks.replay import Outcome
from regretless.networks.static import StaticOptimum
from regretless.networks.table import NETWORK_POLICIES
from regretless.plots.style import literal, look, new_figure

_MOST_LABELS = 20
_LONGEST_NAME = 20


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


def draw_utility(axes: Axes, outcomes: Mapping[str, Outcome], best: StaticOptimum) -> None:
    """Draw each policy's mean utility so far, and the best static placement's over the run."""
    for name, outcome in outcomes.items():
        means = outcome.totals / outcome.times
        axes.plot(outcome.times, means, label=NETWORK_POLICIES[name].label, **look(name))
    length = next(iter(outcomes.values())).times[-1]
    label = "best static, whole run" + ("" if best.solved else " (bounds)")
    axes.axhline(best.lower / length, label=label, **look("best-static"))
    if not best.solved:
        axes.axhline(best.upper / length, **look("best-static"))
    axes.set(xlabel="requests", ylabel="mean utility so far", xlim=(0, length))
    axes.set_ylim(0, 1.04 * axes.get_ylim()[1])
    axes.xaxis.set_major_formatter(EngFormatter())
    axes.grid(alpha=0.25)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1), frameon=False, fontsize=9)


def _draw_holdings(
    figure: SubFigure, holdings: Mapping[str, Floats], edges: NDArray[np.int64], caches: list[str]
) -> None:
    columns = min(len(holdings), 3)
    grid = figure.subplots(math.ceil(len(holdings) / columns), columns, sharey=True, squeeze=False)
    rows = np.arange(len(caches) + 1) - 0.5
    for axes, (label, held) in zip(grid.flat, holdings.items(), strict=False):
        mesh = axes.pcolormesh(edges + 0.5, rows, held, cmap="Blues", vmin=0, vmax=1)
        axes.set_title(label, fontsize=10)
        if np.diff(edges).max() > 1:
            axes.set_xscale("log")
        else:
            axes.xaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    for axes in grid.flat[len(holdings) :]:
        axes.remove()
    shown = range(0, len(caches), math.ceil(len(caches) / 8))
    grid[0, 0].set_yticks(shown, [_short(caches[index]) for index in shown])
    grid[0, 0].set_ylim(rows[-1], rows[0])
    figure.colorbar(mesh, ax=list(grid.flat[: len(holdings)]), label="fraction held", pad=0.015)
    figure.suptitle("What each cache ends up holding")
    figure.supxlabel("files, most requested first", fontsize=10)
    figure.supylabel("cache", fontsize=10)


def draw_network(
    plan: Plan,
    capacities: Floats,
    outcomes: Mapping[str, Outcome],
    best: StaticOptimum,
    holdings: Mapping[str, Floats],
    edges: NDArray[np.int64],
) -> Figure:
    """Return the whole figure. ``holdings`` is by label, then by cache and band of ``edges``."""
    heights = 3.6, 0.8 + 1.6 * math.ceil(len(holdings) / 3)
    figure = new_figure(11, sum(heights))
    grid = figure.add_gridspec(2, 1, height_ratios=heights)
    top, bottom = figure.add_subfigure(grid[0]), figure.add_subfigure(grid[1])
    graph, curves = top.subplots(1, 2, width_ratios=(1, 2.4))
    draw_graph(graph, plan, capacities)
    draw_utility(curves, outcomes, best)
    _draw_holdings(bottom, holdings, edges, plan.caches)
    return figure
