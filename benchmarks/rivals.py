"""Other ways to serve requests, for ours to be timed against. Each builder returns a replay."""

from collections.abc import Callable
from functools import partial
from typing import Any

import numba
import numpy as np
from llvmlite import ir
from numba.extending import intrinsic
from numpy.typing import NDArray

Files = NDArray[np.int32]
Run = Callable[[Files], float]
_AHEAD, _FAR = 32, 192


def _prefetcher(locality: int) -> Any:
    def typer(_: Any, array: Any, index: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
            data = context.make_array(array)(context, builder, values[0]).data
            address = builder.gep(data, values[1:])
            hints = [ir.IntType(32)(hint) for hint in (0, locality, 1)]
            shape = ir.FunctionType(ir.VoidType(), [address.type, *(hint.type for hint in hints)])
            function = builder.module.declare_intrinsic("llvm.prefetch.p0", (), shape)
            builder.call(function, [address, *hints])

        return numba.void(array, numba.intp), emit

    return intrinsic(typer)


_prefetch, _prefetch_far = _prefetcher(3), _prefetcher(2)


def _touch_each(words: NDArray[np.uint16], files: Files) -> float:
    fetched = max(len(files) - _FAR, 0) if words.nbytes > 2**20 else 0  # few words need no prefetch
    for t in range(fetched):
        _prefetch_far(words, files[np.uint64(t + _FAR)])
        _prefetch(words, files[np.uint64(t + _AHEAD)])
        words[np.uint32(files[np.uint64(t)])] += 1
    for file in files[fetched:]:
        words[np.uint32(file)] += 1
    return 0.0


def memory_floor(n_files: int) -> Run:
    """One prefetched read and write of two bytes a request: less than any policy does."""
    return partial(numba.njit(_touch_each), np.zeros(n_files, np.uint16))


def _walk_list(links: NDArray[np.int32], size: Files, capacity: int, files: Files) -> float:
    """Each row of ``links`` has a file's newer and older neighbours; the last closes the ring."""
    end, hits = len(links) - 1, 0
    for t in range(len(files)):
        _prefetch(links, 2 * files[min(t + _AHEAD, len(files) - 1)])
        soon = files[min(t + _AHEAD // 2, len(files) - 1)]
        _prefetch(links, 2 * links[soon, 0])
        _prefetch(links, 2 * links[soon, 1])
        file = leaving = files[t]
        if links[file, 0] >= 0:
            hits += 1
        elif size[0] == capacity:
            leaving = links[end, 0]
        else:
            size[0] += 1
        newer, older = links[leaving, 0], links[leaving, 1]
        if newer >= 0:
            links[newer, 1], links[older, 0], links[leaving, 0] = older, newer, -1
        newest = links[end, 1]
        links[file, 0], links[file, 1], links[newest, 0], links[end, 1] = end, newest, file, file
    return float(hits)


def list_lru(n_files: int, capacity: int) -> Run:
    """The textbook LRU, a doubly linked list, compiled over one array and with prefetching.

    A second stage of prefetching makes this one slower.
    """
    links = np.full((n_files + 1, 2), -1, np.int32)
    links[-1] = n_files
    return partial(numba.njit(_walk_list), links, np.zeros(1, np.int32), capacity)


def cachetools_lru(capacity: int) -> Run:
    """cachetools' LRU: a test, then a read on a hit or a store on a miss."""
    import cachetools

    cache: Any = cachetools.LRUCache(capacity)

    def run(files: Files) -> float:
        hits = 0
        for file in files.tolist():
            if file in cache:
                hits += cache[file]
            else:
                cache[file] = 1
        return hits

    return run
