"""Time per request against the size of the catalogue."""

from typing import Any

from matplotlib.figure import Figure

from regretless.plots.style import literal, look, new_figure
from regretless.profiling.history import FIXED, SHRINKING, Benchmarked, label


def _line(policy: str) -> dict[str, Any]:
    """Return a policy's look. With a fixed step it is thin and dotted, with hollow markers."""
    line = look(policy.removesuffix(SHRINKING), marker=True)
    if policy in FIXED:
        line |= {"linestyle": ":", "linewidth": 1, "markerfacecolor": "none"}
    return line | {"label": literal(label(policy))}


def draw_report(run: Benchmarked) -> Figure:
    """Draw one line for each policy: its time, and beside that its time over LRU's."""
    figure = new_figure(8.6, 4.0)
    times, ratios = figure.subplots(1, 2, sharex=True)
    for axes, measure in (times, "ns_per_request"), (ratios, "time_over_lru"):
        timed = [cell for cell in run.cells if measure in cell.measures]
        for policy in dict.fromkeys(cell.policy for cell in timed):
            cells = [cell for cell in timed if cell.policy == policy]
            sizes = [cell.n_files for cell in cells]
            axes.plot(sizes, [cell.measures[measure] for cell in cells], **_line(policy))
        axes.set(xscale="log", xlabel="files in the catalogue, N")
        axes.grid(alpha=0.3)
    times.set(ylabel="nanoseconds per request", ylim=(0, None))
    ratios.set_yscale("log", base=2)
    ratios.set_ylabel("time over LRU's")
    ratios.yaxis.set_major_formatter("{x:g}")
    figure.suptitle(literal(f"Zipf 0.8, C = N/10, steady state; {run.cpu or run.machine}"))
    handles, labels = times.get_legend_handles_labels()
    figure.legend(handles, labels, loc="outside lower center", ncols=3, frameon=False)
    return figure
