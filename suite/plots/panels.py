"""Panels with a line for each policy: miss ratio against capacity, or a measure over time."""

import math
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.patches import Patch
from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter

from regretless.plots.members import draw_members
from regretless.plots.style import count_axis, literal, looks, new_figure

if TYPE_CHECKING:
    from regretless.evaluate.score import Members
    from regretless.evaluate.sources import Source
    from regretless.kernels.runtime import Floats

_TITLE = 40
_MARKS = 6
"""Markers on a line over time, or on one of more than ``_ALL_MARKED`` points."""
_ALL_MARKED = 40


class Line(NamedTuple):
    """The name that gives a line its look, its label, and what tells it from one so labelled."""

    kind: str
    label: str
    name: str = ""


@dataclass
class Panel:
    """Each line has one array of rows (x, y) for each seed. ``members`` are drawn below."""

    title: str
    x_label: str
    y_label: str
    over_time: bool
    lines: dict[Line, list["Floats"]] = field(default_factory=lambda: defaultdict(list))
    members: dict[Line, "Members"] = field(default_factory=dict)


def short_name(source: "Source") -> str:
    """Return a trace's name without its folder, unless the user named it."""
    is_path = source.paths and str(Path(source.name)).startswith(str(source.paths[0]))
    return Path(source.name).name if is_path else source.name


def _styles(lines: Sequence[Line]) -> dict[Line, dict[str, Any]]:
    """Make each line thinner than the one before, so that it cannot hide one that it lies on."""
    styles = {}
    for place, (line, style) in enumerate(
        zip(lines, looks(one.kind for one in lines), strict=True)
    ):
        share = place / max(len(lines) - 1, 1)
        style |= {"linewidth": 2.3 - 1.3 * share, "markersize": 8.5 - 4.5 * share}
        styles[line] = style | {"markerfacecolor": "none", "label": literal(line.label)}
    return styles


def _draw_line(axes: Axes, seeds: list["Floats"], style: dict[str, Any]) -> None:
    """Draw the mean over the seeds, in a band from the lowest to the highest."""
    points = np.stack(seeds)
    points = points[:, points[:, :, 0].mean(axis=0).argsort(kind="stable")]
    x, y = points.mean(axis=0).T
    axes.plot(x, y, **style)
    if len(seeds) > 1:
        lowest, highest = points[:, :, 1].min(axis=0), points[:, :, 1].max(axis=0)
        axes.fill_between(x, lowest, highest, color=style["color"], alpha=0.2, linewidth=0)


def _scale_capacities(axes: Axes, panel: Panel) -> None:
    xs = np.concatenate([seed[:, 0] for seeds in panel.lines.values() for seed in seeds])
    if xs.max() >= 8 * xs.min() > 0:
        axes.set_xscale("log")
        axes.xaxis.set_major_locator(LogLocator(subs=(1, 3) if xs.max() < 300 * xs.min() else (1,)))
        axes.xaxis.set_minor_formatter(NullFormatter())
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))


def _draw_panel(axes: Axes, panel: Panel, styles: dict[Line, dict[str, Any]]) -> None:
    if not panel.over_time:
        _scale_capacities(axes, panel)
    for place, (line, seeds) in enumerate(panel.lines.items()):
        apart = (
            max(len(seeds[0]) // _MARKS, 1) if panel.over_time or len(seeds[0]) > _ALL_MARKED else 1
        )
        staggered = {"markevery": (place * apart // len(panel.lines), apart)}
        _draw_line(axes, seeds, styles[line] | staggered)
    if panel.over_time:
        count_axis(axes)
    if panel.over_time and "ratio" in panel.y_label:
        top = min(max(axes.get_ylim()[1], 0.01), 1.02)
        axes.set_ylim(-0.02 * top, top)
    elif panel.over_time:
        axes.axhline(0, color="black", linewidth=0.6, zorder=1)
        axes.yaxis.set_major_formatter(EngFormatter(sep=""))
    name = panel.title
    title = name if len(name) <= _TITLE else "\N{HORIZONTAL ELLIPSIS}" + name[1 - _TITLE :]
    axes.set_title(literal(title), fontsize="medium")
    axes.set(xlabel=panel.x_label, ylabel=panel.y_label)
    axes.grid(alpha=0.3)


def _n_columns(n_panels: int, paired: bool) -> int:
    columns = math.ceil(math.sqrt(n_panels)) if n_panels > 3 else n_panels
    return max(columns // 2 * 2, 2) if paired else columns


def draw_panels(panels: Sequence[Panel], title: str = "", *, paired: bool = False) -> Figure:
    """Draw panels over one legend. With ``paired``, each stays beside the next."""
    styles = _styles(list(dict.fromkeys(line for panel in panels for line in panel.lines)))
    n_seeds = max(len(seeds) for panel in panels for seeds in panel.lines.values())
    columns = _n_columns(len(panels), paired)
    n_rows, width = math.ceil(len(panels) / columns), max(7.0, 4.0 * columns)
    longest = max(len(line.label) for line in styles)
    per_row = max(int(width / (0.8 + 0.085 * max(longest, 24 * (n_seeds > 1)))), 1)
    heights = [3] + [1] * max(len(panel.members) for panel in panels)
    legend_height = 0.25 * math.ceil((len(styles) + (n_seeds > 1)) / per_row)
    figure = new_figure(width, 0.7 + (1.2 + 2.0 * len(heights)) * n_rows + legend_height)
    grid = figure.add_gridspec(len(heights) * n_rows, columns, height_ratios=heights * n_rows)
    legend: dict[Line | str, Any] = {}
    for place, panel in enumerate(panels):
        row, column = len(heights) * (place // columns), place % columns
        axes = figure.add_subplot(grid[row, column])
        _draw_panel(axes, panel, styles)
        legend |= dict(zip(panel.lines, axes.get_lines(), strict=False))
        for below, (line, members) in enumerate(panel.members.items(), row + 1):
            label = line.label + ", first seed" * (len(panel.lines[line]) > 1)
            draw_members(figure.add_subplot(grid[below, column], sharex=axes), members, label)
    if n_seeds > 1:
        label = f"range of {n_seeds} seeds, around their mean"
        legend["band"] = Patch(color="grey", alpha=0.3, linewidth=0, label=label)
    figure.legend(
        handles=list(legend.values()),
        loc="outside lower center",
        ncols=per_row,
        frameon=False,
        handlelength=3,
    )
    if title:
        figure.suptitle(literal(title))
    return figure
