"""libCacheSim's oracleGeneral: packed records of time, id, size and next access."""

import re
from collections.abc import Iterator
from functools import partial
from typing import IO

import numpy as np

from regretless.kernels.parsing.idmap import next_requests
from regretless.traces.bytes.records import first_records, read_records, refuse_text
from regretless.traces.bytes.spool import Spool
from regretless.traces.columns.batch import Batch
from regretless.traces.reading import TIME_OPTIONS, Reading
from regretless.traces.trace import CHUNK
from regretless.traces.write import Output

OPTIONS = TIME_OPTIONS
HOLDS_SIZES = True
_RECORD = np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")])
_NEVER = (-1, 2**63 - 1)


def recognises(reading: Reading) -> bool:
    """Go by the name, or by next accesses that point at later requests for the same id."""
    if re.search("oraclegeneral(?![a-z])", reading.file_name):
        return True
    records = first_records(reading, _RECORD)
    again = np.flatnonzero((records["next"] != _NEVER[0]) & (records["next"] != _NEVER[1]))
    ahead = records["next"][again]
    if len(records) < 2 or not records["size"].any() or ((ahead <= again) | (ahead > 2**40)).any():
        return False
    near = ahead < len(records)
    ids = records["id"]
    # Positions count from 1 in libCacheSim's own files, and from 0 in some others.
    agrees = any((ids[ahead[near] - base] == ids[again[near]]).all() for base in (1, 0))
    return agrees and (len(again) < len(records) or bool(near.any())) and ids.min() < ids.max()


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each record, those of size 0 too."""
    refuse_text(reading)
    details, is_sized = reading.report.details, reading.options.sizes is not False
    details.extend(["sorted by time"] * reading.options.sort + ["sizes ignored"] * (not is_sized))
    reading.report.time_unit = reading.options.time_unit or "s"
    has_empty = False
    for records in read_records(reading, _RECORD):
        if not has_empty and (has_empty := not records["size"].all()):
            details.append("records of size 0 kept, which libCacheSim skips")
        sizes = records["size"].astype(np.int64) if is_sized else None
        yield Batch(records["id"], None, partial(records.__getitem__, "time"), sizes)


def write(output: Output, file: IO[bytes]) -> None:
    """Write records whose time is their position, and whose size is 1 if the trace has none.

    A next access is a position counted from 1, or -1 for none, as libCacheSim has it.
    """
    trace, ids = output.trace, output.integer_ids(signed=False)
    if (sizes := output.sizes) is not None and sizes.max() >= 2**32:
        raise ValueError(
            f"a file has {sizes.max():,} bytes, but oracleGeneral holds sizes below 2^32; "
            "write Parquet"
        )
    upcoming, backwards = np.full(trace.n_files, -1), Spool(np.int64)
    for begin in reversed(range(0, len(trace), CHUNK)):
        files = next(trace.chunks(CHUNK, start=begin))
        ahead = np.empty(len(files), np.int64)
        next_requests(files, begin + 1, upcoming, ahead)
        backwards.append(ahead[::-1])
    done = 0
    for files in output.chunks():
        records = np.empty(len(files), _RECORD)
        records["time"] = np.minimum(np.arange(done, done + len(files)), 2**32 - 1)
        records["id"], records["size"] = ids[files], 1 if sizes is None else sizes[files]
        records["next"] = backwards.read(len(trace) - done - len(files), len(trace) - done)[::-1]
        file.write(records.tobytes())
        done += len(files)
