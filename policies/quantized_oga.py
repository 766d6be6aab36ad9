"""Online gradient ascent in whole units."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import runtime as rt
from regretless.kernels.quantized.even import run_even, serve_even
from regretless.kernels.quantized.pace import PACE, least_units, levels_for, new_pace
from regretless.kernels.quantized.rounding import SALT_BITS
from regretless.kernels.quantized.state import (
    checked_levels,
    keys_of,
    levels_of,
    new_state,
    quantized_contents,
    roomier,
)
from regretless.kernels.quantized.uneven import run_uneven
from regretless.kernels.quantized.update import double_levels
from regretless.kernels.runtime import FRESH_CLOCK, Floats, Ids, Sizes, checks
from regretless.policies.base import NO_WEIGHTS, StatePolicy
from regretless.policies.steps import StepRule, ascent_rule

# A shrinking step's state starts with room for so many levels. Most runs then double in place.
# One that goes further has served about a million requests, beside which a copy costs little.
_LEVELS_AT_HAND = 8192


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


def _densities(capacity: float, weights: Floats | None, sizes: Sizes | None) -> tuple[float, float]:
    """Return a typical weight / size, whose gain sets the levels, and the largest.

    The first is the catalogue's as a whole, raised where the heaviest file's requests would
    otherwise bring on too many lowerings.
    """
    if weights is None and sizes is None:
        return 1.0, 1.0
    weights = np.ones(1) if weights is None else weights
    heaviest = float(weights.max())
    densest = heaviest if sizes is None else float((weights / sizes).max())
    if densest == 0:
        return 1.0, 1.0
    mean = float((weights / heaviest).mean()) / (1.0 if sizes is None else float(sizes.mean()))
    return min(heaviest * max(mean, 1 / max(capacity, 1.0)), densest) or densest, densest


def choose_grain(
    rule: StepRule, capacity: float, weights: Floats | None, sizes: Sizes | None, levels: int | None
) -> Grain:
    """Choose the levels, unless they are given, and round a fixed step if all gains are equal."""
    typical, densest = _densities(capacity, weights, sizes)
    even = sizes is None and (weights is None or bool(weights.min() == densest))
    files_held = capacity if sizes is None else capacity / float(sizes.mean())
    gain, least, fewest = rule.scale * typical, least_units(files_held), 1
    if not even:  # rounding at random loses nothing on average, so a coarser unit will do
        least = max(min(least, 64.0) * typical / densest, 16.0)
        fewest = levels_for(1.0, min(4 * files_held, 1024.0))
    if levels is None:
        levels = max(levels_for(gain, least), fewest)
    else:
        levels = checked_levels(levels)
        least = min(least, max(min(gain, 1.0) * levels // 2, 1.0))
    units = min(gain * levels, 1e300)
    if rule.shrinking and gain:
        return Grain(levels, least, typical, 0.0, even)
    if even and (units >= 1 or units == 0):
        return Grain(levels, least, typical, float(math.floor(units + 0.5)), True)
    return Grain(levels, least, typical, units, False)


class QuantizedOGA(StatePolicy):
    """Online gradient ascent in which every fraction is a whole number of small units.

    A request raises its file's count by the gain, up to ``levels``. Then every positive count
    falls by 1 until the counts fit. This mostly takes less time than LRU, and has nearly the hit
    ratio and the regret bound of `OGA`. It starts empty.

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
        sizes = checks.unless_all_one(self.sizes)
        self._usable = min(self.capacity, self.n_files if sizes is None else int(sizes.sum()))
        grain = choose_grain(rule, self._usable, self.weights, sizes, levels)
        self._even, gain = grain.even, rule.scale * grain.typical
        self._variant = None if sizes is None else True, rule.tick or None
        self._by_size = sizes is not None and np.array_equal(self._weights, sizes)
        shrinks, seed = rule.shrinking and gain > 0, checks.whole_number("seed", seed)
        span = grain.levels, max(grain.levels, _LEVELS_AT_HAND if shrinks else 0)
        self._state, self._types = new_state(self.n_files, self._usable, *span, sizes, gain)
        self._pace = new_pace(
            clock=FRESH_CLOCK,
            until=0.0 if shrinks else math.inf,
            units=grain.units,
            typical=grain.typical,
            reach=gain,
            least=grain.least,
            draws=0 if grain.even else rt.uniform_salt(seed, SALT_BITS),
            by_size=self._by_size,
        )

    @property
    def levels(self) -> int:
        """How many units make a whole file at present."""
        return levels_of(self._state)

    @property
    def nbytes(self) -> int:
        """The size of the keys, the histogram and any sizes. It grows if the levels pass 8,192."""
        return self._state.nbytes

    def serve(self, file: int) -> float:
        held = serve_even(self._state, self._pace, self._file(file)) if self._even else -1.0
        return super().serve(file) if held < 0 else held

    def contents(self) -> Floats:
        return quantized_contents(self._state)

    def _double(self) -> None:
        while not double_levels(self._state, keys_of(self._state), self._types[1]):
            gain = 2 * rt.view_header(self._pace, PACE).least / self.levels
            self._state, self._types = roomier(self._state, self._usable, gain)

    def _run(self, files: Ids, out: Floats) -> float:
        done, total = self._run_until_doubling(files, out)
        while done < len(files):
            self._double()
            more, earned = self._run_until_doubling(files[done:], out[done:])
            done, total = done + more, total + earned
        return total

    def _run_until_doubling(self, files: Ids, out: Floats) -> tuple[int, float]:
        if self._even:
            kept = out if len(out) else None
            done, held = run_even(self._state, self._types[0], self._pace, files, kept)
            return done, held * self._weight(0)
        weights = NO_WEIGHTS if self._by_size else self._weights
        return run_uneven(
            self._state, *self._types, *self._variant, self._pace, files, weights, out
        )
