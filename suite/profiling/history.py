"""Reading the headline figures out of asv's stored results."""

import ast
import itertools
import json
import math
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from regretless.policies.registry import REGISTRY

_PREFIX = "headline.Headline.track_"
_TIME = "ns_per_request"
MEASURES = (
    _TIME,
    "time_over_lru",
    "miss_ratio",
    "departures_per_request",
    "bytes_per_file",
    "time_over_floor",
    "time_over_s3fifo",
)
SHRINKING = "-shrinking"
"""Follows a policy's name in the results, where it has its default step."""
FIXED = ("quantized-oga", "oga")
"""In the results of every commit, these names stand for a fixed step of 0.1."""


def label(policy: str) -> str:
    """Return the label of a policy's name in the results. Any other name is its own label."""
    entry = REGISTRY.get(policy.removesuffix(SHRINKING))
    if entry is None:
        return policy
    if policy.endswith(SHRINKING):
        return f"{entry.label}, shrinking step"
    return f"{entry.label}, step 0.1" if policy in FIXED else entry.label


@dataclass(frozen=True)
class Cell:
    """One policy at one catalogue size. A measure that failed or was skipped is absent."""

    n_files: int
    policy: str
    measures: dict[str, float]


@dataclass(frozen=True)
class Benchmarked:
    """The headline benchmarks of one commit on one machine."""

    commit: str
    machine: str
    cpu: str
    started: float
    cells: list[Cell]
    quick: bool = False
    """Whether the run only checked that the benchmarks work."""


def stored(document: dict[str, Any], benchmark: str) -> dict[str, Any]:
    """Return what a result file has on one benchmark, by column."""
    if document["version"] != 2:
        raise ValueError(f"its format is {document['version']!r}, and only 2 is known")
    # asv drops a row's trailing columns when they are empty.
    row = document["results"].get(benchmark, [])
    return dict(zip(document["result_columns"], row, strict=False))


def figures(columns: dict[str, Any]) -> dict[tuple[Any, ...], float | None]:
    """Return a benchmark's results by their parameters: None for a failure or a skip."""
    if not columns.get("result"):
        return {}
    grid = itertools.product(*(map(ast.literal_eval, values) for values in columns["params"]))
    return {
        cell: float(value) if value is not None and math.isfinite(value) else None
        for cell, value in zip(grid, columns["result"], strict=True)
    }


def _parse(document: dict[str, Any]) -> Benchmarked:
    found: dict[tuple[int, str], dict[str, float]] = {}
    started, quick = 0.0, False
    for measure in MEASURES:
        columns = stored(document, _PREFIX + measure)
        for (size, policy), value in figures(columns).items():
            started = max(started, columns.get("started_at") or 0.0)
            quick |= str(columns.get("version")).startswith("quick")
            measures = found.setdefault((int(size), policy), {})
            if value is not None:
                measures[measure] = value
    for (size, _), measures in found.items():  # `asv continuous` stores no ratios
        for baseline in "lru", "s3fifo":
            own, other = measures.get(_TIME), found.get((size, baseline), {}).get(_TIME)
            if own and other:
                measures.setdefault(f"time_over_{baseline}", own / other)
    cells = [Cell(*key, measures) for key, measures in found.items()]
    machine = document["params"]
    return Benchmarked(
        document["commit_hash"], machine["machine"], machine.get("cpu", ""), started, cells, quick
    )


def _read(path: Path) -> Benchmarked:
    try:
        return _parse(json.loads(path.read_bytes()))
    except (ValueError, LookupError, TypeError, AttributeError, SyntaxError) as error:
        cause = f"it has no {error}" if isinstance(error, KeyError) else error
        raise ValueError(f"{path} is not a result file of asv: {cause}") from error


def latest_run(results: Path, commit: str = "", machine: str | None = None) -> Benchmarked:
    """Return the last run that timed anything, from asv's results folder or one of its files."""
    if not results.exists():
        raise FileNotFoundError(f"there are no results at {results}; `make bench` makes them")
    paths = sorted(results.rglob("*.json")) if results.is_dir() else [results]
    runs = [_read(path) for path in paths if path.name not in ("machine.json", "benchmarks.json")]
    wanted = [
        run
        for run in runs
        if run.commit.startswith(commit)
        and machine in (None, run.machine)
        and any(_TIME in cell.measures for cell in run.cells)
    ]
    if not wanted:
        of = (f" of commit {commit}" if commit else "") + (f" on {machine}" if machine else "")
        raise ValueError(f"{results} has no headline timings{of}; `make bench` makes them")
    return max(wanted, key=lambda run: run.started)
