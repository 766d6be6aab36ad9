"""The six figures of ``regretless paper``. A line is a mean over seeds, and a band their range."""

from collections.abc import Callable
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from regretless.catalog import POLICIES
from regretless.networks import NETWORK_POLICIES
from regretless.paper.results import Panels, Series
from regretless.paper.settings import Settings
from regretless.plots.style import literal, look, new_figure
from regretless.workloads import WORKLOADS

_LABELS = {
    **{name: entry.label for name, entry in POLICIES.items()},
    **{name: entry.label for name, entry in NETWORK_POLICIES.items()},
    "best-static": "best static",
    "oga-shrinking": "OGA, shrinking step",
    "oga-printed": "OGA, printed step",
    "proposition-1": "Proposition 1 (lower)",
    "theorem-1": "Theorem 1 (lower)",
    "corollary-1": "Corollary 1 (lower)",
    "theorem-2": "Theorem 2 (upper)",
    "theorem-2-printed": "Theorem 2 as printed",
    "shrinking-bound": "shrinking step's bound",
}
# OGA keeps its colour whatever its step, so its variants differ by dash and marker.
_OGA_VARIANTS: list[dict[str, Any]] = [
    {"linestyle": ":", "marker": "v", "markerfacecolor": "white"},
    {"linestyle": "--", "marker": "s", "markerfacecolor": "white"},
    {"linestyle": "-", "marker": "o"},
    {"linestyle": "-.", "marker": "D", "markerfacecolor": "white"},
    {"linestyle": (0, (6, 1)), "marker": "^", "markerfacecolor": "white"},
]
_BAND: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}
_VARIANT_OF = {"oga-shrinking": 3, "oga-printed": 0}
_BOUNDS: dict[str, tuple[str, Any]] = {
    "proposition-1": ("0.7", "-"),
    "theorem-1": ("0.7", (0, (3, 1))),
    "corollary-1": ("0.7", (0, (1, 1))),
    "theorem-2": ("0.1", "-"),
    "theorem-2-printed": ("0.1", (0, (1, 2))),
    "shrinking-bound": ("0.1", (0, (6, 3))),
}


def _look(name: str) -> dict[str, Any]:
    if name in _BOUNDS:
        grey, dash = _BOUNDS[name]
        width = 1.0 if grey == "0.1" else 3.0
        return {"color": grey, "linestyle": dash, "linewidth": width, "zorder": 1}
    if name in _VARIANT_OF:
        return look("oga") | _OGA_VARIANTS[_VARIANT_OF[name]]
    return look(name, marker=True)


def _line(axes: Axes, series: Series, label: str, style: dict[str, Any], turn: int = 0) -> None:
    """Draw a curve and its band. ``turn`` staggers the markers of curves that coincide."""
    if len(series.x) == 1:
        axes.axhline(series.final, label=label, **style).set_marker("")
        axes.axhspan(series.runs.min(), series.runs.max(), color=style["color"], **_BAND)
        return
    gap = 1 if len(series.x) < 8 else max(len(series.x) // 6, 3)
    every = turn * max(gap // 5, 1) % gap, gap
    axes.plot(series.x, series.mean, label=label, markevery=every, markersize=4.5, **style)
    low, high = series.runs.min(axis=0), series.runs.max(axis=0)
    axes.fill_between(series.x, low, high, color=style["color"], **_BAND)


def _panel(axes: Axes, curves: dict[str, Series], title: str, x_label: str, y_label: str) -> None:
    for turn, (name, series) in enumerate(curves.items()):
        _line(axes, series, _LABELS[name], _look(name), turn)
    _label(axes, title, x_label, y_label)


def _label(axes: Axes, title: str, x_label: str, y_label: str) -> None:
    axes.set_title(title, fontsize="medium")
    axes.set(xlabel=x_label, ylabel=y_label)
    axes.xaxis.set_major_formatter(EngFormatter(sep=""))
    axes.grid(alpha=0.25)


def _legend(figure: Figure, columns: int) -> None:
    """Put one legend under the panels, with each label once."""
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.get_lines()}
    figure.legend(
        lines.values(), lines, loc="outside lower center", ncols=columns, handlelength=3.5
    )


def _small_cache_title(settings: Settings) -> str:
    return f"Zipf {settings.exponent:g}, N = {settings.n_files:,}, C = {settings.small_cache:,}"


def _step_sizes(panels: Panels, settings: Settings, _: str) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    for turn, (name, series) in enumerate(panels["zipf"].items()):
        _line(axes, series, name, look("oga") | _OGA_VARIANTS[turn], turn)
    _label(axes, f"OGA by step: {_small_cache_title(settings)}", "requests", "hit ratio so far")
    axes.legend(loc="lower right", handlelength=3.5)
    return figure


def _lru_fractions(panels: Panels, settings: Settings, _: str) -> Figure:
    figure = new_figure(9.0, 4.2)
    grid = figure.subplots(1, len(panels), squeeze=False)
    for axes, (title, curves) in zip(grid.flat, panels.items(), strict=True):
        files = curves["each file"]
        dots = look("oga") | {"linestyle": "", "marker": ".", "markersize": 2.5, "alpha": 0.5}
        axes.plot(files.x, files.mean, label="each file, one seed", rasterized=True, **dots)
        _line(axes, curves["binned mean"], "mean of neighbouring ranks", look("oga"))
        _label(axes, title, "rank in the LRU cache (1 is newest)", "fraction that OGA holds")
        axes.set_ylim(-0.03, 1.03)
    figure.suptitle(f"OGA's share of LRU's files: {_small_cache_title(settings)}")
    _legend(figure, 2)
    return figure


def _request_models(panels: Panels, settings: Settings, trace_name: str) -> Figure:
    square = len(panels) == 4
    figure = new_figure(9.0, 6.6) if square else new_figure(11.0, 4.0)
    grid = figure.subplots(2, 2) if square else figure.subplots(1, len(panels))
    for axes, (name, curves) in zip(grid.flat, panels.items(), strict=True):
        title = WORKLOADS[name].label if name in WORKLOADS else literal(trace_name)
        _panel(axes, curves, title, "requests", "hit ratio so far")
    figure.suptitle(f"Request models: capacity {settings.capacity}, step {settings.step:g}")
    _legend(figure, 4)
    return figure


def _network(panels: Panels, settings: Settings, _: str) -> Figure:
    figure = new_figure(7.0, 4.8)
    sizes = f"N = {settings.network_files:,}, C = {settings.network_capacity:,}"
    title = f"3 caches and 4 locations: Zipf {settings.exponent:g}, {sizes}"
    axes, curves = figure.subplots(), dict(panels["example"])
    floor = curves.pop("theorem-3")
    _panel(axes, curves, title, "requests", "utility per request so far")
    axes.plot(floor.x, floor.mean, "_", color="0.4", ms=16, mew=3, label="least by Theorem 3")
    _legend(figure, 3)
    return figure


def _regret(panels: Panels, settings: Settings, _: str) -> Figure:
    n_files, capacity = settings.adversary_files, settings.adversary_capacity
    titles = {
        "cyclic": f"cyclic adversary, N = {n_files:,}",
        "random-adversary": f"random adversary, N = {n_files:,}",
        "large-cache": f"cyclic adversary, N = {capacity + 1:,}, empty start",
    }
    figure = new_figure(12.0, 5.2)
    for axes, (name, curves) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.set_xscale("log")
        axes.set_yscale("log", nonpositive="mask")
        _panel(axes, curves, titles[name], "horizon T (requests)", "regret (hits)")
    figure.suptitle(f"Regret and its bounds, C = {capacity:,}")
    _legend(figure, 4)
    return figure


def _time(panels: Panels, settings: Settings, _: str) -> Figure:
    figure = new_figure()
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log")
    labels = _LABELS | {"dense-oga": "OGA with Algorithm 1", "oga": "lazy OGA"}
    for name, series in panels["zipf"].items():
        _line(axes, series, labels[name], _look(name))
    share = settings.small_cache / settings.n_files
    title = f"Zipf {settings.exponent:g}, C = {share:.3g} N, step {settings.step:g}"
    _label(axes, title, "files in the catalogue, N", "time per request (ns)")
    axes.legend(handlelength=3.5)
    return figure


_FIGURES: dict[str, Callable[[Panels, Settings, str], Figure]] = {
    "step-sizes": _step_sizes,
    "lru-fractions": _lru_fractions,
    "request-models": _request_models,
    "network": _network,
    "regret": _regret,
    "time": _time,
}


def draw(experiment: str, panels: Panels, settings: Settings, trace_name: str) -> Figure:
    """Return the figure of an experiment's data."""
    return _FIGURES[experiment](panels, settings, trace_name)
