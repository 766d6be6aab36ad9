"""The projection variants, ``project`` beside its floor and peers, and entropic ascent."""

import importlib.util
import time
from collections.abc import Callable, Mapping
from itertools import groupby
from math import inf, nan
from typing import Any
from unittest.mock import patch

import numba
import numpy as np

from regretless import OGA, EntropicAscent
from regretless.kernels import PROJECTIONS, project, project_entropic
from regretless.profiling import FAMILIES, find_variants, profile
from regretless.workloads import zipf

from .common import QUICK, ROUNDS, TIMED, race, tracked, warmup_length
from .pages import Table

# asv starts a process for each of the 42 cells of a size, so a quick pass takes one size.
SIZES = [10**3] if QUICK else [10**2, 10**3, 10**4, 10**5, 10**6]
Cells = dict[tuple[object, ...], float]


class Projections:
    params = (list(FAMILIES), SIZES, list(PROJECTIONS))
    param_names = ("input", "size", "variant")
    timeout = 600

    def setup_cache(self) -> Cells:
        cells: Cells = {}
        grid = profile(PROJECTIONS, SIZES)
        for (family, size), group in groupby(grid, lambda cell: (cell.family, cell.size)):
            rivals = list(group)
            if faults := [cell for cell in rivals if cell.status in ("wrong", "failed")]:
                raise AssertionError(faults)
            timed = {cell.variant: cell.ns_per_element for cell in rivals if cell.ns_per_element}
            cells |= {(family, size, name): ns for name, ns in timed.items()}
            for cell in rivals:
                for figure, value in (("passes", cell.passes), ("residual", cell.residual)):
                    worst = cells.get((figure, cell.variant), 0)
                    cells[figure, cell.variant] = max(worst, value or 0)
            lag = timed["auto"] / min(timed.values())
            cells["lag", family] = max(cells.get(("lag", family), 0), lag)
        return cells

    @tracked("ns")
    def track_ns_per_element(self, cells: Cells, family: str, size: int, variant: str) -> float:
        return cells.get((family, size, variant), nan)

    @tracked("passes")
    def track_most_passes(self, cells: Cells, variant: str) -> float:
        return cells["passes", variant]

    @tracked("residual")
    def track_largest_kkt_residual(self, cells: Cells, variant: str) -> float:
        return cells["residual", variant]

    @tracked("ratio")
    def track_worst_auto_over_best(self, cells: Cells, family: str) -> float:
        return cells["lag", family]

    vars(track_most_passes).update(params=params[2], param_names=["variant"])
    vars(track_largest_kkt_residual).update(params=params[2], param_names=["variant"])
    vars(track_worst_auto_over_best).update(params=params[0], param_names=["input"])


def _fastest(calls: Mapping[str, Callable[[], object]], n_rounds: int) -> dict[str, float]:
    """Return each call's least seconds. They take turns, and each warms the caches for itself."""
    best = dict.fromkeys(calls, inf)
    for _ in range(n_rounds):
        for name, call in calls.items():
            for _ in range(2):
                began = time.perf_counter()
                call()
                best[name] = min(best[name], time.perf_counter() - began)
    return best


class DefaultProjection:
    """Gaussian input at the largest size. ``project`` adds its checks to the kernel ``auto``."""

    params = (["auto", "project"], ["np.clip", "pyproximal", "simplexers"])
    param_names = ("entry", "against")
    timeout = 300
    page = [
        Table(
            "`project`'s time over that of others, on 10⁶ Gaussian entries.",
            "time_ratio",
            columns="against",
            only={"entry": ["project"]},
        )
    ]

    def setup_cache(self) -> Cells:
        variants = {
            name: variant
            for name, variant in find_variants().items()
            if name == "auto" or name not in PROJECTIONS
        }
        variants["project"] = lambda z, capacity, out, _: project(z, capacity, out=out)
        grid = profile(variants, SIZES[-1:], ["gaussian"], budget=10)
        return {(cell.variant,): cell.seconds or nan for cell in grid}

    @tracked("ratio")
    def track_time_ratio(self, cells: Cells, entry: str, against: str) -> float:
        return cells[entry,] / cells.get((against,), nan)


class GeneralProjection:
    params = ["default", "exact sum", "simplex", "sizes", "bounds, sizes, exact sum", "entropic"]
    param_names = ("form",)
    timeout = 300

    def setup_cache(self) -> dict[str, float]:
        n, random = SIZES[-1], np.random.default_rng(0)
        z, out, sizes = random.normal(size=n), np.empty(n), random.uniform(0.5, 2, n)
        bounds: dict[str, Any] = {"lower": -random.random(n) / 2, "upper": random.random(n) + 0.5}
        positive = np.exp(z)
        calls = [
            lambda: project(z, n / 10, out=out),
            lambda: project(z, n / 10, out=out, equal=True),
            lambda: project(z, 1, out=out, upper=inf, equal=True),
            lambda: project(z, n / 10, out=out, sizes=sizes),
            lambda: project(z, n / 10, out=out, sizes=sizes, equal=True, **bounds),
            lambda: project_entropic(positive, n / 10, out=out),
        ]
        return _fastest(dict(zip(self.params, calls, strict=True)), 3 * ROUNDS)

    @tracked("ns")
    def track_ns_per_element(self, seconds: dict[str, float], form: str) -> float:
        return 1e9 * seconds[form] / SIZES[-1]

    @tracked("ratio")
    def track_time_over_default(self, seconds: dict[str, float], form: str) -> float:
        return seconds[form] / seconds["default"]


class BatchProjection:
    params = ["at most", "exact sum", "simplex"]
    param_names = ("form",)
    timeout = 300

    def setup_cache(self) -> Cells:
        z = np.random.default_rng(0).normal(size=(50 if QUICK else 10_000, 100))
        forms = [(10, 1, False), (10, 1, True), (1, inf, True)]
        return {
            (form, name): seconds / len(z)
            for form, problem in zip(self.params, forms, strict=True)
            for name, seconds in self._measure(z, *problem).items()
        }

    @staticmethod
    def _measure(z: np.ndarray, capacity: int, upper: float, equal: bool) -> dict[str, float]:
        def solve(rows: np.ndarray = z) -> object:
            return project(rows, capacity, upper=upper, equal=equal)

        rivals: dict[str, Callable[[], object]] = {"loop": lambda: [solve(row) for row in z]}
        if importlib.util.find_spec("simplexers"):
            from simplexers import capped, positive

            peer = capped.capped_simplexer if upper == 1 else positive.positive_simplexer
            rivals["simplexers"] = lambda: peer(z, capacity)
        alone = patch.object(numba.config, "NUMBA_NUM_THREADS", 1)(solve)
        return _fastest(rivals, 1) | _fastest({"batch": solve, "alone": alone}, ROUNDS)

    @tracked("ns")
    def track_ns_per_row(self, cells: Cells, form: str) -> float:
        return 1e9 * cells[form, "batch"]

    @tracked("ns")
    def track_ns_per_row_on_one_thread(self, cells: Cells, form: str) -> float:
        return 1e9 * cells[form, "alone"]

    @tracked("ratio")
    def track_time_over_loop(self, cells: Cells, form: str) -> float:
        return cells[form, "batch"] / cells[form, "loop"]

    @tracked("ratio", compared=True)
    def track_time_over_simplexers(self, cells: Cells, form: str) -> float:
        return cells[form, "batch"] / cells.get((form, "simplexers"), nan)


class Entropic:
    params = ["fixed", "shrinking", "fixed, weighted"]
    param_names = ("step",)
    timeout = 300

    def setup_cache(self) -> Cells:
        n, cells = SIZES[-1], Cells()
        files = zipf(n, warmup_length(n) + TIMED, exponent=0.8, seed=0)
        weights = np.random.default_rng(0).uniform(0.5, 1, n)
        options: list[dict[str, Any]] = [{"step": 0.1}, {}, {"step": 0.1, "weights": weights}]
        for step, given in zip(self.params, options, strict=True):
            runs = {"ours": EntropicAscent(n, n // 10, **given), "oga": OGA(n, n // 10, **given)}
            timed = race({k: one.run for k, one in runs.items()}, files, warmup=warmup_length(n))
            cells |= {(step, "ns"): timed["ours"].ns, (step,): timed["ours"].over(timed["oga"])}
        return cells

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, step: str) -> float:
        return cells[step, "ns"]

    @tracked("ratio")
    def track_time_over_oga(self, cells: Cells, step: str) -> float:
        return cells[step,]
