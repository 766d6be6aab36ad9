"""Write the tables, the figure and the CSV of docs/hit-ratio.md, and the README's headline.

python -m benchmarks.hit_ratio_page FOLDER
"""

import argparse
import csv
from collections.abc import Callable, Iterable, Mapping, Sequence
from pathlib import Path
from statistics import fmean, median
from typing import NamedTuple

from regretless import Cache, compare, theory
from regretless.output.console import progress
from regretless.policies.registry import POLICIES, Supports, named

from .cases import RECENT_SOURCES, SIZED_SOURCES, SOURCES, Case, Source, cases, sized_cases
from .hits_and_time import draw
from .pages import FRONT_PAGES, ROOT, head, markdown_table, replace_block, stamp

OURS = "actuary"
LONG = 50_000
"""A trace of this many requests is long enough for a policy to learn from, and to time it on."""
TIE = 0.2
"""Hit ratios that are within this many points are level."""
FIVE = "lru", "s3fifo", "sieve", "arc", "lirs"
PEERS = {"libcachesim:LHD": "LHD", "libcachesim:GLCache": "GL-Cache"}
SEVEN = "lru", "s3fifo", "sieve", "arc", "gdsf", *PEERS

_STATIC, _MAPPING = "best static", "Cache"
_FAST = [name for name in POLICIES if name not in named(Supports.SLOW)]
_SIZED = [name for name in named(Supports.SIZES) if name in _FAST]
_SOURCES = SOURCES | RECENT_SOURCES


class Measured(NamedTuple):
    """A case, and each policy's hit ratio in it, in percent, and its nanoseconds a request.

    With sizes a case is measured for each ``objective``, and the ratios are of that.
    """

    case: Case
    ratios: Mapping[str, float]
    times: Mapping[str, float]
    objective: str = ""

    def gain(self, over: Iterable[str], name: str = OURS) -> float:
        """Return the points by which a policy is ahead of the best of some others."""
        return self.ratios[name] - max(self.ratios[other] for other in over)

    @property
    def source(self) -> Source:
        return (SIZED_SOURCES if self.objective else _SOURCES)[self.case.name]

    @property
    def is_long(self) -> bool:
        return len(self.case.trace) >= LONG


Group = Sequence[Measured]


def label(name: str) -> str:
    return POLICIES[name].label if name in POLICIES else PEERS.get(name, name)


def mapping_hit_ratio(case: Case) -> float:
    """Return the hit ratio of a default `Cache` that stores each key that it lacks."""
    cache, hits = Cache[int, None](case.capacity), 0
    for key in case.trace.files.tolist():
        hits += key in cache
        cache.setdefault(key)
    return hits / len(case.trace)


def measure(case: Case, objective: str = "") -> Measured:
    """Run every policy whose time does not grow with the catalogue. An objective means sizes."""
    names = [*_SIZED, *PEERS] if objective else _FAST
    sizes, goal = objective != "", objective or "requests"
    results = compare(case.trace, names, case.capacity, sizes=sizes, objective=goal, threads=1)
    column = "byte_hit_ratio" if objective == "bytes" else "hit_ratio"
    ratios = dict(zip(names, results.table[column].to_pylist(), strict=True))
    if not objective:
        ratios[_MAPPING] = mapping_hit_ratio(case)
        ratios[_STATIC] = results.table["best_static_hit_ratio"][0].as_py()
    seconds = (cell.score.seconds for cell in results._cells if cell.score)
    times = {name: 1e9 * took / len(case.trace) for name, took in zip(names, seconds, strict=True)}
    return Measured(case, {name: 100 * ratio for name, ratio in ratios.items()}, times, objective)


def _gain(group: Group, over: Sequence[str], *summaries: Callable[[list[float]], float]) -> str:
    gains = [one.gain(over) for one in group]
    return ", ".join(f"{summary(gains):+z.2f}" for summary in summaries) if gains else "-"


def gains(found: Group, sized: Group) -> str:
    """Return our gain in each set of cases, on the whole of it and on each half."""
    long = [one for one in found if one.is_long]
    sets = [
        ("recent", [one for one in found if one.case.name in RECENT_SOURCES], ["s3fifo"]),
        ("classic", [one for one in found if one.case.name in SOURCES], ["s3fifo"]),
        ("long", long, FIVE),
        ("long", long, ["lru"]),
        ("sized, hits", [one for one in sized if one.objective == "requests"], SEVEN),
        ("sized, bytes", [one for one in sized if one.objective == "bytes"], SEVEN),
    ]
    rows = []
    for name, group, over in sets:
        halves = [[one for one in group if one.source.tuning == half] for half in (True, False)]
        rival = f"best of {len(over)}" if over[1:] else label(over[0])
        cells = [_gain(group, over, fmean), _gain(group, over, median)]
        cells += [_gain(half, over, fmean, min) for half in halves]
        rows.append([f"{len(group)} {name}", rival, *cells])
    header = ["cases", "over", "mean", "median", "tuning: mean, worst", "held out: mean, worst"]
    return markdown_table(header, rows, labels=2)


def by_kind(found: Group) -> str:
    """Return our gain on each kind of trace, our worst cases, and where the bound says nothing."""
    rows = []
    for kind in dict.fromkeys(one.source.kind for one in found):
        group = [one for one in found if one.source.kind == kind]
        cells = [_gain(group, over, fmean, median) for over in (["s3fifo"], FIVE)]
        rows.append([f"{len(group)} {kind}", *cells])
    header = ["cases", "over S3-FIFO: mean, median", "over best of 5: mean, median"]
    losses = sorted((one for one in found if one.gain(FIVE) < -TIE), key=lambda one: one.gain(FIVE))
    worst = [
        f"{one.case.name} at {one.case.percent}% ({one.gain(FIVE):+.1f})" for one in losses[:3]
    ]
    return (
        f"{markdown_table(header, rows)}\n\n"
        f"It is behind the best of 5 in {len(losses)} of the {len(found)} cases"
        f"{', most in ' * bool(worst)}{', '.join(worst)}. "
        f"**In {sum(map(promises_nothing, found))} cases the regret bound promises nothing**: "
        "it exceeds the best static cache's hits."
    )


def promises_nothing(one: Measured) -> bool:
    """Return whether a cache that never hits would keep our bound in this case."""
    length = len(one.case.trace)
    return theory.actuary_bound(one.case.capacity, length) >= one.ratios[_STATIC] / 100 * length


def headline(found: Group) -> str:
    """Return the README's sentences."""
    long = [one for one in found if one.is_long]
    ahead = [one.gain(["s3fifo"]) for one in found]
    return (
        f"In {len(found)} cases from public traces, Actuary's hit ratio averages "
        f"**{fmean(ahead):.1f} points above S3-FIFO's** (median {median(ahead):.1f}, worst "
        f"{min(ahead):+.1f}). In the {len(long)} with {LONG:,} requests or more, it averages "
        f"{fmean(one.gain(FIVE) for one in long):+.1f} against the best of LRU, S3-FIFO, SIEVE, "
        "ARC and LIRS in each."
    )


def _means(group: Group) -> dict[str, float]:
    """Return each policy's mean, from the highest."""
    means = {name: fmean(one.ratios[name] for one in group) for name in group[0].ratios}
    return dict(sorted(means.items(), key=lambda item: -item[1]))


def by_policy(found: Group) -> str:
    """Return each policy's mean and its losses to LRU, and how far the two OGAs differ."""
    rows = [
        [label(name), f"{mean:.1f}", str(sum(one.gain(["lru"], name) < -TIE for one in found))]
        for name, mean in _means(found).items()
    ]
    table = markdown_table(["policy", "mean hit ratio, %", "cases behind LRU"], rows)
    gap = max(abs(one.gain(["oga"], "quantized-oga")) for one in found)
    return f"{table}\n\nQuantized OGA is within {gap:.2f} points of exact OGA in every case."


def with_sizes(sized: Group) -> str:
    """Return both mean ratios of every policy that takes sizes."""
    hits, by_bytes = (
        _means([one for one in sized if one.objective == goal]) for goal in ("requests", "bytes")
    )
    rows = [[label(name), f"{hits[name]:.1f}", f"{by_bytes[name]:.1f}"] for name in hits]
    return markdown_table(["policy", "mean hit ratio, %", "mean byte hit ratio, %"], rows)


def credits() -> str:
    """Return each trace's kind, makers and source."""
    files: dict[tuple[str, str, str], dict[str, None]] = {}
    for one in [*_SOURCES.values(), *SIZED_SOURCES.values()]:
        name = f"`{one.file}`" + r"\*" * one.tuning
        files.setdefault((one.kind, one.credit, one.repository), {})[name] = None
    rows = [[", ".join(names), *about] for about, names in files.items()]
    return markdown_table(["file", "kind", "what, and whose", "on GitHub"], rows, labels=4)


def write_cases(everything: Group, path: Path) -> None:
    """Write a row for each case, and a column of hit ratios for each policy."""
    rows = [
        {
            "trace": one.case.name,
            "half": "tuning" if one.source.tuning else "held out",
            "objective_with_sizes": one.objective,
            "requests": len(one.case.trace),
            "files": one.case.trace.n_files,
            "percent": one.case.percent,
            "capacity": one.case.capacity,
            **{name: f"{ratio / 100:.4f}" for name, ratio in one.ratios.items()},
        }
        for one in everything
    ]
    with path.open("w", newline="", encoding="utf-8") as file:
        columns = dict.fromkeys(name for row in rows for name in row)
        writer = csv.DictWriter(file, columns, lineterminator="\n")
        writer.writeheader()
        writer.writerows(rows)


def write(found: Group, sized: Group, root: Path, origin: str) -> None:
    """Rewrite the page, its figure and CSV, and the front pages under ``root``."""
    from regretless.plots.style import save_figure

    blocks = {
        "gains": gains(found, sized),
        "kinds": by_kind(found),
        "policies": by_policy(found),
        "sizes": with_sizes(sized),
        "traces": credits(),
        "stamp": origin,
    }
    long = [one for one in found if one.is_long]
    means, online = _means(long), [name for name in _FAST if name not in named(Supports.OFFLINE)]
    points = {name: (median(one.times[name] for one in long), means[name]) for name in online}
    save_figure(draw(points, OURS, len(long)), root / "docs" / "figures" / "hits-and-time.png")
    write_cases([*found, *sized], root / "docs" / "figures" / "hit-ratio.csv")
    for name, text in blocks.items():
        replace_block(root / "docs" / "hit-ratio.md", name, text)
    for page in FRONT_PAGES:
        replace_block(root / page, "hit-ratio", headline(found))


def main(arguments: Sequence[str] | None = None) -> None:
    from asv.machine import Machine

    parser = argparse.ArgumentParser(description=(__doc__ or "").partition("\n")[0])
    parser.add_argument("folder", type=Path, help="where the traces that the page lists are")
    folder = parser.parse_args(arguments).folder
    files = {source.file for source in (*_SOURCES.values(), *SIZED_SOURCES.values())}
    if missing := sorted(file for file in files if not (folder / file).is_file()):
        parser.error(f"{folder} lacks {', '.join(missing)}")
    jobs = [(case, "") for case in cases(folder, _SOURCES)]
    jobs += [(case, goal) for case in sized_cases(folder) for goal in ("requests", "bytes")]
    measured = []
    with progress("measuring", sum(len(case.trace) for case, _ in jobs)) as advance:
        for case, objective in jobs:
            measured.append(measure(case, objective))
            advance(len(case.trace))
    sized = [one for one in measured if one.objective]
    origin = stamp(head(), Machine.get_defaults()["cpu"])
    write([one for one in measured if not one.objective], sized, ROOT, origin)
    print(f"the page is {ROOT / 'docs' / 'hit-ratio.md'}")


if __name__ == "__main__":
    main()
