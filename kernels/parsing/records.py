"""Packed records taken apart in one pass, where NumPy would make a slow one for each field."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Sizes


@rt.kernel
def unpack(records: NDArray[Any], ids: NDArray[np.uint64], times: Sizes, sizes: Sizes) -> bool:
    """Copy out the fields ``id``, ``time`` and ``size``. Return whether any size is 0."""
    has_empty = False
    for i in range(len(records)):
        record = records[i]
        ids[i], times[i], sizes[i] = record["id"], record["time"], record["size"]
        has_empty |= record["size"] == 0
    return has_empty
