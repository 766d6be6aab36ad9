"""The one table of the options that say how to read or draw a trace.

The commands' flags, a sweep's settings and the keywords of ``compare`` all come from it.
Importing this loads no NumPy.
"""

import shlex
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


def _column(name: str, help: str, *, scope: Scope = _FILES, repeats: bool = False) -> Option:
    return Option(f"{name}_column", Kind.WORD, scope, "COLUMN", help, repeats=repeats)


def _drawing(name: str, kind: Kind, metavar: str, help: str, alias: str = "") -> Option:
    return Option(name, kind, _WORKLOADS, metavar, help, alias)


OPTION_GROUPS = {
    "Which requests": [
        Option("limit", Kind.COUNT, Scope.ANY, "N", "Take only the first N requests."),
        Option(
            "where",
            Kind.TEXT,
            _FILES,
            "COLUMN=VALUE",
            "Keep only such rows, as in status=200,304. Repeat for several columns.",
            repeats=True,
        ),
        Option("sample", Kind.WORD, _FILES, "P", "Keep this share of the ids, as 0.1 or 10%."),
        Option("sort", Kind.SWITCH, _FILES, "", "Take requests by time.", default=False),
        Option("skip_bad_rows", Kind.SWITCH, _FILES, "", "Skip and count them.", default=False),
        Option("block_size", Kind.WORD, _FILES, "BYTES", "Split byte ranges into such blocks."),
        Option("sector_size", Kind.WORD, _FILES, "BYTES", "The unit of those ranges' offsets."),
    ],
    "Columns, by name or by position from 1": [
        _column("id", "What is requested. Repeat for a compound id.", repeats=True),
        _column("size", "The file's size in bytes."),
        _column("count", "How many requests the row stands for."),
        _column("location", "Where the request comes from."),
        _column("time", "When the request came."),
        Option("time_unit", Kind.TEXT, _FILES, "UNIT", "Of numbers there: s, ms, us, 100ns or ns."),
    ],
    "The file's layout, where it is not detected": [
        Option("format", Kind.TEXT, _FILES, "NAME", "One of {formats}."),
        Option(
            "log_format",
            Kind.TEXT,
            _FILES,
            "LAYOUT",
            "A web log's log_format from nginx or LogFormat from Apache, as it stands. "
            "Or common, combined, vhost_combined, alb, elb, s3, haproxy or envoy.",
        ),
        Option("delimiter", Kind.TEXT, _FILES, "TEXT", "Such as ';', tab or space."),
        Option("encoding", Kind.TEXT, _FILES, "NAME", "The text's encoding, such as cp1252."),
        Option("header", Kind.SWITCH, _FILES, "", "Whether the first row names the columns."),
        Option("comment", Kind.TEXT, _FILES, "TEXT", "Skip lines that begin with this."),
        Option("quotes", Kind.SWITCH, _FILES, "", 'Whether " encloses a field.', default=True),
    ],
    "Weights": [
        Option(
            "weights", Kind.PATH, Scope.ANY, "FILE", "A table of id and weight. Others weigh 1."
        ),
        _column("weight", "That table's column of weights.", scope=Scope.ANY),
    ],
    "Workloads": [
        _drawing("n_files", Kind.COUNT, "N", "Files at a time.  [default: {n_files}]", "files"),
        _drawing("n_requests", Kind.COUNT, "N", "Requests.  [default: {n_requests}]", "requests"),
        _drawing(
            "exponent", Kind.NUMBER, "X", "zipf, shot-noise, replacement: skew of popularity."
        ),
        _drawing("volume", Kind.NUMBER, "X", "shot-noise: the least popular file's mean requests."),
        _drawing("churn", Kind.NUMBER, "P", "replacement: chance of one at each request."),
        _drawing("period", Kind.COUNT, "N", "cyclic: files in the cycle.  [default: all]"),
        _drawing("size_distribution", Kind.TEXT, "NAME", "Give files sizes: lognormal or pareto."),
        _drawing("mean_size", Kind.COUNT, "BYTES", "Their mean.  [default: {mean_size}]"),
        _drawing("size_shape", Kind.NUMBER, "X", "Their sigma, or tail index.  [default: 1.5]"),
    ],
}
"""The options under their headings in ``--help``."""
TRACE_OPTIONS = {option.name: option for group in OPTION_GROUPS.values() for option in group}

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
    return f"--{flag}" if value is None or value is True else f"--{flag} {shlex.quote(str(value))}"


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
