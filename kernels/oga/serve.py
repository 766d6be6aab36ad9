"""OGA's entry points: the checked step, and the batch loop over the same update."""

import numpy as np

from regretless.kernels.oga.layout import HOT, KEYS, OGA, fraction
from regretless.kernels.oga.update import update
from regretless.kernels.runtime.batch import fetch_coming, look_ahead, record, step_at, weight_of
from regretless.kernels.runtime.checks import Floats, Ids
from regretless.kernels.runtime.hints import FAR, unsigned
from regretless.kernels.runtime.jit import kernel, step
from regretless.kernels.runtime.memory import (
    State,
    checked_file,
    copy_record,
    header,
    in_registers,
    region,
)
from regretless.kernels.runtime.refusals import GAIN, checked_amount
from regretless.kernels.runtime.refusals import refuse_amount as refuse_amount


@step
def oga_step(state: State, file: int, gain: float) -> float:
    """Set y to the projection of y + gain * e_file, and return y[file] from before."""
    index = checked_file(state, OGA, file)
    return update(state, header(state, HOT), index, checked_amount(state, GAIN, gain))


@step
def oga_held(state: State, file: int) -> float:
    """Return y[file], the fraction of a file that the cache holds."""
    return fraction(state, header(state, HOT), checked_file(state, OGA, file))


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
