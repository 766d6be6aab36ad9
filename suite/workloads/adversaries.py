"""The two request sequences that the paper's lower bounds are proved with."""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.runtime import Floats, Ids, checks
from regretless.workloads.drawing import BLOCK, prepare, shuffled_ids


def cyclic(n_files: int, n_requests: int, *, period: int | None = None, seed: int = 0) -> Ids:
    """Return ``period`` of the files, or all of them, requested in one order again and again.

    With a period of C + 1 this is the adversary of Proposition 1, on which LRU and LFU never hit.
    """
    n_files, files, random = prepare(n_files, n_requests, seed, bytes_per_file=4)
    period = n_files if period is None else checks.whole_number("period", period, least=1)
    if period > n_files:
        raise ValueError(f"period must be at most n_files, which is {n_files}, not {period}")
    cycle = shuffled_ids(n_files, random)[:period]
    whole, rest = divmod(len(files), period)
    files[: whole * period].reshape(whole, period)[:] = cycle
    files[whole * period :] = cycle[:rest]
    return files


def adversary_weights(weights: ArrayLike, n_files: int) -> Floats:
    """Return checked weights for Theorem 1, whose adversary divides by each."""
    checked = checks.non_negative_array("weights", weights, (n_files,))
    checks.refuse_first("weights", checked, checked == 0, "above 0 for Theorem 1's adversary")
    return checked


def random_adversary(
    n_files: int, n_requests: int, *, weights: ArrayLike | None = None, seed: int = 0
) -> Ids:
    """Return independent requests, where file n has probability ~ 1 / weights[n].

    This is the adversary of Theorem 1: every full cache earns the same in expectation.
    """
    n_files, files, random = prepare(
        n_files, n_requests, seed, bytes_per_file=0 if weights is None else 48
    )
    if weights is None:
        for begin in range(0, len(files), BLOCK):
            block = files[begin : begin + BLOCK]
            block[:] = random.integers(n_files, size=len(block), dtype=np.int32)
        return files
    checked = adversary_weights(weights, n_files)
    odds = checked.min() / checked
    odds /= odds.sum()
    ids = np.arange(n_files, dtype=np.int32)
    # Multinomial counts in a random order are independent draws, with no search for each.
    size = max(BLOCK, 4 * n_files)
    for begin in range(0, len(files), size):
        block = files[begin : begin + size]
        block[:] = np.repeat(ids, random.multinomial(len(block), odds))
        random.shuffle(block)
    return files
