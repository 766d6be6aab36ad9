"""The calendar queue that tells which held file reaches zero next.

Keys are cut into buckets of equal width. The bucket that the offset is in is the window. Each
held file has exactly one entry, in one of four places:

- the inbox, unsorted, until the next turn of the window;
- a bucket, unsorted, that is no later than its key's: keys only rise, so a hit leaves it there;
- the line-up, sorted by true key, if that key was in the window when the window opened;
- the heap, under a lower bound, if it came into the open window or could not be lined up cheaply.
"""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga.layout import HEADER, KEYS
from regretless.kernels.runtime import Region, State

_LONGEST_SHIFT = 16
TURNED, REFILED = -1, -2


@rt.inline
def _list(state: State, keys: int, files: int) -> tuple[Region, Region]:
    """Return a region of keys, and the region that tells whose they are."""
    return rt.region(state, keys, np.float64), rt.region(state, files, np.int32)


@rt.internal
def push_heap(state: State, key: float, file: int) -> None:
    """Add a file whose key, less the anchor, is in the window."""
    head = rt.header(state, HEADER)
    keys, files = _list(state, head.heap, head.heap_files)
    rt.heap_push(keys, files, head.n_heap, key, file)
    head.n_heap += 1


@rt.internal
def empty_inbox(state: State) -> None:
    """Move each file of the inbox to the bucket of its key, or to the last bucket."""
    head = rt.header(state, HEADER)
    keys, inbox = rt.region(state, KEYS, np.float64), rt.region(state, head.inbox, np.int32)
    tails, pool = rt.region(state, head.tails, np.int32), rt.region(state, head.pool, np.int32)
    anchor, scale, bucket = head.anchor, 1.0 / head.width, head.bucket
    last, within = head.n_buckets - 1, head.chunk - 1
    for slot in range(head.n_inbox):
        file = inbox[slot]
        target = (bucket + rt.smaller(int((keys[file] - anchor) * scale), last)) & last
        tail = rt.signed(tails[target])
        if rt.unlikely(tail & within == 0):
            chunk = head.free_chunk
            if chunk:
                head.free_chunk = pool[chunk]
            else:
                chunk = head.fresh_chunk = head.fresh_chunk + head.chunk
            pool[chunk] = tail
            tail = chunk + 1
        pool[tail] = file
        tails[target] = tail + 1
    head.n_inbox = head.ticks = 0


@rt.inline
def post(state: State, file: int) -> None:
    """Put a file in the inbox."""
    head = rt.header(state, HEADER)
    if head.n_inbox == head.n_slots:
        empty_inbox(state)
    rt.region(state, head.inbox, np.int32)[head.n_inbox] = file
    head.n_inbox += 1


@rt.inline
def enqueue(state: State, file: int) -> None:
    """Give an entry to a held file that has none."""
    head = rt.header(state, HEADER)
    key = rt.region(state, KEYS, np.float64)[file] - head.anchor
    if key < head.width:
        push_heap(state, key, file)
    else:
        post(state, file)


@rt.inline
def _sift_bucket(state: State) -> int:
    """Empty the window's bucket. Files that have risen go to the inbox; count the others."""
    head = rt.header(state, HEADER)
    keys, inbox = rt.region(state, KEYS, np.float64), rt.region(state, head.inbox, np.int32)
    tails, pool = rt.region(state, head.tails, np.int32), rt.region(state, head.pool, np.int32)
    near, near_files = _list(state, head.unsorted, head.unsorted_files)
    anchor, width = head.anchor, head.width
    n_near = 0
    tail = rt.signed(tails[head.bucket])
    tails[head.bucket] = 0
    while tail:
        chunk = (tail - 1) & -head.chunk
        if head.n_inbox + head.chunk > head.n_slots:
            empty_inbox(state)
        while n_near + head.chunk > head.n_slots:
            n_near -= 1
            push_heap(state, near[n_near], rt.signed(near_files[n_near]))
        # These keys are not in the processor's cache. In short loops, many are under way at once.
        for position in range(chunk + 1, tail):
            rt.prefetch_far(keys, pool[position])
        shift = n_near - (chunk + 1)
        for position in range(chunk + 1, tail):
            near[position + shift] = keys[pool[position]] - anchor
        n_far = head.n_inbox
        for position in range(chunk + 1, tail):
            file, key = pool[position], near[position + shift]
            # Both lists are written and one grows, since the choice cannot be predicted.
            near[n_near], near_files[n_near], inbox[n_far] = key, file, file
            n_near += key < width
            n_far += key >= width
        head.n_inbox = n_far
        tail = rt.signed(pool[chunk])
        pool[chunk] = head.free_chunk
        head.free_chunk = chunk
    return n_near


@rt.inline
def _sort_roughly(state: State, count: int) -> None:
    """Move the unsorted files to the line-up, by a counting sort into twice as many bins."""
    head = rt.header(state, HEADER)
    near, near_files = _list(state, head.unsorted, head.unsorted_files)
    lineup, files = _list(state, head.lineup, head.lineup_files)
    bins = rt.region(state, head.bins, np.int32)
    scale = 2 * count / head.width
    for index in range(2 * count + 1):
        bins[index] = 0
    for slot in range(count):
        bins[int(near[slot] * scale)] += 1
    start = 1
    for index in range(2 * count + 1):
        size = bins[index]
        bins[index] = start
        start += size
    for slot in range(count):
        index = int(near[slot] * scale)
        place = bins[index]
        bins[index] = place + 1
        lineup[place], files[place] = near[slot], near_files[slot]


@rt.inline
def _sort_exactly(state: State, count: int) -> int:
    """Finish by insertion. Return the end. A file far from its place goes to the heap."""
    head = rt.header(state, HEADER)
    lineup, files = _list(state, head.lineup, head.lineup_files)
    size = 1
    for slot in range(1, count + 1):
        key, file, hole = lineup[slot], files[slot], size
        if rt.unlikely(lineup[hole - 1] > key):
            if hole > _LONGEST_SHIFT and lineup[hole - _LONGEST_SHIFT] > key:
                push_heap(state, key, rt.signed(file))
                continue
            while lineup[hole - 1] > key:
                lineup[hole], files[hole] = lineup[hole - 1], files[hole - 1]
                hole -= 1
        lineup[hole], files[hole] = key, file
        size += 1
    return size


@rt.internal
def open_window(state: State) -> None:
    """Line up the files whose keys are in the window."""
    head = rt.header(state, HEADER)
    empty_inbox(state)
    count = _sift_bucket(state)
    _sort_roughly(state, count)
    size = _sort_exactly(state, count)
    rt.region(state, head.lineup, np.float64)[size] = np.inf
    head.front, head.cleared, head.n_lineup = 1, 1, size


@rt.inline
def limit(state: State) -> float:
    """Return the level at which the heap is due, or else the window ends."""
    head = rt.header(state, HEADER)
    level: float = rt.region(state, head.heap, np.float64)[0] if head.n_heap else head.width
    return level


@rt.inline
def next_event(state: State) -> float:
    """Return the level at which an entry is due, or else the window ends."""
    head = rt.header(state, HEADER)
    return min(limit(state), float(rt.region(state, head.lineup, np.float64)[head.front]))


@rt.internal
def pass_event(state: State, requested: int) -> int:
    """Deal with the next event, which the level has reached. Return the file that lost its entry.

    That file has left, unless it is the requested one. ``TURNED`` means that the window moved on
    by a bucket, and ``REFILED`` that the entry's file had risen.
    """
    head, keys = rt.header(state, HEADER), rt.region(state, KEYS, np.float64)
    event = next_event(state)
    if event < limit(state):
        file = rt.signed(rt.region(state, head.lineup_files, np.int32)[head.front])
        head.front = head.cleared = head.front + 1
    elif head.n_heap:
        bounds, files = _list(state, head.heap, head.heap_files)
        file, head.n_heap = rt.signed(files[0]), head.n_heap - 1
        rt.heap_replace(bounds, files, head.n_heap, bounds[head.n_heap], files[head.n_heap])
    else:
        empty_inbox(state)  # by the old anchor
        head.anchor, head.level = head.anchor + head.width, 0.0
        head.bucket, head.n_turns = (head.bucket + 1) & (head.n_buckets - 1), head.n_turns + 1
        open_window(state)
        return TURNED
    if file != requested:
        if keys[file] - head.anchor > event:
            enqueue(state, file)
            return REFILED
        keys[file] = 0.0
        head.n_departures += 1
    return file


@rt.inline
def ready(state: State) -> None:
    """Set the fields of the queue that the common update works from."""
    head = rt.header(state, HEADER)
    if max(head.ticks, head.n_inbox) >= head.n_slots:
        empty_inbox(state)
    head.ticks = head.ticks_seen = max(head.ticks, head.n_inbox)
    head.limit = limit(state)


@rt.inline
def take_stock(state: State) -> None:
    """Count the common updates, and zero the keys of the files that left in them."""
    head = rt.header(state, HEADER)
    keys, files = rt.region(state, KEYS, np.float64), rt.region(state, head.lineup_files, np.int32)
    for slot in range(head.cleared, head.front):
        keys[files[slot]] = 0.0
    head.n_departures += head.front - head.cleared
    head.n_requests += head.ticks - head.ticks_seen
    head.cleared = head.front


@rt.inline
def leave_lineup(state: State, file: int) -> bool:
    """Take a file out of the line-up, and return whether it was there."""
    head = rt.header(state, HEADER)
    lineup, files = _list(state, head.lineup, head.lineup_files)
    for slot in range(head.front, head.n_lineup):
        if files[slot] == file:
            for hole in range(slot, head.front, -1):
                lineup[hole], files[hole] = lineup[hole - 1], files[hole - 1]
            head.front = head.cleared = head.front + 1
            return True
    return False


@rt.inline
def take_all(state: State) -> tuple[Region, int]:
    """Empty the queue into the heap's region; return that and the number of files."""
    head = rt.header(state, HEADER)
    files, count = rt.region(state, head.heap_files, np.int32), head.n_heap
    tails, pool = rt.region(state, head.tails, np.int32), rt.region(state, head.pool, np.int32)
    for slot in range(head.front, head.n_lineup):
        post(state, rt.signed(rt.region(state, head.lineup_files, np.int32)[slot]))
    empty_inbox(state)
    for bucket in range(head.n_buckets):
        tail = rt.signed(tails[bucket])
        tails[bucket] = 0
        while tail:
            chunk = (tail - 1) & -head.chunk
            for position in range(chunk + 1, tail):
                files[count] = pool[position]
                count += 1
            tail = rt.signed(pool[chunk])
    head.n_heap = head.free_chunk = head.fresh_chunk = head.bucket = 0
    return files, count
