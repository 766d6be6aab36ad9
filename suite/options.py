"""The one table of the options that say how to read or draw a trace.

The commands' flags, a sweep's settings and the keywords of ``compare`` all come from it.
Importing this loads no NumPy.
"""

from collections.abc import Iterator
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from decimal import Decimal, InvalidOperation
from enum import Enum
from typing import Any

LARGEST_COUNT = Decimal(10) ** 18


class Kind(Enum):
    """What an option takes: in words, and as the types that a settings file may give."""

    TEXT = "a string", (str,)
    PATH = "a path", (str,)
    NUMBER = "a number", (int, float)
    COUNT = "a whole number", (str, int, float)
    WORD = "a string or a number", (str, int, float)
    SWITCH = "true or false", (bool,)


class Scope(Enum):
    """Which traces an option applies to."""

    ANY = "any trace"
    FILES = "files"
    WORKLOADS = "workloads"


@dataclass(frozen=True)
class Option:
    """An option. ``name`` is its keyword in Python, and ``alias`` its other name, if it has one.

    A switch whose default is not False also gets a flag with ``--no-``.
    """

    name: str
    kind: Kind
    scope: Scope
    metavar: str
    help: str
    alias: str = ""
    default: bool | None = None
    repeats: bool = False

    @property
    def key(self) -> str:
        """Its name in a settings file, and with hyphens on the command line."""
        return self.alias or self.name


_FILES, _WORKLOADS = Scope.FILES, Scope.WORKLOADS
_OPTIONS = [
    Option("limit", Kind.COUNT, Scope.ANY, "N", "Take only the first N requests."),
    Option(
        "weights", Kind.PATH, Scope.ANY, "FILE", "A table of id and weight. Unlisted files weigh 1."
    ),
    Option("format", Kind.TEXT, _FILES, "NAME", "The file's format, if not detected: {formats}."),
    Option(
        "id_column",
        Kind.WORD,
        _FILES,
        "COLUMN",
        "The id's column: a name, or a position from 1. Repeat for a compound id.",
        repeats=True,
    ),
    Option("location_column", Kind.WORD, _FILES, "COLUMN", "Where each request comes from."),
    Option("time_column", Kind.WORD, _FILES, "COLUMN", "When each request came."),
    Option("sort", Kind.SWITCH, _FILES, "", "Take requests in the order of time.", default=False),
    Option(
        "delimiter", Kind.TEXT, _FILES, "TEXT", "What parts the columns, such as ';', tab or space."
    ),
    Option("encoding", Kind.TEXT, _FILES, "NAME", "The text's encoding, such as cp1252."),
    Option("header", Kind.SWITCH, _FILES, "", "Whether the first row names the columns."),
    Option("comment", Kind.TEXT, _FILES, "TEXT", "Skip lines that begin with this."),
    Option("quotes", Kind.SWITCH, _FILES, "", 'Whether " encloses a field.', default=True),
    Option(
        "n_files",
        Kind.COUNT,
        _WORKLOADS,
        "N",
        "Workloads: files at a time.  [default: {n_files}]",
        alias="files",
    ),
    Option(
        "n_requests",
        Kind.COUNT,
        _WORKLOADS,
        "N",
        "Workloads: requests.  [default: {n_requests}]",
        alias="requests",
    ),
    Option(
        "exponent",
        Kind.NUMBER,
        _WORKLOADS,
        "X",
        "zipf, shot-noise, replacement: skew of popularity.",
    ),
    Option(
        "volume",
        Kind.NUMBER,
        _WORKLOADS,
        "X",
        "shot-noise: requests that the least popular file expects.",
    ),
    Option(
        "churn",
        Kind.NUMBER,
        _WORKLOADS,
        "P",
        "replacement: chance at each request that a file is replaced.",
    ),
    Option("period", Kind.COUNT, _WORKLOADS, "N", "cyclic: files in the cycle.  [default: all]"),
]
TRACE_OPTIONS = {option.name: option for option in _OPTIONS}

_as_flags = False


@contextmanager
def spelling_flags() -> Iterator[None]:
    """Make ``spelled`` give flags inside, on every thread."""
    global _as_flags
    before, _as_flags = _as_flags, True
    try:
        yield
    finally:
        _as_flags = before


def spelled(name: str, value: Any = None) -> str:
    """Return an option as the user would write it, for a message.

    That is ``--id-column 2`` or ``--no-header`` on the command line, and ``id_column=2`` or
    ``header=False`` in Python. ``name`` need not be in the table.
    """
    if not _as_flags:
        return name if value is None else f"{name}={value!r}"
    option = TRACE_OPTIONS.get(name)
    flag = (option.key if option else name).replace("_", "-")
    if value is False or (value is None and option and option.default):
        return f"--no-{flag}"
    return f"--{flag}" if value is None or value is True else f"--{flag} {value}"


def parse_amount(name: str, text: str) -> tuple[Decimal, bool]:
    """Return the number in ``2000``, ``1e6`` or ``10%``, and whether it is a percentage."""
    digits = text.strip().removesuffix("%")
    with suppress(InvalidOperation):
        if (number := Decimal(digits)) > LARGEST_COUNT:
            raise ValueError(f"{name} can be at most 1e18, not {text}")
        if number >= 0:
            return number, digits != text.strip()
    raise ValueError(
        f"{name} must be a number that is 0 or more, such as 2000, or a percentage, "
        f"such as 10%, not {text!r}"
    )


def parse_count(name: str, text: str, *, least: int = 1) -> int:
    """Return a whole number that may be written as ``1000000``, ``1_000_000`` or ``1e6``."""
    with suppress(ValueError):
        number, is_share = parse_amount(name, text)
        if not is_share and number >= least and number == int(number):
            return int(number)
    raise ValueError(f"{name} must be a whole number from {least} to 1e18, not {text!r}")
