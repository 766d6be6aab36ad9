"""Compile replay.c with the system's C compiler, and run OGA and S3-FIFO from it."""

import ctypes
import os
import shlex
import subprocess
import tempfile
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import c_function, c_include, cache_state, oga_state
from regretless.workloads import zipf

REGRETLESS_OK = 1
State = NDArray[np.int64]
Files = NDArray[np.int32]


def build() -> ctypes.CDLL:
    """Return replay.c as a loaded library."""
    with tempfile.TemporaryDirectory() as folder:
        source, library = Path(__file__).with_name("replay.c"), f"{folder}/replay.so"
        flags = ["-O2", "-shared", "-fPIC", f"-I{c_include()}", str(source), "-o", library]
        subprocess.run([*shlex.split(os.environ.get("CC", "cc")), *flags], check=True)
        return ctypes.CDLL(library)


def call(loop: Any, step: str, state: State, files: Files, *others: object) -> None:
    """Hand one of the C loops its step, its state and the requests."""
    files = np.ascontiguousarray(files, np.int32)
    status = loop(c_function(step), state.ctypes, files.ctypes, ctypes.c_int64(len(files)), *others)
    if status != REGRETLESS_OK:
        raise ValueError(f"a request was refused, with status {status}")


def replay(library: ctypes.CDLL, state: State, files: Files, step: float) -> float:
    """Return the utility that an OGA state earns."""
    utility = ctypes.c_double()
    call(library.replay, "oga_step", state, files, ctypes.c_double(step), ctypes.byref(utility))
    return utility.value


def count(library: ctypes.CDLL, state: State, files: Files) -> tuple[int, int]:
    """Return the hits and the evictions of a cache of whole files."""
    hits, evictions = ctypes.c_int64(), ctypes.c_int64()
    call(library.count, "cache_step", state, files, ctypes.byref(hits), ctypes.byref(evictions))
    return hits.value, evictions.value


if __name__ == "__main__":
    loops, requests = build(), zipf(10_000, 1_000_000)
    earned = replay(loops, oga_state(10_000, 1000), requests, 0.1)
    print(f"OGA: hit ratio {earned / len(requests):.1%}")
    n_hits, n_evicted = count(loops, cache_state("s3fifo", 10_000, 1000), requests)
    print(f"S3-FIFO: hit ratio {n_hits / len(requests):.1%}, {n_evicted:,} evictions")
