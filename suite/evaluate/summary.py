"""A verdict over many traces: how many of a baseline's misses each policy saves.

A case is a trace at a capacity. A policy's miss ratio there is its mean over the seeds.
"""

from collections import defaultdict
from collections.abc import Sequence
from statistics import fmean, median
from typing import NamedTuple

from regretless.evaluate.choice import Choice
from regretless.evaluate.job import Cell
from regretless.evaluate.rows import Row
from regretless.evaluate.score import OBJECTIVE_RATIOS
from regretless.options import spelled
from regretless.output.console import format_lines, printable


class Standing(NamedTuple):
    """One of a policy's cells, its reduction in misses and its rank in each case, and its time."""

    cell: Cell
    reductions: list[float]
    ranks: list[float]
    ns_per_request: float | None


def find_baseline(choices: Sequence[Choice], name: str | None) -> Choice:
    """Return the policy of this name or label. None is LRU, or failing that the first."""
    for key in "name", "label", "kind":
        for choice in choices:
            if getattr(choice, key) == (name or "lru"):
                return choice
    if name is None:
        return choices[0]
    known = ", ".join(dict.fromkeys(choice.name for choice in choices))
    raise ValueError(f"{spelled('baseline', name)} is not among the policies, which are {known}")


def _ns_per_request(cells: Sequence[Cell]) -> float | None:
    timed = [
        (c.score.seconds, c.input.requests.length) for c in cells if c.score and c.score.seconds
    ]
    return 1e9 * sum(t for t, _ in timed) / sum(n for _, n in timed) if timed else None


class Summary:
    """The ``standings`` of the policies against a ``baseline``, best first."""

    def __init__(self, cells: Sequence[Cell], objective: str, baseline: str | None) -> None:
        choice = find_baseline([cell.job.choice for cell in cells], baseline)
        self.baseline = next(cell for cell in cells if cell.job.choice is choice)
        self.misses = "missed bytes" if objective == "bytes" else "misses"
        by_policy: dict[str, list[Cell]] = defaultdict(list)
        cases: dict[object, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
        for cell in cells:
            if cell.score:
                by_policy[cell.name].append(cell)
                missed = 1 - cell.score.figures[OBJECTIVE_RATIOS[objective]]
                cases[cell.input.source.name, cell.size][cell.name].append(missed)
        standings = {
            name: Standing(own[0], [], [], _ns_per_request(own)) for name, own in by_policy.items()
        }
        for case in cases.values():
            misses = {name: fmean(seeds) for name, seeds in case.items()}
            order, base = sorted(misses.values()), misses.get(self.baseline.name)
            for name, missed in misses.items() if base else ():
                standings[name].reductions.append(1 - missed / misses[self.baseline.name])
                standings[name].ranks.append(order.index(missed) + (order.count(missed) + 1) / 2)
        judged = (one for one in standings.values() if one.reductions)
        self.standings = sorted(judged, key=lambda one: -fmean(one.reductions))

    def check(self) -> None:
        """Raise a ValueError if no case could be judged."""
        if not self.standings:
            raise ValueError(f"{self.baseline.label} failed or never missed, so it is no baseline")

    @property
    def rows(self) -> list[Row]:
        """A row for each policy."""
        return [
            {
                "policy": cell.name,
                "cases": len(reductions),
                "mean_reduction": fmean(reductions),
                "median_reduction": median(reductions),
                "worst_reduction": min(reductions),
                "mean_rank": fmean(ranks),
                "ns_per_request": ns_per_request,
            }
            for cell, reductions, ranks, ns_per_request in self.standings
        ]

    def __str__(self) -> str:
        lines = [
            {"policy": standing.cell.label, "cases": f"{row['cases']:,}"}
            | {word: f"{row[f'{word}_reduction']:+z.1%}" for word in ("mean", "median", "worst")}
            | {"mean rank": f"{row['mean_rank']:.1f}"}
            | {"ns/request": f"{ns:,.0f}" if (ns := row["ns_per_request"]) else ""}
            for standing, row in zip(self.standings, self.rows, strict=True)
        ]
        title = (
            f"Reduction in {self.misses} against {self.baseline.label}, over traces and capacities"
        )
        return f"{printable(title)}:\n{format_lines(lines)}"
