"""BSA in whole units: each cache makes quantized OGA's update, with the gain step * g[j].

The state has the links and a tally for each cache. The keys are an array of their own, by file
and then cache, so that a request usually finds all of its own in one line of memory.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.network.few_links import FEW_LINKS, Keys, Ranks, serve_few
from regretless.kernels.network.links import (
    HEADER,
    cache_of,
    coming_links,
    links_of,
    network_state,
    note_served,
    reachable,
    target_of,
    utility_of,
    view_caches,
)
from regretless.kernels.quantized.layout import HOT, QUANTIZED, key_type, quantized_layout
from regretless.kernels.quantized.rounding import DRAW_BITS, draw
from regretless.kernels.quantized.state import copy_tally, counts_of, open_tally
from regretless.kernels.quantized.update import cells_of, double_levels, key_at, update
from regretless.kernels.runtime import Floats, Ids, Record, State, checks

_LINE_BYTES = 64
_MOST = 2**62


def quantized_bsa_state(
    n_files: int, capacities: Floats, utilities: Floats, levels: int, most_levels: int, gain: float
) -> tuple[State, Keys]:
    """Return empty caches and their keys, for gains of about ``gain``. Nothing is checked.

    No capacity may be above ``n_files``.
    """
    n_caches, layout = len(capacities), quantized_layout(most_levels)
    key = key_type(most_levels, min(gain, 1.0) * levels, float(capacities.min()) / n_files)
    n_bytes = n_caches * (n_files * np.dtype(key).itemsize + 8 * layout.n_words)
    checks.fits_in_memory(f"quantized BSA for {n_files:,} files and {n_caches:,} caches", n_bytes)
    degree = int(reachable(utilities).sum(axis=1).max())
    shape = n_files, utilities, layout.n_words, degree if degree <= FEW_LINKS else 0
    state = network_state("quantized BSA", rt.kind_tag("q-bsa"), *shape)
    for tally, capacity in zip(view_caches(state), capacities.tolist(), strict=True):
        layout.lay(tally, QUANTIZED, n_files)
        open_tally(tally, capacity, levels, most_levels, key, n_caches)
    return state, np.zeros(n_files * n_caches, key)


def all_counts(state: State, keys: Keys) -> Keys:
    """Return the units held, by file and cache."""
    tallies = view_caches(state)
    columns = keys.reshape(-1, len(tallies)).T
    return np.stack([counts_of(*cache) for cache in zip(tallies, columns, strict=True)], axis=1)


def copy_doubled(state: State, keys: Keys, finer: State, finer_keys: Keys) -> None:
    """Put the same contents into empty caches that have room for twice the levels, and use it."""
    finer_keys[:] = all_counts(state, keys).ravel()
    tallies = view_caches(state)
    for cache, (new, old) in enumerate(zip(view_caches(finer), tallies, strict=True)):
        copy_tally(new, old)
        double_levels(new, finer_keys[cache :: len(tallies)], np.empty(0, np.int32))


@rt.inline
def _fetch_coming(
    state: State, head: Record, keys: Keys, ranks: Ranks | None, files: Ids, locations: Ids, t: int
) -> None:
    if head.n_caches * keys.itemsize <= _LINE_BYTES and not head.file_stride:
        first = rt.ahead(files, t, rt.AHEAD // 2) * head.n_caches
        rt.prefetch(keys, first)
        rt.prefetch(keys, first + head.n_caches - 1)
    else:
        coming, begin, end = coming_links(state, head, files, locations, t)
        for link in range(begin, end if ranks is None else begin + len(ranks)):
            rt.prefetch(keys, coming * head.n_caches + target_of(state, head, link))


@rt.inline
def _fine(utility: float, size: float, levels: int) -> int:
    """Return the gain of a utility in units times 2^DRAW_BITS, or ``_MOST`` if that is less."""
    return int(rt.smaller(utility * size * (levels * 2.0**DRAW_BITS), float(_MOST)))


@rt.inline
def _count(state: State, head: Record, keys: Keys, file: int, link: int) -> int:
    hot = rt.header(cache_of(state, head, link), HOT)
    return int(key_at(hot, keys, file * head.n_caches + target_of(state, head, link)) - hot.offset)


@rt.inline
def _give(state: State, head: Record, keys: Keys, file: int, link: int, units: int) -> None:
    cache, slot = cache_of(state, head, link), file * head.n_caches + target_of(state, head, link)
    update(cache, keys, cells_of(cache, np.int32), slot, units, 1)


@rt.inline
def _serve(
    state: State,
    head: Record,
    keys: Keys,
    file: int,
    location: int,
    levels: int,
    size: float,
    bits: int,
    served: Floats,
) -> float:
    """Route one request, learn from it with this step size, and return its utility in units.

    The next request's update waits for this one's, so all that lies between reading a key and
    writing it is done in integers, and without a branch. ``alpha`` is thus kept as its gain.
    """
    begin, end = links_of(state, head, file, location)
    value, missing, alpha, completing = 0.0, levels, 0, begin
    for link in range(begin, end):
        utility = utility_of(state, head, link)
        part = rt.smaller(_count(state, head, keys, file, link), missing)
        value, missing = value + utility * part, missing - part
        complete = (missing - 1) >> 63  # all ones, or 0
        alpha = rt.larger(alpha, _fine(utility, size, levels) & complete)
        completing += 1 + complete
        if len(served) and utility > 0.0:
            note_served(state, head, served, location, link, part / levels)
        if (link - begin) & complete >= FEW_LINKS:
            end = completing
            break
    base = 0.0
    if rt.unlikely(alpha > _MOST // 2):  # gains this large are subtracted before they are cut short
        base, alpha, end = utility_of(state, head, completing), 0, completing
    for link in range(begin, end):
        gain = rt.larger(_fine(utility_of(state, head, link) - base, size, levels) - alpha, 0)
        _give(state, head, keys, file, link, rt.smaller((gain + bits) >> DRAW_BITS, levels))
    return value


@rt.kernel
def quantized_bsa_run(
    state: State,
    keys: Keys,
    ranks: Ranks | None,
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
    ``ranks`` is what ``ranks_for`` returns.
    """
    head = rt.in_registers(rt.header(state, HEADER))
    total = 0.0
    for t in range(len(files)):
        _fetch_coming(state, head, keys, ranks, files, locations, t)
        file, location = int(files[rt.unsigned(t)]), int(locations[rt.unsigned(t)])
        size, bits = rt.step_at(scale, clock, t), int(draw(first_draw + t))
        if ranks is None:
            value = _serve(state, head, keys, file, location, levels, size, bits, served)
        else:
            value = serve_few(state, head, keys, ranks, file, location, levels, size, bits, served)
        total += rt.record(out, t, value / levels)
    return total
