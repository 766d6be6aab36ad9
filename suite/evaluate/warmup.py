"""Warm-ups as users write them: ``5000``, ``20%``, or a duration such as ``1h30m``."""

import re
from datetime import timedelta
from decimal import Decimal
from typing import TYPE_CHECKING, Literal, NamedTuple

from regretless.options import parse_amount, parse_count, spelled

if TYPE_CHECKING:
    from regretless.traces import Trace

_MILLISECONDS = {"ms": 1, "s": 1000, "m": 60_000, "h": 3_600_000, "d": 86_400_000, "w": 604_800_000}
_UNITS = "ms|seconds?|secs?|s|minutes?|mins?|m|hours?|hrs?|h|days?|d|weeks?|w"
_SPAN = rf"(\d{{1,15}}(?:\.\d+)?) *({_UNITS}) *"


def parse_duration(written: object) -> Decimal | None:
    """Return the seconds of a timedelta or of text such as ``90s``, or None for anything else."""
    if isinstance(written, timedelta):
        return Decimal(written // timedelta(microseconds=1)) / 10**6
    if not re.fullmatch(f"(?:{_SPAN})+", text := str(written).strip()):
        return None
    spans = (
        Decimal(n) * _MILLISECONDS.get(unit, _MILLISECONDS[unit[0]])
        for n, unit in re.findall(_SPAN, text)
    )
    return sum(spans, Decimal(0)) / 1000


class Warmup(NamedTuple):
    """A warm-up as it was written, and what that says: requests, a share of them, or seconds."""

    text: str
    amount: Decimal
    unit: Literal["", "%", "s"]

    def of(self, trace: "Trace") -> int:
        """Return how many of a trace's requests are not counted."""
        if self.unit == "s":
            return self._requests_within(trace)
        if self.unit == "%":
            return int(self.amount * len(trace) / 100)
        if self.amount >= len(trace):
            raise ValueError(
                f"{spelled('warmup')} {self.text} leaves none of the trace's {len(trace):,} "
                "requests to count"
            )
        return int(self.amount)

    def _requests_within(self, trace: "Trace") -> int:
        from regretless.traces.trace import clock_of

        name = spelled("warmup", self.text)
        if (clock := clock_of(trace)) is None:
            raise ValueError(
                f"{name} is a duration, but {trace.name} has no times that could be read; "
                f"name a {spelled('time_column')}, or give a count of requests"
            )
        try:
            warmup = clock.requests_within(1000 * self.amount)
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if warmup >= len(trace):
            unit = f"; {spelled('time_unit')} sets the unit of its times" * bool(clock.unit)
            raise ValueError(
                f"{name} leaves no request to count, since the trace lasts "
                f"{clock.span / 1000:,.6g} seconds{unit}"
            )
        return warmup


def parse_warmup(written: object) -> Warmup:
    """Return the warm-up that a user wrote. None stands for none."""
    name, text = spelled("warmup"), str(0 if written is None else written)
    if (seconds := parse_duration(written)) is not None and seconds >= 0:
        return Warmup(text, seconds, "s")
    if text[-1:].isalpha():
        raise ValueError(
            f"{name} must be a number of requests such as 2000, a percentage such as 10%, or a "
            f"duration such as 90s, 30m, 2h or 1d, not {text!r}"
        )
    number, is_share = parse_amount(name, text)
    if not is_share:
        return Warmup(text, Decimal(parse_count(name, text, least=0)), "")
    if number >= 100:
        raise ValueError(f"{name} must be below 100%, not {text}")
    return Warmup(text, number, "%")
