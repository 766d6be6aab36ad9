"""Reading traces: each main reader, and ``regretless run`` as a whole process.

Requests follow Zipf 0.8 over 10^6 files. Binary files hold scattered 64-bit ids.
"""

import re
import subprocess
import sys
import time
from importlib.util import find_spec
from math import nan
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
from numpy.typing import NDArray

from regretless import load_trace
from regretless.workloads import zipf

from .common import QUICK, libcachesim_hashpower, tracked
from .log_lines import HEADERS, LINES, LOG_FORMATS
from .pages import Table
from .processes import RUN, by_turns, with_bytecode

SCALE = 100 if QUICK else 1
N_FILES = 10**6 // SCALE
READERS = [
    "oracleGeneral",
    "oracleGeneral.zst",
    "npy",
    "parquet",
    "txt",
    "txt.gz",
    "csv",
    "64-bit.csv",
    "strings.csv",
    "jsonl",
    "log",
]

PEER = """
import sys, libcachesim as peer
reader = peer.TraceReader(sys.argv[1], peer.TraceType.ORACLE_GENERAL_TRACE)
peer.LRU(int(sys.argv[2]), hashpower=int(sys.argv[3])).process_trace(reader)
"""
# A process inherits its parent's peak, so the one that is measured is the child of a small one.
PEAK = """
import resource, subprocess, sys
subprocess.run(sys.argv[1:], check=True, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
peak = resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss
print(peak * (1 if sys.platform == "darwin" else 1024))
"""


def _scattered(files: NDArray[Any]) -> NDArray[np.uint64]:
    return np.random.default_rng(0).integers(2**64, size=N_FILES, dtype=np.uint64).take(files)


def _records(files: NDArray[Any]) -> NDArray[Any]:
    records = np.zeros(
        len(files), [("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")]
    )
    records["id"], records["size"], records["next"] = _scattered(files), 1, -1
    return records


def _lines(*parts: Any) -> Any:
    """Return the bytes of lines that are joined from text and from arrays of numbers."""
    texts = (part if isinstance(part, str) else pa.array(part).cast(pa.string()) for part in parts)
    _, offsets, data = (lines := pc.binary_join_element_wise(*texts, "\n", "")).buffers()
    return data[: np.frombuffer(offsets, np.int32)[len(lines)]]


def _log(files: NDArray[Any], first: int = 0, kind: str = "combined") -> Any:
    """Return lines of a log, at 1,000 requests a second. A combined one has about 190 bytes."""
    seconds = 1_740_000_000 + (first + np.arange(len(files))) // 1000
    moments = pa.array(np.arange(seconds[0], seconds[-1] + 1), pa.timestamp("s"))
    numbers = {"n": files, "size": files % 50_000, "client": files % 250, "seconds": seconds}
    parts: list[Any] = re.split("<(.*?)>", LINES[kind])
    parts[1::2] = [
        numbers[name] if name in numbers else pc.strftime(moments, name).take(seconds - seconds[0])
        for name in parts[1::2]
    ]
    return _lines(*parts)


def _json_lines(files: NDArray[Any], first: int) -> Any:
    times = first + np.arange(len(files))
    return _lines('{"time": ', times, ', "id": "/video/', files, '", "size": ', files % 5000, "}")


def _write(path: Path, files: NDArray[Any]) -> None:
    if lines := {".log": _log, ".jsonl": _json_lines}.get(path.suffix):
        with path.open("wb") as text:
            text.writelines(
                lines(files[at : at + N_FILES], at) for at in range(0, len(files), N_FILES)
            )
        return
    ids: Any = files if path.name in ("t.txt", "t.txt.gz", "t.csv") else _scattered(files)
    if "strings" in path.name:
        ids = pc.binary_join_element_wise("/video/", pa.array(ids).cast(pa.string()), "")
    table = pa.table({"time": np.arange(len(files)), "id": ids, "size": files % 5000})
    with pa.output_stream(path) as file:  # compresses by the suffix
        if "oracleGeneral" in path.name:
            file.write(_records(files).view(np.uint8))
        elif path.suffix == ".npy":
            np.save(file, ids)
        elif path.suffix == ".parquet":
            pyarrow.parquet.write_table(table, file)
        else:
            is_csv = path.suffix == ".csv"
            options = pyarrow.csv.WriteOptions(include_header=is_csv, quoting_style="none")
            pyarrow.csv.write_csv(table if is_csv else table.select(["id"]), file, options)


def _load_seconds(path: Path, sizes: bool | None, log_format: str | None = None) -> float:
    started = time.perf_counter()
    load_trace(path, sizes=sizes, log_format=log_format)
    return time.perf_counter() - started


def _peaks(data: Any, format: str) -> dict[int, int]:
    """Return the peak memory of a run that is sent ``data`` once, and ten times."""
    command, peaks = [sys.executable, "-c", PEAK, *RUN, "-", "--format", format, "-p", "oga"], {}
    for copies in (1, 1, 10):  # the first may have to compile
        with subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE) as process:
            assert process.stdin is not None
            process.stdin.writelines([data] * copies)
            peaks[copies] = int(process.communicate()[0])
    return peaks


class Readers:
    """``load_trace`` on 3e6 requests. The tables have the columns time, id and size."""

    params = (READERS,)
    param_names = ("file",)
    timeout = 300
    page = [
        Table(
            "`load_trace` on two threads, for three million requests over 10⁶ files.",
            "ns_per_request",
            only={"file": ["oracleGeneral", "parquet", "txt", "csv", "jsonl", "log"]},
            names={"log": "combined web log"},
        )
    ]

    def setup_cache(self) -> dict[tuple[str, bool | None], float]:
        files, cells = zipf(N_FILES, 3 * N_FILES), {}
        with TemporaryDirectory() as folder:
            for name in READERS:
                path = Path(folder, f"t.{name}")
                _write(path, files)
                load_trace(path, limit=300_000)
                for sizes in (False, None):
                    cells[name, sizes] = min(_load_seconds(path, sizes) for _ in range(2))
                path.unlink()
        return {key: 1e9 * seconds / len(files) for key, seconds in cells.items()}

    @tracked("ns")
    def track_ns_per_request(self, cells: dict[Any, float], file: str) -> float:
        return cells[file, False]

    @tracked("ns")
    def track_ns_per_request_with_sizes(self, cells: dict[Any, float], file: str) -> float:
        return cells[file, None]


class Logs:
    """``load_trace`` on 10^6 requests in each kind of log, with sizes and times."""

    params = (list(LINES),)
    param_names = ("log",)
    timeout = 300

    def setup_cache(self) -> dict[str, tuple[float, float]]:
        files, cells = zipf(N_FILES, N_FILES), {}
        with TemporaryDirectory() as folder:
            path = Path(folder, "t.log")
            for kind in LINES:
                with path.open("wb") as file:
                    file.writelines([HEADERS.get(kind, "").encode(), _log(files, kind=kind)])
                seconds = min(_load_seconds(path, None, LOG_FORMATS.get(kind)) for _ in range(3))
                cells[kind] = 1e9 * seconds / len(files), path.stat().st_size / len(files)
        return cells

    @tracked("bytes")
    def track_bytes_per_request(self, cells: dict[str, tuple[float, float]], log: str) -> float:
        return cells[log][1]

    @tracked("ns")
    def track_ns_per_request(self, cells: dict[str, tuple[float, float]], log: str) -> float:
        return cells[log][0]

    @tracked("ratio")
    def track_time_over_combined(self, cells: dict[str, tuple[float, float]], log: str) -> float:
        return cells[log][0] / cells["combined"][0]


class WholeProcess:
    """``run -p quantized-oga`` beside libcachesim's LRU, on 3e7 oracleGeneral records."""

    timeout = 300
    page = [
        Table(
            "A whole `regretless run -p quantized-oga`, and a script that runs libCacheSim's LRU, "
            "on 30 million oracleGeneral records.",
            {"seconds": "seconds", "time_over_libcachesim": "over the script"},
        )
    ]

    def setup_cache(self) -> dict[str, float]:
        with TemporaryDirectory() as folder, with_bytecode() as environment:
            path, capacity = Path(folder, "t.oracleGeneral"), N_FILES // 10
            _write(path, zipf(N_FILES, 30 * N_FILES))
            commands = {"ours": [*RUN, path, "-p", "quantized-oga", "-c", capacity]}
            by_turns(1, commands, environment)  # compiles
            if find_spec("libcachesim"):
                commands["peer"] = [
                    sys.executable,
                    "-c",
                    PEER,
                    path,
                    capacity,
                    libcachesim_hashpower(capacity),
                ]
            return by_turns(3, commands, environment)

    @tracked("seconds")
    def track_seconds(self, seconds: dict[str, float]) -> float:
        return seconds["ours"]

    @tracked("ratio")
    def track_time_over_libcachesim(self, seconds: dict[str, float]) -> float:
        return seconds["ours"] / seconds.get("peer", nan)


class PeakMemory:
    """``run -p oga`` on 10^7 oracleGeneral records from a pipe, sent once and ten times."""

    timeout = 300

    def setup_cache(self) -> dict[int, int]:
        return _peaks(_records(zipf(N_FILES, 10 * N_FILES)).tobytes(), "oracleGeneral")

    @tracked("bytes")
    def track_peak_at_1e8_requests(self, peaks: dict[int, int]) -> float:
        return peaks[10]

    @tracked("ratio")
    def track_peak_at_1e8_over_1e7(self, peaks: dict[int, int]) -> float:
        return peaks[10] / peaks[1]


class LogMemory:
    """``run -p oga`` on 2e6 lines of an access log from a pipe, sent once and ten times."""

    timeout = 300

    def setup_cache(self) -> dict[int, int]:
        return _peaks(_log(zipf(N_FILES, 2 * N_FILES)), "access-log")

    @tracked("bytes")
    def track_peak(self, peaks: dict[int, int]) -> float:
        return peaks[10]

    @tracked("ratio")
    def track_peak_at_ten_times_the_length(self, peaks: dict[int, int]) -> float:
        return peaks[10] / peaks[1]


class JsonLogMemory:
    """``run -p oga`` on 10^6 lines of nginx's JSON from a pipe, sent once and ten times."""

    timeout = 300

    @tracked("ratio")
    def track_peak_at_ten_times_the_length(self) -> float:
        peaks = _peaks(_log(zipf(N_FILES, N_FILES), kind="nginx-json"), "jsonl")
        return peaks[10] / peaks[1]
