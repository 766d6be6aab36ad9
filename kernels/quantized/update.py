"""The one step of quantized OGA: raise a count, then lower all counts until they fit.

    count[n] = min(count[n] + units, levels)
    while sum(size * count) > floor(capacity * levels): every positive count falls by 1

Nothing here checks its arguments. ``hot`` is the tally's own ``HOT`` header, or a copy of it in
registers.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import BLOCK_BITS, HEADER, HEAVY, HOT, LEAST_SLACK
from regretless.kernels.runtime import Record, Region, State

_IN_BLOCK = (1 << BLOCK_BITS) - 1
_BLOCKS_AT_HAND = 1 << 30


@rt.inline
def key_at(hot: Record, keys: Region, slot: int) -> int:
    """Return a file's key, which for a count of 0 is the offset."""
    key = rt.signed(keys[rt.unsigned(slot)])
    # Compared in 64 bits, this would read as max, which LLVM may turn into a branch.
    old: int = rt.select(np.uint32(key) < np.uint32(hot.offset), hot.offset, key)
    return old


@rt.inline
def cells_of(tally: State, dtype: Any) -> Region:
    """Return the histogram: of int32, or in a cache with sizes of int64."""
    return rt.region(tally, rt.header(tally, HOT).cells, dtype)


@rt.inline
def _charge_reserve(tally: State, hot: Record, size: int, added: int) -> None:
    """Charge for units whose product with a size need not fit in a word.

    The room is left overdrawn by a block, which sends the caller to ``settle``.
    """
    rt.header(tally, HEADER).reserve += (hot.room >> BLOCK_BITS) + 1 - (size >> BLOCK_BITS) * added
    hot.room = (hot.room & _IN_BLOCK) - (1 << BLOCK_BITS) - (size & _IN_BLOCK) * added
    hot.due = 0


@rt.inline
def move(
    hot: Record, keys: Region, cells: Region, slot: int, old: int, units: int, size: int
) -> int:
    """Raise a key from ``old``, and return the new one. The caller must charge the room."""
    bias = hot.bias
    new: int = rt.select(np.uint32(old + units) < np.uint32(hot.top), old + units, hot.top)
    keys[rt.unsigned(slot)] = new
    cells[rt.unsigned(bias + old)] -= size
    cells[rt.unsigned(bias + new)] += size
    return new


@rt.inline
def give(
    tally: State, hot: Record, keys: Region, cells: Region, slot: int, units: int, size: int
) -> int:
    """Raise a count, and return it from before."""
    old = key_at(hot, keys, slot)
    new = move(hot, keys, cells, slot, old, units, size)
    if rt.unlikely(size > HEAVY):
        _charge_reserve(tally, hot, size, new - old)
    else:
        hot.room += size * (old - new)
    count: int = old - hot.offset
    return count


@rt.inline
def _lower(hot: Record, cells: Region) -> None:
    """Take a unit from every file held.

    The offset's cell has the files that the last lowering emptied, less those that came in since.
    """
    hot.held -= rt.signed(cells[rt.unsigned(hot.bias + hot.offset)])
    hot.room += hot.held
    hot.offset += 1
    hot.top += 1


@rt.inline
def lower_to_fit(hot: Record, cells: Region) -> bool:
    """Lower until the counts fit, or return False if that needs ``settle``.

    This makes no call, so a loop around it keeps all its values in registers.
    """
    while rt.unlikely(hot.room < 0):
        if rt.unlikely(hot.offset >= hot.due):
            return False
        _lower(hot, cells)
    return True


@rt.inline
def _draw_reserve(head: Record) -> None:
    """Move units between the reserve and the room, so that the room has the sign of their sum."""
    blocks = head.reserve + (head.room >> BLOCK_BITS)
    at_hand = rt.larger(rt.smaller(blocks, _BLOCKS_AT_HAND), -_BLOCKS_AT_HAND)
    head.room = (at_hand << BLOCK_BITS) + (head.room & _IN_BLOCK)
    head.reserve = blocks - at_hand


@rt.inline
def _rewind_window(head: Record, cells: Region) -> None:
    """Move the histogram's window to the start of its region."""
    start, width = head.bias + head.offset, head.levels + 1
    for cell in range(width):
        cells[rt.unsigned(cell)] = cells[rt.unsigned(cell + start)]
    for cell in range(width, width + start):
        cells[rt.unsigned(cell)] = 0
    head.bias -= start


@rt.inline
def _rebase(head: Record, keys: Region, first: int) -> None:
    """Take the offset off every key, so that none can wrap."""
    offset, stride = np.uint32(head.offset), head.stride
    for file in range(head.n_files):
        slot = rt.unsigned(first + file * stride)
        keys[slot] = rt.larger(np.uint32(keys[slot]), offset) - offset
    head.offset, head.top, head.bias = 0, head.levels, head.bias + head.offset


@rt.internal
def settle(tally: State, keys: Region, cells: Region, slot: int) -> None:
    """Lower until the counts fit, with any upkeep on the way. ``slot`` is any of its keys."""
    head = rt.header(tally, HEADER)
    _draw_reserve(head)
    while head.room < 0:
        if head.bias + head.offset == head.slack:
            _rewind_window(head, cells)
            if head.top + head.slack > head.last_key:
                _rebase(head, keys, slot % head.stride)
        _lower(rt.header(tally, HOT), cells)
        _draw_reserve(head)
    head.due = 0 if head.reserve else head.slack - head.bias


@rt.kernel
def double_levels(tally: State, keys: NDArray[Any], cell: NDArray[Any]) -> bool:
    """Double the levels and every count in place, or return False if that passes ``most_levels``.

    ``cell`` is an empty array of the cells' type.
    """
    head, cells = rt.header(tally, HEADER), cells_of(tally, cell.dtype)
    levels = head.levels
    if 2 * levels > head.most_levels:
        return False
    offset = keys.dtype.type(head.offset)
    for file in range(len(keys)):
        keys[file] = 2 * (rt.larger(keys[file], offset) - offset)
    _rewind_window(head, cells)
    for count in range(levels, 0, -1):
        cells[rt.unsigned(2 * count)] = cells[rt.unsigned(count)]
        cells[rt.unsigned(2 * count - 1)] = 0
    head.offset = head.bias = head.due = 0
    head.top = head.levels = 2 * levels
    head.slack = rt.larger(head.levels // 4, LEAST_SLACK)
    whole = head.part_unit >= 0.5
    room, head.part_unit = 2 * head.room + whole, 2 * head.part_unit - whole
    head.reserve, head.room = 2 * head.reserve + (room >> BLOCK_BITS), room & _IN_BLOCK
    return True


@rt.inline
def update(tally: State, keys: Region, cells: Region, slot: int, units: int, size: int) -> int:
    """Give from 0 to ``levels`` units to the file whose key is ``keys[slot]``.

    Return its count from before. A batch loop calls the same parts, with the header in registers.
    """
    hot = rt.header(tally, HOT)
    count = give(tally, hot, keys, cells, rt.signed(slot), units, rt.signed(size))
    if rt.unlikely(not lower_to_fit(hot, cells)):
        settle(tally, keys, cells, rt.signed(slot))
    return count
