"""Workloads in which a file's popularity follows its rank by Zipf's law."""

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from regretless.kernels.runtime import Floats, Ids, checks
from regretless.workloads.drawing import BLOCK, check_births, prepare, relabel

_MAX_EXPONENT = 100


def _draw_ranks(ranks: Ids, n_ranks: int, exponent: float, random: Generator) -> None:
    """Fill ``ranks`` with independent draws of k - 1, where P(k) is proportional to k^-exponent.

    This is rejection-inversion (Hörmann and Derflinger, 1996), which is exact and needs no table.
    Draw a point of the area under x^-exponent and round its x to k. The strip that rounds to k has
    an area of at least k^-exponent, so keep the point if it lies in that much of the strip.
    """
    exponent = checks.non_negative("exponent", exponent)
    if exponent > _MAX_EXPONENT:
        raise ValueError(f"exponent must be at most {_MAX_EXPONENT}, not {exponent:g}")
    power = 1.0 - exponent

    def area_to(x: ArrayLike) -> Floats:
        return np.asarray(np.expm1(power * np.log(x)) / power if power else np.log(x))

    def x_at(area: ArrayLike) -> Floats:
        if not power:
            return np.asarray(np.exp(area))
        with np.errstate(divide="ignore"):  # a steep law's tail rounds to the whole area
            return np.asarray(np.exp(np.log1p(np.maximum(np.multiply(area, power), -1)) / power))

    least, most = area_to(1.5) - 1, area_to(n_ranks + 0.5)
    # The part of a strip that is thrown away is widest at k = 2, so most points need no test.
    safe = 2 - x_at(area_to(2.5) - 2.0**-exponent)
    filled = 0
    while filled < len(ranks):
        area = random.uniform(least, most, min(BLOCK, len(ranks) - filled))
        x = x_at(area)
        k = np.clip(np.rint(x), 1, n_ranks)
        doubtful = np.flatnonzero(k - x > safe)
        refused = area[doubtful] < area_to(k[doubtful] + 0.5) - k[doubtful] ** -exponent
        kept = np.delete(k.astype(np.int32), doubtful[refused])
        np.subtract(kept, 1, out=ranks[filled : filled + len(kept)])
        filled += len(kept)


def zipf(n_files: int, n_requests: int, *, exponent: float = 0.8, seed: int = 0) -> Ids:
    """Return independent requests, where the file of rank k has probability ~ k^-exponent."""
    n_files, files, random = prepare(n_files, n_requests, seed, bytes_per_file=4)
    _draw_ranks(files, n_files, exponent, random)
    return relabel(files, n_files, random)


def _pass_ranks(block: Ids, holders: Ids, slots: Ids, passed: Ids, first_new: int) -> None:
    """Turn a block of ranks into files, given that rank ``passed[i]`` changes at ``slots[i]``.

    ``holders`` has each rank's file before the block, and is brought up to its end.
    """
    events = passed.astype(np.int64) * BLOCK + slots
    order = np.argsort(events)
    events, newcomers = events[order], first_new + order
    # A rank that changes in this block is marked, so that only its requests need a search.
    holders[passed] = ~holders[passed]
    files = holders.take(block)
    unsure = np.flatnonzero(files < 0)
    ranks = block[unsure].astype(np.int64)
    latest = np.searchsorted(events, ranks * BLOCK + unsure, side="right") - 1
    changed = (latest >= 0) & (events[latest] // BLOCK == ranks)
    files[unsure] = np.where(changed, newcomers[latest], ~files[unsure])
    block[:] = files
    np.maximum.at(holders, passed[order], newcomers.astype(np.int32))


def replacement(
    n_files: int, n_requests: int, *, exponent: float = 0.8, churn: float = 0.05, seed: int = 0
) -> Ids:
    """Return Zipf requests over ``n_files`` ranks whose files are replaced at random.

    Before each request, with probability ``churn``, a uniformly chosen rank passes to a new file.
    So ids run past ``n_files``, to about ``n_files + churn * n_requests``.
    """
    n_files, files, random = prepare(n_files, n_requests, seed, bytes_per_file=8)
    churn = checks.non_negative("churn", churn)
    if churn > 1:
        raise ValueError(f"churn is a probability and must be at most 1, not {churn:g}")
    check_births(n_files + churn * len(files), len(files), "lower churn or n_requests")
    _draw_ranks(files, n_files, exponent, random)
    holders = np.arange(n_files, dtype=np.int32)
    n_born = n_files
    for begin in range(0, len(files), BLOCK):
        block = files[begin : begin + BLOCK]
        slots = np.flatnonzero(random.random(len(block)) < churn).astype(np.int32)
        passed = random.integers(n_files, size=len(slots), dtype=np.int32)
        _pass_ranks(block, holders, slots, passed, n_born)
        n_born += len(slots)
    return relabel(files, n_born, random)
