"""The Bipartite Subgradient Algorithm: y <- project(y + step * g), with g from the routing.

The feasible set is a product over the caches, and g is zero but for the requested file. So each
cache with g[j] > 0 makes one OGA update with the gain step * g[j], and no other is touched.
"""

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.network.links import (
    HEADER,
    cache_of,
    checked_capacities,
    checked_utilities,
    coming_links,
    links_of,
    network_state,
    note_served,
    utility_of,
    view_caches,
)
from regretless.kernels.network.routing import draw
from regretless.kernels.oga.layout import HOT, KEYS, fraction
from regretless.kernels.oga.state import lay_oga, oga_contents, oga_words
from regretless.kernels.oga.update import update
from regretless.kernels.runtime import Floats, Ids, Record, State, checks

BSA = rt.kind_tag("bsa")
_LOCATION, _STEP = rt.argument("location"), rt.argument("step")


def _start_of(start: str | Floats, cache: int, n_files: int, capacity: float) -> Floats | None:
    if isinstance(start, str):
        return checks.start_contents(start, n_files, capacity)
    try:
        return checks.start_contents(start[:, cache], n_files, capacity)
    except ValueError as error:
        raise ValueError(f"at cache {cache}, {error}") from None


def bsa_state(
    n_files: int, capacities: ArrayLike, utilities: ArrayLike, start: str | ArrayLike = "empty"
) -> State:
    """Return the state that ``bsa_step`` works on.

    ``utilities`` is by location and cache, or by file, location and cache; 0 means no link.
    ``start`` is "empty", "uniform", or the fraction held, by file and cache.
    """
    n_files, sizes = checks.catalogue_size(n_files), checked_capacities(capacities)
    table = checked_utilities(utilities, n_files, len(sizes))
    given = start if isinstance(start, str) else checks.numeric_array("start", start)
    if not isinstance(given, str) and given.shape != (n_files, len(sizes)):
        raise ValueError(f"start must have shape {(n_files, len(sizes))}, not {given.shape}")
    state = network_state("BSA", BSA, n_files, table, oga_words(n_files))
    for index, (cache, size) in enumerate(zip(view_caches(state), sizes.tolist(), strict=True)):
        lay_oga(cache, n_files, size, _start_of(given, index, n_files, size))
    return state


def bsa_contents(state: State) -> Floats:
    """Return the fraction held, by file and cache."""
    return np.stack([oga_contents(cache) for cache in view_caches(state)], axis=1)


@rt.inline
def _serve(
    state: State, head: Record, file: int, location: int, size: float, served: Floats | None
) -> float:
    """Route one request, learn from it with this step size, and return its utility."""
    begin, end = links_of(state, head, file, location)
    value, filled, alpha = 0.0, 0.0, 0.0
    for link in range(begin, end):
        cache = cache_of(state, head, link)
        part, complete = draw(filled, fraction(cache, rt.header(cache, HOT), file))
        value += utility_of(state, head, link) * part
        if served is not None:
            note_served(state, head, served, location, link, part)
        if complete:
            alpha = utility_of(state, head, link)
            break
        filled += part
    for link in range(begin, end):
        slope = utility_of(state, head, link) - alpha
        if slope <= 0.0:
            break
        cache = cache_of(state, head, link)
        update(cache, rt.header(cache, HOT), file, size * slope)
    return value


@rt.step
def bsa_step(state: State, file: int, location: int, step: float) -> float:
    """Serve one request, move the contents along its supergradient, and return its utility."""
    index = rt.checked_file(state, BSA, file)
    head = rt.header(state, HEADER)
    place = rt.checked_index(state, _LOCATION, location, head.n_locations)
    return _serve(state, head, index, place, rt.checked_amount(state, _STEP, step), None)


@rt.kernel
def bsa_run(
    state: State, files: Ids, locations: Ids, scale: float, clock: int, out: Floats, served: Floats
) -> float:
    """Serve checked requests and return their utility. ``out`` and ``served`` may be empty.

    The step is ``scale``. If ``clock`` is above 0 it is the number of the first request, and
    request t has the step scale / sqrt(t).
    """
    head = rt.in_registers(rt.header(state, HEADER))
    total = 0.0
    for t in range(len(files)):
        coming, begin, end = coming_links(state, head, files, locations, t)
        for link in range(begin, end):
            cache = cache_of(state, head, link)
            rt.prefetch(rt.region(cache, KEYS, np.float64), coming)
        size = rt.step_at(scale, clock, t)
        value = _serve(state, head, int(files[t]), int(locations[t]), size, served)
        total += rt.record(out, t, value)
    return total
