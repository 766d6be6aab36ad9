"""The columns of a table: their names, what a format fixes of them, and which are to be read."""

from __future__ import annotations

from collections.abc import Callable, Collection, Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from regretless.options import spelled
from regretless.traces.text.vocabulary import plain_name, same_name

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells, Mask


@dataclass(frozen=True)
class Condition:
    """Which rows are requests: those whose cell in a column ``keeps`` marks."""

    column: str
    keeps: Callable[[Cells, int], Mask]
    detail: str
    reason: str
    """Why the other rows are skipped."""

    @classmethod
    def equal(cls, column: str, values: tuple[str, ...], detail: str, reason: str) -> Condition:
        """Return the condition that a cell is one of ``values``."""
        return cls(column, lambda cells, place: cells.among(place, values), detail, reason)


@dataclass(frozen=True)
class Schema:
    """What a format fixes. Columns are called by its ``names``, or else by the file's header."""

    names: tuple[str, ...] = ()
    ids: tuple[str, ...] = ()
    time: str | None = None
    time_unit: str | None = None
    size: str | None = None
    count: str | None = None
    only: Condition | None = None
    """Applies unless the user sets a condition on the same column."""
    delimiter: str | None = None
    """Used unless the first lines have too few of it."""
    free: str | None = None
    """The field of free text, which takes any spare delimiters."""
    is_log: bool = False
    """Whether quotes are ordinary characters, and anything may follow the named fields."""
    aliases: Mapping[str, str] = field(default_factory=dict)
    apart: tuple[str, ...] = ()
    """Columns that are named as hosts or counts are, but are known to be neither."""
    is_complete: bool = False
    """Whether a time or a size that it does not name is absent, whatever the columns are called."""


@dataclass(frozen=True)
class Columns:
    """The positions, from 0, of the columns to read."""

    ids: tuple[int, ...]
    location: int | None = None
    time: int | None = None
    size: int | None = None
    count: int | None = None
    conditions: tuple[tuple[int, Condition], ...] = ()
    sector: int | None = None
    """If rows are split into blocks, the bytes in a unit of the last id column, their offset."""
    unasked_count: tuple[int, str] | None = None
    """The position and the label of a column that is named as counts are, and is ignored."""

    @property
    def needed(self) -> set[int]:
        """The positions that no row can do without."""
        places = (*self.ids, self.location, self.count, self.size if self.sector else None)
        return {place for place in places if place is not None} | dict(self.conditions).keys()

    @property
    def used(self) -> set[int]:
        """Every position."""
        others = self.time, self.size, self.unasked_count and self.unasked_count[0]
        return self.needed | {place for place in others if place is not None}


@dataclass(frozen=True)
class Names:
    """What ``width`` columns are called: by the file's ``header``, and by its format."""

    width: int
    header: Sequence[str] = ()
    standard: Sequence[str] = ()
    aliases: Mapping[str, str] = field(default_factory=dict)
    is_nested: bool = False
    """Whether a dot in a name parts a field from the one that holds it."""

    def label(self, place: int) -> str:
        """Return a column's name, or else its position."""
        names = self.header or self.standard
        return repr(names[place]) if place < len(names) and names[place] else str(place + 1)

    def listing(self) -> str:
        """Return the columns, for an error."""
        labels = [self.label(place) for place in range(min(self.width, 20))]
        return ", ".join(labels) + (", ..." if self.width > len(labels) else "")

    def find(self, option: str, asked: str) -> int:
        """Return the position of a column that is given by name, or by position from 1."""
        option = spelled(option)
        meant = self.aliases.get(asked.lower(), asked)
        for names, name in ((self.header, asked), (self.standard, meant)):
            places = [place for place, one in enumerate(names) if same_name(name, one)]
            if len(places) > 1:
                places = [place for place in places if names[place] == name] or places
            if len(places) > 1:
                raise ValueError(
                    f"columns {places[0] + 1} and {places[1] + 1} are both named {asked!r}; "
                    f"give {option} a position"
                )
            if places:
                return places[0]
        if asked.isdecimal() and 1 <= int(asked) <= self.width:
            return int(asked) - 1
        if asked.isdecimal():
            raise ValueError(f"{option} is {asked}, but its columns go from 1 to {self.width}")
        if not self.header and not self.standard:
            raise ValueError(
                f"{option} is {asked!r}, but no header was found; give a position from 1 "
                f"to {self.width}, or {spelled('header', True)}"
            )
        raise ValueError(f"{option} is {asked!r}, but its columns are {self.listing()}")

    def plain(self, place: int) -> str:
        """Return a column's name as the vocabulary spells names."""
        names = self.standard or self.header
        name = names[place] if place < len(names) else ""
        return plain_name(name.rpartition(".")[2] if self.is_nested else name)

    def among(self, known: Collection[str]) -> list[int]:
        """Return the positions of the columns that have one of the ``known`` names."""
        return [place for place in range(self.width) if self.plain(place) in known]
