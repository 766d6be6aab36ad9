"""The options of ``load_trace``, checked and put in one form."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from numbers import Integral
from typing import Any

from regretless.kernels.runtime import checks
from regretless.options import parse_amount, spelled
from regretless.traces.ids.clock import UNITS
from regretless.traces.reading import Options
from regretless.traces.text.blocks import check_encoding
from regretless.traces.text.sample import DELIMITERS

_DELIMITER_NAMES = {name: mark for mark, name in DELIMITERS.items()} | {r"\t": "\t"}
_BYTES = re.compile(r"(\d{1,15}) ?(?:([kmg])(i?b?)|b)?")
_MOST_BYTES = 2**40


def _column(name: str, column: object) -> str:
    if isinstance(column, bool) or not isinstance(column, str | Integral):
        raise TypeError(f"{spelled(name)} must be a name or a position, not {column!r}")
    return str(column)


def _columns(name: str, columns: Any) -> tuple[str, ...]:
    is_one = isinstance(columns, str) or not isinstance(columns, Sequence)
    return tuple(_column(name, column) for column in ([columns] if is_one else columns))


def _mark(name: str, mark: str) -> str:
    if not mark or set(mark) & set('\n\r"\0'):
        raise ValueError(f"{spelled(name)} cannot be {mark!r}")
    return mark


def _bytes(name: str, size: object) -> int:
    """Return the bytes of ``4096``, ``4KiB``, or ``4K``, which is the same."""
    if isinstance(size, str):
        if not (match := _BYTES.fullmatch(size.strip().lower())):
            raise ValueError(f"{spelled(name)} must be bytes, such as 4096 or 4KiB, not {size!r}")
        base = 1000 if match[3] == "b" else 1024
        size = int(match[1]) * base ** " kmg".index(match[2] or " ")
    return checks.whole_number(spelled(name), size, least=1, most=_MOST_BYTES)


def _share(name: str, share: object) -> float:
    with suppress(ValueError):
        number, is_percentage = parse_amount(name, str(share))
        if 0 < (fraction := float(number) / (100 if is_percentage else 1)) <= 1:
            return fraction
    raise ValueError(
        f"{spelled(name)} must be above 0 and at most 1, such as 0.1 or 10%, not {share!r}"
    )


def _unit(name: str, unit: str) -> str:
    if unit not in UNITS:
        raise ValueError(f"{spelled(name)} must be one of {', '.join(UNITS)}, not {unit!r}")
    return unit


def _written(value: object) -> str:
    if isinstance(value, bytes):
        return value.decode(errors="surrogateescape")
    return str(value).lower() if isinstance(value, bool) else str(value)


def _conditions(name: str, where: Any) -> tuple[tuple[str, tuple[str, ...]], ...]:
    """Take ``"status=200,304"``, a list of such, or ``{"status": [200, 304]}``."""
    found = []
    if isinstance(where, Mapping):
        for column, values in where.items():
            is_many = isinstance(values, Iterable) and not isinstance(values, str | bytes)
            written = tuple(map(_written, values if is_many else [values]))
            found.append((_column(name, column), written))
        return tuple(found)
    for condition in where if isinstance(where, list | tuple) else [where]:
        column, equals, values = str(condition).partition("=")
        if not equals or not column.strip() or column[-1] in "!<>" or values[:1] == "=":
            raise ValueError(
                f"{spelled(name)} must be COLUMN=VALUE or COLUMN=VALUE,VALUE, not {condition!r}"
            )
        found.append((column.strip(), tuple(value.strip() for value in values.split(","))))
    return tuple(found)


def _log_format(name: str, text: object) -> str:
    from regretless.traces.text.log_formats import layouts_of

    if not isinstance(text, str):
        raise TypeError(f"{spelled(name)} must be a string, not {text!r}")
    layouts_of(text)
    return text


_CHECKS: dict[str, Any] = {
    "id_column": _columns,
    **dict.fromkeys(("location_column", "time_column", "size_column", "count_column"), _column),
    "delimiter": lambda name, mark: _mark(name, _DELIMITER_NAMES.get(mark) or mark),
    "comment": _mark,
    "encoding": lambda _, encoding: check_encoding(encoding),
    "limit": lambda name, limit: checks.whole_number(spelled(name), limit, least=1),
    "time_unit": _unit,
    "where": _conditions,
    "block_size": _bytes,
    "sector_size": _bytes,
    "sample": _share,
    "log_format": _log_format,
}


def checked_options(sizes: bool | None, **given: Any) -> Options:
    """Return the options, of which those that are None take their defaults."""
    if sizes is not None and not isinstance(sizes, bool):
        raise TypeError(f"sizes must be True, False or None, not {type(sizes).__name__}")
    options = {
        name: _CHECKS[name](name, value) if name in _CHECKS else value
        for name, value in given.items()
        if value is not None
    }
    if "sector_size" in options and "block_size" not in options:
        raise ValueError(f"{spelled('sector_size')} applies only with {spelled('block_size')}")
    return Options(**options, sizes=True if sizes is None and "size_column" in options else sizes)
