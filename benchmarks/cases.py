"""The real traces that hit ratios are measured on, read from a folder that the caller gives.

A case is a trace with room for 1%, 10% or 30% of its files. There are 40. The traces are other
people's, and are not part of this project.
"""

import os
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from regretless.traces import Trace, TraceWarning, load_trace

LIMIT = 2_000_000
"""Only so many requests of a trace are read."""
PERCENTS = (1, 10, 30)
LEAST_CAPACITY = 20
"""libcachesim's S3-FIFO admits nothing to a smaller cache."""


@dataclass(frozen=True)
class Source:
    """A trace's file, what it records, whose it is, and the GitHub repository that has it.

    ``tuning`` marks the half on which ``Ensemble`` and ``HitDensity`` may be tuned.
    """

    file: str
    credit: str
    repository: str
    tuning: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    def load(self, folder: str | os.PathLike[str]) -> Trace:
        """Read the trace from ``folder``."""
        with warnings.catch_warnings(action="ignore", category=TraceWarning):
            return load_trace(Path(folder, self.file), limit=LIMIT, **self.options)


_CAFFEINE, _MOKA = "ben-manes/caffeine", "moka-rs/cache-trace"
_HEADISSUE = "headissue GmbH, Jens Wilke, CC BY 4.0"
_LIRS = "Buffer cache, from the LIRS paper. Jiang and Zhang"
_DISK = "Workstation disk. Megiddo and Modha, FAST 2003"
_CLOUD = "Block I/O. CloudPhysics", "1a1a11a/libCacheSim"
_CACHE2K = {"format": "cache2k"}

# In pairs of like kind: one to tune on, and one held out.
SOURCES = {
    "web07": Source("web07.trace.xz", f"Product pages of a shop. {_HEADISSUE}", _CAFFEINE, True),
    "yt_trace": Source(
        "yt_trace.mat",
        "YouTube on the UMass campus. Zink, Suh, Gu and Kurose",
        "koenlam/CachingSimulator",
    ),
    "orm-night": Source(
        "orm-night.trace.xz", f"Database objects. {_HEADISSUE}", _CAFFEINE, True, _CACHE2K
    ),
    "OLTP": Source("OLTP.lis.zst", "Database pages. Megiddo and Modha, FAST 2003", _MOKA),
    "cloudPhysicsIO": Source("cloudPhysicsIO.txt", *_CLOUD, True),
    "w106": Source(
        "w106.trace.xz", f"{_CLOUD[0]}, by way of the LIRS2 authors", _CAFFEINE, False, _CACHE2K
    ),
    "P6": Source("P6.lis.zst", _DISK, _MOKA, True),
    "P12": Source("P12.lis.zst", _DISK, _MOKA),
    "gli": Source("gli.trace.gz", _LIRS, _CAFFEINE, True),
    "ps": Source("ps.trace.gz", _LIRS, _CAFFEINE),
    "loop": Source("loop.trace.gz", _LIRS, _CAFFEINE, True),
    "cs": Source("cs.trace.gz", _LIRS, _CAFFEINE),
    "multi3": Source("multi3.trace.gz", _LIRS, _CAFFEINE, True),
    "multi2": Source("multi2.trace.gz", _LIRS, _CAFFEINE),
}
SIZED_SOURCES = {
    "cloudPhysicsIO": Source("cloudPhysicsIO.oracleGeneral.bin", *_CLOUD, options={"sizes": True}),
    "adaptsize": Source(
        "adaptsize.tr.xz", "CDN requests. The AdaptSize authors", _CAFFEINE, options={"sizes": True}
    ),
    "tencent": Source(
        "tencent.tsv.gz",
        "Block I/O. Tencent",
        "optiq-lab/3L-Cache",
        options={"id_column": 2, "size_column": 3},
    ),
}


class Case(NamedTuple):
    """A trace and a capacity, which is ``percent`` of its files."""

    name: str
    trace: Trace
    percent: int
    capacity: int


def cases(folder: str | os.PathLike[str]) -> Iterator[Case]:
    """Yield the 40 cases, reading each trace once."""
    for name, source in SOURCES.items():
        trace = source.load(folder)
        for percent in PERCENTS:
            if (capacity := trace.n_files * percent // 100) >= LEAST_CAPACITY:
                yield Case(name, trace, percent, capacity)


def sized_traces(folder: str | os.PathLike[str]) -> dict[str, Trace]:
    """Return the three traces whose files have sizes, by name."""
    return {name: source.load(folder) for name, source in SIZED_SOURCES.items()}
