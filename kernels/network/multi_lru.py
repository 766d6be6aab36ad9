"""Networks of LRU caches. A request is served by the reachable holder of highest utility.

The rules differ in which caches then see the request:

- ``ONE``: the server; on a miss, one reachable cache at random.
- ``ALL``: every reachable holder; on a miss, every reachable cache.
- ``BEST``: the server, and the reachable cache of highest utility.
- ``LAZY``: the server if it is the only holder; on a miss, as ``ONE`` but with probability q.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.eviction.lru import HOT as LRU_HOT
from regretless.kernels.eviction.lru import STAMPS, holds, lay_lru, lru_contents, lru_layout, touch
from regretless.kernels.network.links import (
    HEADER,
    cache_of,
    coming_links,
    links_of,
    network_state,
    note_served,
    utility_of,
    view_caches,
)
from regretless.kernels.runtime import Floats, Ids, Record, State

MULTI_LRU = rt.kind_tag("multi-lru")
ONE, ALL, BEST, LAZY = range(4)


def multi_lru_state(n_files: int, capacities: list[int], utilities: Floats) -> State:
    """Return a network of empty caches. The arguments must have been checked."""
    words = lru_layout(n_files)[0].n_words
    state = network_state("LRU", MULTI_LRU, n_files, utilities, words)
    for cache, capacity in zip(view_caches(state), capacities, strict=True):
        lay_lru(cache, n_files, capacity, None)
    return state


def multi_lru_contents(state: State) -> Floats:
    """Return 1 where a cache holds a file and 0 elsewhere, by file and cache."""
    return np.stack([lru_contents(cache) for cache in view_caches(state)], axis=1)


@rt.inline
def _next_holder(state: State, head: Record, file: int, link: int, end: int) -> int:
    """Return the first link from this one whose cache holds the file, or ``end``."""
    while link < end and not holds(cache_of(state, head, link), file):
        link += 1
    return link


@rt.inline
def _touch(state: State, head: Record, file: int, link: int) -> None:
    cache = cache_of(state, head, link)
    touch(cache, rt.header(cache, LRU_HOT), file)


@rt.inline
def _serve(
    state: State, head: Record, file: int, location: int, rule: int, luck: float, served: Floats
) -> float:
    """Serve one request. ``luck`` picks a cache at a miss, or none if it is 1 or more."""
    begin, end = links_of(state, head, file, location)
    server = _next_holder(state, head, file, begin, end)
    if server == end:
        if rule == ALL:
            for link in range(begin, end):
                _touch(state, head, file, link)
        elif luck < 1.0 and begin < end:
            _touch(state, head, file, begin + int(luck * (end - begin)))
        return 0.0
    if rule != LAZY or _next_holder(state, head, file, server + 1, end) == end:
        _touch(state, head, file, server)
    if rule == BEST and server != begin:
        _touch(state, head, file, begin)
    elif rule == ALL:
        for link in range(server + 1, end):
            if holds(cache_of(state, head, link), file):
                _touch(state, head, file, link)
    note_served(state, head, served, location, server, 1.0)
    return utility_of(state, head, server)


@rt.kernel
def multi_lru_run(
    state: State, files: Ids, locations: Ids, rule: int, luck: Floats, out: Floats, served: Floats
) -> float:
    """Serve checked requests and return their utility. ``out`` and ``served`` may be empty.

    ``luck`` has a number for each request, uniform from 0 to 1 / q. It is empty for the rules
    that leave nothing to chance.
    """
    head = rt.in_registers(rt.header(state, HEADER))
    total = 0.0
    for t in range(len(files)):
        coming, begin, end = coming_links(state, head, files, locations, t)
        for link in range(begin, end):
            cache = cache_of(state, head, link)
            rt.prefetch(rt.region(cache, STAMPS, np.uint32), coming)
        drawn = luck[t] if len(luck) else 0.0
        utility = _serve(state, head, int(files[t]), int(locations[t]), rule, drawn, served)
        total += rt.record(out, t, utility)
    return total
