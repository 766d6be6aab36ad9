"""Exact LRU with no list: a stamp for each file, and a mark for each recent request.

A request stamps its file with the time, and marks the time of the file's earlier stamp as stale.
The cache is then the files of the C latest times that are not marked.

Time is cut into three. Files stamped before ``tail`` are out, and those from ``edge`` on are in.
Of the short block between, the latest ``left`` are in. A miss evicts by lowering ``left``, so only
a request that falls in the block, or empties it, has to read marks. Free slots count in ``left``.
"""

import math

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats, Ids, Record, State, checks

LRU = rt.kind_tag("lru")
# What the common request reads and writes. A batch loop keeps this part in registers.
_HOT: dict[str, type] = {
    "marks": int,  # region: a ring over time, then a spare mark for misses to write
    "mask": int,  # the ring's length, less 1
    "now": int,
    "tail": int,
    "edge": int,
    "left": int,
    "due": int,  # when the ring or the stamps would overflow
}
HOT = rt.record_type(**_HOT)
HEADER = rt.record_type(
    **_HOT,
    stamps=int,  # region: the time of each file's last request, or 0
    ranks=int,  # region: scratch for renumbering
    capacity=int,
    block=int,  # the longest that a block may be
    in_block=int,  # files stamped in the block, evicted ones included
)
(STAMPS,) = rt.Layout(HEADER, stamps=(np.uint32, 1)).starts  # a fixed place frees a register
_GROUP = 128  # marks whose running count fits in a byte


def lru_layout(n_files: int) -> tuple[rt.Layout, int]:
    """Return the layout for a catalogue, and the length of its ring."""
    ring = min(max(2 * _GROUP, 1 << (4 * n_files).bit_length()), 1 << 31)
    regions = {"marks": (np.uint8, ring + 1), "ranks": (np.uint32, ring // _GROUP + 1)}
    return rt.Layout(HEADER, stamps=(np.uint32, n_files), **regions), ring


def lay_lru(state: State, n_files: int, capacity: int, contents: Floats | None) -> None:
    """Make zeroed words a state. The arguments must have been checked."""
    layout, ring = lru_layout(n_files)
    layout.lay(state, LRU, n_files)
    held = np.empty(0, np.intp) if contents is None else np.flatnonzero(contents)
    head = rt.view_header(state, HEADER)
    head.mask, head.capacity = ring - 1, min(capacity, n_files)
    head.block = 4 + 3 * math.isqrt(head.capacity)
    head.now, head.tail, head.edge, head.left = len(held) + 1, 1, 1, head.capacity - len(held)
    rt.view_region(state, head.stamps, np.uint32)[held] = np.arange(1, head.now)


def lru_state(n_files: int, capacity: int, start: str | ArrayLike = "empty") -> State:
    """Return the state that ``lru_step`` works on.

    ``start`` is "empty", or 1 for each file held and 0 for the others. Lower ids leave first.
    """
    n_files = checks.catalogue_size(n_files)
    capacity = checks.whole_capacity(capacity, n_files)
    state = rt.allocate(f"LRU for {n_files:,} files", lru_layout(n_files)[0].n_words)
    lay_lru(state, n_files, capacity, checks.start_contents(start, n_files, capacity, whole=True))
    return state


def lru_contents(state: State) -> Floats:
    """Return 1 for each file held and 0 for the others."""
    head = rt.view_header(state, HEADER)
    stamps = rt.view_region(state, head.stamps, np.uint32)[: head.n_files]
    contents: Floats = (stamps >= head.edge).astype(np.float64)
    block = np.flatnonzero((stamps >= head.tail) & (stamps < head.edge))
    contents[block[np.argsort(stamps[block])[::-1][: head.left]]] = 1.0
    return contents


@rt.internal
def _count_files(state: State, begin: int, end: int) -> int:
    """Count the files stamped between two times that the ring's end does not part."""
    head = rt.header(state, HEADER)
    marks, first = rt.region(state, head.marks, np.uint8), begin & head.mask
    count = np.int32(0)
    for position in range(first, first + end - begin):
        count = np.int32(count + marks[position])
    return end - begin - rt.signed(count)


@rt.inline
def holds(state: State, file: int) -> bool:
    """Return whether the cache holds a file. Nothing is checked or changed."""
    head = rt.header(state, HEADER)
    stamp = rt.signed(rt.region(state, head.stamps, np.uint32)[file])
    if rt.unlikely((stamp >= head.tail) & (stamp < head.edge)):
        return bool(_count_files(state, stamp, head.edge) <= head.left)
    return bool(stamp >= head.edge)


@rt.inline
def _renumber(state: State) -> None:
    """Replace each stamp by its rank. This is O(N), and at least N requests apart."""
    head = rt.header(state, HEADER)
    stamps, marks = rt.region(state, head.stamps, np.uint32), rt.region(state, head.marks, np.uint8)
    ranks, mask, tail = rt.region(state, head.ranks, np.uint32), head.mask, head.tail
    before_edge, rank = _count_files(state, tail, head.edge), 0
    for first in range(tail, head.now, _GROUP):
        ranks[(first - tail) // _GROUP], within = rank, 0
        for time in range(first, rt.smaller(first + _GROUP, head.now)):
            within += 1 - rt.signed(marks[time & mask])
            marks[time & mask] = within
        rank += within
    for file in range(head.n_files):
        stamp = rt.signed(stamps[file])
        age = rt.larger(stamp - tail, 0)
        stamps[file] = rt.select(
            stamp >= tail, ranks[age // _GROUP] + marks[(tail + age) & mask], 0
        )
    for time in range(mask + 1):
        marks[time] = 0
    head.tail, head.edge, head.now = 1, before_edge + 1, rank + 1


@rt.inline
def _trim_block(state: State, hot: Record) -> None:
    """Move the tail past the block's evicted files."""
    head, marks = rt.header(state, HEADER), rt.region(state, hot.marks, np.uint8)
    tail, evicted = hot.tail, head.in_block - hot.left
    while evicted:
        evicted -= 1 - rt.signed(marks[tail & hot.mask])
        marks[tail & hot.mask] = 0
        tail += 1
    hot.tail, head.in_block = tail, hot.left


@rt.internal
def _touch_any(state: State, file: int) -> bool:
    head = rt.header(state, HEADER)
    stamps, marks = rt.region(state, head.stamps, np.uint32), rt.region(state, head.marks, np.uint8)
    if head.capacity == 0:
        return False
    stamp = rt.signed(stamps[file])
    if head.tail <= stamp < head.edge:
        _trim_block(state, rt.header(state, HOT))
    hit = stamp >= head.tail
    if hit:
        marks[stamp & head.mask] = 1
        head.in_block -= stamp < head.edge
    if not hit or stamp < head.edge:
        while head.left == 0:
            first = head.tail & head.mask
            for position in range(first, first + head.edge - head.tail):
                marks[position] = 0
            head.tail = head.edge
            head.edge = rt.smaller(
                rt.smaller(head.tail + head.block, head.now), (head.tail | head.mask) + 1
            )
            head.left = head.in_block = _count_files(state, head.tail, head.edge)
        head.left -= 1
    stamps[file] = head.now
    head.now += 1
    # Stamps restart long before they must, so that small tests reach that case too.
    last = rt.smaller(256 * head.mask, 2**32 - 1)
    if head.now >= rt.smaller(head.tail + head.mask, last):
        _renumber(state)
    head.due = rt.smaller(head.tail + head.mask, last) - 2
    return bool(hit)


@rt.inline
def _touch_common(state: State, hot: Record, file: int) -> bool:
    """Serve a request before ``due``, or return False if it hits in the block or empties it.

    Whether it missed shows in ``left``.
    """
    stamps, marks = rt.region(state, STAMPS, np.uint32), rt.region(state, hot.marks, np.uint8)
    stamp = rt.signed(stamps[file])
    if rt.unlikely(rt.unsigned(stamp - hot.tail) < rt.unsigned(hot.edge - hot.tail)):
        _trim_block(state, hot)
        if stamp >= hot.tail:
            return False
    missed = stamp < hot.edge
    left = hot.left - missed
    if rt.unlikely(left < 0):
        return False
    marks[rt.select(missed, hot.mask + 1, stamp & hot.mask)] = 1
    stamps[file] = hot.now
    hot.now, hot.left = hot.now + 1, left
    return True


@rt.inline
def touch(state: State, hot: Record, file: int) -> bool:
    """Serve one request and return whether it hit. Nothing is checked.

    ``hot`` is the state's own ``HOT`` header, or a copy of it in registers.
    """
    left = hot.left
    if rt.unlikely(hot.now > hot.due) or rt.unlikely(not _touch_common(state, hot, file)):
        rt.copy_record(rt.header(state, HOT), hot)
        hit = _touch_any(state, rt.signed(file))
        rt.copy_record(hot, rt.header(state, HOT))
        return hit
    return bool(hot.left == left)


@rt.step
def lru_step(state: State, file: int) -> bool:
    """Serve one request and return whether it hit."""
    return touch(state, rt.header(state, HOT), rt.checked_file(state, LRU, file))


@rt.internal
def _run_common(state: State, files: Ids, begin: int, end: int) -> tuple[int, int]:
    """Serve requests up to the first that is not common. Return its position, and the hits.

    The loop makes no call, so that all its values stay in registers.
    """
    hot = rt.in_registers(rt.header(state, HOT))
    stamps = rt.region(state, STAMPS, np.uint32)
    t, end, left = begin, rt.smaller(end, begin + hot.due + 1 - hot.now), hot.left
    coming = rt.unsigned(files[rt.unsigned(t)])
    while t < end:
        file, coming = coming, rt.unsigned(files[rt.unsigned(t + 1)])  # ahead of the stores
        rt.fetch_coming(stamps, hot.n_files, files, t)
        if rt.unlikely(not _touch_common(state, hot, file)):
            break
        t += 1
    rt.copy_record(rt.header(state, HOT), hot)
    return t, (t - begin) - (left - hot.left)


@rt.kernel
def lru_run(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Serve checked requests and return their utility. ``weights`` and ``out`` may be empty."""
    hot, stamps = rt.in_registers(rt.header(state, HOT)), rt.region(state, STAMPS, np.uint32)
    total = 0.0
    for t in range(len(files)):
        file = rt.unsigned(files[rt.unsigned(t)])
        coming = rt.look_ahead(stamps, 1, files, t)
        total += rt.weight_of(weights, file, coming) * rt.record(out, t, touch(state, hot, file))
    rt.copy_record(rt.header(state, HOT), hot)
    return total


@rt.kernel
def lru_hits(state: State, files: Ids, weights: Floats, out: Floats) -> float:
    """Do as ``lru_run`` does, more quickly, where ``weights`` and ``out`` are empty."""
    hits, done = 0, rt.signed(0)
    while done < len(files) - rt.FAR:
        done, common_hits = _run_common(state, files, done, len(files) - rt.FAR)
        hits += common_hits + _touch_any(state, rt.signed(files[done]))
        done += 1
    return lru_run(state, files[done:], weights, out) + hits
