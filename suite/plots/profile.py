"""Time per element against size, with a panel for each family of input."""

import math
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.ticker import NullFormatter

from regretless.kernels.projections import PROJECTIONS
from regretless.plots.style import STATIC, literal, looks, new_figure
from regretless.policies.registry import POLICIES
from regretless.profiling import Cell
from regretless.profiling.variants import FLOOR

_WRONG: dict[str, Any] = {"color": "red", "marker": "X", "markersize": 9, "linestyle": "none"}


def _looks(variants: Sequence[str]) -> dict[str, dict[str, Any]]:
    # No policy appears in this figure, so our variants borrow their looks.
    borrowed = dict(zip(PROJECTIONS, POLICIES, strict=False)) | {FLOOR: STATIC}
    styles = looks(borrowed.get(name, "") for name in variants)
    return {name: {"markersize": 4} | one for name, one in zip(variants, styles, strict=True)}


def draw_profile(cells: Sequence[Cell]) -> Figure:
    """Return the log-log figure. A cell with no time leaves a gap, and a wrong one is crossed."""
    families = list(dict.fromkeys(cell.family for cell in cells))
    styles = _looks(list(dict.fromkeys(cell.variant for cell in cells)))
    n_rows = math.ceil(len(families) / 3)
    n_columns = math.ceil(len(families) / n_rows)
    figure = new_figure(2.4 + 2.7 * max(n_columns, 1.6), 0.8 + 2.7 * n_rows)
    first = None
    for number, family in enumerate(families, start=1):
        axes = figure.add_subplot(n_rows, n_columns, number, sharex=first, sharey=first)
        first = first or axes
        timed = [cell for cell in cells if cell.family == family and cell.seconds is not None]
        lines = [([c for c in timed if c.variant == name], styles[name]) for name in styles]
        for line, style in [*lines, ([c for c in timed if c.status == "wrong"], _WRONG)]:
            times = [cell.ns_per_element or math.nan for cell in line]
            axes.plot([cell.size for cell in line], times, **style)
        axes.set_title(literal(Path(family).name))
        axes.grid(alpha=0.25)
    if first is not None and any(cell.seconds for cell in cells):
        first.loglog()
        first.xaxis.set_minor_formatter(NullFormatter())
    handles = [Line2D([], [], label=literal(name), **style) for name, style in styles.items()]
    if any(cell.status == "wrong" for cell in cells):
        handles.append(Line2D([], [], label="wrong answer", **_WRONG))
    figure.legend(handles=handles, loc="outside right upper", frameon=False, handlelength=3)
    figure.supxlabel("elements, N", fontsize="medium")
    figure.supylabel("ns per element", fontsize="medium")
    return figure
