"""The batch loop for requests that all gain the same whole units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import HOT, KEYS
from regretless.kernels.quantized.pace import PACE, retune
from regretless.kernels.quantized.serve import unchecked_step
from regretless.kernels.quantized.update import cells_of, key_at, lower_to_fit, move, settle
from regretless.kernels.runtime import Floats, Ids, Record, Region, State

Out = Floats | None

_GROUP = 4  # requests that share the tests for the end of a span and for prefetching
_IN_L2, _IN_L3 = 2**17, 2**19  # so many files' keys stay in that level of the processor's cache


@rt.inline
def _fetch(keys: Region, n_files: int, files: Ids, t: int) -> None:
    """Prefetch for a group that ``FAR`` requests follow. Keys from L3 need only one stage."""
    if n_files > _IN_L3:
        for member in range(_GROUP):
            rt.fetch_coming(keys, n_files, files, t + member)
    elif n_files > _IN_L2:
        for member in range(_GROUP):
            rt.prefetch(keys, files[rt.unsigned(t + member + rt.NEAR)])


@rt.inline
def _until_full(
    hot: Record,
    keys: Region,
    cells: Region,
    files: Ids,
    t: int,
    last: int,
    units: int,
    n_fetched: int,
    out: Out,
) -> tuple[int, int, int]:
    """Serve groups from ``t`` until the counts do not fit. Return the next position and two sums.

    They are the room plus the old keys, and the new keys. The offset stands still meanwhile, so
    these tell both the room and the earnings.
    """
    olds, news, coming = hot.room, 0, rt.signed(files[rt.unsigned(t)])
    while t <= last:
        _fetch(keys, n_fetched, files, t)
        for member in range(_GROUP):
            at = rt.unsigned(t + member)
            file, coming = coming, rt.signed(files[at + rt.unsigned(1)])  # ahead of the stores
            old = key_at(hot, keys, file)
            new = move(hot, keys, cells, file, old, units, rt.signed(1))
            if out is not None:
                out[at] = (old - hot.offset) / (hot.top - hot.offset)
            olds, news = olds + old, news + new
            if rt.unlikely(news > olds):
                return t + member + 1, olds, news
        t += _GROUP
    return t, olds, news


@rt.inline
def _span(
    state: State, keys: Region, files: Ids, begin: int, end: int, units: int, out: Out
) -> tuple[int, int]:
    """Serve groups until one needs ``settle``. Return the next position, and the units earned."""
    hot, cells = rt.in_registers(rt.header(state, HOT)), cells_of(state, np.int32)
    n_fetched = hot.n_files if end + rt.FAR <= len(files) else 0
    earned, last = 0, end - _GROUP - 1
    while begin <= last:
        t, olds, news = _until_full(hot, keys, cells, files, begin, last, units, n_fetched, out)
        earned += olds - hot.room - hot.offset * (t - begin)
        begin, hot.room = t, olds - news
        if rt.unlikely(not lower_to_fit(hot, cells)):
            break
    rt.copy_record(rt.header(state, HOT), hot)
    return begin, earned


@rt.kernel
def run_even(
    state: State, key: NDArray[Any], pace: State, files: Ids, out: Out
) -> tuple[int, float]:
    """Serve checked requests, and return how many and their utility for a weight of 1.

    It stops early where the levels must double. ``key``, an empty array of the keys' type, and
    whether ``out`` is None pick the compiled version.
    """
    hot, rule = rt.header(state, HOT), rt.header(pace, PACE)
    keys, cells = rt.region(state, KEYS, key.dtype), cells_of(state, np.int32)
    levels, t, total = hot.top - hot.offset, rt.signed(0), 0
    while t < len(files):
        if rule.clock + 1 > rule.until and not retune(pace, levels, rule.clock + 1, float(levels)):
            break
        last = len(files) - rt.FAR if t < len(files) - rt.FAR else len(files)
        count = rt.truncated(rt.smaller(rule.until - rule.clock, last - t))
        units = rt.truncated(rt.smaller(rule.units, levels))
        rule.clock, end = rule.clock + count, t + count
        while t < end:
            if end - t > _GROUP:
                t, earned = _span(state, keys, files, t, end, units, out)
            else:
                file = rt.signed(files[t])
                old = key_at(hot, keys, file)
                hot.room += old - move(hot, keys, cells, file, old, units, rt.signed(1))
                earned = old - hot.offset
                if out is not None:
                    out[t] = earned / levels
                t += 1
            total += earned
            if hot.room < 0:
                settle(state, keys, cells, rt.signed(0))
    return t, total / levels


@rt.kernel
def serve_even(state: State, pace: State, file: int) -> float:
    """Serve one checked request and return the fraction held, or -1 if the levels must double."""
    hot, rule = rt.header(state, HOT), rt.header(pace, PACE)
    levels = hot.top - hot.offset
    if rule.clock + 1 > rule.until and not retune(pace, levels, rule.clock + 1, float(levels)):
        return -1.0
    rule.clock += 1
    return unchecked_step(state, file, rt.truncated(rt.smaller(rule.units, levels)))
