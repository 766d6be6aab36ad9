"""Online gradient ascent in whole units."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.quantized.pace import PACE, least_units, levels_for, new_pace
from regretless.kernels.quantized.rounding import salt_of
from regretless.kernels.quantized.serve import run_even, run_uneven
from regretless.kernels.quantized.state import (
    checked_levels,
    doubled,
    keys_of,
    levels_of,
    new_state,
    quantized_contents,
)
from regretless.kernels.runtime.adaptive import FRESH_CLOCK
from regretless.kernels.runtime.checks import Floats, Ids, Sizes
from regretless.kernels.runtime.memory import view_header
from regretless.policies.base import StatePolicy
from regretless.policies.steps import StepRule, ascent_rule


class Grain(NamedTuple):
    """How a step rule is cut into units."""

    levels: int
    """The levels at the start."""
    least: float
    """The levels double before a shrinking step's typical gain falls under so many units."""
    typical: float
    """The weight / size of a typical file."""
    units: float
    """Its gain, if the step is fixed."""
    even: bool
    """Whether every request gains the same whole units, so that nothing is drawn."""


def typical_density(capacity: float, weights: Floats, sizes: Sizes | None) -> float:
    """Return the weight / size whose gain sets the levels: the catalogue's, taken as a whole.

    It is raised where the heaviest file's requests would bring on too many lowerings.
    """
    heaviest = float(weights.max())
    if sizes is None and weights.min() == heaviest:
        return heaviest or 1.0
    densest = heaviest if sizes is None else float((weights / sizes).max())
    if densest == 0:
        return 1.0
    mean = float((weights / heaviest).mean()) / (1.0 if sizes is None else float(sizes.mean()))
    return min(heaviest * max(mean, 1 / max(capacity, 1.0)), densest) or densest


def choose_grain(
    rule: StepRule, capacity: float, weights: Floats | None, sizes: Sizes | None, levels: int | None
) -> Grain:
    """Choose the levels, unless they are given, and round a fixed step if all gains are equal."""
    weights = np.ones(1) if weights is None else weights
    typical = typical_density(capacity, weights, sizes)
    gain = rule.scale * typical
    least = least_units(capacity if sizes is None else capacity / float(sizes.mean()))
    if levels is None:
        levels = levels_for(gain, least)
    else:
        levels = checked_levels(levels)
        least = min(least, max(min(gain, 1.0) * levels // 2, 1.0))
    units = min(gain * levels, 1e300)
    even = sizes is None and bool(weights.min() == typical)
    if rule.shrinking and gain:
        return Grain(levels, least, typical, 0.0, even)
    if even and (units >= 1 or units == 0):
        return Grain(levels, least, typical, float(math.floor(units + 0.5)), True)
    return Grain(levels, least, typical, units, False)


def unequal(sizes: Sizes | None) -> Sizes | None:
    """Return ``sizes``, or None if all are 1."""
    return None if sizes is None or sizes.max() == 1 else sizes


class QuantizedOGA(StatePolicy):
    """Online gradient ascent in which every fraction is a whole number of small units.

    A request raises its file's count by the gain, up to ``levels``. Then every positive count
    falls by 1 until the counts fit. This takes less time than LRU, and has nearly the hit ratio and
    the regret bound of `OGA`. It starts empty.

    Parameters
    ----------
    n_files : int
        The size of the catalogue.
    capacity : float
        How many files the cache can hold, or with ``sizes`` how many bytes.
    step : float or "adaptive", optional
        As for `OGA`. With neither this nor ``horizon`` the step shrinks, and with ``sizes`` adapts.
    horizon : int, optional
        The number of requests to set a fixed step for.
    weights : array_like, optional
        Each file's utility. All are 1 by default.
    sizes : array_like, optional
        Each file's size: a whole number that is 1 or more.
    levels : int, optional
        How many units make a whole file, from 1 to 2^24. By default it is chosen from the step.
        Given or not, it doubles as a shrinking step needs.
    seed : int, default 0
        Gains that differ between files, or are under one unit, are rounded at random without bias.
        Equal gains are rounded to the nearest unit.

    See Also
    --------
    regretless.theory.quantized_bound : Its most regret.

    Examples
    --------
    >>> from regretless import QuantizedOGA
    >>> policy = QuantizedOGA(n_files=3, capacity=1, step=0.75, levels=4)
    >>> policy.run([0, 0, 1])
    0.75
    >>> policy.contents()
    array([0.5 , 0.25, 0.  ])
    """

    def __init__(
        self,
        n_files: int,
        capacity: float,
        *,
        step: float | str | None = None,
        horizon: int | None = None,
        weights: ArrayLike | None = None,
        sizes: ArrayLike | None = None,
        levels: int | None = None,
        seed: int = 0,
    ) -> None:
        super().__init__(n_files, capacity, weights=weights, sizes=sizes)
        rule = ascent_rule(step, horizon, self.n_files, self.capacity, self.weights, self.sizes)
        sizes = unequal(self.sizes)
        self._usable = min(self.capacity, self.n_files if sizes is None else int(sizes.sum()))
        grain = choose_grain(rule, self._usable, self.weights, sizes, levels)
        self._even, gain = grain.even, rule.scale * grain.typical
        self._state = new_state(self.n_files, self._usable, grain.levels, sizes, gain)
        self._pace = new_pace(
            clock=FRESH_CLOCK,
            until=0.0 if rule.shrinking and gain else math.inf,
            units=grain.units,
            typical=grain.typical,
            reach=gain,
            least=grain.least,
            tick=rule.tick,
            draws=salt_of(seed),
        )

    @property
    def levels(self) -> int:
        """How many units make a whole file at present."""
        return levels_of(self._state)

    @property
    def nbytes(self) -> int:
        """The size of the keys, the histogram and any sizes. It grows when the levels double."""
        return self._state.nbytes

    def contents(self) -> Floats:
        return quantized_contents(self._state)

    def _run(self, files: Ids, out: Floats) -> float:
        total = 0.0
        while True:
            state, pace = self._state, self._pace
            if self._even:
                done, earned = run_even(state, keys_of(state), pace, files, out)
                earned *= self._weight(0)
            else:
                done, earned = run_uneven(state, keys_of(state), pace, files, self._weights, out)
            total += earned
            if done == len(files):
                return total
            files, out = files[done:], out[done:]
            gain = view_header(pace, PACE).least / self.levels
            self._state = doubled(state, self._usable, gain)
