"""libCacheSim's oracleGeneral: packed records of time, id, size and next access."""

import re
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.parsing.records import unpack
from regretless.kernels.upcoming import next_requests
from regretless.traces.bytes.records import first_records, read_records, refuse_text
from regretless.traces.bytes.spool import Spool
from regretless.traces.columns.batch import Batch
from regretless.traces.reading import TIME_OPTIONS, Reading
from regretless.traces.trace import CHUNK
from regretless.traces.write import PIECE, Output

OPTIONS = TIME_OPTIONS
HOLDS_SIZES = HOLDS_TIMES = True
_RECORD = np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")])
_LAST_TIME = 2**32 - 1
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
    for records in read_records(reading, _RECORD):
        ids, (times, sizes) = (
            np.empty(len(records), np.uint64),
            np.empty((2, len(records)), np.int64),
        )
        if unpack(records, ids, times, sizes):
            reading.report.tell("records of size 0 kept, which libCacheSim skips")
        yield Batch(ids, None, times.view, sizes if is_sized else None)


def _times(output: Output) -> Iterator[NDArray[Any]]:
    """Return the requests' times in whole seconds, or their positions if times are not kept."""
    trace = output.trace
    if not output.with_times:
        pieces = (range(len(trace))[at : at + PIECE] for at in range(0, len(trace), PIECE))
        return (np.minimum(np.arange(one.start, one.stop), _LAST_TIME) for one in pieces)
    facts = [(one.min(), one.max(), (one % 1).max()) for one in trace.time_chunks()]
    first, (_, last, fraction) = np.floor(np.min(facts, 0)[0]), np.max(facts, 0)
    origin = 0 if first >= 0 and last <= _LAST_TIME else first
    if not last - origin <= _LAST_TIME:
        raise ValueError("its times span over 2^32 seconds, which oracleGeneral cannot hold")
    if origin:
        output.notes.append("times count from the earliest")
    if fraction:
        output.notes.append("times are cut to whole seconds; Parquet keeps microseconds")
    return (np.floor(one) - origin for one in trace.time_chunks(PIECE))


def write(output: Output, file: IO[bytes]) -> None:
    """Write records, whose size is 1 if the trace has none.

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
    for files, times in zip(output.chunks(), _times(output), strict=True):
        records = np.empty(len(files), _RECORD)
        records["time"] = times
        records["id"], records["size"] = ids[files], 1 if sizes is None else sizes[files]
        records["next"] = backwards.read(len(trace) - done - len(files), len(trace) - done)[::-1]
        file.write(records.tobytes())
        done += len(files)
