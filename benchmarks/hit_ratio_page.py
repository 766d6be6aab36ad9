"""Write the tables and the figure of docs/hit-ratio.md, and the README's headline.

python -m benchmarks.hit_ratio_page FOLDER
"""

import argparse
from collections.abc import Mapping, Sequence
from pathlib import Path
from statistics import fmean
from typing import TYPE_CHECKING, NamedTuple

from regretless import Cache, compare
from regretless.cli.console import progress
from regretless.policies.registry import POLICIES, Supports, named
from regretless.profiling.history import label as label_of
from regretless.traces import Trace

from .cases import PERCENTS, SIZED_SOURCES, SOURCES, Case, Source, cases, sized_traces
from .pages import ROOT, markdown_table, replace_block

if TYPE_CHECKING:
    from matplotlib.figure import Figure

TIE = 0.002
_STATIC, _MAPPING, _RIVAL = "best static", "`Cache`", "s3fifo"
_FAST = [name for name in POLICIES if name not in named(Supports.SLOW)]
_ONLINE_SHOWN = ["ensemble", _RIVAL, "hit-density", "lirs", "arc", "sieve", "lru", "oga", "hedge"]


class Measured(NamedTuple):
    """A case, and each policy's hit ratio in it."""

    case: Case
    ratios: Mapping[str, float]

    def gain(self, name: str = "ensemble", over: str = _RIVAL) -> float:
        return self.ratios[name] - self.ratios[over]

    def loses(self, name: str = "ensemble", over: str = _RIVAL) -> bool:
        return self.gain(name, over) < -TIE

    @property
    def title(self) -> str:
        return f"{self.case.name} at {self.case.percent}%"


def mapping_hit_ratio(case: Case) -> float:
    """Return the hit ratio of a default `Cache` that stores each key that it lacks."""
    cache, hits = Cache[int, None](case.capacity), 0
    for key in case.trace.files.tolist():
        hits += key in cache
        cache.setdefault(key)
    return hits / len(case.trace)


def measure(case: Case) -> Measured:
    """Run every policy whose time does not grow with the catalogue."""
    rows = compare(case.trace, _FAST, [case.capacity]).table.to_pylist()
    ratios = {row["policy"]: row["hit_ratio"] for row in rows}
    others = {_MAPPING: mapping_hit_ratio(case), _STATIC: rows[0]["best_static_hit_ratio"]}
    return Measured(case, ratios | others)


_GAINS = ["mean gain", f"ahead or within {TIE}", "worst", "best"]


def _gains(group: Sequence[Measured], name: str = "ensemble") -> list[str]:
    gains = [one.gain(name) for one in group]
    level = f"{sum(not one.loses(name) for one in group)} of {len(gains)}"
    return [f"{fmean(gains):+.4f}", level, f"{min(gains):+.3f}", f"{max(gains):+.3f}"]


def summary(found: Sequence[Measured]) -> str:
    """Return the ensemble's gains on each half, and its losses."""
    groups = {
        "all": found,
        "tuned on": [one for one in found if SOURCES[one.case.name].tuning],
        "held out": [one for one in found if not SOURCES[one.case.name].tuning],
    }
    rows = [[name, *_gains(group)] for name, group in groups.items() if group]
    losses = sorted((one for one in found if one.loses()), key=Measured.gain)
    listed = "; ".join(f"{one.title}, by {-one.gain():.3f}" for one in losses) or "none"
    return f"{markdown_table(['cases', *_GAINS], rows)}\n\nLosses of over {TIE}: {listed}."


def headline(found: Sequence[Measured]) -> str:
    """Return the README's sentence."""
    gains = [100 * one.gain() for one in found]
    return (
        f"`Ensemble` holds whole files, and its hit ratio averages **{fmean(gains):.1f} points "
        f"above S3-FIFO's** in {len(found)} cases from public traces. It is ahead, or within "
        f"{100 * TIE:g} points, in {sum(not one.loses() for one in found)}, and at worst "
        f"{-min(gains):.1f} behind."
    )


def by_policy(found: Sequence[Measured]) -> str:
    """Return each policy's mean, from the highest."""
    means = {name: fmean(one.ratios[name] for one in found) for name in found[0].ratios}
    rows = [
        [
            label_of(name),
            f"{means[name]:.3f}",
            *(_gains(found, name) if name != _RIVAL else [""] * len(_GAINS)),
            str(sum(one.loses(name, "lru") for one in found)),
        ]
        for name in sorted(means, key=means.__getitem__, reverse=True)
    ]
    return markdown_table(["policy", "mean hit ratio", *_GAINS, "cases behind LRU"], rows)


def by_case(found: Sequence[Measured]) -> str:
    """Return the main policies' hit ratios."""
    shown, rows = [*_ONLINE_SHOWN, _STATIC, "belady"], []
    for case, ratios in found:
        cells = [f"{ratios[name]:.3f}" for name in shown]
        online = cells[: len(_ONLINE_SHOWN)]
        cells[: len(online)] = [f"**{cell}**" if cell == max(online) else cell for cell in online]
        rows.append([case.name, f"{case.percent}%", f"{case.capacity:,}", *cells])
    return markdown_table(["trace", "size", "files held", *map(label_of, shown)], rows)


def quantized(found: Sequence[Measured]) -> str:
    """Return how far the two OGAs differ."""
    gaps = [one.gain("quantized-oga", "oga") for one in found]
    return (
        f"In these {len(found)} cases, quantized OGA's hit ratio less exact OGA's lies between "
        f"{min(gaps):+.4f} and {max(gaps):+z.4f}."
    )


def with_sizes(traces: Mapping[str, Trace]) -> str:
    """Return both ratios of every policy that takes sizes."""
    names = [name for name in named(Supports.SIZES) if name in _FAST]
    learners = [name for name in names if POLICIES[name].stepped]
    cells: dict[str, list[str]] = {}
    for objective, policies in ("requests", names), ("bytes", learners):
        results = compare(traces, policies, ["10%"], sizes=True, objective=objective)
        for row in results.table.to_pylist():
            label = label_of(row["policy"]) + f", for {objective}" * (row["policy"] in learners)
            ratios = f"{row['hit_ratio']:.3f}; {row['byte_hit_ratio']:.3f}"
            cells.setdefault(label, []).append(ratios)
    order = sorted(cells, key=lambda label: (", for" not in label, label.lower()))
    return markdown_table(["policy", *traces], [[label, *cells[label]] for label in order])


def _credit(source: Source, trace: Trace, use: str) -> list[str]:
    counts = f"{len(trace):,}", f"{trace.n_files:,}"
    return [f"`{source.file}`", use, source.credit, source.repository, *counts]


def credits_of(found: Sequence[Measured], sized: Mapping[str, Trace]) -> str:
    """Return each trace's size, makers and source."""
    traces = {one.case.name: one.case.trace for one in found}
    listed = [(SOURCES[name], trace) for name, trace in traces.items()]
    rows = [_credit(one, trace, "tuning" if one.tuning else "held out") for one, trace in listed]
    rows += [_credit(SIZED_SOURCES[name], trace, "sizes") for name, trace in sized.items()]
    header = ["file", "use", "what, and whose", "GitHub repository", "requests", "files"]
    return markdown_table(header, rows, labels=4)


def draw(found: Sequence[Measured]) -> "Figure":
    """Draw the ensemble's gain in each case, with a panel for each half."""
    from regretless.plots.style import new_figure

    figure = new_figure(9.0, 4.2)
    colours = dict(zip(PERCENTS, ["#9ECAE1", "#4292C6", "#08306B"], strict=True))
    for axes, tuning in zip(figure.subplots(1, 2, sharex=True), [True, False], strict=True):
        names = [name for name, source in SOURCES.items() if source.tuning == tuning]
        for shift, (percent, colour) in enumerate(colours.items(), -1):
            bars = [one for one in found if one.case.name in names and one.case.percent == percent]
            places = [names.index(one.case.name) + 0.27 * shift for one in bars]
            label = f"{percent}%" if tuning else None
            axes.barh(places, [one.gain() for one in bars], 0.25, color=colour, label=label)
        axes.set_yticks(range(len(names)), names)
        axes.invert_yaxis()
        axes.axvline(0, color="black", linewidth=0.8)
        axes.grid(axis="x", alpha=0.3)
        axes.set(
            title="traces tuned on" if tuning else "traces held out",
            xlabel="Ensemble's hit ratio less S3-FIFO's",
        )
    figure.legend(title="capacity", loc="outside right upper", frameon=False)
    return figure


def write(found: Sequence[Measured], sized: Mapping[str, Trace], root: Path) -> None:
    """Rewrite the page, its figure and the README under ``root``."""
    from regretless.plots.style import save_figure

    blocks = {
        "summary": summary(found),
        "policies": by_policy(found),
        "cases": by_case(found),
        "quantized": quantized(found),
        "sizes": with_sizes(sized),
        "traces": credits_of(found, sized),
    }
    save_figure(draw(found), root / "docs" / "figures" / "hit-ratio.png")
    for name, text in blocks.items():
        replace_block(root / "docs" / "hit-ratio.md", name, text)
    replace_block(root / "README.md", "hit-ratio", headline(found))


def main(arguments: Sequence[str] | None = None) -> None:
    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("folder", type=Path, help="where the traces that the page lists are")
    folder = parser.parse_args(arguments).folder
    files = [source.file for source in (*SOURCES.values(), *SIZED_SOURCES.values())]
    if missing := [file for file in files if not (folder / file).is_file()]:
        parser.error(f"{folder} lacks {', '.join(missing)}")
    listed, found = list(cases(folder)), []
    with progress("measuring", sum(len(case.trace) for case in listed)) as advance:
        for case in listed:
            found.append(measure(case))
            advance(len(case.trace))
    write(found, sized_traces(folder), ROOT)
    print(f"the page is {ROOT / 'docs' / 'hit-ratio.md'}")


if __name__ == "__main__":
    main()
