"""The batch loop for gains that differ between files, each rounded at random.

Four arguments pick the compiled version. ``key`` and ``cell`` are empty arrays of the state's
types. ``sized`` is True or None, and ``tick`` is that of an adaptive ``StepRule`` or None.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.layout import HOT, KEYS
from regretless.kernels.quantized.pace import DRAWN, N_DRAWN, PACE, retune
from regretless.kernels.quantized.rounding import draw_in, rounded
from regretless.kernels.quantized.update import cells_of, give, lower_to_fit, settle
from regretless.kernels.runtime import Floats, Ids, Region, State


@rt.internal
def _draw_ahead(pace: State) -> int:
    """See that the scratch has the next draw, and return how many it has from there on."""
    rule, drawn = rt.header(pace, PACE), rt.region(pace, DRAWN, np.int32)
    first = rule.draws & -N_DRAWN
    if first + N_DRAWN != rule.drawn_to:
        for i in range(N_DRAWN):
            drawn[i] = draw_in(first >> 32, (first & 0xFFFFFFFF) + i)
        rule.drawn_to = first + N_DRAWN
    return int(rule.drawn_to - rule.draws)


@rt.inline
def _weight_and_size(
    keys: Region, sized: bool | None, by_size: int, weights: Floats, file: int
) -> tuple[float, int]:
    size = rt.signed(1) if sized is None else rt.signed(keys[rt.unsigned(2 * file + 1)])
    return weights[rt.unsigned(file)] if len(weights) else float(size) if by_size else 1.0, size


@rt.internal
def _span(
    state: State,
    keys: Region,
    cells: Region,
    sized: bool | None,
    tick: float | None,
    pace: State,
    files: Ids,
    begin: int,
    end: int,
    weights: Floats,
    out: Floats,
) -> tuple[int, float, float]:
    """Serve requests until one needs ``settle``, or the next needs ``retune``.

    Return the next position, the utility, and the latest clock that was looked at.
    """
    hot, rule = rt.in_registers(rt.header(state, HOT)), rt.header(pace, PACE)
    drawn, first = rt.region(pace, DRAWN, np.int32), rule.draws % N_DRAWN - begin
    stride, n_fetched = 1 if sized is None else 2, hot.n_files if end + rt.FAR <= len(files) else 0
    clock, until, by_size, levels = rule.clock, rule.until, rule.by_size, hot.top - hot.offset
    rate = min(rule.units / rule.typical, 1e308)  # finite, so that a weight of 0 gains 0
    t, total, later, unit = begin, 0.0, clock, 1 / levels
    while t < end:
        rt.fetch_weighted(keys, stride, weights, n_fetched, files, t)
        file = rt.signed(files[rt.unsigned(t)])
        weight, size = _weight_and_size(keys, sized, by_size, weights, file)
        density = weight / size
        if tick is not None:
            later = clock + (density * tick) * (weight * tick)
            if rt.unlikely(later > until):
                break
            clock = later
        units = rounded(density * rate, levels, drawn[rt.unsigned(first + t)])
        count = give(state, hot, keys, cells, stride * file, units, size)
        rt.record(out, t, count / levels)
        t, total = t + 1, total + weight * unit * count
        if rt.unlikely(not lower_to_fit(hot, cells)):
            break
    if tick is None:
        clock += t - begin
        later = clock + 1
    rule.clock, rule.draws = clock, rule.draws + t - begin
    rt.copy_record(rt.header(state, HOT), hot)
    return t, total, later


@rt.kernel
def run_uneven(
    state: State,
    key: NDArray[Any],
    cell: NDArray[Any],
    sized: bool | None,
    tick: float | None,
    pace: State,
    files: Ids,
    weights: Floats,
    out: Floats,
) -> tuple[int, float]:
    """Serve checked requests, and return how many and their utility.

    It stops early where the levels must double. ``weights`` and ``out`` may be empty.
    """
    hot, rule = rt.header(state, HOT), rt.header(pace, PACE)
    keys, cells = rt.region(state, KEYS, key.dtype), cells_of(state, cell.dtype)
    done, total = rt.signed(0), 0.0
    while done < len(files):
        end = min(done + _draw_ahead(pace), len(files))
        if tick is None:
            end = done + int(min(rule.until - rule.clock, end - done))
        done, earned, later = _span(
            state, keys, cells, sized, tick, pace, files, done, end, weights, out
        )
        total += earned
        if hot.room < 0:
            settle(state, keys, cells, rt.signed(0))
        due = done < len(files) and later > rule.until
        if due and not retune(pace, hot.top - hot.offset, later, np.inf):
            break
    return done, total
