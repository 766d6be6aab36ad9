"""Capacities as users write them: ``2000``, ``10%``, ``500MB``, or a range such as ``1%..50%``."""

import re
from decimal import Decimal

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


def _split(text: str) -> tuple[str, str]:
    """Return a capacity's number and its unit, which may be empty."""
    if not (match := _WITH_LETTERS.fullmatch(text.strip())):
        return text.strip(), ""
    if match[2].lower() not in _UNITS:
        raise ValueError(
            f"a capacity's unit must be B, kB, MB, GB, TB or PB, or KiB, MiB and so on for powers "
            f"of 1024, not {match[2]!r} in {text!r}"
        )
    return match[1], match[2]


def has_unit(text: str) -> bool:
    """Tell whether a capacity is in bytes whatever else is said."""
    return bool(_split(text)[1])


def resolve_capacity(text: str, total: int, *, in_bytes: bool = False) -> int:
    """Return the files, or the bytes, that a capacity stands for.

    A percentage is of ``total``. It is rounded down, but to at least 1 unless it is 0%.
    """
    digits, unit = _split(text)
    number, is_share = parse_amount("a capacity", digits)
    if unit and not in_bytes:
        raise ValueError(f"a capacity counts files here, so it cannot be {text}")
    if unit:
        if (size := int(number * _UNITS[unit.lower()])) > MAX_BYTES:
            raise ValueError(f"a capacity can be at most 4EiB, not {text}")
        return size
    if not is_share:
        return parse_count("a capacity", text, least=0)
    if number > 100:
        raise ValueError(f"a capacity can be at most 100%, not {text}")
    return max(int(number * total / 100), 1) if number else 0


def _bytes_text(size: float, binary: bool) -> str:
    base, mark = (1024, "i") if binary else (1000, "")
    power = next(power for power in range(6, -1, -1) if size >= base**power or power == 0)
    prefix = " KMGTPE"[power] if binary else " kMGTPE"[power]
    return f"{_rounded(size / base**power)}{prefix + mark if power else ''}B"


def capacity_text(asked: str, capacity: int, *, in_bytes: bool) -> str:
    """Return a capacity for print: in files, or in bytes with the unit that it was asked in."""
    if not in_bytes:
        return f"{capacity:,}"
    return asked if has_unit(asked) else _bytes_text(capacity, binary=False)


def _rounded(number: float) -> str:
    return format(Decimal(f"{number:.3g}"), "f")


def expand_range(text: str) -> list[str]:
    """Return the capacities of ``LOW..HIGH`` or ``LOW..HIGH:COUNT``, spaced geometrically.

    Those between the ends are rounded to three digits. Anything else is one capacity.
    """
    span, _, count = text.strip().partition(":")
    if ".." not in span:
        resolve_capacity(text, 1, in_bytes=True)
        return [text.strip()]
    ends = [end.strip() for end in span.split("..", 1)]
    points = parse_count("a range's count", count, least=2) if count else RANGE_POINTS
    if points > _MOST_POINTS:
        raise ValueError(f"a range has at most {_MOST_POINTS:,} capacities, not {points:,}")
    low, high = (resolve_capacity(end, 10**17, in_bytes=True) for end in ends)
    shares, units = ({test(end) for end in ends} for test in (lambda end: "%" in end, has_unit))
    if len(shares) > 1 or len(units) > 1:
        raise ValueError(f"both ends of {text} must be percentages, or have units, or be counts")
    if not 0 < low < high:
        raise ValueError(f"a range of capacities must rise from above 0, unlike {text}")
    sizes = [low * (high / low) ** (place / (points - 1)) for place in range(1, points - 1)]
    if True in shares:
        between = [f"{_rounded(size / 10**15)}%" for size in sizes]
    elif True in units:
        between = [_bytes_text(size, "i" in ends[1].lower()) for size in sizes]
    else:
        between = [str(round(float(_rounded(size)))) for size in sizes]
    return list(dict.fromkeys([ends[0], *between, ends[1]]))
