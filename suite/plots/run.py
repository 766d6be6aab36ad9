"""Hit ratio over time, for each policy beside the best static cache."""

import math
from collections.abc import Mapping

from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from regretless.evaluate.replay import Curve, Mixing
from regretless.plots.hedge import draw_mixture
from regretless.plots.style import literal, look, new_figure

Lines = Mapping[str, tuple[str, Curve]]
"""The label and the curve of each policy, by its name."""


def draw_run(title: str, panels: Mapping[int, Lines], mixings: Mapping[int, Mixing]) -> Figure:
    """Draw one panel for each capacity, and below it Hedge's weights if it ran."""
    columns = min(len(panels), 2 if len(panels) == 4 else 3)
    rows = math.ceil(len(panels) / columns)
    width = max(7.0, 4.0 * columns)
    figure = new_figure(width, 0.9 + (5.3 if mixings else 3.3) * rows)
    heights = [2, 1] if mixings else [1]
    grid = figure.add_gridspec(len(heights) * rows, columns, height_ratios=heights * rows)
    for place, (capacity, lines) in enumerate(panels.items()):
        row, column = len(heights) * (place // columns), place % columns
        axes = figure.add_subplot(grid[row, column])
        for spare, (name, (label, curve)) in enumerate(lines.items()):
            style = look(name, marker=len(curve.requests) == 1, spare=spare)
            axes.plot(curve.requests, curve.hit_ratio, label=literal(label), **style)
        axes.set(xlabel="requests", ylabel="hit ratio so far", title=f"capacity {capacity:,}")
        axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
        axes.xaxis.set_major_formatter(EngFormatter(sep=""))
        top = min(max(axes.get_ylim()[1], 0.01), 1.02)
        axes.set_ylim(-0.02 * top, top)
        axes.grid(alpha=0.3)
        if mixing := mixings.get(capacity):
            below = figure.add_subplot(grid[row + 1, column], sharex=axes)
            draw_mixture(below, mixing.history, mixing.labels)
            below.legend(
                loc="upper center", bbox_to_anchor=(0.5, -0.4), ncols=3, frameon=False, fontsize=8
            )
    handles, labels = figure.axes[0].get_legend_handles_labels()
    figure.legend(
        handles, labels, loc="outside lower center", ncols=int(width / 1.6), frameon=False
    )
    figure.suptitle(literal(title))
    return figure
