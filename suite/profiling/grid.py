"""Variants by size by family of input."""

import math
import random
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import islice, product
from typing import Literal

from regretless.kernels.runtime import checks
from regretless.profiling.inputs import FAMILIES, Family
from regretless.profiling.residual import Problem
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


def _workspace(family: Family, size: int, share: float, seed: int, n_inputs: int) -> Workspace:
    vectors = islice(family(size, share * size, seed), n_inputs)
    return Workspace([Problem(z, share * size) for z in vectors])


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
    variants: Mapping[str, Variant], family: str, size: int, share: float, budget: float, seed: int
) -> list[Cell]:
    smaller = [size // _RUNG**k for k in range(max(1, int(math.log(size / 16, _RUNG))), 0, -1)]
    ladder = [_workspace(FAMILIES[family], max(rung, 1), share, seed, 1) for rung in smaller]
    workspace = _workspace(FAMILIES[family], size, share, seed, min(32, 1 + 50_000 // size))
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


def profile(
    variants: Mapping[str, Variant],
    sizes: Sequence[float] = SIZES,
    families: Sequence[str] = tuple(FAMILIES),
    *,
    share: float = 0.1,
    budget: float = 1.0,
    seed: int = 0,
) -> Iterator[Cell]:
    """Check the arguments, and return an iterator that measures each cell.

    The capacity is ``share`` times the size. A variant is skipped where one call is expected to
    take over ``budget`` seconds.
    """
    counts = sorted({checks.whole_number("size", size, least=1) for size in sizes})
    for size in counts:
        checks.fits_in_memory(f"profiling at size {size:,}", 128 * size)
    for family in families:
        if family not in FAMILIES:
            raise ValueError(f"unknown input {family!r}; choose from {', '.join(FAMILIES)}")
    if not 0 < checks.non_negative("share", share) <= 1:
        raise ValueError(f"share must be above 0 and at most 1, not {share}")
    if checks.non_negative("budget", budget) == 0:
        raise ValueError("budget must be above 0 seconds")
    seed = checks.whole_number("seed", seed)
    return (
        cell
        for family, size in product(dict.fromkeys(families), counts)
        for cell in _compare(variants, family, size, share, budget, seed)
    )
