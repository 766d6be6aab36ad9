"""The figure of ``regretless curve``: hit ratio against capacity, under the ceiling."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, PercentFormatter

from regretless.evaluate.curve import Curve, percent
from regretless.plots.fonts import fit_fonts
from regretless.plots.panels import Line, Panel, draw_panels, short_name
from regretless.plots.style import literal

_MOST_POINTS = 300


def _panel(found: Curve, ratio: str) -> Panel:
    sizing = found._sizing
    panel = Panel("", f"capacity, in {sizing.requests.unit}", ratio.replace("_", " "), False)
    first = max(min([*sizing.grid, *filter(None, found.needed.values())]), 1)
    for choice in sizing.points:
        columns = found._columns(choice)
        points = np.column_stack([columns["capacity"], columns[ratio]])
        points = points[points[:, 0] >= first]
        if len(points) > _MOST_POINTS:
            spaced = np.geomspace(first, points[-1, 0], _MOST_POINTS)
            points = points[np.unique(points[:-1, 0].searchsorted(spaced))]
        if len(points):
            panel.lines[Line(choice.kind, choice.label, choice.name)].append(points)
    return panel


def _level(axes: Axes, height: float, label: str, dash: str, *, right: bool = False) -> None:
    axes.axhline(height, color="black", linestyle=dash, linewidth=0.9, zorder=1)
    axes.annotate(
        label,
        (0.99 if right else 0.01, height),
        (0, -3 if right else 3),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        ha="right" if right else "left",
        va="top" if right else "bottom",
        fontsize="small",
    )


def _mark_needed(axes: Axes, found: Curve, target: float) -> None:
    """Drop a line from where each curve reaches the target, and list those capacities."""
    colours = {line.get_label(): line.get_color() for line in axes.get_lines()}
    for choice in found._sizing.points:
        if capacity := found.needed[choice.name]:
            colour, label = (
                colours[literal(choice.label)],
                f"{choice.label}: {found._size(capacity)}",
            )
            axes.vlines(capacity, 0, target, color=colour, linewidth=1, label=literal(label))
    if axes.collections:
        title = f"needed for {percent(target)}"
        axes.legend(
            handles=list(axes.collections),
            title=title,
            loc="best",
            fontsize="small",
            title_fontsize="small",
        )


def draw(found: Curve) -> Figure:
    """Draw a panel for the hit ratio, and with sizes one for the byte hit ratio."""
    sizing, requests = found._sizing, found._sizing.requests
    panels = [_panel(found, ratio) for ratio in requests.ratios[:2]]
    if not panels[0].lines:
        raise ValueError("no policy ran at a capacity above 0, so there is no curve to draw")
    expiry = "" if requests.ttl is None else f", expiry after {requests.ttl:,.10g} s"
    figure = draw_panels(panels, short_name(sizing.input.source) + expiry)
    for axes, ratio in zip(figure.axes, requests.ratios, strict=False):
        top = sizing.ceiling[ratio]
        _level(axes, top, f"ceiling {top:.1%}", ":")
        if found.target is not None and ratio == sizing.ratio:
            _level(axes, found.target, f"target {percent(found.target)}", "--", right=True)
            _mark_needed(axes, found, found.target)
            top = max(top, found.target)
        axes.set_ylim(0, max(1.1 * top, axes.get_ylim()[1], 0.01))
        axes.yaxis.set_major_formatter(PercentFormatter(1))
        axes.xaxis.set_major_formatter(EngFormatter("B" * requests.sized, sep=""))
    fit_fonts(figure)
    return figure
