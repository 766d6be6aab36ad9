"""What the batch loops share. An empty ``weights`` or ``out`` stands for none.

A single cache's loop writes the fraction held before each request to ``out``, and returns the
total utility.
"""

import math

from regretless.kernels.runtime.checks import Floats, Ids
from regretless.kernels.runtime.hints import FAR, NEAR, ahead, prefetch, prefetch_far, unsigned
from regretless.kernels.runtime.jit import inline
from regretless.kernels.runtime.memory import Region

_FEW_FILES = 2**17  # up to here the second-level cache holds a word for each file
_JUST_AHEAD = 12  # measured: from that cache a line comes soon, and asking earlier is slower


@inline
def look_ahead(words: Region, stride: int, files: Ids, position: int) -> int:
    """Prefetch the words of coming requests, ``stride`` to a file. Return the nearer one's file."""
    coming: int = ahead(files, position, NEAR)
    prefetch_far(words, stride * ahead(files, position, FAR))
    prefetch(words, stride * coming)
    return coming


@inline
def fetch_coming(words: Region, n_files: int, files: Ids, position: int) -> None:
    """Look ahead more cheaply, where at least ``FAR`` more requests follow."""
    if n_files > _FEW_FILES:
        prefetch_far(words, files[unsigned(position + FAR)])
        prefetch(words, files[unsigned(position + _JUST_AHEAD)])


@inline
def fetch_weighted(
    words: Region, stride: int, weights: Floats, n_files: int, files: Ids, position: int
) -> None:
    """Do as ``fetch_coming`` does, for ``stride`` words to a file and for any weights."""
    if 4 * n_files > _FEW_FILES:
        further, nearer = files[unsigned(position + FAR)], files[unsigned(position + NEAR)]
        prefetch_far(words, stride * further)
        prefetch(words, stride * nearer)
        if len(weights):
            prefetch_far(weights, further)
            prefetch(weights, nearer)


@inline
def weight_of(weights: Floats, file: int, coming: int) -> float:
    """Return a file's weight, and prefetch that of a coming one."""
    if len(weights) == 0:
        return 1.0
    prefetch(weights, coming)
    weight: float = weights[unsigned(file)]
    return weight


@inline
def step_at(scale: float, clock: int, position: int) -> float:
    """Return ``scale``, over sqrt(t) if ``clock`` gives the number t of the first request."""
    return scale / math.sqrt(clock + position) if clock else scale


@inline
def record(out: Floats, position: int, value: float) -> float:
    """Store what a request came to, and return it."""
    if len(out):
        out[unsigned(position)] = value
    return value
