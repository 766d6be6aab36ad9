"""The state of a network policy: a header, a table of links, and one cache's state after another.

A location's links are adjacent in the table, by falling utility and then by rising cache. Where
utilities depend on the file, each file has its own table, and its links of utility 0 come last.
"""

from typing import Any

import numpy as np
from numba import types
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats, Ids, Record, State, checks

HEADER = rt.record_type(
    starts=int,  # region: each location's first link, and then the number of links
    targets=int,  # region: each link's cache
    utilities=int,  # region: each link's utility
    caches=int,  # region: the caches' states
    n_locations=int,
    n_caches=int,
    file_stride=int,  # links from one file's table to the next, or 0 if they share one
    cache_words=int,
    cache_stride=int,
)


def checked_capacities(capacities: ArrayLike) -> Floats:
    """Return a read-only copy of one capacity for each cache. Infinity holds everything."""
    array = np.array(checks.numeric_array("capacities", capacities), dtype=np.float64)
    if array.ndim != 1 or array.size == 0:
        raise ValueError(
            f"capacities must list one number for each cache, not have shape {array.shape}"
        )
    checks.refuse_first("capacities", array, ~(array >= 0), "0 or more")
    return checks.read_only(array)


def checked_utilities(utilities: ArrayLike, n_files: int, n_caches: int) -> Floats:
    """Return a read-only copy of shape (I, J) or (N, I, J). Shape (J,) is one location's."""
    array = checks.numeric_array("utilities", utilities)
    if (
        array.ndim not in (1, 2, 3)
        or array.shape[-1] != n_caches
        or array.shape[:-2] not in ((), (n_files,))
        or array.size == 0
    ):
        raise ValueError(
            f"utilities must have shape ({n_caches},), (locations, {n_caches}) or "
            f"({n_files}, locations, {n_caches}) to match the capacities and the files, "
            f"not {array.shape}"
        )
    checks.fits_in_memory(f"a table of {array.size:,} utilities", 18 * array.size)
    return np.atleast_2d(checks.non_negative_array("utilities", array, None))


def reachable(utilities: Floats) -> NDArray[np.bool_]:
    """Return, by location and cache, whether the link is worth anything for any file."""
    return np.asarray((utilities.max(axis=0) if utilities.ndim == 3 else utilities) > 0)


def ranked_links(utilities: Floats, caches: NDArray[np.intp]) -> tuple[NDArray[np.intp], Floats]:
    """Return ``caches`` and their utilities in the table's order, for each row of utilities."""
    linked = utilities[..., caches]
    order = np.argsort(-linked, axis=-1, kind="stable")
    return caches[order], np.take_along_axis(linked, order, axis=-1)


def network_state(
    what: str, kind: int, n_files: int, utilities: Floats, cache_words: int, degree: int = 0
) -> State:
    """Return a state with its header and links written. Its caches are still zeroed words.

    A location with fewer links than ``degree`` gets more, of utility 0.
    """
    links = reachable(utilities)
    if degree:
        links |= np.cumsum(~links, axis=1) <= degree - links.sum(axis=1, keepdims=True)
    n_locations, n_caches = links.shape
    starts = np.concatenate([[0], np.cumsum(links.sum(axis=1))])
    tables = utilities.reshape(-1, n_locations, n_caches)
    shape = len(tables), int(starts[-1])
    size = shape[0] * shape[1]
    # An odd number of cache lines keeps the caches' headers out of each other's way in L1.
    stride = 8 * (-(-cache_words // 8) | 1)
    layout = rt.Layout(
        HEADER,
        starts=(np.int64, n_locations + 1),
        targets=(np.int32, size),
        utilities=(np.float64, size),
        caches=(np.int64, n_caches * stride),
    )
    state = rt.allocate(f"{what} for {n_files:,} files and {n_caches:,} caches", layout.n_words)
    layout.lay(state, kind, n_files)
    head = rt.view_header(state, HEADER)
    head.n_locations, head.n_caches = n_locations, n_caches
    head.file_stride = shape[1] if len(tables) > 1 else 0
    head.cache_words, head.cache_stride = cache_words, stride
    rt.view_region(state, head.starts, np.int64)[:] = starts
    targets = rt.view_region(state, head.targets, np.int32)[:size].reshape(shape)
    values = rt.view_region(state, head.utilities, np.float64).reshape(shape)
    for location, row in enumerate(links):
        span = slice(starts[location], starts[location + 1])
        targets[:, span], values[:, span] = ranked_links(tables[:, location], np.flatnonzero(row))
    return state


def view_caches(state: State) -> list[State]:
    """Return each cache's state, for Python."""
    head = rt.view_header(state, HEADER)
    rows = rt.view_region(state, head.caches, np.int64).reshape(head.n_caches, head.cache_stride)
    return list(rows[:, : head.cache_words])


@rt.inline
def links_of(state: State, head: Record, file: int, location: int) -> tuple[int, int]:
    """Return the positions of a request's first link and of the one after its last."""
    starts, table = rt.region(state, head.starts, np.int64), file * head.file_stride
    begin, end = table + starts[location], table + starts[location + 1]
    if head.file_stride:
        while end > begin and utility_of(state, head, end - 1) == 0.0:
            end -= 1
    return begin, end


@rt.inline
def utility_of(state: State, head: Record, link: int) -> float:
    """Return the utility of a link."""
    utility: float = rt.region(state, head.utilities, np.float64)[link]
    return utility


@rt.inline
def target_of(state: State, head: Record, link: int) -> int:
    """Return the number of the cache at the end of a link."""
    return int(rt.region(state, head.targets, np.int32)[link])


@rt.inline
def note_served(
    state: State, head: Record, served: Floats, location: int, link: int, part: float
) -> None:
    """Add the part of a file that a link carried to ``served``, unless that is empty.

    ``served`` is a flattened table by location and cache.
    """
    if len(served):
        served[rt.unsigned(location * head.n_caches + target_of(state, head, link))] += part


def _cache_of(_: Any, state: Any, head: Any, link: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        def field(name: str) -> Any:
            return context.get_getattr(head, name)(context, builder, head, values[1], name)

        cache = context.make_array(state)(context, builder, values[0])
        targets = builder.gep(cache.data, [field("targets")])
        entry = builder.gep(builder.bitcast(targets, rt.cgutils.int32_t.as_pointer()), [values[2]])
        skipped = builder.mul(
            builder.sext(builder.load(entry), rt.cgutils.intp_t), field("cache_stride")
        )
        cache.data = builder.gep(cache.data, [builder.add(field("caches"), skipped)])
        cache.nitems = field("cache_words")
        cache.shape = rt.cgutils.pack_array(builder, [cache.nitems])
        return cache._getvalue()

    return state(state, head, types.intp), emit


@rt.emitted_by(_cache_of)
def cache_of(state: State, head: Record, link: int) -> State:
    """Return the state of the cache at the end of a link, without a slice's checks of its ends."""
    first = head.caches + rt.region(state, head.targets, np.int32)[link] * head.cache_stride
    return state[first : first + head.cache_words]


@rt.inline
def coming_links(
    state: State, head: Record, files: Ids, locations: Ids, t: int
) -> tuple[int, int, int]:
    """Return the file and the links of a request some way after request ``t``, to prefetch."""
    last = len(files) - 1
    if head.file_stride:
        far = min(t + rt.AHEAD, last)
        starts = rt.region(state, head.starts, np.int64)
        link = files[far] * head.file_stride + starts[locations[far]]
        rt.prefetch(rt.region(state, head.targets, np.int32), link)
        rt.prefetch(rt.region(state, head.utilities, np.float64), link)
    near = np.uint64(min(t + rt.AHEAD // 2, last))
    begin, end = links_of(state, head, int(files[near]), int(locations[near]))
    return int(files[near]), begin, end
