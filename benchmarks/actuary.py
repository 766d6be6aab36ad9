"""Actuary with sizes beside GDSF, and with its guard on beside itself."""

from math import inf, nan

import numpy as np

import regretless
from regretless.workloads import zipf

from .common import TIMED, affordable, race, tracked, warmup_length
from .pages import Table

N_FILES = [10**4, 10**6]
RIVALS = {"requests": "gdsf", "bytes": "gdsf", "guard": "plain", "sized-guard": "requests"}
Cells = dict[tuple[str, str, int], float]


def _measure(n_files: int) -> Cells:
    if not hasattr(regretless, "Actuary"):
        return {}
    from regretless.kernels.eviction.actuary.layout import HEADER
    from regretless.kernels.runtime import view_header

    sizes = np.ceil(np.random.default_rng(0).lognormal(9, 1.5, n_files)).astype(np.int64)
    build, room = regretless.Actuary, int(sizes.sum()) // 10
    policies = {
        "plain": build(n_files, n_files // 10),
        "guard": build(n_files, n_files // 10),
        "requests": build(n_files, room, sizes=sizes),
        "sized-guard": build(n_files, room, sizes=sizes),
        "bytes": build(n_files, room, sizes=sizes, weights=sizes),
    }
    for name in ("guard", "sized-guard"):
        view_header(policies[name]._state, HEADER).deficit = inf
    runs = {name: policy.run for name, policy in policies.items()}
    runs["gdsf"] = regretless.GDSF(n_files, room, sizes=sizes).run
    warmup = warmup_length(n_files)
    timings = race(runs, zipf(n_files, warmup + TIMED // 2), warmup=warmup)
    cells: Cells = {}
    for name, rival in RIVALS.items():
        cells["ns", name, n_files] = timings[name].ns
        cells["rival", name, n_files] = timings[name].over(timings[rival])
        cells["bytes", name, n_files] = policies[name].nbytes / n_files
    return cells


class Modes:
    """The headline's requests. Sizes are log-normal, with room for a tenth of the bytes."""

    params = (list(RIVALS), N_FILES)
    param_names = ("mode", "n_files")
    timeout = 300
    page = [
        Table(
            "Actuary's time with log-normal sizes, and with its guard forced on.",
            "time_over_rival",
            columns="n_files",
            names={
                "requests": "for hits, over GDSF",
                "bytes": "for bytes, over GDSF",
                "guard": "guard on, over off",
                "sized-guard": "the same with sizes",
            },
        )
    ]

    def setup_cache(self) -> Cells:
        return {key: value for n in affordable(N_FILES) for key, value in _measure(n).items()}

    @tracked("ns")
    def track_ns_per_request(self, cells: Cells, mode: str, n_files: int) -> float:
        return cells.get(("ns", mode, n_files), nan)

    @tracked("ratio")
    def track_time_over_rival(self, cells: Cells, mode: str, n_files: int) -> float:
        return cells.get(("rival", mode, n_files), nan)

    @tracked("bytes")
    def track_bytes_per_file(self, cells: Cells, mode: str, n_files: int) -> float:
        return cells.get(("bytes", mode, n_files), nan)
