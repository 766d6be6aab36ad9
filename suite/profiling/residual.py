"""How far an answer is from meeting the KKT conditions. Shares no code with the kernels."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from regretless.kernels.runtime import Floats


@dataclass(frozen=True)
class Problem:
    """A vector to project, and the set, in the terms of ``project``."""

    z: Floats
    capacity: float
    lower: Floats | float = 0.0
    upper: Floats | float = 1.0
    sizes: Floats | float = 1.0
    equal: bool = False

    @cached_property
    def keywords(self) -> dict[str, Any]:
        """Whatever differs from {0 <= y <= 1, sum(y) <= C}."""
        usual = {"lower": 0, "upper": 1, "sizes": 1, "equal": False}
        given = {name: getattr(self, name) for name in usual}
        return {name: one for name, one in given.items() if np.ndim(one) or one != usual[name]}

    def _lowered(self, threshold: float) -> Floats:
        return np.clip(self.z - threshold * self.sizes, self.lower, self.upper)

    def _excess(self, threshold: float) -> float:
        return float((self.sizes * self._lowered(threshold)).sum()) - self.capacity

    @cached_property
    def threshold(self) -> float:
        """The multiplier of the capacity constraint."""
        at_zero = self._excess(0.0)
        if at_zero <= 0 and not self.equal:
            return 0.0
        points = np.concatenate([(self.z - end) / self.sizes for end in (self.lower, self.upper)])
        points = np.unique(np.append(points[np.isfinite(points) & (points * at_zero > 0)], 0.0))
        points = np.concatenate([[2 * points[0] - 1], points, [2 * points[-1] + 1]])
        # The outermost pieces go on for ever, so the search leaves out their far ends.
        first_fit = bisect_left(
            points, True, 1, len(points) - 1, key=lambda point: self._excess(point) <= 0
        )
        low, high = points[first_fit - 1], points[first_fit]
        fall = self._excess(low) - self._excess(high)
        return float(high + (high - low) * (self._excess(high) / fall) if fall else high)

    def residual(self, y: Floats) -> float:
        """Return the largest relative violation, or NaN or infinity if ``y`` holds one.

        The conditions are y = clip(z - threshold * sizes, lower, upper), relative to what is taken
        from z, and sum(sizes * y) <= C, relative to its terms, with equality where that is asked
        or the threshold is above 0. No scale is taken below that of y = 1.
        """
        expected = self._lowered(self.threshold)
        with np.errstate(all="ignore"):
            gaps = np.abs(y - expected) / np.maximum(abs(self.threshold) * self.sizes, 1)
            bulk = max(np.abs(self.sizes * expected).sum(), np.max(self.sizes))
            excess = ((self.sizes * y).sum() - self.capacity) / bulk
            outside = np.maximum(self.lower - y, y - self.upper).max()
        slack = abs(excess) if self.equal or self.threshold > 0 else excess
        return abs(float(np.max([gaps.max(), slack, outside])))  # never -0
