"""Arrays that grow as a trace is read."""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from regretless.kernels.runtime import checks

_LINE, _HUGE_PAGE = 64, 1 << 21
_SMALL = 1 << 23
"""The bytes up to which an array grows fourfold. Copying costs more there than spare room does."""


def aligned(length: int, dtype: DTypeLike, make: Callable[..., Any] = np.empty) -> NDArray[Any]:
    """Return an array that starts on a cache line, and if it is large fills whole huge pages.

    NumPy asks Linux for those, whose first use costs a fifth of what small pages do.
    """
    n_bytes = length * np.dtype(dtype).itemsize
    unit = _HUGE_PAGE if 2 * n_bytes >= _HUGE_PAGE else _LINE
    block: NDArray[Any] = make(n_bytes + -n_bytes % unit + unit, np.uint8)
    skip = -block.ctypes.data % unit
    return block[skip : skip + n_bytes].view(dtype)


def grown(n_bytes: int) -> int:
    """Return the next size of an array that is full."""
    return min(4 * n_bytes, max(2 * n_bytes, _SMALL))


def with_room(array: NDArray[Any], used: int, needed: int) -> NDArray[Any]:
    """Return an array with ``needed`` entries or more, and the first ``used`` of this one."""
    if needed <= len(array):
        return array
    checks.fits_in_memory("the trace's distinct ids", 3 * needed * array.itemsize)
    larger = aligned(grown(needed * array.itemsize) // array.itemsize, array.dtype)
    larger[:used] = array[:used]
    return larger
