"""BSA in whole units: each cache makes quantized OGA's update, with the gain step * g[j].

The state has the links and a tally for each cache. The keys are an array of their own, by file
and then cache, so that a request usually finds all of its own in one line of memory.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.network.links import (
    HEADER,
    cache_of,
    coming_links,
    links_of,
    network_state,
    note_served,
    target_of,
    utility_of,
    view_caches,
)
from regretless.kernels.quantized.layout import HOT, QUANTIZED, key_type, quantized_layout
from regretless.kernels.quantized.rounding import FINE, draw, rounded
from regretless.kernels.quantized.state import budget, counts_of, double_tally, open_tally
from regretless.kernels.quantized.update import count_of, update
from regretless.kernels.runtime import checks
from regretless.kernels.runtime.batch import record, step_at
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.kernels.runtime.hints import AHEAD, ahead, larger, prefetch, smaller, unsigned
from regretless.kernels.runtime.jit import inline, kernel
from regretless.kernels.runtime.memory import Record, State, header, in_registers, kind_tag

Keys = NDArray[Any]

_LINE_BYTES = 64
_FEW_LINKS = 4  # up to here, a link that changes nothing costs less than a mispredicted branch


def quantized_bsa_state(
    n_files: int, capacities: Floats, utilities: Floats, levels: int, gain: float
) -> tuple[State, Keys]:
    """Return empty caches and their keys, for gains of about ``gain``. Nothing is checked.

    No capacity may be above ``n_files``.
    """
    n_caches, layout = len(capacities), quantized_layout(levels)
    key = key_type(levels, min(gain, 1.0) * levels, float(capacities.min()) / n_files)
    n_bytes = n_caches * (n_files * np.dtype(key).itemsize + 8 * layout.n_words)
    checks.fits_in_memory(f"quantized BSA for {n_files:,} files and {n_caches:,} caches", n_bytes)
    state = network_state("quantized BSA", kind_tag("q-bsa"), n_files, utilities, layout.n_words)
    for tally, capacity in zip(view_caches(state), capacities.tolist(), strict=True):
        layout.lay(tally, QUANTIZED, n_files)
        open_tally(tally, levels, budget(capacity, levels), key, stride=n_caches)
    return state, np.zeros(n_files * n_caches, key)


def all_counts(state: State, keys: Keys) -> Keys:
    """Return the units held, by file and cache."""
    tallies = view_caches(state)
    columns = keys.reshape(-1, len(tallies)).T
    return np.stack([counts_of(*cache) for cache in zip(tallies, columns, strict=True)], axis=1)


def copy_doubled(state: State, keys: Keys, finer: State, finer_keys: Keys, sizes: Floats) -> None:
    """Put the same contents into empty caches that have twice the levels."""
    for new, old, size in zip(view_caches(finer), view_caches(state), sizes.tolist(), strict=True):
        double_tally(new, old, size)
    finer_keys[:] = all_counts(state, keys).ravel()
    finer_keys *= 2


@inline
def _fetch_coming(
    state: State, head: Record, keys: Keys, files: Ids, locations: Ids, t: int
) -> None:
    if head.n_caches * keys.itemsize <= _LINE_BYTES and not head.file_stride:
        first = ahead(files, t, AHEAD // 2) * head.n_caches
        prefetch(keys, first)
        prefetch(keys, first + head.n_caches - 1)
    else:
        coming, begin, end = coming_links(state, head, files, locations, t)
        for link in range(begin, end):
            prefetch(keys, coming * head.n_caches + target_of(state, head, link))


@inline
def _route(
    state: State, head: Record, keys: Keys, file: int, location: int, levels: int, served: Floats
) -> tuple[float, float, int, int]:
    """Return a request's utility times ``levels``, its alpha, and the links that may gain."""
    begin, end = links_of(state, head, file, location)
    value, alpha, missing = 0.0, 0.0, levels
    last_taken = begin + _FEW_LINKS - 1
    for link in range(begin, end):
        key = keys[unsigned(file * head.n_caches + target_of(state, head, link))]
        part = smaller(count_of(header(cache_of(state, head, link), HOT), key), missing)
        missing -= part
        value += utility_of(state, head, link) * part
        # The product is above 0 only once the file is complete. A test would be a branch.
        alpha = larger(alpha, utility_of(state, head, link) * (1 - missing))
        if len(served):
            note_served(state, head, served, location, link, part / levels)
        if smaller(link - last_taken, -missing) >= 0:
            return value, alpha, begin, link
    return value, alpha, begin, end


@inline
def _learn(
    state: State,
    head: Record,
    keys: Keys,
    file: int,
    link: int,
    fine_gain: float,
    levels: int,
    bits: int,
) -> None:
    cache = cache_of(state, head, link)
    slot = file * head.n_caches + target_of(state, head, link)
    update(cache, header(cache, HOT), keys, slot, rounded(fine_gain, levels, bits), 1)


@kernel
def quantized_bsa_run(
    state: State,
    keys: Keys,
    files: Ids,
    locations: Ids,
    levels: int,
    scale: float,
    clock: int,
    first_draw: int,
    out: Floats,
    served: Floats,
) -> float:
    """Serve checked requests and return their utility. ``out`` and ``served`` may be empty.

    ``scale`` and ``clock`` are as for ``bsa_run``. One draw rounds all of a request's gains.
    """
    head = in_registers(header(state, HEADER))
    total = 0.0
    for t in range(len(files)):
        _fetch_coming(state, head, keys, files, locations, t)
        file, location = int(files[unsigned(t)]), int(locations[unsigned(t)])
        value, alpha, begin, end = _route(state, head, keys, file, location, levels, served)
        size, bits = step_at(scale, clock, t), draw(first_draw + t)
        for link in range(begin, end):
            slope = larger(utility_of(state, head, link) - alpha, 0.0)
            _learn(state, head, keys, file, link, size * slope * (levels * FINE), levels, bits)
        total += record(out, t, value / levels)
    return total
