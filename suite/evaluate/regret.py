"""Regret over time: a policy against the best static cache of each prefix of the requests."""

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.runtime import checks
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.base import Policy, chunks

Times = NDArray[np.int64]

_CHUNK = 1 << 20


@dataclass(frozen=True, eq=False)
class RegretCurve:
    """Total utilities after ``times[i]`` requests: a policy's, and the best static cache's."""

    times: Times
    utility: Floats
    best_static: Floats

    @property
    def regret(self) -> Floats:
        """The best static utility less the policy's. It is negative where the policy is ahead."""
        return self.best_static - self.utility


def checkpoint_times(checkpoints: int | ArrayLike, n_requests: int) -> Times:
    """Return rising request counts: those given, or that many evenly spaced up to the end."""
    if np.ndim(checkpoints) == 0:
        count = min(checks.whole_number("checkpoints", checkpoints, least=1), n_requests)
        return np.arange(1, count + 1, dtype=np.int64) * n_requests // max(count, 1)
    times = checks.id_array("checkpoints", checkpoints, n_requests + 1).astype(np.int64)
    falling = np.diff(times, prepend=-1) <= 0
    checks.refuse_first("checkpoints", times, falling, "above the one before it")
    return times


class _Leaders:
    """The files of highest weight times requests, kept up to date as requests arrive.

    The bar is the value of the best file that the cache cannot hold whole, and the leaders are
    the files above it. Values only rise, so a file can join them only when it is requested, and a
    checkpoint costs O(C) and not O(N).
    """

    def __init__(self, n_files: int, capacity: float, weights: Floats | None) -> None:
        self._capacity = min(capacity, n_files)
        self._weights = weights
        self._counts = np.zeros(n_files)
        self._leading = np.zeros(n_files, np.bool_)
        self._leaders = [np.empty(0, np.int32)]
        self._bar = 0.0

    def _values(self, files: Ids) -> Floats:
        counts = self._counts.take(files)
        return counts if self._weights is None else counts * self._weights.take(files)

    def count(self, files: Ids) -> None:
        """Take in more requests."""
        np.add.at(self._counts, files, 1.0)
        outside = files[~self._leading.take(files)]
        risen = np.sort(outside[self._values(outside) > self._bar])
        risen = risen[np.diff(risen, prepend=-1) > 0]
        self._leading[risen] = True
        self._leaders.append(risen)

    def utility(self) -> float:
        """Return the best static utility so far, and drop the leaders that have fallen behind."""
        leaders = np.concatenate(self._leaders)
        values = self._values(leaders)
        whole = int(self._capacity)
        if len(values) > whole:
            position = len(values) - whole - 1
            self._bar = float(np.partition(values, position)[position])
            ahead = values > self._bar
            self._leading[leaders[~ahead]] = False
            leaders, values = leaders[ahead], values[ahead]
        self._leaders = [leaders]
        # The room that the leaders leave goes to files that tie at the bar.
        return float(values.sum()) + (self._capacity - len(values)) * self._bar


def best_static_over_time(
    files: Ids, n_files: int, capacity: float, times: Times, weights: Floats | None = None
) -> Floats:
    """Return the best static utility of each prefix ``files[:time]``, for checked arguments."""
    checks.fits_in_memory(f"the best static caches of {n_files:,} files", 32 * n_files)
    leaders = _Leaders(n_files, capacity, weights)
    best = np.empty(len(times))
    for index, (begin, end) in enumerate(pairwise([0, *times])):
        for (piece,), _ in chunks([files[begin:end]], None, _CHUNK):
            leaders.count(piece)
        best[index] = leaders.utility()
    return best


def utility_over_time(policy: Policy, files: Ids, times: Times) -> Floats:
    """Serve ``files[:times[-1]]`` and return the total utility at each of the times."""
    earned = [policy.run(files[begin:end]) for begin, end in pairwise([0, *times])]
    return np.cumsum(earned, dtype=np.float64)


def regret_over_time(
    policy: Policy, files: ArrayLike, checkpoints: int | ArrayLike = 100
) -> RegretCurve:
    """Serve requests with ``policy``, and compare it with the best static cache of each prefix.

    ``checkpoints`` is how many evenly spaced prefixes to take, or their lengths in rising order.
    The policy carries on from its present contents and stops at the last checkpoint.
    """
    if not isinstance(policy, Policy):
        raise TypeError(f"policy must be a single cache, such as OGA(100, 10), not {policy!r}")
    ids = checks.id_array("files", files, policy.n_files)
    times = checkpoint_times(checkpoints, len(ids))
    best = best_static_over_time(ids, policy.n_files, policy.capacity, times, policy.weights)
    return RegretCurve(times, utility_over_time(policy, ids, times), best)
