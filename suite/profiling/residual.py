"""How far an answer is from meeting the KKT conditions. Shares no code with the kernels."""

from bisect import bisect_left
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from regretless.kernels.runtime.checks import Floats


@dataclass(frozen=True)
class Problem:
    """A vector to project, and the capacity."""

    z: Floats
    capacity: float

    def _excess(self, threshold: float) -> float:
        return float(np.clip(self.z - threshold, 0, 1).sum()) - self.capacity

    @cached_property
    def threshold(self) -> float:
        """The multiplier of the capacity constraint."""
        if self._excess(0.0) <= 0:
            return 0.0
        points = np.sort(np.concatenate([[0.0], self.z[self.z > 0], self.z[self.z > 1] - 1]))
        first_fit = bisect_left(points, True, key=lambda point: self._excess(point) <= 0)
        low, high = points[first_fit - 1], points[first_fit]
        return float(np.interp(0, [self._excess(high), self._excess(low)], [high, low]))

    def residual(self, y: Floats) -> float:
        """Return the largest relative violation, or NaN or infinity if ``y`` holds one.

        The conditions are y = clip(z - threshold, 0, 1), relative to the threshold, and
        sum(y) <= C with equality if the threshold is above 0, relative to C. Neither scale is
        taken below 1.
        """
        with np.errstate(all="ignore"):
            gap = np.abs(y - np.clip(self.z - self.threshold, 0, 1)).max()
            excess = (y.sum() - self.capacity) / max(self.capacity, 1)
        outside = max(-y.min(), y.max() - 1)
        slack = abs(excess) if self.threshold > 0 else excess
        return float(np.max([gap / max(self.threshold, 1), slack, outside]))
