"""Numbered queues of files, from which the list-based policies are built.

A file is in at most one queue. Its tag, one byte, holds that queue's number (or 0) and a small
counter. Queues 1 and 2 are held, and 3 and 4 are ghosts.

A queue is a ring and not a linked list, so the next victims can be prefetched. A file that leaves
from the middle leaves a hole. A ring has room for twice its files, so closing the holes of a full
one costs O(1) a request.
"""

from typing import Any

import numpy as np
from numba import types

from regretless.kernels import runtime as rt
from regretless.kernels.eviction import protocol
from regretless.kernels.eviction.protocol import Room, size_of
from regretless.kernels.runtime import Floats, Record, Region, State

FIRST, SECOND, FIRST_GHOSTS, SECOND_GHOSTS = tuple[Any, ...](np.arange(1, 5))
"""The queues' numbers. Numba would compile a function anew for each plain int."""
NUMBER, COUNT = 7, 8
"""The bits of a tag that number its queue, and the unit of the counter above them."""
_HOLE = -1
_SOON = 12  # how far from the front a queue is prefetched

_QUEUE = np.dtype(
    [
        ("ring", np.int64),  # region: files and holes
        ("mask", np.int64),  # the ring's length, less 1
        ("front", np.int64),
        ("back", np.int64),
        ("load", np.int64),  # the sum of its files' sizes
    ],
    align=True,
)
_QUEUE_WORDS = _QUEUE.itemsize // 8
_RINGS = ("ring_1", "ring_2", "ring_3", "ring_4")


def queued_header(**fields: type) -> np.dtype[np.void]:
    """Return the header of a policy that is built from queues."""
    queues = {f"{name}_{number}": int for number in range(1, 5) for name in _QUEUE.names or ()}
    return protocol.sized_header(
        tags=int,  # region
        places=int,  # region: where each file is in its ring
        **queues,
        **fields,
    )


QUEUED = queued_header()
_BEFORE_QUEUES = (QUEUED.names or ()).index(_RINGS[0]) - _QUEUE_WORDS


def queued_state(
    name: str, head: np.dtype[np.void], room: Room, most: tuple[int, ...], **regions: Any
) -> State:
    """Return an empty state whose queues, from number 1, hold at ``most`` so many files."""
    lengths = [min(2 << count.bit_length(), 1 << 31) for count in most]
    rings = {ring: (np.int32, length) for ring, length in zip(_RINGS, lengths, strict=False)}
    files = {"tags": (np.uint8, room.n_files), "places": (np.uint32, room.n_files)}
    state = protocol.sized_state(name, head, room, **files, **rings, **regions)
    for number, length in enumerate(lengths, 1):
        rt.view_header(state, QUEUED)[f"mask_{number}"] = length - 1
    return state


def contents(state: State) -> Floats:
    head = rt.view_header(state, QUEUED)
    numbers = rt.view_region(state, head.tags, np.uint8)[: head.n_files] & NUMBER
    return np.asarray((numbers == 1) | (numbers == 2), np.float64)


def _record_at(_: Any, state: Any, start: Any, dtype: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        words = context.make_array(state)(context, builder, values[0]).data
        return builder.bitcast(builder.gep(words, [values[1]]), context.get_value_type(dtype.dtype))

    return dtype.dtype(state, types.intp, dtype), emit


@rt.emitted_by(_record_at)
def record_at(state: State, start: int, dtype: np.dtype[np.void]) -> Record:
    """Return the record at word ``start``, for compiled code."""
    return rt.header(state[start:], dtype)


@rt.inline
def _queue(state: State, number: int) -> Record:
    return record_at(state, _BEFORE_QUEUES + _QUEUE_WORDS * number, _QUEUE)


@rt.inline
def tags(state: State) -> Region:
    """Return each file's tag."""
    return rt.region(state, rt.header(state, QUEUED).tags, np.uint8)


@rt.inline
def _places(state: State) -> Region:
    return rt.region(state, rt.header(state, QUEUED).places, np.uint32)


@rt.inline
def is_held(tag: int) -> bool:
    """Return whether a tag is that of a held file."""
    return bool(rt.unsigned(((tag & NUMBER) - 1) & NUMBER) < rt.unsigned(2))


@rt.inline
def load(state: State, number: int) -> int:
    """Return how many files a queue has, or with sizes how many bytes."""
    total: int = _queue(state, number).load
    return total


@rt.internal
def _close_holes(state: State, number: int) -> None:
    queue = _queue(state, number)
    ring, mask, back = rt.region(state, queue.ring, np.int32), queue.mask, queue.front
    for position in range(queue.front, queue.back):
        file = ring[back & mask] = ring[position & mask]
        back += file != _HOLE
    for position in range(queue.front, back):
        _places(state)[ring[position & mask]] = position & mask
    queue.back = back


@rt.inline
def push(state: State, number: int, file: int) -> None:
    """Make a file that is in no queue the newest of this one, with its counter at 0."""
    queue = _queue(state, number)
    if rt.unlikely(queue.back - queue.front > queue.mask):
        _close_holes(state, number)
    place, at, places, own = queue.back & queue.mask, rt.unsigned(file), _places(state), tags(state)
    ring, size = rt.region(state, queue.ring, np.int32), size_of(state, file)
    queue.back, queue.load = queue.back + 1, queue.load + size
    ring[rt.unsigned(place)], places[at], own[at] = file, place, number


@rt.inline
def oldest(state: State, number: int) -> int:
    """Return the oldest file of a queue that is not empty."""
    queue = _queue(state, number)
    ring, front = rt.region(state, queue.ring, np.int32), queue.front
    while ring[front & queue.mask] == _HOLE:
        front += 1
    queue.front = front
    return rt.signed(ring[front & queue.mask])


@rt.inline
def soon_oldest(state: State, number: int) -> int:
    """Return a file near the front of a queue, or -1. It is only good for prefetching."""
    queue = _queue(state, number)
    return rt.signed(rt.region(state, queue.ring, np.int32)[(queue.front + _SOON) & queue.mask])


@rt.inline
def fetch(state: State, file: int) -> None:
    """Prefetch what the queues keep of a file."""
    rt.prefetch(tags(state), file)
    rt.prefetch(_places(state), file)
    protocol.fetch_size(state, file)


@rt.inline
def pop(state: State, number: int) -> int:
    """Take out the oldest file of a queue that is not empty. The caller must set its tag."""
    file, queue = oldest(state, number), _queue(state, number)
    queue.front, queue.load = queue.front + 1, queue.load - size_of(state, file)
    fetch(state, soon_oldest(state, number))
    return file


@rt.inline
def drop_oldest(state: State, number: int) -> int:
    """Take out the oldest file of a queue that is not empty, and leave it in none."""
    file = pop(state, number)
    tags(state)[file] = 0
    return file


@rt.inline
def drop_newest(state: State, number: int) -> int:
    """Take out the newest file of a queue that is not empty, and leave it in none."""
    queue, file = _queue(state, number), rt.signed(_HOLE)
    while file == _HOLE:
        queue.back -= 1
        file = rt.signed(rt.region(state, queue.ring, np.int32)[queue.back & queue.mask])
    queue.load -= size_of(state, file)
    tags(state)[file] = 0
    return file


@rt.inline
def remove(state: State, file: int) -> None:
    """Take a file out of the queue that it is in."""
    queue = _queue(state, rt.signed(tags(state)[file] & NUMBER))
    queue.load -= size_of(state, file)
    rt.region(state, queue.ring, np.int32)[_places(state)[file]] = _HOLE
    tags(state)[file] = 0


@rt.step
def holds(state: State, file: int) -> bool:
    return is_held(rt.signed(tags(state)[file]))


@rt.step
def forget(state: State, file: int) -> None:
    """Take a file out of its queue, if it is in one."""
    if tags(state)[file]:
        remove(state, file)
