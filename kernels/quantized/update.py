"""The one step of quantized OGA: raise a count, then lower all counts until they fit.

    count[n] = min(count[n] + units, levels)
    while sum(size * count) > floor(capacity * levels): every positive count falls by 1

Nothing here checks its arguments. ``hot`` is the tally's own ``HOT`` header, or a copy of it in
registers.
"""

from regretless.kernels.quantized.layout import BLOCK_BITS, HEADER, HEAVY, HOT
from regretless.kernels.runtime.hints import larger, smaller, unlikely, unsigned
from regretless.kernels.runtime.jit import inline, internal
from regretless.kernels.runtime.memory import Record, Region, State, copy_record, header, whole

_IN_BLOCK = (1 << BLOCK_BITS) - 1
_BLOCKS_AT_HAND = 1 << 30


@inline
def count_of(hot: Record, key: int) -> int:
    """Return the count that a key stands for."""
    count: int = larger(whole(key), hot.offset) - hot.offset
    return count


@inline
def _raise(
    tally: State, hot: Record, keys: Region, slot: int, units: int, size: int
) -> tuple[int, int]:
    """Move a file to its new cell. Return its key before, at least the offset, and after."""
    old = larger(whole(keys[unsigned(slot)]), hot.offset)
    new = smaller(old + units, hot.top)
    keys[unsigned(slot)] = new
    tally[unsigned(hot.bias + old)] -= size
    tally[unsigned(hot.bias + new)] += size
    return old, new


@inline
def _lower(tally: State, hot: Record) -> None:
    """Take a unit from every file held.

    The offset's cell has the files that the last lowering emptied, less those that came in since.
    """
    hot.held -= tally[unsigned(hot.bias + hot.offset)]
    hot.room += hot.held
    hot.offset += 1
    hot.top += 1


@inline
def _draw_reserve(head: Record) -> None:
    """Move units between the reserve and the room, so that the room has the sign of their sum."""
    blocks = head.reserve + (head.room >> BLOCK_BITS)
    at_hand = max(min(blocks, _BLOCKS_AT_HAND), -_BLOCKS_AT_HAND)
    head.room = (at_hand << BLOCK_BITS) + (head.room & _IN_BLOCK)
    head.reserve = blocks - at_hand


@inline
def _rewind_window(tally: State, head: Record) -> None:
    """Move the histogram's window from the end of its region to the start."""
    first, slack, width = head.cells, head.slack, head.levels + 1
    for cell in range(first, first + width):
        tally[unsigned(cell)] = tally[unsigned(cell + slack)]
    for cell in range(first + width, first + width + slack):
        tally[unsigned(cell)] = 0
    head.bias -= slack


@inline
def _rebase(head: Record, keys: Region, first: int) -> None:
    """Take the offset off every key, so that none can wrap."""
    offset, stride = head.offset, head.stride
    for slot in range(first, first + head.n_files * stride, stride):
        keys[unsigned(slot)] = larger(whole(keys[unsigned(slot)]), offset) - offset
    head.offset, head.top, head.bias = 0, head.levels, head.bias + offset


@internal
def settle(tally: State, keys: Region, slot: int) -> None:
    """Lower until the counts fit, with any upkeep on the way. ``slot`` is any of its keys."""
    head = header(tally, HEADER)
    _draw_reserve(head)
    while head.room < 0:
        if head.bias + head.offset == head.cells + head.slack:
            _rewind_window(tally, head)
            if head.top + head.slack > head.last_key:
                _rebase(head, keys, slot % head.stride)
        _lower(tally, header(tally, HOT))
        _draw_reserve(head)
    head.due = 0 if head.reserve else head.cells + head.slack - head.bias


@inline
def _settle_from(tally: State, hot: Record, keys: Region, slot: int) -> None:
    copy_record(header(tally, HOT), hot)
    settle(tally, keys, whole(slot))
    copy_record(hot, header(tally, HOT))


@inline
def update(tally: State, hot: Record, keys: Region, slot: int, units: int, size: int) -> int:
    """Give from 0 to ``levels`` units to the file whose key is ``keys[slot]``.

    Return its count from before.
    """
    old, new = _raise(tally, hot, keys, slot, units, size)
    count: int = old - hot.offset
    if unlikely(size > HEAVY):
        header(tally, HEADER).reserve -= (size >> BLOCK_BITS) * (new - old)
        hot.room -= (size & _IN_BLOCK) * (new - old)
        _settle_from(tally, hot, keys, slot)
        return count
    hot.room -= size * (new - old)
    while unlikely(hot.room < 0):
        if unlikely(hot.offset >= hot.due):
            _settle_from(tally, hot, keys, slot)
        else:
            _lower(tally, hot)
    return count
