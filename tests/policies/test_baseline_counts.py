"""The baselines give libCacheSim's counts. The sized figures are those of its own tests."""

import numpy as np
import pytest

from benchmarks.cases import cases
from benchmarks.common import libcachesim_hashpower
from regretless.policies.building import make_policy

NAMES = ["s3fifo", "sieve", "arc", "gdsf", "lru"]
MISSES_BY_MIB = {
    128: (90117, 91699, 90252, 89070, 93374),
    256: (80915, 86720, 85861, 84750, 89783),
    384: (75060, 78578, 78168, 74850, 83572),
    512: (72191, 76707, 74297, 70490, 81722),
    640: (69815, 69945, 67381, 67923, 72494),
    768: (65542, 66221, 65685, 64180, 72104),
    896: (60799, 64445, 64439, 61027, 71972),
    1024: (56045, 64376, 64772, 58721, 71704),
}
MISSED_BYTES_BY_MIB = {
    128: (4058576896, 4158632960, 4068098560, 4210726912, 4214303232),
    256: (3573827584, 3917211648, 3821026816, 4057058816, 4061242368),
    384: (3244417024, 3536227840, 3525644800, 3719176192, 3778040320),
    512: (3061737984, 3455379968, 3296890368, 3436855296, 3660569600),
    640: (2898109952, 3035580416, 2868538880, 3271648256, 3100927488),
    768: (2628363776, 2801699328, 2771180032, 3029728768, 3078128640),
    896: (2425027072, 2699456000, 2699484672, 2828456448, 3075403776),
    1024: (2327934464, 2696345600, 2712971264, 2677800448, 3061662720),
}
MISSES_BY_FILES = {
    489: (94569, 94419, 94229, 94681),
    4897: (86006, 90040, 88002, 91388),
    14692: (66427, 72061, 68341, 74840),
}
RECORD = np.dtype([("time", "<u4"), ("id", "<u8"), ("size", "<u4"), ("next", "<i8")])


@pytest.fixture(scope="module")
def cloud_physics(traces):
    records = np.fromfile(traces / "cloudPhysicsIO.oracleGeneral.bin", RECORD)
    _, first, files = np.unique(records["id"], return_index=True, return_inverse=True)
    return files, records["size"][first].astype(np.int64)


@pytest.mark.parametrize("name", NAMES)
def test_misses_and_missed_bytes_with_sizes(cloud_physics, name):
    (files, sizes), column = cloud_physics, NAMES.index(name)
    for mib in MISSES_BY_MIB:
        hits = np.empty(len(files))
        make_policy(name, len(sizes), mib << 20, sizes=sizes).run(files, hits)
        missed = sizes[files[hits == 0]]
        assert len(missed) == MISSES_BY_MIB[mib][column]
        assert missed.sum() == MISSED_BYTES_BY_MIB[mib][column]


@pytest.mark.parametrize("capacity", MISSES_BY_FILES)
def test_misses_without_sizes(cloud_physics, capacity):
    files, sizes = cloud_physics
    hits = [make_policy(name, len(sizes), capacity).run(files) for name in NAMES[:4]]
    assert tuple(len(files) - count for count in hits) == MISSES_BY_FILES[capacity]


@pytest.mark.slow
def test_the_forty_cases_equal_libcachesim(traces, tmp_path):
    libcachesim = pytest.importorskip("libcachesim")
    theirs = {"s3fifo": "S3FIFO", "sieve": "Sieve", "arc": "ARC", "fifo": "FIFO", "gdsf": "GDSF"}
    count = 0
    for count, (label, trace, _, capacity) in enumerate(cases(traces), 1):
        records, path = np.zeros(len(trace), RECORD), tmp_path / f"{count}.bin"
        records["id"], records["size"], records["next"] = trace.files + 1, 1, -1
        records.tofile(path)
        for name, kind in theirs.items():
            cache = getattr(libcachesim, kind)(capacity, hashpower=libcachesim_hashpower(capacity))
            reader = libcachesim.TraceReader(str(path), libcachesim.TraceType.ORACLE_GENERAL_TRACE)
            misses = round(len(trace) * cache.process_trace(reader)[0])
            hits = make_policy(name, trace.n_files, capacity).run(trace.files)
            assert len(trace) - hits == misses, (label, capacity, name)
        path.unlink()
    assert count == 40
