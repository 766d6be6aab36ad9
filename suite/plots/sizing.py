"""The figure of ``regretless curve``: hit ratio against capacity, under the ceiling."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from regretless.evaluate.curve import Curve, percent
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


def _level(axes: Axes, height: float, label: str, dash: str, *, below: bool) -> None:
    axes.axhline(height, color="black", linestyle=dash, linewidth=0.9, zorder=1)
    axes.annotate(
        label,
        (0.01, height),
        (0, -3 if below else 3),
        xycoords=("axes fraction", "data"),
        textcoords="offset points",
        va="top" if below else "bottom",
        fontsize="small",
    )


def _mark_needed(axes: Axes, found: Curve, target: float) -> None:
    """Drop a line from where each curve reaches the target, and list those capacities."""
    colours = {line.get_label(): line.get_color() for line in axes.get_lines()}
    drops = []
    for choice in found._sizing.points:
        if capacity := found.needed[choice.name]:
            colour, label = (
                colours[literal(choice.label)],
                f"{choice.label}: {found._size(capacity)}",
            )
            drops += axes.plot(
                [capacity] * 2, [0, target], color=colour, linewidth=1, label=literal(label)
            )
    if drops:
        title = f"needed for {percent(target)}"
        axes.legend(
            handles=drops,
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
        ceiling, target = sizing.ceiling[ratio], found.target if ratio == sizing.ratio else None
        top = max(ceiling, target or 0)
        _level(axes, ceiling, f"ceiling {ceiling:.1%}", ":", below=ceiling < top)
        if target is not None:
            _level(axes, target, f"target {percent(target)}", "--", below=ceiling == top)
            _mark_needed(axes, found, target)
        axes.set_ylim(0, max(1.1 * top, axes.get_ylim()[1], 0.01))
        axes.yaxis.set_major_formatter(lambda share, _: percent(round(share, 6)))
    return figure
