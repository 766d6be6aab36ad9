"""The look that all figures share: one colour, dash and marker for each policy."""

import io
import itertools
import math
import zlib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.backend_bases import FigureCanvasBase
from matplotlib.colors import to_hex, to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter, MaxNLocator

from regretless.output import check_writable, replacing
from regretless.plots.fonts import drawable, fit_fonts
from regretless.policies.registry import REGISTRY, Look

STATIC = "best-static"

_LOOKS = {name: entry.look for name, entry in REGISTRY.items() if entry.look}
_LOOKS[STATIC] = Look("#000000", ":", "x")
_PALETTES = {"Dark2": 8, "tab10": 10, "tab20b": 20}
_COLOURS = [to_hex(colormaps[name](i)) for name, count in _PALETTES.items() for i in range(count)]
_DASHES = [(0, dashes) for dashes in [(5, 2), (1, 1.5), (4, 1, 1, 1), (9, 2), (2.5, 2.5)]]
_MARKERS = "v<>hdpP*^sDoX"


def _keywords(look: Look, marker: bool) -> dict[str, Any]:
    return {"color": look.colour, "linestyle": look.dash, "marker": look.marker if marker else None}


def _spare(number: int, colour: str) -> Look:
    return Look(colour, _DASHES[number % len(_DASHES)], _MARKERS[number % len(_MARKERS)])


def look(name: str, *, marker: bool = False, spare: int | None = None) -> dict[str, Any]:
    """Return the keywords of ``Axes.plot`` for a policy's name.

    A name with no look of its own takes spare look number ``spare``, or one picked by its name.
    """
    if spare is None:
        spare = zlib.crc32(name.encode())
    return _keywords(_LOOKS.get(name) or _spare(spare, _COLOURS[spare % len(_COLOURS)]), marker)


def looks(names: Iterable[str], *, marker: bool = True) -> list[dict[str, Any]]:
    """Return a different ``look`` for each line of one plot.

    A policy's first line has its own. Any other takes the colour furthest from those in use.
    """
    names = list(names)
    own = {names.index(name): _LOOKS[name] for name in names if name in _LOOKS}
    used = [to_rgb(one.colour) for one in own.values()] + [(1.0, 1.0, 1.0), (0.0, 0.0, 0.0)]
    unused: list[Any] = []
    numbers, found = itertools.count(), []
    for place in range(len(names)):
        if place not in own:
            unused = unused or list(_COLOURS)
            colour = max(unused, key=lambda one: min(math.dist(to_rgb(one), rgb) for rgb in used))
            unused.remove(colour)
            used.append(to_rgb(colour))
        found.append(_keywords(own.get(place) or _spare(next(numbers), colour), marker))
    return found


def literal(text: str) -> str:
    """Return a user's text in a form that Matplotlib draws as written."""
    text = "".join(
        char if char.isprintable() or char == "\n" else ascii(char)[1:-1] for char in text
    )
    text = drawable(text).replace("$", r"\$")
    return "\N{ZERO WIDTH SPACE}" + text if text.startswith("_") else text  # legends hide "_x"


def count_axis(axes: Axes) -> None:
    """Mark the x axis in whole numbers, written as 50k or 2M."""
    axes.xaxis.set_major_locator(MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True))
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))


class _Figure(Figure):
    def draw(self, renderer: Any) -> None:
        fit_fonts(self)
        super().draw(renderer)

    def _repr_png_(self) -> bytes:
        """Let a notebook show it, though pyplot has not been loaded."""
        self.savefig(image := io.BytesIO(), format="png")
        return image.getvalue()


def new_figure(width: float = 7.0, height: float = 4.2) -> Figure:
    """Return an empty figure, sized in inches, that needs no display."""
    return _Figure(figsize=(width, height), dpi=130, layout="constrained")


def check_figure_path(path: Path) -> None:
    """Raise an error now if a figure could not be saved at ``path`` after the work is done."""
    known = FigureCanvasBase.get_supported_filetypes()
    if path.suffix[1:].lower() not in known:
        raise ValueError(f"cannot draw {path}: its name must end in .png, .svg, .pdf or the like")
    check_writable(path)


def save_figure(figure: Figure, path: Path) -> None:
    """Write a figure in the format of the path's suffix."""
    check_figure_path(path)
    with replacing(path) as temporary:
        figure.savefig(temporary)
