"""LRU's hit ratios at every capacity, from one pass of stack distances."""

from collections.abc import Iterable

import numpy as np
from numpy.typing import NDArray

from regretless.evaluate.inputs import Requests
from regretless.evaluate.score import byte_amounts
from regretless.kernels.runtime import Floats
from regretless.kernels.stack import Stack
from regretless.kernels.tally import binning, tally
from regretless.output.console import progress
from regretless.traces.bytes.spool import Spool

Capacities = NDArray[np.int64]

_THREE_DIGITS = np.r_[1:100, np.multiply.outer(10 ** np.arange(16), np.arange(100, 1000)).ravel()]
_PARTS = 1 << 16


class LRUCurve:
    """LRU's ``ratios``, by name, at rising ``capacities``. None is below ``least``.

    Without sizes those are all the capacities. With sizes there are too many, so they are the
    numbers of three digits and those ``asked``, and the distances wait in a file for any other.
    """

    def __init__(self, requests: Requests, asked: Iterable[int]) -> None:
        self._requests, self._distances = requests, Spool(np.int64)
        sizes, n_counted = requests.sizes, requests.length - requests.warmup
        self.least = 0 if sizes is None else int(sizes.max())
        stack, done = Stack(requests.n_files, sizes), 0
        counts = np.zeros(0 if requests.sized else requests.n_files + 2, np.int64)
        with progress("stack distances", requests.length) as advance:
            for (files,) in requests.chunks():
                distances, done = stack.distances(files), done + len(files)
                if done > requests.warmup and requests.sized:
                    self._distances.append(distances)
                elif done > requests.warmup:
                    tally(distances, counts)
                advance(len(files))
        if requests.sized:
            wanted = np.minimum(
                np.r_[_THREE_DIGITS, *asked, self.least, requests.total], requests.total
            )
            self.capacities: Capacities = np.unique(wanted[wanted >= self.least])
            self.ratios = self._ratios_at(self.capacities)
        else:
            self.capacities = np.arange(requests.n_files + 1)
            self.ratios = {"hit_ratio": counts[:-1].cumsum() / n_counted}

    def _ratios_at(self, capacities: Capacities) -> dict[str, Floats]:
        requests, find_bins, done = self._requests, binning(capacities), 0
        sums = {name: np.zeros(len(capacities) + 1) for name in requests.ratios}
        with progress("LRU's curve", len(self._distances)) as advance:
            for (files,) in requests.counted():
                bins = find_bins(self._distances.read(done, done + len(files)))
                amounts = byte_amounts(files, requests.warmup + done, requests.sizes, requests.sent)
                for name, total in sums.items():
                    total += np.bincount(bins, amounts.get(name), len(total))
                done += len(files)
                advance(len(files))
        return {name: total[:-1].cumsum() / max(total.sum(), 1) for name, total in sums.items()}

    def at(self, capacity: int) -> dict[str, float]:
        """Return the ratios at a capacity that is ``least`` or more."""
        capacity = min(capacity, self._requests.total)
        place, ratios = int(self.capacities.searchsorted(capacity)), self.ratios
        if self.capacities[place] != capacity:
            place, ratios = 0, self._ratios_at(np.array([capacity]))
        return {name: float(values[place]) for name, values in ratios.items()}

    def reaching(self, name: str, target: float) -> int:
        """Return the least capacity, from ``least`` on, at which a ratio reaches a target."""
        capacities, ratios = self.capacities, self.ratios
        while True:
            place = int(ratios[name][:-1].searchsorted(target))
            low, high = int(capacities[max(place - 1, 0)]), int(capacities[place])
            if high - low <= 1:
                return high
            capacities = np.r_[low : high : (high - low) // _PARTS + 1, high]
            ratios = self._ratios_at(capacities)
