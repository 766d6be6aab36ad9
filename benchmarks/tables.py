"""Laying out the results of benchmarks as the tables that their classes ask for."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from regretless.policies.registry import REGISTRY

from .pages import Table, markdown_table

_RAISED = str.maketrans("0123456789", "⁰¹²³⁴⁵⁶⁷⁸⁹")
_PARAMETERS = {"n_files": "files"}
_COUNTS = "n_files", "keys"


@dataclass(frozen=True)
class Track:
    """One benchmark's results, by the values of its parameters. A skipped one is None."""

    parameters: Sequence[str]
    unit: str
    values: Mapping[tuple[Any, ...], float | None]


@dataclass(frozen=True)
class Grid:
    """A table's figures, by row and column."""

    down: list[str]
    across: str | None
    rows: dict[tuple[Any, ...], dict[tuple[str, Any], float]]
    names: Mapping[Any, str]


def number(value: float) -> str:
    """Return a figure to three significant digits."""
    if value == 0 or not 1e-3 <= abs(value) < 1e15:
        return f"{value:.2g}"
    rounded = float(f"{value:.3g}")
    return f"{rounded:,.{max(2 - math.floor(math.log10(abs(rounded))), 0)}f}"


def spelled(parameter: str, value: Any) -> str:
    """Return a parameter's value for a reader: a policy's label, or a size as a power of ten."""
    if isinstance(value, int) and value >= 100 and str(value).rstrip("0") == "1":
        return "10" + str(len(str(value)) - 1).translate(_RAISED)
    if isinstance(value, int):
        return f"{value:,}"
    return REGISTRY[value].label if parameter == "policy" and value in REGISTRY else str(value)


def _title(parameter: str) -> str:
    return _PARAMETERS.get(parameter, parameter.replace("_", " "))


def check(table: Table, parameters: Mapping[str, Sequence[str]]) -> list[str]:
    """Return the parameters of a table's tracks, or raise a ValueError if it cannot be made."""
    if missing := table.headings.keys() - parameters.keys():
        raise ValueError(f"there is no method track_{min(missing)}")
    names, *others = [list(parameters[track]) for track in table.headings]
    if any(other != names for other in others):
        raise ValueError(f"the tracks {', '.join(table.headings)} differ in their parameters")
    if unknown := {*table.only, *filter(None, [table.columns])} - set(names):
        raise ValueError(f"there is no parameter {min(unknown)}")
    return names


def lay_out(table: Table, tracks: Mapping[str, Track]) -> Grid:
    """Sort a class's results into a table's cells. A row or column with no figure is dropped."""
    names = check(table, {name: track.parameters for name, track in tracks.items()})
    hidden = {name for name, kept in table.only.items() if len(kept) == 1}
    shown = [name for name in names if name not in hidden]
    across = table.columns or (shown[-1] if len(table.headings) == 1 and len(shown) > 1 else None)
    layout = Grid([name for name in shown if name != across], across, {}, table.names)
    for track, heading in table.headings.items():
        for cell, value in tracks[track].values.items():
            at = dict(zip(names, cell, strict=True))
            if value is not None and all(at[name] in kept for name, kept in table.only.items()):
                row = layout.rows.setdefault(tuple(at[name] for name in layout.down), {})
                column = (heading, at[across]) if across else (heading or tracks[track].unit, None)
                row[column] = value
    return layout


def _heading(across: str | None, track: str, value: Any) -> str:
    if across is None:
        return track
    text = spelled(across, value)
    if not isinstance(value, str):
        text = f"{text} {_title(across)}" if across in _COUNTS else f"{_title(across)} {text}"
    return f"{track}, {text}" if track else text


def _labels(layout: Grid, row: tuple[Any, ...]) -> list[str]:
    return [
        layout.names.get(value) or spelled(name, value)
        for name, value in zip(layout.down, row, strict=True)
    ]


def markdown(layout: Grid) -> str:
    """Return the table in Markdown."""
    if not layout.rows:
        return "This run skipped them all."
    fullest_first = sorted(layout.rows.values(), key=len, reverse=True)
    columns = list(dict.fromkeys(column for cells in fullest_first for column in cells))
    header = [*map(_title, layout.down), *(_heading(layout.across, *at) for at in columns)]
    rows = [
        [*_labels(layout, row), *(number(cells[at]) if at in cells else "-" for at in columns)]
        for row, cells in layout.rows.items()
    ]
    return markdown_table(header, rows, labels=len(layout.down))
