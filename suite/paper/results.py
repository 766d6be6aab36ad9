"""The one shape that every experiment's data has: named curves in named panels."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.runtime import Floats

Curves = dict[tuple[str, str], tuple[ArrayLike, ArrayLike]]
"""One run's x and y, by panel and name."""


@dataclass(frozen=True, eq=False)
class Series:
    """A curve, with one row of ``runs`` for each time that it was measured."""

    x: NDArray[Any]
    runs: Floats

    @property
    def mean(self) -> Floats:
        """The mean of the runs at each x."""
        return np.asarray(self.runs.mean(axis=0))

    @property
    def final(self) -> float:
        """The mean at the last x."""
        return float(self.mean[-1])

    @property
    def final_error(self) -> float:
        """The standard error of ``final``."""
        return float(self.runs[:, -1].std(ddof=1)) / math.sqrt(len(self.runs))


Panels = dict[str, dict[str, Series]]


def gather(runs: Sequence[Curves]) -> Panels:
    """Stack the runs' curves. One that a later run leaves out has fewer rows."""
    panels: Panels = {}
    for (panel, name), (x, _) in runs[0].items():
        rows = [run[panel, name][1] for run in runs if (panel, name) in run]
        panels.setdefault(panel, {})[name] = Series(np.asarray(x), np.array(rows, np.float64))
    return panels


def table_rows(panels: Panels, x_name: str, y_name: str) -> Iterator[Sequence[object]]:
    """Yield a header, then a row for each point with its mean and range over the runs."""
    yield "panel", "series", x_name, y_name, "min", "max", "runs"
    for panel, curves in panels.items():
        for name, series in curves.items():
            spread = series.mean, series.runs.min(axis=0), series.runs.max(axis=0)
            for x, *values in zip(series.x, *spread, strict=True):
                numbers = (f"{value:.10g}" for value in (x, *values))
                yield panel, name, *numbers, len(series.runs)
