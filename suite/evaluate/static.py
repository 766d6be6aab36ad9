"""The best static cache in hindsight, which regret is measured against."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats


def best_contents(values: Floats, capacity: float) -> Floats:
    """Return the feasible contents y that maximise ``values @ y``, for values of 0 or more."""
    if capacity >= len(values):
        return np.ones(len(values))
    whole = int(capacity)
    order = np.argpartition(-values, whole)
    contents = np.zeros(len(values))
    contents[order[:whole]] = 1.0
    contents[order[whole]] = capacity - whole
    return contents


def best_static(
    files: ArrayLike, n_files: int, capacity: float, weights: ArrayLike | None = None
) -> float:
    """Return the total utility of the best contents that never change.

    These are the files of highest weight times requests; a fractional capacity holds part of
    the next.
    """
    n_files = checks.catalogue_size(n_files)
    capacity = checks.non_negative("capacity", capacity, finite=False)
    ids = checks.id_array("files", files, n_files)
    checks.fits_in_memory(f"the best static cache of {n_files:,} files", 32 * n_files)
    values = np.zeros(n_files)
    np.add.at(values, checks.as_ids(ids), 1.0)
    if weights is not None:
        values *= checks.non_negative_array("weights", weights, (n_files,))
    return float((values * best_contents(values, capacity)).sum())
