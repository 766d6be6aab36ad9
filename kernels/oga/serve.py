"""OGA's entry points: the checked step, and the batch loop over the same update."""

import numpy as np

from regretless.kernels.oga.layout import HOT, KEYS, OGA, SIZED_HOT, SIZED_OGA, fraction, size_at
from regretless.kernels.oga.sized import update_sized
from regretless.kernels.oga.update import update
from regretless.kernels.runtime.adaptive import adaptive_gain
from regretless.kernels.runtime.batch import fetch_coming, look_ahead, record, step_at, weight_of
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.kernels.runtime.hints import FAR, NEAR, prefetch, prefetch_far, unlikely, unsigned
from regretless.kernels.runtime.jit import inline, internal, kernel, step
from regretless.kernels.runtime.memory import (
    Record,
    State,
    checked_file,
    copy_record,
    header,
    in_registers,
    region,
    whole,
)
from regretless.kernels.runtime.refusals import GAIN, checked_amount
from regretless.kernels.runtime.refusals import refuse_amount as refuse_amount


@inline
def is_oga(kind: int) -> bool:
    """Return whether a state's first word marks it as OGA's, with sizes or without."""
    return (kind == OGA) | (kind == SIZED_OGA)


@inline
def _checked_file(state: State, file: int) -> int:
    kind = SIZED_OGA if len(state) > 0 and state[0] == SIZED_OGA else OGA
    return checked_file(state, whole(kind), file)


@internal
def _update_sized_file(state: State, file: int, gain: float) -> float:
    return update_sized(state, header(state, SIZED_HOT), 2 * file, gain)


@inline
def update_either(state: State, file: int, gain: float) -> float:
    """Make one update of a state of either kind, and return y[file] from before. No checks."""
    if unlikely(state[0] == SIZED_OGA):
        return _update_sized_file(state, file, gain)
    return update(state, header(state, HOT), file, gain)


@step
def oga_step(state: State, file: int, gain: float) -> float:
    """Set y to the projection of y + gain * e_file, and return y[file] from before.

    Parameters
    ----------
    state : ndarray
        What `oga_state` returned.
    file : int
        The requested file.
    gain : float
        The step times the file's weight, and over its size if the state has sizes.
    """
    index = _checked_file(state, file)
    return update_either(state, index, checked_amount(state, GAIN, gain))


@step
def oga_held(state: State, file: int) -> float:
    """Return y[file], the fraction of a file that the cache holds."""
    index = _checked_file(state, file)
    return fraction(state, header(state, HOT), 2 * index if state[0] == SIZED_OGA else index)


@kernel
def oga_run(
    state: State, files: Ids, weights: Floats, scale: float, clock: int, out: Floats
) -> float:
    """Serve checked requests and return their utility. ``weights`` and ``out`` may be empty.

    The step is ``scale``. If ``clock`` is above 0 it is the number of the first request, and
    request t has the step scale / sqrt(t).
    """
    hot = in_registers(header(state, HOT))
    keys = region(state, KEYS, np.float64)
    total, done = 0.0, 0
    if len(weights) == 0 and len(out) == 0 and clock == 0:  # the same loop, without options
        done = max(len(files) - FAR, 0)
        for t in range(done):
            fetch_coming(keys, hot.n_files, files, t)
            total += update(state, hot, files[unsigned(t)], scale)
    for t in range(done, len(files)):
        file, coming = files[unsigned(t)], look_ahead(keys, 1, files, t)
        weight = weight_of(weights, file, coming)
        held = update(state, hot, file, step_at(scale, clock, t) * weight)
        total += weight * record(out, t, held)
    copy_record(header(state, HOT), hot)
    return total


@inline
def _serve_sized(
    state: State, hot: Record, file: int, weight: float, pace: tuple[float, float], clock: float
) -> tuple[float, float]:
    """Return the fraction held before a request, and the clock after it."""
    (scale, tick), size = pace, float(size_at(state, 2 * file))
    if tick:
        gain, clock = adaptive_gain(scale, tick, clock, weight, size)
    else:
        gain = scale * (weight / size)
    return update_sized(state, hot, 2 * file, gain), clock


@kernel
def sized_run(
    state: State, files: Ids, weights: Floats, scale: float, tick: float, clock: float, out: Floats
) -> tuple[float, float]:
    """Serve checked requests on a sized state. Return their utility, and the clock after them.

    The step is adaptive if ``tick`` is above 0, and otherwise ``scale``.
    """
    hot = in_registers(header(state, SIZED_HOT))
    keys, pace = region(state, KEYS, np.float64), (scale, tick)
    total, done = 0.0, 0
    if len(weights) == 0 and len(out) == 0:  # the same loop, without options
        done = max(len(files) - FAR, 0)
        for t in range(done):
            prefetch_far(keys, 2 * files[unsigned(t + FAR)])
            prefetch(keys, 2 * files[unsigned(t + NEAR)])
            held, clock = _serve_sized(state, hot, files[unsigned(t)], 1.0, pace, clock)
            total += held
    for t in range(done, len(files)):
        file, coming = files[unsigned(t)], look_ahead(keys, 2, files, t)
        weight = weight_of(weights, file, coming)
        held, clock = _serve_sized(state, hot, file, weight, pace, clock)
        total += weight * record(out, t, held)
    copy_record(header(state, SIZED_HOT), hot)
    return total, clock
