"""Measuring policies at the capacities that show their curves, and at those that find a target."""

import math
from collections.abc import Iterable
from dataclasses import replace
from decimal import Decimal
from functools import partial
from itertools import pairwise

from regretless.evaluate.capacities import Capacity
from regretless.evaluate.choice import Choice, choose
from regretless.evaluate.inputs import Input
from regretless.evaluate.job import Cell, Job, run_job
from regretless.evaluate.lru_curve import LRUCurve
from regretless.evaluate.running import check_parameters, compute, read_inputs
from regretless.evaluate.score import OBJECTIVE_RATIOS
from regretless.evaluate.settings import Settings
from regretless.output.notes import Failure, Tell
from regretless.sweep.threads import in_threads, n_cores

Ratios = dict[str, float]

TOLERANCE = 0.02
"""A search ends when a capacity that reaches the target is this near one that fell short."""
_MOST_POINTS = 20
_STEEP = 0.1
"""The share of the ceiling that a curve may rise by between two of its points."""


def _between(low: int, high: int, digits: int) -> int:
    """Return a round capacity near the geometric mean, or failing that any between the two."""
    middle = int(float(f"{math.sqrt(max(low, 1) * high):.{digits}g}"))
    return middle if low < middle < high else (low + high) // 2


def _is_lru(choice: Choice) -> bool:
    return choice.kind == "lru" and choice.code is None and not choice.given


class Sizing:
    """Reads one trace, and then holds the ``points`` measured: by policy, capacity and ratio."""

    def __init__(self, settings: Settings, tell: Tell, threads: int | None) -> None:
        self._tell, self._seed, n_threads = tell, settings.seeds[0], threads or n_cores()
        self._run = partial(in_threads, run_job, n_threads=n_threads)
        [self.input], self.notes = read_inputs(replace(settings, capacities=()), tell, n_threads)
        self.requests, self.ratio = self.input.requests, OBJECTIVE_RATIOS[settings.objective]
        total = self.requests.total
        check_parameters([self._cell(choice, total, self.input) for choice in settings.policies])
        self.points: dict[Choice, dict[int, Ratios]] = {one: {} for one in settings.policies}
        self.failures: dict[Choice, Failure] = {}
        asked = sorted({size.of(total) for size in settings.capacities})
        is_exact = settings.ttl is None and any(map(_is_lru, settings.policies))
        self.lru = LRUCurve(self.requests, asked) if is_exact else None
        self.ceiling = self.lru.at(total) if self.lru else self.never_evicting(settings.ttl)
        self.grid = self._measure_grid(asked) if asked else self._choose_grid()

    def _cell(self, choice: Choice, capacity: int, on: Input) -> Cell:
        size = Capacity(f"{capacity:,}", Decimal(capacity), "")
        return Cell(on, size, None, Job(choice, capacity, None, self._seed))

    def never_evicting(self, ttl: float | None) -> Ratios:
        """Return the ratios of a cache with room for every file."""
        on = replace(self.input, requests=replace(self.requests, ttl=ttl))
        cells = [self._cell(choose("lru"), self.requests.total, on)]
        [cell] = compute(cells, None, self._run, self._tell)
        if not cell.score:
            raise ValueError("the ceiling could not be measured")
        return cell.score.ratios

    def is_exact(self, choice: Choice, capacity: int) -> bool:
        """Tell whether stack distances give a policy's hits at this capacity and all above."""
        return self.lru is not None and _is_lru(choice) and capacity >= self.lru.least

    def _measure(self, wanted: Iterable[tuple[Choice, int]]) -> None:
        """Add points. A policy that fails is told of, and is not run again."""
        due = []
        for choice, capacity in wanted:
            if self.lru and self.is_exact(choice, capacity):
                self.points[choice][capacity] = self.lru.at(capacity)
            elif choice not in self.failures and capacity >= choice.entry.least_capacity:
                due.append(self._cell(choice, capacity, self.input))
        for cell in compute(due, None, self._run, lambda note: None):
            if cell.score:
                self.points[cell.job.choice][cell.job.capacity] = cell.score.ratios
            elif cell.failure and cell.job.choice not in self.failures:
                self.failures[cell.job.choice] = cell.failure
                self._tell(cell.failure.warning(cell))

    def _measure_grid(self, capacities: list[int]) -> list[int]:
        self._measure((choice, capacity) for capacity in capacities for choice in self.points)
        return capacities

    def _rise(self, low: int, high: int) -> float:
        """Return the most that any curve rises between two capacities, of which 0 may be one."""
        curves = ({0: 0.0} | {x: own[x][self.ratio] for x in own} for own in self.points.values())
        return max((y[high] - y[low] for y in curves if low in y and high in y), default=0.0)

    def _choose_grid(self) -> list[int]:
        """Take 1, 2, 5, 10 and so on from a thousandth of all the files, then fill steep gaps."""
        total, steep = self.requests.total, _STEEP * self.ceiling[self.ratio]
        series = (digit * 10**power for power in range(19) for digit in (1, 2, 5))
        new = [capacity for capacity in series if total / 1000 <= capacity < total / 1.2] + [total]
        grid: list[int] = []
        while new := new[: _MOST_POINTS - len(grid)]:
            grid = sorted(grid + self._measure_grid(new))
            gaps = [(self._rise(x, y), x, y) for x, y in pairwise(grid) if y > 1.1 * x + 1]
            new = [_between(x, y, 2) for rise, x, y in sorted(gaps, reverse=True) if rise > steep]
            if grid[0] >= 10 and self._rise(0, grid[0]) > 2 * steep:
                new.insert(0, grid[0] // 10)
        return grid

    def bracket(self, choice: Choice, target: float) -> tuple[int, int] | None:
        """Return the least capacity known to reach a target, after the next below it, or 0."""
        points = self.points[choice]
        if not (reaching := [x for x in points if points[x][self.ratio] >= target]):
            return None
        high, too_small = min(reaching), max(choice.entry.least_capacity - 1, 0)
        return max((x for x in points if x < high), default=too_small), high

    def _next_try(self, choice: Choice, target: float) -> int | None:
        if choice in self.failures:
            return None
        if (ends := self.bracket(choice, target)) is None:
            return None if self.requests.total in self.points[choice] else self.requests.total
        low, high = ends
        allowed = 0 if self.lru and _is_lru(choice) else TOLERANCE * low
        return None if high - low <= max(allowed, 1) else _between(low, high, 3)

    def search(self, target: float) -> None:
        """Add points until each ``bracket`` is narrow. The ceiling must reach the target."""
        for choice in self.points:
            if self.lru and _is_lru(choice):
                least = self.lru.reaching(self.ratio, target)
                self._measure((choice, x) for x in (least - 1, least) if x >= 0)
        if target == 0:
            self._measure((choice, choice.entry.least_capacity) for choice in self.points)
        while tries := [
            (choice, capacity)
            for choice in self.points
            if (capacity := self._next_try(choice, target)) is not None
            and capacity >= choice.entry.least_capacity
        ]:
            self._measure(tries)
