"""Quantized OGA's entry points: the checked step, and the batch loops over the same update.

A loop returns how many requests it served, and their utility. It stops early where the levels
must double. ``keys`` is a view of the state's keys, whose type picks the compiled version.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.oga.serve import refuse_amount
from regretless.kernels.quantized.layout import HEADER, HOT, KEYS, NARROW, QUANTIZED
from regretless.kernels.quantized.pace import PACE, retune
from regretless.kernels.quantized.rounding import FINE, draw, rounded
from regretless.kernels.quantized.update import update
from regretless.kernels.runtime.batch import look_ahead, record, weight_of
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.kernels.runtime.hints import unlikely, unsigned
from regretless.kernels.runtime.jit import inline, kernel, step
from regretless.kernels.runtime.memory import (
    State,
    checked_file,
    copy_record,
    header,
    in_registers,
    region,
    whole,
)


@inline
def unchecked_step(state: State, file: int, units: int) -> float:
    """Do what ``quantized_step`` does, given a valid file and units that are 0 or more."""
    head, hot = header(state, HEADER), header(state, HOT)
    size = region(state, head.sizes, np.int64)[file] if head.sized else 1
    units = min(units, head.levels)
    if head.last_key == NARROW:
        count = update(state, hot, region(state, KEYS, np.uint16), file, units, size)
    else:
        count = update(state, hot, region(state, KEYS, np.uint32), file, units, size)
    return float(count / head.levels)


@step
def quantized_step(state: State, file: int, units: int) -> float:
    """Serve one request, and return the fraction of the file held before it.

    Parameters
    ----------
    state : ndarray
        What `quantized_state` returned. It is changed in place.
    file : int
        The file requested.
    units : int
        How far its count rises, short of a whole file: levels * step * weight / size, rounded.
    """
    index = checked_file(state, QUANTIZED, file)
    if unlikely(units < 0):
        refuse_amount("units", units)
    return unchecked_step(state, index, whole(units))


@kernel
def run_even(
    state: State, keys: NDArray[Any], pace: State, files: Ids, out: Floats
) -> tuple[int, float]:
    """Serve checked requests that all gain the same. The utility is for a weight of 1."""
    hot, rule = in_registers(header(state, HOT)), header(pace, PACE)
    levels, words = hot.top - hot.offset, region(state, KEYS, keys.dtype)
    done, earned = 0, 0
    while done < len(files):
        if rule.clock + 1 > rule.until and not retune(pace, levels, rule.clock + 1):
            break
        end = done + int(min(rule.until - rule.clock, len(files) - done))
        units = int(min(rule.units, levels))
        for t in range(done, end):
            look_ahead(words, 1, files, t)
            count = update(state, hot, words, files[unsigned(t)], units, 1)
            record(out, t, count / levels)
            earned += count
        rule.clock += end - done
        done = end
    copy_record(header(state, HOT), hot)
    return done, earned / levels


@kernel
def run_uneven(
    state: State, keys: NDArray[Any], pace: State, files: Ids, weights: Floats, out: Floats
) -> tuple[int, float]:
    """Serve checked requests, rounding each gain at random. ``weights`` may be empty."""
    head, hot, rule = header(state, HEADER), in_registers(header(state, HOT)), header(pace, PACE)
    levels, words = head.levels, region(state, KEYS, keys.dtype)
    sizes, done, total = region(state, head.sizes, np.int64), 0, 0.0
    while done < len(files):
        file, coming = files[unsigned(done)], look_ahead(words, 1, files, done)
        weight, size = weight_of(weights, file, coming), sizes[file] if head.sized else 1
        density = weight / size
        clock = rule.clock + ((density * rule.tick) * (weight * rule.tick) if rule.tick else 1.0)
        if clock > rule.until and not retune(pace, levels, clock):
            break
        units = rounded(density / rule.typical * rule.units * FINE, levels, draw(rule.draws))
        rule.clock, rule.draws = clock, rule.draws + 1
        total += weight * record(out, done, update(state, hot, words, file, units, size) / levels)
        done += 1
    copy_record(header(state, HOT), hot)
    return done, total
