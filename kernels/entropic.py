"""Mirror ascent with the negative entropy, in O(1) a request.

A request multiplies its file's fraction by exp(gain), and the projection is y = min(1, k z) with
the k that restores the sum C. Only that file can reach the cap, so the state keeps a mass for each
file, and the mass ``full`` that stands for a whole one: y[n] = mass[n] / full.

Masses only grow, and their ratios outgrow any float. So each is a float from 1 to 2^256 and an
era, which counts further factors of 2^256. A long-forgotten file comes back when it should.
"""

import math

import numpy as np

from regretless.kernels import runtime as rt
from regretless.kernels.runtime import Floats, Ids, Record, State

ENTROPIC = rt.kind_tag("entropic")
HEADER = rt.record_type(
    cells=int,  # each file's mass, then its era
    full=float,
    era=int,
    ceiling=float,  # a capacity below 1 is that share of a cache for one file
    per_file=float,  # 1 / C
    per_other=float,  # 1 / (C - 1), which is infinite where no file can reach the cap
)

_ERA = 2.0**256
_ERA_GAIN = math.log(_ERA)
_FORGOTTEN = 4  # a file this many eras behind holds under 1e-231, which reads as 0
_DOWN = np.array([*(_ERA**-lag for lag in range(_FORGOTTEN)), 0.0])
_UP = np.array([*(_ERA**lag for lag in range(_FORGOTTEN)), math.inf])


def entropic_state(n_files: int, capacity: float) -> State:
    """Return a state that holds C / N of each file. The arguments must have been checked."""
    layout = rt.Layout(HEADER, cells=(np.float64, 2 * n_files))
    state = layout.new("entropic ascent", ENTROPIC, n_files)
    head = rt.view_header(state, HEADER)
    rt.view_region(state, head.cells, np.float64)[::2] = 1.0
    size = min(max(capacity, 1.0), n_files)
    head.full, head.ceiling = n_files / size, min(capacity, 1.0)
    head.per_file = 1 / size if size < n_files else 0.0
    head.per_other = 1 / (size - 1) if size > 1 else math.inf
    return state


def entropic_contents(state: State) -> Floats:
    """Return the fraction held of each file."""
    head = rt.view_header(state, HEADER)
    lags = head.era - rt.view_region(state, head.cells, np.int64)[1::2]
    masses = rt.view_region(state, head.cells, np.float64)[::2] * _DOWN.take(lags, mode="clip")
    contents: Floats = masses / head.full * head.ceiling
    return contents


@rt.inline
def _lag(head: Record, era: int) -> int:
    lag: int = rt.unsigned(rt.smaller(head.era - era, _FORGOTTEN))
    return lag


@rt.inline
def _carry(head: Record) -> None:
    if head.full >= _ERA:
        head.full /= _ERA
        head.era += 1


@rt.inline
def _update(state: State, head: Record, file: int, rise: float) -> float:
    """Multiply a file by ``1 + rise``, at most 2^256, and project. Return what it held before."""
    masses, eras = rt.region(state, head.cells, np.float64), rt.region(state, head.cells, np.int64)
    stored, lag = masses[2 * file], _lag(head, eras[2 * file + 1])
    mass = stored * _DOWN[lag]
    held: float = mass / head.full * head.ceiling
    # The smaller growth is the right one. In this order, the NaN of 0 * inf is never chosen.
    if_capped = (head.full - mass) * head.per_other
    head.full += rt.smaller(if_capped, mass * (rise * head.per_file))
    masses[2 * file] = stored = rt.smaller(stored + stored * rise, head.full * _UP[lag])
    if rt.unlikely((stored >= _ERA) | (head.full >= _ERA)):
        _carry(head)
        if stored >= _ERA:
            masses[2 * file] = stored / _ERA
            eras[2 * file + 1] += 1
    return held


@rt.internal
def _leap(state: State, file: int, gain: float) -> float:
    """Apply a gain of an era or more. Gains to one file add up, so it can be taken in parts."""
    head = rt.header(state, HEADER)
    eras = rt.region(state, head.cells, np.int64)
    n_eras = int(rt.smaller(gain / _ERA_GAIN, 2.0**62))
    rest = rt.smaller(abs(gain - n_eras * _ERA_GAIN), _ERA_GAIN)
    held = _update(state, head, file, math.expm1(rest))
    unfelt = max(min(head.era - eras[2 * file + 1] - _FORGOTTEN, n_eras), 0)
    eras[2 * file + 1] += unfelt
    felt = min(n_eras - unfelt, _FORGOTTEN + 2)  # after these the file is whole
    for _ in range(felt):
        _update(state, head, file, _ERA)
    if head.per_other == math.inf:  # with no cap to stop it, the others go on falling behind
        eras[2 * file + 1] += n_eras - unfelt - felt
        head.era += n_eras - unfelt - felt
    return held


@rt.kernel
def entropic_step(state: State, file: int, gain: float) -> float:
    """Serve a checked request with a gain of any size, and return the fraction held before it."""
    if gain >= _ERA_GAIN:
        return _leap(state, file, gain)
    return _update(state, rt.header(state, HEADER), file, math.expm1(gain))


@rt.kernel
def entropic_run(state: State, files: Ids, weights: Floats, step: float, out: Floats) -> float:
    """Serve checked requests and return their utility. ``weights`` and ``out`` may be empty."""
    head = rt.in_registers(rt.header(state, HEADER))
    cells = rt.region(state, head.cells, np.float64)
    total = 0.0
    if len(weights) == 0 and step < _ERA_GAIN:  # one exponential serves all
        rise = math.expm1(step)
        for t in range(len(files)):
            rt.look_ahead(cells, 2, files, t)
            total += rt.record(out, t, _update(state, head, rt.signed(files[rt.unsigned(t)]), rise))
        rt.copy_record(rt.header(state, HEADER), head)
        return total
    for t in range(len(files)):
        file = rt.signed(files[rt.unsigned(t)])
        weight = rt.weight_of(weights, file, rt.look_ahead(cells, 2, files, t))
        total += weight * rt.record(out, t, entropic_step(state, file, step * weight))
    return total


@rt.kernel
def take_roots(state: State) -> None:
    """Set y to C sqrt(y) / sum(sqrt(y)), which is what lets the step halve."""
    head = rt.header(state, HEADER)
    masses, eras = rt.region(state, head.cells, np.float64), rt.region(state, head.cells, np.int64)
    least = math.sqrt(head.full * _UP[head.era & 1])
    head.era >>= 1
    total = lost = 0.0
    for cell in range(0, 2 * head.n_files, 2):
        masses[cell] = math.sqrt(masses[cell] * _UP[eras[cell + 1] & 1])
        eras[cell + 1] >>= 1
        term = masses[cell] * _DOWN[_lag(head, eras[cell + 1])] - lost  # Kahan's summation
        lost = (total + term) - total - term
        total += term
    head.full = max(total * head.per_file, least)
    _carry(head)
