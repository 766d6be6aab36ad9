"""The caller's arrays, checked and laid out as rows, and the reason why a problem has no answer."""

import math
import numbers
from collections.abc import Iterable
from functools import lru_cache
from typing import Any

import numpy as np
from numpy.lib.array_utils import normalize_axis_index
from numpy.typing import ArrayLike, NDArray

from regretless.kernels.projections.box import BLOCK, LARGEST_SIZE, LEAST_SIZE, Box
from regretless.kernels.projections.root import NEAR_ENOUGH, ROUNDING
from regretless.kernels.runtime import Floats, checks


def real_array(name: str, values: ArrayLike) -> Floats:
    """Return a number or an array of numbers as float64, uncopied if it is that."""
    if isinstance(values, bool | np.bool_):
        raise TypeError(f"{name} must be a number, not {values!r}")
    if isinstance(values, numbers.Real):
        return np.array(float(values))
    if values is None or isinstance(values, str):
        raise TypeError(f"{name} must be a number or an array of numbers, not {values!r}")
    return np.asarray(checks.numeric_array(name, values), np.float64)


def refuse(name: str, values: Floats, bad: NDArray[np.bool_], rule: str) -> None:
    """Raise a ValueError that names the first bad value, of an array or of a lone number."""
    if values.ndim == 0 and bad:
        raise ValueError(f"{name} must be {rule}, not {values}")
    checks.refuse_first(name, values, bad, rule)


def _at(position: Iterable[Any]) -> str:
    index = ", ".join(map(str, position))
    return f"[{index}]" if index else ""


@lru_cache(maxsize=32)
def _constant(value: float) -> Floats:
    return checks.read_only(np.full((1, BLOCK), value))


class Batch:
    """An array seen as vectors along one axis, with a capacity for each."""

    def __init__(self, name: str, values: ArrayLike, capacity: ArrayLike, axis: int) -> None:
        self.name = name
        self.array: Floats = np.asarray(checks.numeric_array(name, values), np.float64)
        self.shape = shape = self.array.shape
        if not shape:
            raise ValueError(f"{name} must be at least one-dimensional, not of shape ()")
        self.axis = normalize_axis_index(
            checks.whole_number("axis", axis, least=-(2**31), most=2**31 - 1), len(shape)
        )
        self.length, self.outer = shape[self.axis], shape[: self.axis] + shape[self.axis + 1 :]
        self.n_rows = math.prod(self.outer)
        self.rows = self.as_rows(self.array)
        self.capacity = real_array("capacity", capacity)
        self.capacities = self._capacities(self.capacity)

    def _capacities(self, given: Floats) -> Floats:
        kept_axis = given.ndim == len(self.shape) and given.shape[self.axis] == 1
        capacities = np.empty(self.outer)
        try:
            capacities[...] = given.squeeze(self.axis) if kept_axis else given
        except ValueError:
            raise ValueError(
                f"capacity has shape {given.shape}, which does not broadcast to {self.outer}: "
                f"{self.name}'s shape {self.shape} without axis {self.axis}"
            ) from None
        return capacities.reshape(-1)

    def axis_last(self, array: Floats) -> Floats:
        """Return a view of an array of this shape, with the vectors along its last axis."""
        return array if self.axis == array.ndim - 1 else np.moveaxis(array, self.axis, -1)

    def as_rows(self, array: np.ndarray) -> np.ndarray:
        """Return an array of this shape as a contiguous matrix, uncopied if it can be."""
        moved = self.axis_last(array)
        contiguous = moved if moved.flags.c_contiguous and moved.flags.aligned else moved.copy()
        return contiguous.reshape(self.n_rows, self.length)

    def from_rows(self, rows: Floats) -> Floats:
        """Undo ``as_rows``, as a view."""
        moved = rows.reshape(*self.outer, self.length)
        return moved if self.axis == len(self.outer) else np.moveaxis(moved, -1, self.axis)

    def broadcast(self, name: str, values: Floats) -> Floats:
        """Return a view of ``values`` in this shape."""
        try:
            return np.broadcast_to(values, self.shape)
        except ValueError:
            message = (
                f"{name} has shape {values.shape}, which does not broadcast to "
                f"{self.name}'s shape {self.shape}"
            )
        if values.shape == (self.length,):
            aligned = (self.length,) + (1,) * (len(self.outer) - self.axis)
            message += f"; to lay it along axis {self.axis}, give it the shape {aligned}"
        raise ValueError(message)

    def operand(self, name: str, values: Floats) -> Floats:
        """Return a matrix for a box: one row if all are the same, and one block if constant."""
        if values.ndim == 0:
            return _constant(float(values))
        moved = self.axis_last(self.broadcast(name, values))
        if moved.strides[-1] == 0:
            moved = moved[..., :BLOCK]
        if self.n_rows and not any(moved.strides[:-1]):
            moved = moved[(0,) * len(self.outer)]
        shape = (math.prod(moved.shape[:-1]), moved.shape[-1])
        return checks.read_only(np.require(moved, requirements=["C", "A"]).reshape(shape))

    def refuse_capacity(self, row: int, least: float, most: float, what: str) -> ValueError:
        """Return the error for a row whose sum cannot meet its capacity."""
        index: list[Any] = list(np.unravel_index(row, self.outer))
        index.insert(self.axis, ":")
        where = f" for {self.name}{_at(index)}" if self.outer else ""
        return ValueError(
            f"capacity {self.capacities[row]:.15g} is out of reach{where}: "
            f"{what} can range from {least + 0:.15g} to {most + 0:.15g}"
        )


class Problem(Batch):
    """A batch, and the set that it is projected onto."""

    def __init__(
        self,
        name: str,
        values: ArrayLike,
        capacity: ArrayLike,
        bounds: tuple[ArrayLike, ArrayLike],
        sizes: ArrayLike | None,
        equal: bool,
        axis: int,
    ) -> None:
        super().__init__(name, values, capacity, axis)
        if not isinstance(equal, bool | np.bool_):
            raise TypeError(f"equal must be True or False, not {equal!r}")
        self.equal = bool(equal)
        self.lower, self.upper = real_array("lower", bounds[0]), real_array("upper", bounds[1])
        self.sizes = real_array("sizes", 1.0 if sizes is None else sizes)
        self._sum = "sum(y)" if sizes is None else "sum(sizes * y)"
        self.boxes = Box(
            checks.read_only(self.rows),
            self.operand("lower", self.lower),
            self.operand("upper", self.upper),
            self.operand("sizes", self.sizes),
            self.lower.ndim == self.upper.ndim == self.sizes.ndim == 0 and float(self.sizes) == 1,
        )

    @property
    def is_unit(self) -> bool:
        """Whether the set is {0 <= y <= 1, sum(y) <= C}, which every variant solves."""
        plain = self.boxes.is_plain and not self.equal
        return plain and float(self.lower) == 0 and float(self.upper) == 1

    def spread(self) -> list[Floats]:
        """Return views of ``lower``, ``upper`` and ``sizes`` in the array's shape."""
        return [np.broadcast_to(one, self.shape) for one in (self.lower, self.upper, self.sizes)]

    def check(self) -> None:
        """Raise a ValueError that says what is wrong, if anything is. This is slow."""
        refuse(self.name, self.array, ~np.isfinite(self.array), "finite")
        refuse("capacity", self.capacity, np.isnan(self.capacity), "a number")
        refuse("lower", self.lower, ~(self.lower < np.inf), "a number or -inf")
        refuse("upper", self.upper, ~(self.upper > -np.inf), "a number or inf")
        in_range = (self.sizes >= LEAST_SIZE) & (self.sizes <= LARGEST_SIZE)
        refuse("sizes", self.sizes, ~in_range, f"positive, from {LEAST_SIZE:g} to {LARGEST_SIZE:g}")
        lower, upper = np.broadcast_arrays(self.lower, self.upper)
        if (crossed := lower > upper).any():
            at = np.unravel_index(crossed.argmax(), crossed.shape)
            raise ValueError(
                f"lower{_at(at)} is above upper{_at(at)}, so nothing is feasible: "
                f"y{_at(at)} would have to range from {lower[at]:.15g} to {upper[at]:.15g}"
            )
        self._check_reach()

    def _check_reach(self) -> None:
        lower, upper, sizes = self.spread()
        ends = []
        with np.errstate(over="ignore", invalid="ignore"):
            for sign, bound in ((-1, lower), (1, upper)):
                terms = self.as_rows(sizes * bound)
                end, slack = terms.sum(axis=1), NEAR_ENOUGH * ROUNDING * np.abs(terms).sum(axis=1)
                beyond = sign * self.capacities
                ends.append((end, (beyond > sign * end + slack) | (beyond == np.inf)))
        (least, below), (most, above) = ends
        if (bad := below | (above & self.equal)).any():
            row = int(bad.argmax())
            raise self.refuse_capacity(row, least[row], most[row], self._sum)
