"""Whole-file OGA beside fractional OGA, on the headline workload."""

from math import nan

from regretless import OGA, WholeFileOGA
from regretless.workloads import zipf

from .common import TIMED, affordable, race, tracked, warmup_length

SIZES = [10**4, 10**6]
Cells = dict[tuple[str, int], float]


class WholeFiles:
    params = SIZES
    param_names = ("n_files",)
    timeout = 300

    def setup_cache(self) -> Cells:
        cells: Cells = {}
        for size in affordable(SIZES):
            warmup, whole = warmup_length(size), WholeFileOGA(size, size // 10, step=0.1)
            files = zipf(size, warmup + TIMED)
            policies = {"whole": whole, "oga": OGA(size, size // 10, step=0.1)}
            for policy in policies.values():
                policy.run(files[:warmup])
            admitted = whole.admissions
            timings = race({name: p.run for name, p in policies.items()}, files[warmup:], warmup=0)
            cells["ns", size] = timings["whole"].ns
            cells["ratio", size] = timings["whole"].over(timings["oga"])
            cells["misses", size] = 1 - timings["whole"].utility
            cells["admissions", size] = (whole.admissions - admitted) / TIMED
        return cells

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, n_files: int) -> float:
        return cells.get(("ns", n_files), nan)

    @tracked("ratio")
    def track_time_over_fractional(self, cells: Cells, n_files: int) -> float:
        return cells.get(("ratio", n_files), nan)

    @tracked("ratio")
    def track_miss_ratio(self, cells: Cells, n_files: int) -> float:
        return cells.get(("misses", n_files), nan)

    @tracked("admissions")
    def track_admissions_per_request(self, cells: Cells, n_files: int) -> float:
        return cells.get(("admissions", n_files), nan)
