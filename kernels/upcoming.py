"""Where each request's file is next requested."""

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Ids

_AHEAD = 32


@rt.kernel
def next_requests(
    files: Ids, first: int, upcoming: NDArray[np.int64], out: NDArray[np.int64]
) -> None:
    """Fill ``out`` with the position of the next request for each of ``files``.

    ``files[0]`` is at position ``first``. Give a trace's chunks last first: ``upcoming`` carries
    each file's earliest position so far from one call to the next.
    """
    for i in range(len(files) - 1, -1, -1):
        rt.prefetch(upcoming, files[max(i - _AHEAD, 0)])
        out[i] = upcoming[files[i]]
        upcoming[files[i]] = first + i
