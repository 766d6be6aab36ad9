"""The batch loop for requests that all gain the same whole units."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import HOT, KEYS
from regretless.kernels.quantized.pace import PACE, retune
from regretless.kernels.quantized.serve import unchecked_step
from regretless.kernels.quantized.update import cells_of, give, lower_to_fit, settle
from regretless.kernels.runtime import Floats, Ids, Region, State

_IN_L2, _IN_L3 = 2**17, 2**19  # so many files' keys stay in that level of the processor's cache


@rt.internal
def _span(
    state: State, keys: Region, files: Ids, begin: int, end: int, units: int, out: Floats
) -> tuple[int, int]:
    """Serve requests until one needs ``settle``. Return the next position, and the units earned."""
    hot, cells = rt.in_registers(rt.header(state, HOT)), cells_of(state, np.int32)
    n_fetched = hot.n_files if end + rt.FAR <= len(files) else 0
    t, earned, levels = begin, 0, hot.top - hot.offset
    while t < end:
        if n_fetched > _IN_L3:
            rt.fetch_coming(keys, n_fetched, files, t)
        elif n_fetched > _IN_L2:  # these keys come soon enough for one stage, which costs less
            rt.prefetch(keys, files[rt.unsigned(t + rt.NEAR)])
        count = give(state, hot, keys, cells, rt.signed(files[rt.unsigned(t)]), units, rt.signed(1))
        rt.record(out, t, count / levels)
        t, earned = t + 1, earned + count
        if rt.unlikely(not lower_to_fit(hot, cells)):
            break
    rt.copy_record(rt.header(state, HOT), hot)
    return t, earned


@rt.kernel
def run_even(
    state: State, key: NDArray[Any], pace: State, files: Ids, out: Floats
) -> tuple[int, float]:
    """Serve checked requests, and return how many and their utility for a weight of 1.

    It stops early where the levels must double. ``key`` is an empty array of the keys' type, which
    picks the compiled version. ``out`` may be empty.
    """
    hot, rule = rt.header(state, HOT), rt.header(pace, PACE)
    keys = rt.region(state, KEYS, key.dtype)
    levels, done, total = hot.top - hot.offset, rt.signed(0), 0
    while done < len(files):
        if rule.clock + 1 > rule.until and not retune(pace, levels, rule.clock + 1, float(levels)):
            break
        last = len(files) - rt.FAR if done < len(files) - rt.FAR else len(files)
        end = done + int(min(rule.until - rule.clock, last - done))
        t, earned = _span(state, keys, files, done, end, int(min(rule.units, levels)), out)
        if hot.room < 0:
            settle(state, keys, cells_of(state, np.int32), rt.signed(0))
        rule.clock += t - done
        done, total = t, total + earned
    return done, total / levels


@rt.kernel
def serve_even(state: State, pace: State, file: int) -> float:
    """Serve one checked request and return the fraction held, or -1 if the levels must double."""
    hot, rule = rt.header(state, HOT), rt.header(pace, PACE)
    levels = hot.top - hot.offset
    if rule.clock + 1 > rule.until and not retune(pace, levels, rule.clock + 1, float(levels)):
        return -1.0
    rule.clock += 1
    return unchecked_step(state, file, int(min(rule.units, levels)))
