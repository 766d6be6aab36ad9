"""The real traces that hit ratios are measured on, read from a folder that the caller gives.

A case is a trace and a capacity. There are three sets, each half for tuning and half held out:

- ``cases(folder)``: 40 on the classic traces, with room for 1%, 10% or 30% of the files;
- ``cases(folder, RECENT_SOURCES)``: 18 more of that sort, on six recent traces;
- ``sized_cases(folder)``: 16 whose files have sizes, with room for 1% or 10% of the bytes.

The traces are other people's, and are not part of this project.
"""

import os
import warnings
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

from regretless import traces  # asv would take an imported Trace's time_chunks for a benchmark

LIMIT = 2_000_000
"""Only so many requests of a trace are read."""
PERCENTS = (1, 10, 30)
SIZED_PERCENTS = (1, 10)
LEAST_CAPACITY = 20
"""libcachesim's S3-FIFO admits nothing to a smaller cache."""


@dataclass(frozen=True)
class Source:
    """A trace's file, its kind, what it records and whose it is, and its GitHub repository.

    ``tuning`` marks the half on which a policy's constants may be tuned.
    """

    file: str
    kind: str
    credit: str
    repository: str
    tuning: bool = False
    options: dict[str, Any] = field(default_factory=dict)

    def load(self, folder: str | os.PathLike[str]) -> traces.Trace:
        """Read the trace from ``folder``."""
        with warnings.catch_warnings(action="ignore", category=traces.TraceWarning):
            return traces.load_trace(Path(folder, self.file), limit=LIMIT, **self.options)


_WEB, _DATABASE, _BLOCK, _BUFFER = "web", "database", "block I/O", "buffer cache"
_CAFFEINE, _MOKA = "ben-manes/caffeine", "moka-rs/cache-trace"
_HEADISSUE = "headissue GmbH, Jens Wilke, CC BY 4.0"
_ARC = "Megiddo and Modha, FAST 2003"
_LIRS = _BUFFER, "From the LIRS paper. Jiang and Zhang", _CAFFEINE
_DISK = _BLOCK, f"Workstation. {_ARC}", _MOKA
_TENCENT = _BLOCK, "Tencent", "optiq-lab/3L-Cache"
_CACHE2K, _SIZES = {"format": "cache2k"}, {"sizes": True}

# In pairs of like kind: one to tune on, and one held out.
SOURCES = {
    "web07": Source("web07.trace.xz", _WEB, f"A shop's pages. {_HEADISSUE}", _CAFFEINE, True),
    "yt_trace": Source(
        "yt_trace.mat",
        _WEB,
        "YouTube on the UMass campus. Zink, Suh, Gu and Kurose",
        "koenlam/CachingSimulator",
    ),
    "orm-night": Source(
        "orm-night.trace.xz", _DATABASE, f"Objects. {_HEADISSUE}", _CAFFEINE, True, _CACHE2K
    ),
    "OLTP": Source("OLTP.lis.zst", _DATABASE, f"Pages. {_ARC}", _MOKA),
    "cloudPhysicsIO": Source(
        "cloudPhysicsIO.txt", _BLOCK, "CloudPhysics", "1a1a11a/libCacheSim", True
    ),
    "w106": Source(
        "w106.trace.xz",
        _BLOCK,
        "CloudPhysics, by way of the LIRS2 authors",
        _CAFFEINE,
        options=_CACHE2K,
    ),
    "P6": Source("P6.lis.zst", *_DISK, True),
    "P12": Source("P12.lis.zst", *_DISK),
    "gli": Source("gli.trace.gz", *_LIRS, True),
    "ps": Source("ps.trace.gz", *_LIRS),
    "loop": Source("loop.trace.gz", *_LIRS, True),
    "cs": Source("cs.trace.gz", *_LIRS),
    "multi3": Source("multi3.trace.gz", *_LIRS, True),
    "multi2": Source("multi2.trace.gz", *_LIRS),
}
RECENT_SOURCES = {
    "ibm-docker": Source(
        "ibm-docker.parquet",
        _WEB,
        "A container registry. IBM: Anwar et al., FAST 2018",
        "tstromberg/gocachemark",
        True,
    ),
    "wiki2018": Source(
        "wiki2018.parquet",
        _WEB,
        "A CDN. Wikimedia, by way of Song et al., NSDI 2020",
        "xlchen2004/cachesim",
    ),
    "tencent-2706": Source("tencent-2706.parquet", *_TENCENT, True),
    "ms-dtrs": Source(
        "ms-dtrs.parquet",
        _BLOCK,
        "A server. Microsoft: Kavalanekar et al., IISWC 2008",
        "fadhilkurnia/ssdsim",
    ),
    "phone": Source(
        "phone.parquet", _BLOCK, "A phone. Mao et al., MSST 2017", "yxchencs/CacheSim", True
    ),
    "ragpulse": Source(
        "ragpulse.parquet",
        "prompts",
        "Chunks sent to a language model. Wang et al., arXiv 2511.12979",
        "flashserve/RAGPulse",
    ),
}
SIZED_SOURCES = {
    "cloudPhysicsIO": replace(
        SOURCES["cloudPhysicsIO"], file="cloudPhysicsIO.oracleGeneral.bin", options=_SIZES
    ),
    "adaptsize": Source(
        "adaptsize.tr.xz", _WEB, "A CDN. The AdaptSize authors", _CAFFEINE, True, _SIZES
    ),
    "tencent": Source("tencent.tsv.gz", *_TENCENT, options={"id_column": 2, "size_column": 3}),
} | {
    name: replace(source, options=_SIZES)
    for name, source in RECENT_SOURCES.items()
    if name != "ibm-docker"  # it has no sizes
}


class Case(NamedTuple):
    """A trace and a capacity, which is ``percent`` of its files, or of its bytes."""

    name: str
    trace: traces.Trace
    percent: int
    capacity: int


def cases(
    folder: str | os.PathLike[str], sources: Mapping[str, Source] = SOURCES
) -> Iterator[Case]:
    """Yield the cases without sizes, reading each trace once."""
    for name, source in sources.items():
        trace = source.load(folder)
        for percent in PERCENTS:
            if (capacity := trace.n_files * percent // 100) >= LEAST_CAPACITY:
                yield Case(name, trace, percent, capacity)


def sized_traces(folder: str | os.PathLike[str]) -> dict[str, traces.Trace]:
    """Return the traces whose files have sizes, by name."""
    return {name: source.load(folder) for name, source in SIZED_SOURCES.items()}


def sized_cases(folder: str | os.PathLike[str]) -> Iterator[Case]:
    """Yield the cases with sizes, whose capacities are in bytes."""
    for name, trace in sized_traces(folder).items():
        assert trace.sizes is not None
        for percent in SIZED_PERCENTS:
            yield Case(name, trace, percent, int(trace.sizes.sum()) * percent // 100)
