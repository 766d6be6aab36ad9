"""Choosing the columns of a table that hold the id, the location and the time."""

from collections.abc import Sequence
from dataclasses import dataclass

from regretless.traces.reading import Reading
from regretless.traces.text.vocabulary import (
    ID_NAMES,
    OPERATION_NAMES,
    SIZE_NAMES,
    TIME_NAMES,
    plain_name,
    same_name,
)


@dataclass(frozen=True)
class Columns:
    """The positions, from 0, of the columns to read."""

    ids: tuple[int, ...]
    location: int | None = None
    time: int | None = None

    @property
    def used(self) -> set[int]:
        """Every position."""
        return {place for place in (*self.ids, self.location, self.time) if place is not None}


@dataclass(frozen=True)
class Names:
    """What ``width`` columns are called: by the file's ``header``, and by its format."""

    width: int
    header: Sequence[str] = ()
    standard: Sequence[str] = ()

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
        for names in (self.header, self.standard):
            places = [place for place, name in enumerate(names) if same_name(asked, name)]
            if len(places) > 1:
                places = [place for place in places if names[place] == asked] or places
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
                f"to {self.width}, or --header"
            )
        raise ValueError(f"{option} is {asked!r}, but its columns are {self.listing()}")

    def among(self, known: frozenset[str]) -> list[int]:
        """Return the positions of the columns that have one of the ``known`` names."""
        names = self.standard or self.header
        return [place for place, name in enumerate(names) if plain_name(name) in known]


def _likely_id(names: Names, taken: set[int | None], hint: str) -> int:
    free = [place for place in range(names.width) if place not in taken]
    likely = free if len(free) == 1 else [at for at in names.among(ID_NAMES) if at in free]
    if len(likely) != 1:
        raise ValueError(
            f"it is not clear which of its columns ({names.listing()}) is the id; "
            f"choose with --id-column{hint}"
        )
    return likely[0]


def choose_columns(
    reading: Reading,
    names: Names,
    *,
    ids: tuple[int, ...] = (),
    time: int | None = None,
    hint: str = "",
) -> Columns:
    """Return the columns asked for, or else the format's ``ids`` and ``time``, and report them."""
    options, details = reading.options, reading.report.details
    location = None
    if options.location_column is not None:
        location = names.find("--location-column", options.location_column)
    if options.time_column is not None:
        time = names.find("--time-column", options.time_column)
    elif time is None and names.width > 1 and len(timed := names.among(TIME_NAMES)) == 1:
        time = timed[0]
    if options.sort and time is None:
        raise ValueError(f"--sort needs --time-column, one of {names.listing()}")
    if options.id_column:
        ids = tuple(names.find("--id-column", asked) for asked in options.id_column)
    elif not ids:
        ids = (_likely_id(names, {location, time if options.time_column else None}, hint),)
    if names.width > 1:
        details.append(f"id from column {' + '.join(map(names.label, ids))}")
    if location is not None:
        details.append(f"location from column {names.label(location)}")
    if options.sort and time is not None:
        details.append(f"sorted by column {names.label(time)}")
    if names.among(SIZE_NAMES):
        details.append("sizes ignored")
    if not names.standard and names.among(OPERATION_NAMES):
        details.append("every operation is a request")
    return Columns(ids, location, time)
