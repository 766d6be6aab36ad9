"""Stack distances (Mattson, Gecsei, Slutz and Traiger, 1970): LRU at every capacity in one pass.

A request's distance is 1 plus the number of other files requested since the last request for its
own, and LRU hits exactly when that is at most the capacity. Each request stamps its file with the
time, which makes the file's earlier stamp stale. So

    distance = now - stamp - (stale stamps after this one).

Stale stamps are bits. Over their words is a tree, in which each entry sums all that lies under the
later entries of its node: a query is a load at each level, and an update one vector addition.
With sizes, a second tree over the stamps sums bytes, and a clock of bytes takes the place of time.
"""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numpy.typing import ArrayLike, NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Ids, Region, Sizes, State, checks

Distances = NDArray[np.int64]

NEVER = 2**63 - 1
"""The distance of a file's first request."""
STACK = rt.kind_tag("stack")
HEADER = rt.record_type(
    stamps=int,  # region: the time of each file's last request, or 0
    stale=int,  # region: a bit for each time
    counts=int,  # region: the tree over those bits' words, lowest level first
    marks=int,  # region, with sizes: the clock just before each file's last request
    volumes=int,  # region, with sizes: the tree of stale bytes
    span=int,  # how many times there is room for
    now=int,
    clock=int,  # the bytes requested so far; it may wrap, as only differences are read
)
_SHIFT = 4
_FAN = 1 << _SHIFT  # 16 counts fill a cache line
_PIECE = 1 << 14  # requests to a call, whose distances then stay in the processor's cache


def _count_bits(_: Any, word: Any) -> Any:
    return types.int64(word), lambda context, builder, signature, values: builder.ctpop(values[0])


@rt.emitted_by(_count_bits)
def _n_bits(word: Any) -> int:
    count = 0
    while word:
        word, count = word & (word - np.uint64(1)), count + 1
    return count


def _vector_add(_: Any, tree: Any, node: Any, child: Any, amount: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, values: Any) -> None:
        kind = ir.VectorType(ir.IntType(tree.dtype.bitwidth), _FAN)

        def spread(value: Any) -> Any:
            first = builder.insert_element(
                kind(None), builder.trunc(value, kind.element), values[1].type(0)
            )
            return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), _FAN)(None))

        earlier = builder.icmp_signed("<", kind(list(range(_FAN))), spread(values[2]))
        address = builder.bitcast(builder.gep(values[0], [values[1]]), kind.as_pointer())
        added = builder.select(earlier, spread(values[3]), kind(None))
        builder.store(
            builder.add(builder.load(address, typ=kind, align=4), added), address, align=4
        )

    return types.void(tree, types.int64, types.int64, types.int64), emit


@rt.emitted_by(_vector_add)
def _add_before(tree: Region, node: int, child: int, amount: int) -> None:
    for place in range(node, node + child):
        tree[place] += amount


@rt.inline
def _later(tree: Region, n_leaves: int, leaf: int, amount: int) -> int:
    """Return the sum of the leaves after this one, and add ``amount`` to it."""
    total, start, last = 0, 0, n_leaves - 1
    while last:
        total += int(tree[start + leaf])
        if amount:
            _add_before(tree, start + (leaf & -_FAN), leaf & (_FAN - 1), amount)
        start += (last | (_FAN - 1)) + 1
        leaf, last = leaf >> _SHIFT, last >> _SHIFT
    return total


@rt.inline
def _prefetch_leaf(volumes: Region, n_leaves: int, leaf: int) -> None:
    """Start loading a leaf's node and its parent's. Each takes two cache lines."""
    for node in leaf & -_FAN, n_leaves + (leaf >> _SHIFT & -_FAN):
        rt.prefetch(volumes, node)
        rt.prefetch(volumes, node + _FAN // 2)


@rt.inline
def _stale_after(stale: Region, counts: Region, span: int, stamp: int, amount: int) -> int:
    """Count the stale stamps after this one, which an ``amount`` of 1 makes stale itself."""
    word, bit = stale[stamp >> 6], rt.unsigned(stamp & 63)
    stale[stamp >> 6] = word | (rt.unsigned(amount) << bit)
    return _n_bits(word >> bit) + _later(counts, span >> 6, stamp >> 6, amount)


@rt.kernel
def _restamp(state: State, files: Ids, earlier: Distances) -> None:
    """Stamp the files, and give the stamps that they had."""
    head = rt.header(state, HEADER)
    stamps, now = rt.region(state, head.stamps, np.uint32), head.now
    for t in range(len(files)):
        rt.prefetch(stamps, rt.ahead(files, t, rt.AHEAD))
        file = files[t]
        earlier[t], stamps[file] = stamps[file], now + t


@rt.kernel
def _count_files(state: State, stamps: Distances, out: Distances) -> None:
    """Turn earlier stamps into distances. Stamp 0 is before all others, so it may go stale too."""
    head = rt.header(state, HEADER)
    stale, counts = (
        rt.region(state, head.stale, np.uint64),
        rt.region(state, head.counts, np.uint32),
    )
    span, now = head.span, head.now
    for t in range(len(stamps)):
        stamp, coming = stamps[t], rt.ahead(stamps, t, rt.NEAR) >> 6
        rt.prefetch(stale, coming)
        rt.prefetch(counts, coming)
        distance = now + t - stamp - _stale_after(stale, counts, span, stamp, 1)
        out[t] = rt.select(stamp == 0, NEVER, distance)
    head.now += len(stamps)


@rt.kernel
def _count_bytes(state: State, files: Ids, sizes: Sizes, stamps: Distances, out: Distances) -> None:
    head = rt.header(state, HEADER)
    marks, volumes = (
        rt.region(state, head.marks, np.int64),
        rt.region(state, head.volumes, np.int64),
    )
    for t in range(len(files)):
        coming = rt.ahead(files, t, rt.NEAR)
        rt.prefetch(marks, coming)
        rt.prefetch(sizes, coming)
        _prefetch_leaf(volumes, head.span, rt.ahead(stamps, t, rt.NEAR))
        file, stamp = files[t], stamps[t]
        distance = head.clock - marks[file] - _later(volumes, head.span, stamp, sizes[file])
        out[t] = rt.select(stamp == 0, NEVER, distance)
        marks[file] = head.clock
        head.clock += sizes[file]


@rt.kernel
def _renumber(state: State, sized: bool) -> None:
    """Close the gaps that stale stamps leave. This is O(N), and at least N requests apart."""
    head = rt.header(state, HEADER)
    stale, counts = (
        rt.region(state, head.stale, np.uint64),
        rt.region(state, head.counts, np.uint32),
    )
    marks, volumes = (
        rt.region(state, head.marks, np.int64),
        rt.region(state, head.volumes, np.int64),
    )
    stamps, span = rt.region(state, head.stamps, np.uint32), head.span
    stale[0] &= ~np.uint64(1)
    n_stale = _stale_after(stale, counts, span, 0, 0)
    for file in range(head.n_files):
        stamp = rt.signed(stamps[file])
        stamps[file] = stamp - n_stale + _stale_after(stale, counts, span, stamp, 0)
        if sized:
            _prefetch_leaf(volumes, span, rt.signed(stamps[min(file + rt.NEAR, head.n_files - 1)]))
            marks[file] += _later(volumes, span, stamp, 0)
    head.now -= n_stale


class Stack:
    """LRU's stack over a catalogue. Its memory follows the files, and not the requests."""

    def __init__(self, n_files: int, sizes: Sizes | None) -> None:
        """The arguments must have been checked."""
        span = min(-(-n_files // 16) * 64 + 1024, 2**32 - 64)
        sized = sizes is not None
        layout = rt.Layout(
            HEADER,
            stamps=(np.uint32, n_files),
            stale=(np.uint64, span // 64),
            counts=(np.uint32, _tree_length(span // 64)),
            marks=(np.int64, n_files * sized),
            volumes=(np.int64, _tree_length(span) * sized),
        )
        self._state, self._sizes = layout.new("stack distances", STACK, n_files), sizes
        self._head = rt.view_header(self._state, HEADER)
        self._head.span, self._head.now = span, 1
        self._room = span - 1

    def _make_room(self) -> None:
        head = self._head
        _renumber(self._state, self._sizes is not None)
        for region in head.stale, head.counts, head.volumes:
            rt.view_region(self._state, region, np.int64).fill(0)
        self._room = int(head.span - head.now)

    def distances(self, files: Ids) -> Distances:
        """Take in the next checked requests, and return their distances."""
        out, stamps, done = np.empty(len(files), np.int64), np.empty(_PIECE, np.int64), 0
        while done < len(files):
            if not self._room:
                self._make_room()
            piece = checks.as_ids(files[done : done + min(_PIECE, self._room)])
            _restamp(self._state, piece, earlier := stamps[: len(piece)])
            _count_files(self._state, earlier, out[done:])
            if self._sizes is not None:
                _count_bytes(self._state, piece, self._sizes, earlier, out[done:])
            done, self._room = done + len(piece), self._room - len(piece)
        return out


def _tree_length(n_leaves: int) -> int:
    """Return room for every level, each padded to whole nodes."""
    return n_leaves * _FAN // (_FAN - 1) + 16 * _FAN


def stack_distances(files: ArrayLike, n_files: int, sizes: ArrayLike | None = None) -> Distances:
    """Return, for each request, the least capacity at which LRU hits it.

    That is the number of distinct files since the last request for its file, its own included.
    The time is O(log N) a request.

    Parameters
    ----------
    files : array_like
        The requests, as whole numbers from 0 to ``n_files - 1``.
    n_files : int
        The size of the catalogue.
    sizes : array_like, optional
        Each file's size. A distance is then those files' bytes, and tells LRU's hits at every
        capacity that holds the largest file. A smaller cache does not admit every file.

    Returns
    -------
    ndarray of int64
        A file's first request never hits, and gets the largest int64.

    Examples
    --------
    >>> from regretless.kernels import stack_distances
    >>> distances = stack_distances([0, 1, 1, 2, 0], n_files=3)
    >>> distances[[2, 4]].tolist()
    [1, 3]
    >>> [int((distances <= capacity).sum()) for capacity in (1, 2, 3)]
    [1, 1, 2]
    """
    n_files = checks.catalogue_size(n_files)
    stack = Stack(n_files, None if sizes is None else checks.size_array(sizes, n_files))
    return stack.distances(checks.id_array("files", files, n_files))
