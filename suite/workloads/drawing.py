"""What the generators share: checked sizes, a seeded stream and shuffled ids."""

import numpy as np
from numpy.random import Generator

from regretless.kernels.runtime import Ids, checks

BLOCK = 1 << 15
"""Requests drawn at once: few enough that the temporaries stay in the processor's cache."""


def prepare(
    n_files: int, n_requests: int, seed: int, *, bytes_per_file: int
) -> tuple[int, Ids, Generator]:
    """Return the checked ``n_files``, an unfilled array for the requests, and a random stream."""
    n_files = checks.catalogue_size(n_files)
    n_requests = checks.whole_number("n_requests", n_requests, most=10**15)
    random = np.random.default_rng(checks.whole_number("seed", seed))
    checks.fits_in_memory(
        f"a workload of {n_requests:,} requests for {n_files:,} files",
        4 * n_requests + bytes_per_file * n_files,
    )
    return n_files, np.empty(n_requests, np.int32), random


def check_births(n_files: float, n_requests: int, remedy: str) -> None:
    """Refuse a workload in which too many files would live at one time or another."""
    if n_files > checks.MAX_FILES:
        raise ValueError(f"this workload would pass {checks.MAX_FILES:,} files in all; {remedy}")
    checks.fits_in_memory(f"a workload of {n_files:,.0f} files", 4 * (n_files + n_requests))


def shuffled_ids(n_files: int, random: Generator) -> Ids:
    """Return the ids 0 to ``n_files - 1`` in a random order."""
    ids = np.arange(n_files, dtype=np.int32)
    random.shuffle(ids)
    return ids


def relabel(files: Ids, n_files: int, random: Generator) -> Ids:
    """Shuffle the ids in place, so that an id tells nothing of a file's popularity or age."""
    ids = shuffled_ids(n_files, random)
    for begin in range(0, len(files), BLOCK):
        block = files[begin : begin + BLOCK]
        block[:] = ids.take(block)
    return files
