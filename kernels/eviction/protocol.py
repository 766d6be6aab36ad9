"""What every compiled cache of whole files offers, and the parts that they share.

A policy is a module with these functions over a flat state. Only ``new_state`` checks its
arguments, ids are int64, and only the requested file may enter.

``new_state(n_files, capacity, **options)``
    Return an empty cache. A state holds no address, so a slice of a larger array works as well.
``access(state, file)``
    Serve one request and return its outcome. Compiled callers inline it.
``run(state, files, weights, out)``
    `run_batch` over ``access``. Each module has its own, so that the disk cache can keep it.
``holds(state, file)`` and ``contents(state)``
    Return whether a file is held, and 1 or 0 for each file.
``forget(state, file)``, which is optional
    Make a file as if it had never been requested. If it is held, it leaves.
``evict(state)``, for a policy that is online
    Make the next victim leave, even if there is room, and return it, or -1 if nothing is held.
``resize(state, file, size)``, for a policy that chooses by sizes
    Change a file's size. If it is held, it leaves. The state must have had a size of 1.
"""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats, Ids, Sizes, State, checks

HIT, REFUSED, ADMITTED = -1, -2, -3
"""What a request can come to. An admission that evicts one file is reported as that file."""
ADMITTED_EVICTING, REFUSED_EVICTING = -4, -5
"""The other outcomes, which need sizes. The files that left are in the state: see `evicted`."""
UNFORESEEN = -6
"""An offline policy expected another request, and has changed nothing."""


@rt.inline
def run_batch(
    access: Any, fetch: Any, state: State, files: Ids, weights: Floats, out: Floats
) -> float:
    """Serve checked requests and return their utility. ``weights`` and ``out`` may be empty.

    ``fetch(state, file)`` prefetches what ``access`` will read of a coming file.
    """
    total = 0.0
    for t in range(len(files)):
        file, coming = rt.signed(files[rt.unsigned(t)]), rt.signed(rt.ahead(files, t, rt.AHEAD))
        fetch(state, coming)
        total += rt.weight_of(weights, file, coming) * rt.record(out, t, access(state, file) == HIT)
    return total


class Room(NamedTuple):
    """A checked catalogue and capacity."""

    n_files: int
    capacity: int
    """In bytes if there are sizes. It is cut at 2^66, far above any catalogue."""
    sizes: Sizes | None

    @property
    def slots(self) -> int:
        """The most files that can be held at once."""
        smallest = 1 if self.sizes is None else int(self.sizes.min())
        return min(self.n_files, self.capacity // smallest)


def checked_room(n_files: int, capacity: float, sizes: ArrayLike | None = None) -> Room:
    """Check the arguments that every state function begins with."""
    n_files = checks.catalogue_size(n_files)
    capacity = checks.whole_capacity(capacity, 32 * checks.MAX_BYTES)
    return Room(n_files, capacity, None if sizes is None else checks.size_array(sizes, n_files))


def filled_state(name: str, head: np.dtype[np.void], n_files: int, **regions: Any) -> State:
    """Return a state. A region is given as its contents, or for zeros as a type and a count."""
    given = {key: part for key, part in regions.items() if isinstance(part, np.ndarray)}
    shapes = regions | {key: (part.dtype, len(part)) for key, part in given.items()}
    state = rt.Layout(head, **shapes).new(name, rt.kind_tag(name), n_files)
    for key, part in given.items():
        rt.view_region(state, rt.view_header(state, head)[key], part.dtype)[: len(part)] = part
    return state


def sized_header(**fields: type) -> np.dtype[np.void]:
    """Return the header of a policy that can take sizes."""
    return rt.record_type(
        capacity=int,
        sizes=int,  # region: each file's size, or a single 1
        size_mask=int,  # all ones with sizes, else 0
        gone=int,  # region: the files that the last miss evicted
        n_gone=int,
        most_gone=int,
        **fields,
    )


SIZED = sized_header()


def evicting_state(name: str, head: np.dtype[np.void], room: Room, **regions: Any) -> State:
    """Return an empty state with a `sized_header`, for a policy that keeps the sizes itself."""
    most_gone = 1 if room.sizes is None else max(room.slots, 1)
    state = filled_state(name, head, room.n_files, **regions, gone=(np.uint32, most_gone))
    common = rt.view_header(state, SIZED)
    common.capacity, common.most_gone = min(room.capacity, checks.MAX_BYTES), most_gone
    return state


def sized_state(name: str, head: np.dtype[np.void], room: Room, **regions: Any) -> State:
    """Return an empty state with a `sized_header`, on which `size_of` works."""
    sizes = np.ones(1, np.int64) if room.sizes is None else room.sizes
    state = evicting_state(name, head, room, **regions, sizes=sizes)
    rt.view_header(state, SIZED).size_mask = 0 if room.sizes is None else -1
    return state


@rt.inline
def size_of(state: State, file: int) -> int:
    """Return a file's size, which is 1 without sizes."""
    head = rt.header(state, SIZED)
    size: int = rt.region(state, head.sizes, np.int64)[file & head.size_mask]
    return size


@rt.inline
def fetch_size(state: State, file: int) -> None:
    """Prefetch a file's size."""
    head = rt.header(state, SIZED)
    rt.prefetch(rt.region(state, head.sizes, np.int64), file & head.size_mask)


@rt.inline
def note_eviction(state: State, count: int, file: int) -> int:
    """Record a file that leaves after ``count`` others in one request. Return the new count."""
    rt.region(state, rt.header(state, SIZED).gone, np.uint32)[count] = file
    return count + 1


@rt.inline
def miss_outcome(state: State, admitted: bool, count: int) -> int:
    """Return the outcome of a miss that has noted ``count`` evictions."""
    head = rt.header(state, SIZED)
    head.n_gone = count
    if not admitted:
        return rt.select(count == 0, REFUSED, REFUSED_EVICTING)
    first = rt.signed(rt.region(state, head.gone, np.uint32)[0])
    return rt.select(count == 1, first, rt.select(count == 0, ADMITTED, ADMITTED_EVICTING))


def evicted(state: State) -> NDArray[np.uint32]:
    """Return a view of the files that left, after an outcome that says there are such."""
    head = rt.view_header(state, SIZED)
    return rt.view_region(state, head.gone, np.uint32)[: head.n_gone]
