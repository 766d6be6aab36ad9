"""Capacities as users write them: ``2000``, ``10%``, ``500MB``, or a range such as ``1%..50%``."""

import re
from decimal import Decimal
from typing import Literal, NamedTuple

from regretless.options import parse_amount, parse_count

RANGE_POINTS = 10
MAX_BYTES = 2**62
_MOST_POINTS = 1000
_UNITS = {"b": 1} | {
    f"{prefix}{mark}b": base**power
    for power, prefix in enumerate("kmgtpe", 1)
    for mark, base in (("", 1000), ("i", 1024))
}
_WITH_LETTERS = re.compile(r"(.*[\d.])\s*([a-zA-Z]+)")


class Capacity(NamedTuple):
    """A capacity as it was written, and what that says. A bare count is of files or of bytes."""

    text: str
    amount: Decimal
    unit: Literal["", "%", "B"]

    def of(self, total: int) -> int:
        """Return the files or bytes. A share of ``total`` is rounded down, but not to 0."""
        if self.unit == "%" and self.amount:
            return max(int(self.amount * total / 100), 1)
        return int(self.amount)

    def shown(self, capacity: int, *, in_bytes: bool) -> str:
        """Return what it came to, for print: in files, or in bytes with the unit that it has."""
        return (
            self.text if self.unit == "B" else bytes_text(capacity) if in_bytes else f"{capacity:,}"
        )


def parse_capacity(written: object, *, in_bytes: bool = False) -> Capacity:
    """Return the capacity that a user wrote. It may have a unit only if ``in_bytes``."""
    text = str(written).strip()
    digits, unit = match.groups() if (match := _WITH_LETTERS.fullmatch(text)) else (text, "")
    if unit and unit.lower() not in _UNITS:
        raise ValueError(
            f"a capacity's unit must be B, kB, MB, GB, TB or PB, or KiB, MiB and so on for powers "
            f"of 1024, not {unit!r} in {text!r}"
        )
    number, is_share = parse_amount("a capacity", digits)
    if unit and not in_bytes:
        raise ValueError(f"a capacity counts files here, so it cannot be {text}")
    if unit:
        if (size := int(number * _UNITS[unit.lower()])) > MAX_BYTES:
            raise ValueError(f"a capacity can be at most 4EiB, not {text}")
        return Capacity(text, Decimal(size), "B")
    if not is_share:
        return Capacity(text, Decimal(parse_count("a capacity", text, least=0)), "")
    if number > 100:
        raise ValueError(f"a capacity can be at most 100%, not {text}")
    return Capacity(text, number, "%")


def bytes_text(size: float, binary: bool = False) -> str:
    """Return a number of bytes to three digits, such as ``1.25MB``."""
    base, mark = (1024, "i") if binary else (1000, "")
    power = next(power for power in range(6, -1, -1) if size >= base**power or power == 0)
    prefix = " KMGTPE"[power] if binary else " kMGTPE"[power]
    return f"{_rounded(size / base**power)}{prefix + mark if power else ''}B"


def _rounded(number: float) -> str:
    return format(Decimal(f"{number:.3g}"), "f")


def parse_range(written: object, *, in_bytes: bool = True) -> list[Capacity]:
    """Return the capacities of ``LOW..HIGH`` or ``LOW..HIGH:COUNT``, spaced geometrically.

    Those between the ends are as if written with three digits. Anything else is one capacity.
    """
    span, _, count = str(written).partition(":")
    if ".." not in span:
        return [parse_capacity(written, in_bytes=in_bytes)]
    points = parse_count("a range's count", count, least=2) if count else RANGE_POINTS
    if points > _MOST_POINTS:
        raise ValueError(f"a range has at most {_MOST_POINTS:,} capacities, not {points:,}")
    first, last = (parse_capacity(end, in_bytes=in_bytes) for end in span.split("..", 1))
    if first.unit != last.unit:
        raise ValueError(f"both ends of {written} must be percentages, or have units, or be counts")
    if not 0 < (low := float(first.amount)) < (high := float(last.amount)):
        raise ValueError(f"a range of capacities must rise from above 0, unlike {written}")
    sizes = [low * (high / low) ** (place / (points - 1)) for place in range(1, points - 1)]
    if last.unit == "B":
        texts = [bytes_text(size, "i" in last.text.lower()) for size in sizes]
    else:
        texts = [f"{_rounded(x)}%" if last.unit else str(round(float(_rounded(x)))) for x in sizes]
    return list(dict.fromkeys([first, *(parse_capacity(x, in_bytes=True) for x in texts), last]))
