import sys

import pytest

from regretless.kernels.runtime.checks import memory_limit
from tests.kernels.test_jit import run_python


@pytest.mark.parametrize(
    ("groups", "limits"),
    [
        ("0::/a/b\n", {"memory.max": "900", "a/memory.max": "500", "a/b/memory.max": "max"}),
        ("0::/a/b\n", {"a/b/memory.max": "500\n", "c/memory.max": "1"}),
        ("0::/hidden\n", {"memory.max": "500"}),
        ("5:cpu:/c\n4:memory:/a/b\n0::/\n", {"memory/a/memory.limit_in_bytes": "500"}),
    ],
)
def test_the_least_limit_of_the_enclosing_control_groups_counts(groups, limits, tmp_path):
    files = {f"sys/fs/cgroup/{name}": text for name, text in limits.items()}
    for name, text in (files | {"proc/self/cgroup": groups}).items():
        (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
        (tmp_path / name).write_text(text)
    assert memory_limit(tmp_path) == 500


@pytest.mark.skipif(sys.platform != "linux", reason="needs /proc")
@pytest.mark.parametrize("limit", ["RLIMIT_AS", "RLIMIT_DATA"])
def test_what_a_ulimit_leaves_can_be_had_and_no_more(limit):
    code = f"""
import mmap, resource
from regretless.kernels.runtime import checks
resource.setrlimit(resource.{limit}, (2**30, 2**30))
room = checks.memory_limit()
for size in (room - 2**22, room + 2**22):
    check = lambda: checks.fits_in_memory("it", size)
    for attempt in (check, lambda: mmap.mmap(-1, size, mmap.MAP_PRIVATE)):
        try:
            attempt()
        except (MemoryError, OSError):
            print("refused")
        else:
            print("fits")
"""
    found = run_python(code, OPENBLAS_NUM_THREADS="1")
    assert found.split() == ["fits", "fits", "refused", "refused"]
