"""Choosing the columns of a table that hold the id, the location, the time and the size."""

from dataclasses import replace

from regretless.options import spelled
from regretless.traces.columns.schema import Columns, Condition, Names, Schema
from regretless.traces.reading import Reading
from regretless.traces.text import vocabulary as usual

SECTOR = 512


class _Choice:
    """Finds each column: the one asked for, or else the format's, or else one with a usual name."""

    def __init__(self, reading: Reading, names: Names, schema: Schema) -> None:
        self.options, self.report = reading.options, reading.report
        self.names, self.schema = names, schema

    def fixed(self, name: str | None) -> int | None:
        return None if name is None else list(self.schema.names or self.names.header).index(name)

    def given(self, role: str) -> int | None:
        asked = getattr(self.options, f"{role}_column")
        return None if asked is None else self.names.find(f"{role}_column", asked)

    def known(self, role: str) -> int | None:
        place = self.given(role)
        return self.fixed(getattr(self.schema, role)) if place is None else place

    def ids(self, hint: str) -> tuple[int, ...]:
        names = self.names
        if self.options.id_column:
            return tuple(names.find("id_column", asked) for asked in self.options.id_column)
        if self.schema.ids:
            return tuple(at for name in self.schema.ids if (at := self.fixed(name)) is not None)
        taken = set(map(self.given, ("location", "time", "size", "count")))
        free = [place for place in range(names.width) if place not in taken]
        tiers = (names.among(usual.ID_NAMES), names.among(usual.OTHER_ID_NAMES))
        named = next(filter(None, ([at for at in tier if at in free] for tier in tiers)), [])
        if len(likely := free if len(free) == 1 else named) != 1:
            raise ValueError(
                f"it is not clear which of its columns ({names.listing()}) is the id; "
                f"choose with {spelled('id_column')}{hint}"
            )
        if names.plain(likely[0]) in usual.BLOCK_NAMES:
            volumes = names.among(usual.VOLUME_NAMES | usual.HOST_NAMES)
            return (*(place for place in volumes if place in free), *likely)
        return tuple(likely)

    def time(self) -> int | None:
        names, time = self.names, self.known("time")
        if time is None and names.width > 1 and not self.schema.is_complete:
            timed = names.among(usual.TIME_NAMES) or names.among(usual.OTHER_TIME_NAMES)
            time = timed[0] if len(timed) == 1 else None
        if time is None:
            for option in sorted(self.options.given & {"sort", "time_unit"}):
                raise ValueError(
                    f"{spelled(option)} needs {spelled('time_column')}, one of {names.listing()}"
                )
            return None
        is_fixed = time == self.fixed(self.schema.time)
        own = self.schema.time_unit if is_fixed else None
        unit = own or usual.UNIT_NAMES.get(names.plain(time))
        self.report.time_unit = self.options.time_unit or unit
        self.report.time_column = None if own else names.label(time)
        return time

    def size(self, ids: tuple[int, ...]) -> int | None:
        if (size := self.known("size")) is not None or self.schema.is_complete:
            return size
        has_offset = self.options.block_size or self.names.plain(ids[-1]) in usual.OFFSET_NAMES
        likely = usual.SIZE_NAMES + usual.LENGTH_NAMES * bool(has_offset)
        places = (place for name in likely for place in self.names.among({name}))
        return next((place for place in places if place not in ids), None)

    def conditions(self) -> tuple[tuple[int, Condition], ...]:
        found = []
        for column, values in self.options.where:
            place, shown = self.names.find("where", column), f"{column}={','.join(values)}"
            found.append((place, Condition.equal(column, values, f"only {shown}", f"not {shown}")))
        only = self.schema.only
        if only and (own := self.fixed(only.column)) is not None and own not in dict(found):
            found.insert(0, (own, only))
        return tuple(found)

    def blocks(self, ids: tuple[int, ...], size: int | None) -> tuple[tuple[int, ...], int]:
        """Return the id's columns with the offset last, and the bytes in a unit of the offset."""
        if size is None:
            raise ValueError(
                f"{spelled('block_size')} needs each request's length; choose one of "
                f"{self.names.listing()} with {spelled('size_column')}"
            )
        offset = next((at for at in self.names.among(usual.OFFSET_NAMES) if at in ids), ids[-1])
        is_sector = self.names.plain(offset) in usual.SECTOR_NAMES
        sector = self.options.sector_size or (SECTOR if is_sector else 1)
        return (*(place for place in ids if place != offset), offset), sector

    def describe(self, columns: Columns, has_sizes: bool) -> None:
        label, details = self.names.label, self.report.details
        if self.names.width > 1:
            details.append(f"id from column {' + '.join(map(label, columns.ids))}")
        if self.names.width > 1 and (self.options.id_column or not self.schema.ids):
            self.report.advice = f"check {spelled('id_column')}"
        if columns.location is not None:
            details.append(f"location from column {label(columns.location)}")
        if self.options.sort and columns.time is not None:
            details.append(f"sorted by column {label(columns.time)}")
        if columns.size is not None and columns.sector:
            unit = "bytes" if columns.sector == 1 else f"sectors of {columns.sector:,} bytes"
            details.append(
                f"blocks of {self.options.block_size:,} bytes, from offsets in {unit} and lengths "
                f"in column {label(columns.size)}"
            )
        elif columns.size is not None:
            details.append(f"sizes from column {label(columns.size)}")
        elif has_sizes:
            details.append("sizes ignored")
        if columns.count is not None:
            details.append(f"each row is as many requests as column {label(columns.count)} says")
        details.extend(condition.detail for _, condition in columns.conditions)
        operations = set(self.names.among(usual.OPERATION_NAMES))
        if operations and operations.isdisjoint(dict(columns.conditions)):
            details.append("every operation is a request")

    def ignored(self, columns: Columns, known: frozenset[str]) -> list[int]:
        places = self.names.among(known - set(self.schema.apart))
        return [place for place in places if place not in columns.used]

    def warn_of_ignored(self, columns: Columns) -> None:
        for kind, known in (("volume", usual.VOLUME_NAMES), ("host", usual.HOST_NAMES)):
            self.report.warnings.extend(
                f"column {self.names.label(place)} looks like a {kind}, but is no part of the id; "
                f"if one id on two {kind}s is two files, give {spelled('id_column')} both columns"
                for place in self.ignored(columns, known)
            )


def choose_columns(
    reading: Reading, names: Names, schema: Schema | None = None, *, hint: str = ""
) -> Columns:
    """Return the columns to read, and report every guess."""
    choice, options = _Choice(reading, names, schema or Schema()), reading.options
    location, ids = choice.given("location"), choice.ids(hint)
    time, size, sector = choice.time(), choice.size(ids), None
    if options.block_size:
        ids, sector = choice.blocks(ids, size)
    elif options.sizes and size is None and names.width > 1:
        raise ValueError(
            f"it is not clear which of its columns ({names.listing()}) has the sizes; "
            f"choose with {spelled('size_column')}"
        )
    read_size = size if sector or options.sizes is not False else None
    columns = Columns(
        ids, location, time, read_size, choice.known("count"), choice.conditions(), sector
    )
    choice.describe(columns, size is not None)
    choice.warn_of_ignored(columns)
    if columns.count is None and (counts := choice.ignored(columns, usual.COUNT_NAMES)):
        return replace(columns, unasked_count=(counts[0], names.label(counts[0])))
    return columns
