"""The front page's picture: each policy's hit ratio against its time."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from regretless.policies.registry import POLICIES, Supports

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_SIDES = [(8, 0), (-8, 0), (0, 8), (0, -8), (6, 6), (6, -6), (-6, 6), (-6, -6)]
"""Where a label may stand, in points from its marker, best first."""
_GUARANTEED = {"actuary", "quantized-oga", "oga", "ensemble", "ftpl", "entropic", "hedge"}
_KINDS = {
    (True, True): ("whole files, with a regret bound", "#0072B2", "o"),
    (False, True): ("fractions of files, with a regret bound", "#D55E00", "D"),
    (True, False): ("whole files, with no bound", "#777777", "s"),
}


def _write_beside(axes: Any, point: Any, text: str, taken: list[Any], **style: Any) -> None:
    """Label a point on the first side where that covers none of the boxes ``taken``."""
    for right, up in [*_SIDES, _SIDES[0]]:
        across = "left" if right > 0 else "right" if right else "center"
        down = "bottom" if up > 0 else "top" if up else "center"
        note = axes.annotate(
            text, point, (right, up), textcoords="offset points", ha=across, va=down, **style
        )
        if not (box := note.get_window_extent()).count_overlaps(taken):
            break
        note.remove()
    else:
        axes.add_artist(note)
    taken.append(box)


def draw(points: Mapping[str, tuple[float, float]], ours: str, n_cases: int) -> "Figure":
    """Draw each policy's nanoseconds a request and hit ratio in percent, and stress ``ours``."""
    from matplotlib.ticker import LogLocator
    from matplotlib.transforms import Bbox

    from regretless.plots.style import new_figure

    figure = new_figure(7.5, 4.2)
    axes, kinds = figure.subplots(), {}
    for name, point in points.items():
        whole = Supports.WHOLE_FILES in POLICIES[name].supports
        kind, colour, marker = _KINDS[whole, name in _GUARANTEED]
        size = 10 if name == ours else 6
        (kinds[kind],) = axes.plot(*point, marker, color=colour, markersize=size)
    axes.set(
        xscale="log",
        xlabel="nanoseconds a request (median, from an empty cache)",
        ylabel="hit ratio, % (mean)",
        title=f"{n_cases} cases from real traces: higher and further left is better",
    )
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter("")
    axes.margins(0.14, 0.1)
    axes.grid(alpha=0.3)
    figure.legend(kinds.values(), kinds, loc="outside lower center", ncols=3, fontsize="small")
    figure.draw_without_rendering()
    taken = [Bbox([xy - 6, xy + 6]) for xy in axes.transData.transform(list(points.values()))]
    for name in sorted(points, key=lambda name: name != ours):
        weight = "bold" if name == ours else "normal"
        _write_beside(axes, points[name], POLICIES[name].label, taken, weight=weight, size=9)
    return figure
