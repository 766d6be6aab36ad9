"""What a trace keeps of its times: enough to turn a duration into a count of requests.

For each of a fixed list of round durations, the clock keeps the first request that comes that long
after the trace's first. So its memory does not grow with the trace.
"""

from decimal import Decimal
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

UNITS = {
    "s": ("seconds", 1),
    "ms": ("milliseconds", 10**3),
    "us": ("microseconds", 10**6),
    "100ns": ("ticks of 100 ns", 10**7),
    "ns": ("nanoseconds", 10**9),
}
"""The units of times that are numbers: each one's name, and how many make a second."""
ROUND = "whole milliseconds up to 10 s, or up to 100,000 whole seconds, minutes or hours"

# Counted from 1970, or from 1601 as Windows does, the times of recent decades fall in these ranges.
_EPOCHS = {
    "s": (5e8, 5e9),
    "ms": (5e11, 5e12),
    "us": (5e14, 5e15),
    "100ns": (1.2e17, 1.5e17),
    "ns": (5e17, 5e18),
}
_STEPS = ((1, 10**4), (1000, 10**5), (60_000, 10**5), (3_600_000, 10**5))
_ROUNDING = 5e-4  # milliseconds: seconds since 1970, as floats, are no more exact than this


@cache
def _marks() -> NDArray[np.float64]:
    """Return the round durations in milliseconds, in order."""
    parts, end = [], 0
    for step, count in _STEPS:
        parts.append(step * np.arange(end // step + 1.0, count + 1))
        end = step * count
    return np.concatenate(parts)


class Clock:
    """Takes the times of a trace's requests in order. Numbers are in ``unit``, if that is known."""

    def __init__(self, unit: str | None) -> None:
        self.unit = unit
        self.is_guessed = False
        """Whether nothing showed the unit, so that it is taken to be seconds."""
        self.span = 0.0
        """The milliseconds from the first request to the latest."""
        self._origin: Any = None
        self._seen = 0
        self._reached: list[NDArray[np.intp]] = []
        self._n_reached = 0

    def _elapsed(self, times: NDArray[Any]) -> NDArray[np.float64]:
        if times.dtype.kind in "mM":
            return np.asarray((times - self._origin) / np.timedelta64(1, "ms"))
        wide = times.astype(np.float64 if times.dtype.kind == "f" else np.int64, copy=False)
        with np.errstate(over="ignore", invalid="ignore"):
            return np.asarray((wide - self._origin) * (1000 / UNITS[self.unit or "s"][1]))

    def _places(self, times: NDArray[Any], marks: NDArray[np.float64]) -> NDArray[np.intp]:
        """Return where rising times first reach each mark."""
        if times.dtype != np.int64 or self._origin.dtype != np.int64:
            return np.searchsorted(self._elapsed(times), marks - _ROUNDING)
        ticks = np.ceil(marks * UNITS[self.unit or "s"][1] / 1000).astype(np.int64)
        places: NDArray[np.intp] = np.searchsorted(times, self._origin + ticks)
        return places  # found without a pass over the times

    def _start(self, times: NDArray[Any]) -> None:
        if times.dtype.kind in "mM":
            self._origin, self.unit = times[0], None
            return
        self._origin = times[0].astype(np.float64 if times.dtype.kind == "f" else np.int64)
        fitting = (unit for unit, (low, high) in _EPOCHS.items() if low <= times[0] < high)
        unit = self.unit or next(fitting, None)
        self.unit, self.is_guessed = unit or "s", unit is None

    @property
    def counts_requests(self) -> bool:
        """Whether its times go from 0 at one a second, as in a trace converted without times."""
        from_zero = self.unit == "s" and self._seen >= 100 and self._origin == 0
        return from_zero and self.span == 1000 * (self._seen - 1)

    def seconds(self, times: NDArray[Any]) -> NDArray[np.float64]:
        """Return times like those that it has taken in seconds, and dates in seconds since 1970."""
        if times.dtype.kind == "M":
            times = times - np.datetime64(0, "s")
        if times.dtype.kind == "m":
            return np.asarray(times / np.timedelta64(1, "s"))
        return np.asarray(np.divide(times, UNITS[self.unit or "s"][1], dtype=np.float64))

    def lag(self, times: NDArray[Any]) -> float:
        """Return the seconds by which the first of these times precedes the latest so far."""
        return (self.span - float(self._elapsed(times[:1])[0])) / 1000

    def add(self, times: NDArray[Any], *, in_order: bool) -> None:
        """Take the times of the next requests, of which there is at least one."""
        if self._origin is None:
            self._start(times)
        latest = times[-1:] if in_order else times.max(keepdims=True)
        self.span = max(self.span, float(self._elapsed(latest)[0]))
        if self.span > 0:
            passed = int(np.searchsorted(_marks(), self.span + _ROUNDING, side="right"))
            if len(marks := _marks()[self._n_reached : passed]):
                rising = times if in_order else np.maximum.accumulate(times)
                self._reached.append(self._seen + self._places(rising, marks))
                self._n_reached = passed
        self._seen += len(times)

    def requests_within(self, milliseconds: Decimal) -> int:
        """Return how many requests precede the first that comes so long after the trace's start."""
        if not milliseconds:
            return 0
        if milliseconds > self.span + _ROUNDING:
            return self._seen
        place = int(np.searchsorted(_marks(), float(milliseconds)))
        if place >= self._n_reached or float(_marks()[place]) != milliseconds:
            raise ValueError(f"a duration must be {ROUND}")
        return int(np.concatenate(self._reached)[place])
