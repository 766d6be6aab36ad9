"""Our policies beside LRU, LFU and S3-FIFO as the catalogue grows, in steady state."""

from math import nan

from regretless.workloads import zipf

from .common import TIMED, affordable, race, tracked, warmup_length
from .contenders import build
from .pages import Table
from .rivals import memory_floor

SIZES = [10**3, 10**4, 10**5, 10**6, 10**7]
POLICIES = [
    "quantized-oga-shrinking",
    "quantized-oga",
    "actuary",
    "oga-shrinking",
    "oga",
    "lru",
    "s3fifo",
    "lfu",
]
Cells = dict[tuple[str, int, str], float]


def _measure(n_files: int) -> Cells:
    warmup = warmup_length(n_files)
    files = zipf(n_files, warmup + TIMED, exponent=0.8, seed=0)
    policies = build(POLICIES, n_files, n_files // 10)
    runs = {name: policy.run for name, policy in policies.items()}
    runs["floor"] = memory_floor(n_files)
    for run in runs.values():
        run(files[:warmup])
    departed = {name: policies[name].departures for name in ("oga", "oga-shrinking")}
    timings = race(runs, files[warmup:], warmup=0)
    cells: Cells = {}
    for name, policy in policies.items():
        cells["ns", n_files, name] = timings[name].ns
        for baseline in timings.keys() & {"lru", "s3fifo", "floor"}:
            cells[baseline, n_files, name] = timings[name].over(timings[baseline])
        cells["misses", n_files, name] = 1 - timings[name].utility
        cells["bytes", n_files, name] = policy.nbytes / n_files
    for name, before in departed.items():
        cells["departures", n_files, name] = (policies[name].departures - before) / TIMED
    return cells


class Headline:
    """Zipf 0.8 with C = N / 10. The default step shrinks, and the fixed step beside it is 0.1."""

    params = (SIZES, POLICIES)
    param_names = ("n_files", "policy")
    timeout = 600
    page = [
        Table(
            "Time over our LRU's, in a warm cache.",
            "time_over_lru",
            columns="n_files",
            only={"policy": POLICIES[:4]},
            names={
                "quantized-oga-shrinking": "quantized OGA",
                "quantized-oga": "quantized OGA, step 0.1",
                "oga-shrinking": "OGA",
            },
        ),
        Table(
            "Actuary's time over our S3-FIFO's.",
            "time_over_s3fifo",
            columns="n_files",
            only={"policy": ["actuary"]},
        ),
    ]

    def setup_cache(self) -> Cells:
        return {key: value for size in affordable(SIZES) for key, value in _measure(size).items()}

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, n_files: int, policy: str) -> float:
        return cells.get(("ns", n_files, policy), nan)

    @tracked("ratio")
    def track_time_over_lru(self, cells: Cells, n_files: int, policy: str) -> float:
        return cells.get(("lru", n_files, policy), nan)

    @tracked("ratio")
    def track_time_over_s3fifo(self, cells: Cells, n_files: int, policy: str) -> float:
        return cells.get(("s3fifo", n_files, policy), nan)

    @tracked("ratio")
    def track_time_over_floor(self, cells: Cells, n_files: int, policy: str) -> float:
        return cells.get(("floor", n_files, policy), nan)

    @tracked("departures")
    def track_departures_per_request(self, cells: Cells, n_files: int, policy: str) -> float:
        return cells.get(("departures", n_files, policy), nan)

    @tracked("bytes")
    def track_bytes_per_file(self, cells: Cells, n_files: int, policy: str) -> float:
        return cells.get(("bytes", n_files, policy), nan)

    @tracked("ratio")
    def track_miss_ratio(self, cells: Cells, n_files: int, policy: str) -> float:
        return cells.get(("misses", n_files, policy), nan)
