"""The problems of a cell: vectors from a family or a user's file, and the set to project onto."""

import os
from dataclasses import dataclass
from itertools import islice
from pathlib import Path
from tokenize import TokenError

import numpy as np
from numpy.typing import ArrayLike

from regretless.kernels import project
from regretless.kernels.projections.problem import real_array
from regretless.kernels.runtime import Floats, checks
from regretless.profiling.inputs import FAMILIES
from regretless.profiling.residual import Problem

_MOST_INPUTS = 32


def load_array(path: str | os.PathLike[str]) -> Floats:
    """Return the numbers in a ``.npy`` file."""
    with Path(path).expanduser().open("rb") as file:
        if file.read(len(np.lib.format.MAGIC_PREFIX)) != np.lib.format.MAGIC_PREFIX:
            raise ValueError(f"{path} is not a .npy file; write one array with numpy.save")
    try:
        array = np.load(Path(path).expanduser(), mmap_mode="r")
    except (ValueError, TypeError, SyntaxError, TokenError) as error:
        raise ValueError(f"{path} is cut off, damaged or holds objects ({error})") from error
    if array.dtype.kind not in "biuf" or not array.size:
        raise ValueError(f"{path} must hold real numbers, not {array.size} of type {array.dtype}")
    checks.fits_in_memory(f"profiling {path}", 32 * array.size)
    return np.array(array, np.float64, order="C")


def _operand(name: str, given: ArrayLike | os.PathLike[str]) -> Floats:
    """Return a number or an array, given as itself, as text, or as the path of a file."""
    if not isinstance(given, str | os.PathLike):
        return real_array(name, given)
    try:
        return np.array(float(os.fspath(given)))
    except ValueError:
        if not Path(given).expanduser().exists():
            raise ValueError(f"{name} must be a number or a .npy file, not '{given}'") from None
    return load_array(given)


@dataclass(frozen=True)
class Setting:
    """What every cell shares. With no ``capacity``, it is ``share`` of the sum of the sizes."""

    share: float
    capacity: Floats | None
    operands: tuple[Floats, ...]
    equal: bool
    seed: int

    @classmethod
    def read(
        cls, share: float, capacity: ArrayLike | None, equal: bool, seed: int, **given: ArrayLike
    ) -> "Setting":
        """Return the setting for ``lower``, ``upper`` and ``sizes``, given in that order."""
        room = None if capacity is None else _operand("capacity", capacity)
        return cls(share, room, tuple(_operand(*pair) for pair in given.items()), equal, seed)

    @property
    def length(self) -> int | None:
        """The length that array bounds or sizes fix, if any do."""
        return next(
            (one.shape[-1] for one in self.operands if one.ndim and one.shape[-1] > 1), None
        )

    def draw(self, family: str, size: int, most: int = _MOST_INPUTS) -> Floats:
        """Return a family's vectors as rows: as many as keep branches from being memorised."""
        room = self.share * size if self.capacity is None else np.mean(self.capacity)
        vectors = FAMILIES[family](size, float(np.fmin(np.fmax(room, 0), size)), self.seed)
        return np.array(list(islice(vectors, min(most, 1 + 50_000 // size))))

    def _capacity(self, size: int) -> Floats:
        if self.capacity is not None:
            return self.capacity
        sizes = np.atleast_1d(self.operands[2])
        return np.asarray(self.share * size * sizes.mean(axis=-1))

    def check(self, z: Floats) -> None:
        """Raise the error that ``project`` would."""
        lower, upper, sizes = self.operands
        capacity = self._capacity(z.shape[-1])
        project(z, capacity, lower=lower, upper=upper, sizes=sizes, equal=self.equal)

    def problems(self, z: Floats) -> list[Problem]:
        """Return a problem for each of up to 32 evenly spaced vectors along the last axis."""
        z = np.atleast_2d(z)
        capacities = np.empty(z.shape[:-1])
        given = self._capacity(z.shape[-1])
        capacities[...] = given[..., 0] if given.ndim == z.ndim else given
        found = []
        for row in np.linspace(0, capacities.size - 1, min(capacities.size, _MOST_INPUTS)):
            at = np.unravel_index(round(row), capacities.shape)
            lower, upper, sizes = (
                np.broadcast_to(one, z.shape)[at].copy() if one.ndim else float(one)
                for one in self.operands
            )
            found.append(Problem(z[at], float(capacities[at]), lower, upper, sizes, self.equal))
        return found


def shortened(problem: Problem, z: Floats) -> Problem:
    """Return a problem like this one for a shorter z, with the capacity in proportion."""
    lower, upper, sizes = (
        one[: len(z)] if isinstance(one, np.ndarray) else one
        for one in (problem.lower, problem.upper, problem.sizes)
    )
    capacity = problem.capacity * len(z) / len(problem.z)
    return Problem(z, capacity, lower, upper, sizes, problem.equal)
