"""W3C extended logs, as IIS and CloudFront write them. A ``#Fields:`` line names what follows."""

import re
from collections.abc import Iterator
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np

from regretless.kernels.parsing.layouts import DATE, NUMBER, QUOTABLE, WORD
from regretless.traces.columns.batch import Batch
from regretless.traces.columns.schema import Schema
from regretless.traces.formats import web
from regretless.traces.reading import Reading
from regretless.traces.text.layouts import Field, Layout, Matcher
from regretless.traces.text.spans import Rows, begin_with, parsed_blocks

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

OPTIONS = web.OPTIONS | {"delimiter", "header", "quotes"}
_FIELDS = re.compile(r"\s*#\s*fields\s*:(.*)", re.I)
_KINDS = {"date": DATE, "time": DATE, "status": NUMBER, "bytes": NUMBER}
_LACKS = {"host": "the id has no host", "bytes": "sizes are 0", "method": "no line is a GET"}


def _names(line: str) -> tuple[str, ...]:
    found = _FIELDS.match(line)
    return tuple(found[1].split()) if found else ()


@lru_cache(64)
def _roles(names: tuple[str, ...]) -> dict[str, str]:
    return web.find_roles(dict.fromkeys(names, ()))


def recognises(reading: Reading) -> bool:
    """Look for a ``#Fields:`` line that names a URL as the standard does."""
    names = next(filter(None, map(_names, reading.lines.values())), ())
    is_spaced = reading.options.delimiter in (None, " ", "\t")
    return is_spaced and any(re.fullmatch(r"(?i)cs?-ur[il](-stem)?", name) for name in names)


def begins(reading: Reading) -> bool:
    """Tell whether data that is not all text begins as such a log does."""
    return b"#Fields:" in reading.stream.head[:4096] and recognises(reading)


def _layouts(names: tuple[str, ...], roles: dict[str, str], lines: list[str]) -> list[Layout]:
    """Return the layout with tabs, if the lines have them, and with spaces."""
    word = WORD | QUOTABLE * any(re.search(r'(^|\s)"', line) for line in lines)
    kinds = {name: _KINDS.get(role, 0) for role, name in roles.items()}

    def layout(mark: str) -> Layout:
        afters = [mark] * (len(names) - 1) + [""]
        fields = (
            Field(name, name * (name not in names[:at]), kinds.get(name, 0) | word, after)
            for at, (name, after) in enumerate(zip(names, afters, strict=True))
        )
        return Layout("", tuple(fields), is_loose=mark == " ")

    return [layout("\t"), layout(" ")] if any("\t" in line for line in lines) else [layout(" ")]


class _Parts:
    """Reads each line by the last ``#Fields:`` line before it."""

    def __init__(self, reading: Reading) -> None:
        self._lines = [line for line in reading.lines.values() if not line.startswith("#")]
        own = tuple(dict.fromkeys(name for line in reading.lines.values() for name in _names(line)))
        self._roles = _roles(own)
        if "path" not in self._roles:
            raise ValueError("no #Fields: line at its start names cs-uri-stem or cs-uri")
        self.table = web.WebLog(reading, own, self._roles, Schema(is_complete=True))
        self._comment, self._has_own_id = reading.options.comment, bool(reading.options.id_column)
        self._names: tuple[str, ...] = ()
        self._reader = lru_cache(64)(self._new_reader)

    def _new_reader(self, names: tuple[str, ...]) -> tuple[Matcher, dict[str, str], list[str]]:
        """Return the matcher and the roles of some fields, and what to warn of."""
        roles, used = _roles(names), self.table.wanted(self._roles)
        vital = [roles[role] for role in web.OF_ID if role in roles]
        checked = [roles[role] for role in _KINDS if role in roles]
        match = Matcher(
            _layouts(names, roles, self._lines), self.table.wanted(roles), vital, checked
        )
        warnings = [
            f"a #Fields: line lacks {self._roles[role]}, so under it {effect}"
            for role, effect in _LACKS.items()
            if self._roles.get(role) in used and role not in roles
        ]
        if "host" in roles.keys() - self._roles.keys() and not self._has_own_id:
            warnings.append(f"a later #Fields: line adds {roles['host']}, which joins the id there")
        return match, roles, warnings

    def _read(self, rows: Rows) -> "Cells":
        match, roles, warnings = self._reader(self._names)
        rows.tally.warnings += warnings
        good, bad = match(rows)
        bad.refuse(match.misfit)
        return self.table.cells(good, roles)

    def __call__(self, rows: Rows) -> "Iterator[Cells]":
        is_directive = begin_with(rows.lines, b"#")
        directives, rows = rows[is_directive], rows.without(is_directive, "directive")
        if self._comment:
            rows = rows.without(begin_with(rows.lines, self._comment.encode()), "comment")
        changes = [(0, self._names)]
        if len(directives):
            directives = directives[directives.matching(f"(?i)^{_FIELDS.pattern}")]
            for number, line in zip(directives.numbers, directives.lines.decode(), strict=True):
                changes += [(number, _names(line))] * (_names(line) != changes[-1][1])
        starts = np.searchsorted(rows.numbers, [number for number, _ in changes]).tolist()
        for (_, self._names), start, end in zip(
            changes, starts, [*starts[1:], len(rows)], strict=True
        ):
            if start < end and "path" in _roles(self._names):
                yield self._read(rows[start:end])
            elif start < end:
                rows[start:end].refuse(lambda _: "is under no #Fields: line that names its URL")


def read(reading: Reading) -> Iterator[Batch]:
    """Yield each GET."""
    from regretless.traces.columns.requests import requests

    parts = _Parts(reading)
    blocks = parsed_blocks(reading, parts, has_comments=False)
    yield from requests(reading, parts.table.columns, blocks)
