"""Replaying requests through a network policy, and summing up what it holds at the end."""

import time
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.regret import Times, checkpoint_times
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.policies.network.base import NetworkPolicy

_POINTS = 400
_CHUNK = 1 << 16
_MOST_BANDS = 150


@dataclass(frozen=True, eq=False)
class Outcome:
    """A policy's total utility after ``times[i]`` requests, and its time without compiling."""

    times: Times
    totals: Floats
    seconds: float

    @property
    def utility(self) -> float:
        """The total utility of all the requests."""
        return float(self.totals[-1])


def replay_network(
    policy: NetworkPolicy, files: Ids, locations: Ids, progress: Callable[[int], object]
) -> Outcome:
    """Serve one or more requests. ``progress`` is called with each number served."""
    times = checkpoint_times(_POINTS, len(files))
    totals, buffer = np.empty(len(times)), np.empty(_CHUNK)
    total, seconds = policy.run(files[:1], locations[:1]), 0.0  # this one loads the kernel
    totals[0] = total
    for begin in range(1, len(files), _CHUNK):
        end = min(begin + _CHUNK, len(files))
        earned = buffer[: end - begin]
        began = time.perf_counter()
        policy.run(files[begin:end], locations[begin:end], earned)
        seconds += time.perf_counter() - began
        running, due = total + earned.cumsum(), (times > begin) & (times <= end)
        totals[due], total = running[times[due] - begin - 1], running[-1]
        progress(end - begin)
    return Outcome(times, totals, seconds)


class Popularity:
    """The files, most requested first, in bands: one file each, or else growing geometrically."""

    edges: NDArray[np.int64]
    """Band b has the ranks from ``edges[b]`` to before ``edges[b + 1]``, counted from 0."""

    def __init__(self, files: Ids, n_files: int) -> None:
        self._order = np.argsort(-np.bincount(files, minlength=n_files), kind="stable")
        self.edges = np.arange(n_files + 1)
        if n_files > _MOST_BANDS:
            ends = np.geomspace(1, n_files, _MOST_BANDS).round().astype(np.int64)
            self.edges = np.union1d([0], ends)

    def holdings(self, contents: Floats) -> Floats:
        """Return the mean fraction held, by cache and band."""
        sums = [np.add.reduceat(held[self._order], self.edges[:-1]) for held in contents.T]
        return np.asarray(sums / np.diff(self.edges))
