"""A binary min-heap over two parallel regions: keys, and the files that they belong to."""

from regretless.kernels.runtime.jit import inline
from regretless.kernels.runtime.memory import Region


@inline
def heap_push(keys: Region, files: Region, size: int, key: float, file: int) -> None:
    """Add an entry to a heap of ``size`` entries."""
    hole = size
    while hole > 0 and keys[(hole - 1) >> 1] > key:
        parent = (hole - 1) >> 1
        keys[hole], files[hole] = keys[parent], files[parent]
        hole = parent
    keys[hole], files[hole] = key, file


@inline
def heap_replace(keys: Region, files: Region, size: int, key: float, file: int) -> None:
    """Put an entry in place of the smallest of ``size`` entries."""
    hole, child = 0, 1
    while child < size:
        if child + 1 < size:
            child += keys[child + 1] < keys[child]
        if keys[child] >= key:
            break
        keys[hole], files[hole] = keys[child], files[child]
        hole, child = child, 2 * child + 1
    keys[hole], files[hole] = key, file
