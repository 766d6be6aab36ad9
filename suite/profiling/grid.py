"""Variants by size by family of input."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels.runtime import Floats, checks
from regretless.profiling.inputs import FAMILIES
from regretless.profiling.setting import Setting, load_array, shortened
from regretless.profiling.trial import Trial, Workspace
from regretless.profiling.variants import Variant, clip

SIZES = (100, 1_000, 10_000, 100_000, 1_000_000)

_WRONG_ABOVE = 1e-9
_N_BATCHES = 15
_RUNG = 4


@dataclass(frozen=True)
class Cell:
    """One variant at one size on one family. A figure that was not measured is None."""

    family: str
    size: int
    variant: str
    status: Literal["ok", "floor", "wrong", "refused", "failed", "skipped"]
    seconds: float | None = None
    passes: float | None = None
    residual: float | None = None
    reason: str | None = None

    @property
    def ns_per_element(self) -> float | None:
        """The time of a call over its size."""
        return None if self.seconds is None else 1e9 * self.seconds / self.size


def _too_slow(variant: Variant, ladder: Sequence[Workspace], budget: float) -> bool:
    """Climb through smaller sizes, and stop when the next is expected to break the budget.

    Compiled code cannot be interrupted, so the call that takes too long must not be made.
    """
    earlier = math.inf
    for rung in ladder:
        try:
            seconds = rung.seconds(variant)
            if seconds * _RUNG**3 > budget or rung is ladder[0]:  # it may have been compiling
                seconds = min(seconds, rung.seconds(variant))
        except Exception:  # whether it fails is for the real size to show
            continue
        finally:
            rung.restore()
        growth = min(max(seconds / earlier, _RUNG), _RUNG**3)
        if seconds * growth > budget:
            return True
        earlier = max(seconds, 1e-9)
    return False


def _verdict(where: tuple[str, int, str], variant: Variant, trial: Trial) -> Cell:
    passes = trial.passes if math.isfinite(trial.passes) else None
    if variant is clip:
        return Cell(*where, "floor", trial.seconds, passes)
    if not math.isfinite(trial.residual):
        return Cell(*where, "wrong", trial.seconds, passes, None, "out is unwritten or not finite")
    figures = (trial.seconds, passes, trial.residual)
    if trial.changes_z:
        return Cell(*where, "wrong", *figures, "it writes to z")
    if trial.residual > _WRONG_ABOVE:
        return Cell(*where, "wrong", *figures, "it misses the KKT conditions")
    return Cell(*where, "ok", *figures)


def _failure(where: tuple[str, int, str], error: Exception) -> Cell:
    reason = str(error).strip().partition("\n")[0]
    if isinstance(error, ValueError):
        return Cell(*where, "refused", reason=reason)
    return Cell(*where, "failed", reason=f"{type(error).__name__}: {reason}")


def _turns(names: list[str]) -> Iterator[str]:
    """Yield the names in order, then in shuffled rounds, so that slow spells fall on all alike."""
    yield from names
    shuffler = random.Random(0)
    for _ in range(_N_BATCHES):
        yield from shuffler.sample(names, len(names))


def _compare(
    variants: Mapping[str, Variant], family: str, z: Floats, setting: Setting, budget: float
) -> list[Cell]:
    size, workspace = z.shape[-1], Workspace(setting.problems(z))
    first, ladder = workspace.problems[0], []
    for power in range(max(1, int(math.log(size / 16, _RUNG))), 0, -1):
        rung = max(size // _RUNG**power, 1)
        short = setting.draw(family, rung, 1)[0] if family in FAMILIES else first.z[:: _RUNG**power]
        ladder.append(Workspace([shortened(first, short.copy())]))
    cells: dict[str, Cell] = {}
    trials: dict[str, Trial] = {}
    for name in _turns(list(variants)):
        where, variant = (family, size, name), variants[name]
        try:
            if name in trials:
                trials[name].time_again()
            elif name in cells:
                continue
            elif _too_slow(variant, ladder, budget):
                cells[name] = Cell(*where, "skipped", reason=f"expected to take over {budget:g} s")
                continue
            else:
                trials[name] = Trial(variant, workspace)
            cells[name] = _verdict(where, variant, trials[name])
        except Exception as error:  # the user's kernel can raise anything
            trials.pop(name, None)
            workspace.restore()
            cells[name] = _failure(where, error)
    return list(cells.values())


def _own_input(name: str) -> Floats:
    if not name.lower().endswith(".npy") and not Path(name).is_file():
        known = ", ".join(FAMILIES)
        raise ValueError(f"unknown input {name!r}; choose from {known}, or give a .npy file")
    z = np.atleast_1d(load_array(name))
    checks.refuse_first(name, z, ~np.isfinite(z), "finite")
    return z.ravel() if z.size in z.shape else z  # a lone column is a vector too


def profile(
    variants: Mapping[str, Variant],
    sizes: Sequence[float] = SIZES,
    families: Sequence[str] = tuple(FAMILIES),
    *,
    share: float = 0.1,
    budget: float = 1.0,
    seed: int = 0,
    capacity: ArrayLike | None = None,
    lower: ArrayLike = 0,
    upper: ArrayLike = 1,
    coefficients: ArrayLike = 1,
    equal: bool = False,
) -> Iterator[Cell]:
    """Check the arguments, and return an iterator that measures each cell.

    Parameters
    ----------
    variants : mapping
        What ``find_variants`` returns, or your own functions by name.
    sizes : sequence of int
        The lengths at which to draw the families. Left as it is, array bounds set the length.
    families : sequence of str
        Names in ``FAMILIES``, or paths of ``.npy`` files that hold a vector, or one in each row.
    share : float
        Without ``capacity``, the capacity is this share of the sum of the coefficients.
    budget : float
        A variant is skipped where one call is expected to take more seconds.
    seed : int
        The seed of the families.
    capacity, lower, upper, coefficients, equal
        As for ``project``, which calls the coefficients ``sizes``. An array may be a path.
    """
    if not 0 < checks.non_negative("share", share) <= 1:
        raise ValueError(f"share must be above 0 and at most 1, not {share}")
    if checks.non_negative("budget", budget) == 0:
        raise ValueError("budget must be above 0 seconds")
    seed = checks.whole_number("seed", seed)
    setting = Setting.read(
        share, capacity, equal, seed, lower=lower, upper=upper, sizes=coefficients
    )
    lengths = [setting.length] if sizes is SIZES and setting.length else sizes
    counts = sorted({checks.whole_number("size", size, least=1) for size in lengths})
    names = list(dict.fromkeys(map(str, families)))
    own = {name: _own_input(name) for name in names if name not in FAMILIES}
    for z in own.values():
        setting.check(z)
    for size in counts if len(own) < len(names) else ():
        checks.fits_in_memory(f"profiling at size {size:,}", 128 * size)
        setting.check(np.zeros(size))
    return (
        cell
        for name in names
        for z in ([own[name]] if name in own else (setting.draw(name, size) for size in counts))
        for cell in _compare(variants, name, z, setting, budget)
    )
