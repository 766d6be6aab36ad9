"""The six figures of ``regretless paper``. A line is a mean over seeds, and a band their range."""

from collections.abc import Callable
from typing import Any, NamedTuple, cast

import numpy as np
from matplotlib import transforms
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import EngFormatter

from regretless.paper.results import Panels, Series
from regretless.paper.settings import PaperSetup
from regretless.paper.single import STEP_FACTORS
from regretless.plots.style import literal, look, new_figure
from regretless.policies.registry import REGISTRY
from regretless.workloads import WORKLOADS

_LABELS = {
    **{name: entry.label for name, entry in REGISTRY.items()},
    "best-static": "best static",
    "oga-shrinking": "OGA, shrinking step",
    "oga-printed": "OGA, printed step",
}
# OGA with the horizon's step has its look from the registry. These are for its other steps.
_OTHER_STEPS: list[dict[str, Any]] = [
    {"color": colour, "linestyle": dash, "marker": marker, "markerfacecolor": "white"}
    for colour, dash, marker in [
        ("#AA4499", ":", "p"),
        ("#44AA99", "--", "s"),
        ("#E69F00", "-.", "D"),
        ("#663300", (0, (6, 1)), "^"),
    ]
]
_VARIANTS = {
    "oga-shrinking": _OTHER_STEPS[2] | {"color": "#56B4E9"},
    "oga-printed": _OTHER_STEPS[0],
}
_BAND: dict[str, Any] = {"alpha": 0.15, "linewidth": 0}


class _Bound(NamedTuple):
    """A bound's name, and whether that is written above its line."""

    text: str
    above: bool


_UPPER_BOUNDS = {
    "theorem-2": _Bound("upper bound, Theorem 2", above=False),
    "theorem-2-printed": _Bound("upper bound, Theorem 2 as printed", above=False),
    "shrinking-bound": _Bound("upper bound, shrinking step", above=True),
}
_LOWER_BOUNDS = {
    "proposition-1": _Bound("lower bound for LRU and LFU, Proposition 1", above=False),
    "theorem-1": _Bound("lower bound, Theorem 1", above=False),
    "corollary-1": _Bound("lower bound, Corollary 1", above=False),
}


def _look(name: str) -> dict[str, Any]:
    return _VARIANTS.get(name) or look(name, marker=True)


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


def _legend(figure: Figure, panels: Panels, columns: int) -> None:
    """Put one legend under the panels, with each label once, and say what lines and bands are."""
    lines = {str(line.get_label()): line for axes in figure.axes for line in axes.get_lines()}
    lines = {label: line for label, line in lines.items() if not label.startswith("_")}
    seeds = max(len(series.runs) for curves in panels.values() for series in curves.values())
    figure.legend(
        lines.values(),
        lines,
        title=f"A line is the mean of {seeds} seeds. Its band runs from the lowest to the highest.",
        title_fontsize="small",
        loc="outside lower center",
        ncols=columns,
        handlelength=3.0,
        frameon=False,
    )


def _bound(axes: Axes, series: Series, name: str, crowded: bool) -> None:
    """Draw a bound with its name along it. It goes above if a curve runs close below."""
    bound, upper = (_UPPER_BOUNDS | _LOWER_BOUNDS)[name], name in _UPPER_BOUNDS
    x, y = series.x, series.mean
    axes.plot(x, y, color="0.1" if upper else "0.7", linewidth=1 if upper else 3.5, zorder=1)
    drawn = np.flatnonzero(y > 0)
    if len(drawn) < 2:
        return
    before, middle = drawn[len(drawn) // 2 - 1 : len(drawn) // 2 + 1]
    power = np.log(y[middle] / y[before]) / np.log(x[middle] / x[before])
    above = bound.above or crowded
    gap = 3 if above else -3 if upper else -9
    shifted = transforms.offset_copy(
        axes.transData, cast(Figure, axes.figure), y=gap, units="points"
    )
    axes.text(
        x[middle],
        y[middle],
        bound.text,
        transform=shifted,
        rotation=np.degrees(np.arctan(power * y[middle] / x[middle])),
        transform_rotates_text=True,
        rotation_mode="anchor",
        fontsize="small",
        ha="center",
        va="bottom" if above else "top",
    )


def _small_cache_title(settings: PaperSetup) -> str:
    return f"Zipf {settings.exponent:g}, N = {settings.n_files:,}, C = {settings.small_cache:,}"


def _step_sizes(panels: Panels, settings: PaperSetup, _: str) -> Figure:
    figure = new_figure(7.0, 5.0)
    axes, others = figure.subplots(), iter(_OTHER_STEPS)
    for turn, (name, series) in enumerate(panels["zipf"].items()):
        if STEP_FACTORS[turn] == 1:
            _line(axes, series, f"{name}, the horizon's", _look("oga"), turn)
        else:
            _line(axes, series, name, next(others), turn)
    _label(axes, f"OGA by step: {_small_cache_title(settings)}", "requests", "hit ratio so far")
    _legend(figure, panels, 3)
    return figure


def _lru_fractions(panels: Panels, settings: PaperSetup, _: str) -> Figure:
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
    _legend(figure, panels, 2)
    return figure


def _request_models(panels: Panels, settings: PaperSetup, trace_name: str) -> Figure:
    square = len(panels) == 4
    figure = new_figure(9.0, 6.6) if square else new_figure(11.0, 4.3)
    grid = figure.subplots(2, 2) if square else figure.subplots(1, len(panels))
    for axes, (name, curves) in zip(grid.flat, panels.items(), strict=True):
        title = WORKLOADS[name].label if name in WORKLOADS else literal(trace_name)
        _panel(axes, curves, title, "requests", "hit ratio so far")
    figure.suptitle(f"Request models: capacity {settings.capacity}, step {settings.step:g}")
    _legend(figure, panels, 4)
    return figure


def _network(panels: Panels, settings: PaperSetup, _: str) -> Figure:
    figure = new_figure(7.0, 5.2)
    sizes = f"N = {settings.network_files:,}, C = {settings.network_capacity:,}"
    title = f"3 caches and 4 locations: Zipf {settings.exponent:g}, {sizes}"
    axes, curves = figure.subplots(), dict(panels["example"])
    floor = curves.pop("theorem-3")
    _panel(axes, curves, title, "requests", "utility per request so far")
    axes.plot(floor.x, floor.mean, "_", color="0.4", ms=16, mew=3, label="least by Theorem 3")
    _legend(figure, panels, 3)
    return figure


def _regret(panels: Panels, settings: PaperSetup, _: str) -> Figure:
    n_files, capacity = settings.adversary_files, settings.adversary_capacity
    titles = {
        "cyclic": f"cyclic adversary, N = {n_files:,}",
        "random-adversary": f"random adversary, N = {n_files:,}",
        "large-cache": f"cyclic adversary, N = {capacity + 1:,}, empty start",
    }
    figure = new_figure(12.0, 5.6)
    for axes, (name, curves) in zip(figure.subplots(1, 3), panels.items(), strict=True):
        axes.set_xscale("log")
        axes.set_yscale("log", nonpositive="mask")
        bounds = [each for each in curves if each in _UPPER_BOUNDS | _LOWER_BOUNDS]
        policies = {each: series for each, series in curves.items() if each not in bounds}
        _panel(axes, policies, titles[name], "horizon T (requests)", "regret (hits)")
        for bound in bounds:
            _bound(axes, curves[bound], bound, (name, bound) == ("large-cache", "theorem-2"))
    figure.suptitle(f"Regret and its bounds, C = {capacity:,}")
    _legend(figure, panels, 6)
    return figure


def _time(panels: Panels, settings: PaperSetup, _: str) -> Figure:
    figure = new_figure(7.0, 4.6)
    axes = figure.subplots()
    axes.set(xscale="log", yscale="log")
    labels = _LABELS | {"dense-oga": "OGA with Algorithm 1", "oga": "lazy OGA"}
    for name, series in panels["zipf"].items():
        _line(axes, series, labels[name], _look(name))
    share = settings.small_cache / settings.n_files
    title = f"Zipf {settings.exponent:g}, C = {share:.3g} N, step {settings.step:g}"
    _label(axes, title, "files in the catalogue, N", "time per request (ns)")
    _legend(figure, panels, 3)
    return figure


FIGURES: dict[str, Callable[[Panels, PaperSetup, str], Figure]] = {
    "step-sizes": _step_sizes,
    "lru-fractions": _lru_fractions,
    "request-models": _request_models,
    "network": _network,
    "regret": _regret,
    "time": _time,
}
"""By experiment, what draws its data, given the settings and the trace's name."""
