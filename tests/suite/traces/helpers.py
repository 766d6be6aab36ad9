import bz2
import gzip
import io
import json
import lzma
import struct
from unittest.mock import patch

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
import scipy.io

from regretless.traces.bytes import stream

COMPRESSORS = {
    "gzip": lambda data: gzip.compress(data, mtime=0),
    "zstd": lambda data: pa.compress(data, "zstd", asbytes=True),
    "xz": lambda data: lzma.compress(data, preset=0),
    "bzip2": bz2.compress,
}


def requested(trace):
    return trace.ids[trace.files].tolist()


def block_size(size):
    return patch.object(stream, "BLOCK", size)


def _written(write):
    file = io.BytesIO()
    write(file)
    return file.getvalue()


def npy(array):
    return _written(lambda file: np.save(file, array))


def parquet(**columns):
    return _written(lambda file: pq.write_table(pa.table(columns), file, row_group_size=3))


def mat(compress=False, **variables):
    data = _written(lambda file: scipy.io.savemat(file, variables, do_compression=compress))
    return b"MATLAB 5.0 MAT-file".ljust(116) + data[116:]  # without the date


def lcs(version, records, count=None):
    """``records`` are bytes, each as its version packs them."""
    count = len(records) if count is None else count
    start = struct.pack("<QQqq", 0x123456789ABCDEF0, version, 1, count)
    return start.ljust(8184, b"\0") + struct.pack("<Q", 0x123456789ABCDEF0) + b"".join(records)


def vscsi(version, rows):
    """Each row is a time, a SCSI command, a block and a length."""
    return b"".join(
        struct.pack("<IIIHHQQ", 7, length, 1, command, 0x100, block, time)
        if version == 1
        else struct.pack("<HHIIIQQQ", command, 0x200, 7, length, 1, block, time, 5)
        for time, command, block, length in rows
    )


def log_line(path="/a", method="GET", status=200, size=10, date="01/Mar/2025:00:00:00 +0000"):
    return f'192.0.2.7 - - [{date}] "{method} {path} HTTP/1.1" {status} {size}\n'


def event(action, sector, sectors=8, rwbs="R", rest="[app]"):
    start = f"  8,0    1       17     0.000250000  4021 {action:>2} {rwbs:>3}"
    return f"{start} {sector} + {sectors} {rest}\n"


def json_lines(*objects):
    return "".join(json.dumps(one) + "\n" for one in objects)


def squid_line(url="http://h/a", method="GET", result="TCP_MISS/200", size=10, time=1740787200.5):
    return (
        f"{time:.3f}     31 192.0.2.7 {result} {size} {method} {url} - DIRECT/192.0.2.9 text/css\n"
    )


def oracle_general(ids, times=None, size=1, ahead=None):
    rows = zip(times or range(len(ids)), ids, ahead or [-1] * len(ids), strict=True)
    return b"".join(struct.pack("<IQIq", time, one, size, later) for time, one, later in rows)
