"""OGA's entry points: the checked step, and the batch loop over the same update."""

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.oga.layout import HOT, KEYS, OGA, SIZED_HOT, SIZED_OGA, fraction, size_at
from regretless.kernels.oga.sized import update_sized
from regretless.kernels.oga.update import update
from regretless.kernels.runtime import Floats, Ids, State

# Users' own cached functions, compiled against an earlier release, look for this name here.
from regretless.kernels.runtime import refuse_amount as refuse_amount

Rule = tuple[float, float, bool]
"""A ``StepRule``'s scale and tick, and whether weights that are not given are the sizes, not 1."""


@rt.inline
def is_oga(kind: int) -> bool:
    """Return whether a state's first word marks it as OGA's, with sizes or without."""
    return (kind == OGA) | (kind == SIZED_OGA)


@rt.inline
def _checked_file(state: State, file: int) -> int:
    kind = SIZED_OGA if len(state) > 0 and state[0] == SIZED_OGA else OGA
    return rt.checked_file(state, rt.signed(kind), file)


@rt.kernel
def plain_step(state: State, file: int, gain: float) -> float:
    """Do as ``oga_step`` does on a state without sizes, with no checks and less to compile."""
    return update(state, rt.header(state, HOT), file, gain)


@rt.kernel
def sized_step(state: State, file: int, gain: float) -> float:
    """Do the same on a state with sizes."""
    return update_sized(state, rt.header(state, SIZED_HOT), 2 * file, gain)


@rt.inline
def update_either(state: State, file: int, gain: float) -> float:
    """Make one update of a state of either kind, and return y[file] from before. No checks."""
    if rt.unlikely(state[0] == SIZED_OGA):
        return sized_step(state, file, gain)
    return update(state, rt.header(state, HOT), file, gain)


@rt.step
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
    return update_either(state, index, rt.checked_amount(state, rt.GAIN, gain))


@rt.step
def oga_held(state: State, file: int) -> float:
    """Return y[file], the fraction of a file that the cache holds."""
    index = _checked_file(state, file)
    return fraction(state, rt.header(state, HOT), 2 * index if state[0] == SIZED_OGA else index)


@rt.kernel
def oga_run(
    state: State, files: Ids, weights: Floats, scale: float, clock: int, out: Floats
) -> float:
    """Serve checked requests and return their utility. ``weights`` and ``out`` may be empty.

    The step is ``scale``. If ``clock`` is above 0 it is the number of the first request, and
    request t has the step scale / sqrt(t).
    """
    hot = rt.in_registers(rt.header(state, HOT))
    keys = rt.region(state, KEYS, np.float64)
    total = 0.0
    for t in range(len(files)):
        file, coming = rt.signed(files[rt.unsigned(t)]), rt.look_ahead(keys, 1, files, t)
        weight = rt.weight_of(weights, file, coming)
        held = update(state, hot, file, rt.step_at(scale, clock, t) * weight)
        total += weight * rt.record(out, t, held)
    rt.copy_record(rt.header(state, HOT), hot)
    return total


@rt.kernel
def fixed_step_run(state: State, files: Ids, gain: float) -> float:
    """Do as ``oga_run`` does, in a shorter loop, with a fixed step and no weights or ``out``."""
    hot = rt.in_registers(rt.header(state, HOT))
    keys, total = rt.region(state, KEYS, np.float64), 0.0
    for t in range(len(files)):
        if t + rt.FAR < len(files):
            rt.fetch_coming(keys, hot.n_files, files, t)
        total += update(state, hot, rt.signed(files[rt.unsigned(t)]), gain)
    rt.copy_record(rt.header(state, HOT), hot)
    return total


@rt.inline
def _worth(
    state: State, file: int, weights: Floats, rule: Rule, clock: float
) -> tuple[float, float, float]:
    """Return a request's weight and gain, and the clock after it."""
    (scale, tick, by_bytes), size = rule, float(size_at(state, 2 * file))
    weight = weights[rt.unsigned(file)] if len(weights) else size if by_bytes else 1.0
    if tick > 0.0:
        gain, clock = rt.adaptive_gain(scale, tick, clock, weight, size)
        return weight, gain, clock
    return weight, scale * (weight / size), clock


@rt.kernel
def sized_run(
    state: State, files: Ids, weights: Floats, rule: Rule, clock: float, out: Floats
) -> tuple[float, float]:
    """Serve checked requests on a sized state. Return their utility, and the clock after them.

    Each gain is worked out a request early, so that a mispredicted branch does not wait for it.
    """
    hot = rt.in_registers(rt.header(state, SIZED_HOT))
    keys, total = rt.region(state, KEYS, np.float64), 0.0
    if len(files) == 0:
        return total, clock
    weight, gain, clock = _worth(state, files[0], weights, rule, clock)
    for t in range(len(files)):
        worth, rise = weight, gain
        if t + 1 < len(files):
            if t + rt.FAR < len(files):
                rt.fetch_weighted(keys, 2, weights, hot.n_files, files, t)
            weight, gain, clock = _worth(state, files[rt.unsigned(t + 1)], weights, rule, clock)
        held = update_sized(state, hot, 2 * files[rt.unsigned(t)], rise)
        total += worth * rt.record(out, t, held)
    rt.copy_record(rt.header(state, SIZED_HOT), hot)
    return total, clock
