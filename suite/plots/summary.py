"""The box plot of a sweep: each policy's reduction in misses, over all traces and capacities."""

from matplotlib.cbook import boxplot_stats
from matplotlib.colors import to_rgb
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from regretless.evaluate.summary import Summary
from regretless.plots.style import literal, looks, new_figure

_WHISKERS = 10, 90
_KEY = "box: quartiles and median; whiskers: 10th and 90th percentiles; diamond: mean"


def draw(summary: Summary) -> Figure:
    """Draw a box for each policy, with the best on top."""
    summary.check()
    standings = summary.standings
    figure = new_figure(7.0, 1.6 + 0.32 * len(standings))
    axes = figure.subplots()
    styles = looks(one.cell.job.choice.kind for one in standings)
    for place, (standing, style) in enumerate(zip(standings, styles, strict=True)):
        values, colour = standing.reductions, style["color"]
        [stats] = boxplot_stats(values, whis=_WHISKERS)
        ends = [stats["whislo"], stats["whishi"]]
        axes.plot(ends, [place] * 2, "|-", color=colour, linewidth=1, zorder=1)
        face = tuple(0.6 + 0.4 * part for part in to_rgb(colour))
        axes.barh(
            place,
            stats["q3"] - stats["q1"],
            0.6,
            stats["q1"],
            color=face,
            edgecolor=colour,
            zorder=2,
        )
        axes.vlines(stats["med"], place - 0.3, place + 0.3, color="black", zorder=3)
        axes.plot(
            stats["mean"],
            place,
            "D",
            color="black",
            markerfacecolor="white",
            markersize=5,
            zorder=4,
        )
        axes.plot(stats["fliers"], [place] * len(stats["fliers"]), ".", color=colour, markersize=4)
    axes.use_sticky_edges = False
    axes.set_yticks(range(len(standings)), [literal(one.cell.label) for one in standings])
    axes.set_ylim(len(standings) - 0.4, -0.6)
    axes.axvline(0, color="black", linewidth=0.6, zorder=0)
    axes.xaxis.set_major_formatter(PercentFormatter(1))
    axes.set_xlabel(literal(f"reduction in {summary.misses} against {summary.baseline.label}"))
    axes.grid(axis="x", alpha=0.3)
    n_cases = max(len(one.reductions) for one in standings)
    axes.set_title(f"{n_cases:,} cases, each a trace at a capacity", fontsize="medium")
    figure.supxlabel(_KEY, fontsize="small")
    return figure
