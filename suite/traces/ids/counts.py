"""How many requests each file has, counted as they pass."""

import numpy as np

from regretless.kernels.runtime import Floats, Ids
from regretless.traces.bytes.room import with_room

_BEFORE_KERNEL = 1 << 18
"""NumPy counts so many requests before a kernel would load, and more of them four times slower."""
_NARROW = 2**32 - 1
"""Up to so many requests the counts have 32 bits, which is twice as quick."""


class Counts:
    """The requests for each of a growing number of files."""

    def __init__(self) -> None:
        self._counts, self._n_files, self._total = np.empty(0, np.uint32), 0, 0

    def add(self, files: Ids, n_files: int) -> None:
        """Take in requests for files below ``n_files``."""
        self._total += len(files)
        if self._total > _NARROW:
            self._counts = self._counts.astype(np.int64, copy=False)
        counts = self._counts = with_room(self._counts, self._n_files, n_files)
        counts[self._n_files : n_files], self._n_files = 0, n_files
        if self._total <= _BEFORE_KERNEL:
            np.add.at(counts, files, counts.dtype.type(1))
        else:
            from regretless.kernels.tally import tally

            tally(files, counts)

    def __getstate__(self) -> dict[str, object]:
        return vars(self) | {"_counts": self._counts[: self._n_files]}

    def totals(self, n_files: int) -> Floats:
        """Return the count of each of so many files."""
        totals = np.zeros(n_files)
        totals[: self._n_files] = self._counts[: self._n_files]
        return totals
