"""One reading of one file: what the user asked for, and what there is to tell them."""

from collections import Counter
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import PurePath

from regretless.options import spelled
from regretless.traces.bytes.stream import ByteSource
from regretless.traces.text.blocks import Text, is_text
from regretless.traces.text.sample import Sample, sniff, split, uncommented

TEXT_OPTIONS = frozenset({"delimiter", "encoding", "header", "comment", "quotes"})
TIME_OPTIONS = frozenset({"sort", "time_unit"})
COLUMN_OPTIONS = TIME_OPTIONS | {
    *("id_column", "location_column", "time_column", "size_column", "count_column"),
    *("where", "block_size", "sector_size"),
}
_FOR_ANY_FORMAT = frozenset({"limit", "sample", "sizes", "skip_bad_rows"})


@dataclass(frozen=True)
class Options:
    """The checked options of ``load_trace``. A column is a name, or a position as text."""

    id_column: tuple[str, ...] = ()
    location_column: str | None = None
    time_column: str | None = None
    sort: bool = False
    delimiter: str | None = None
    encoding: str | None = None
    header: bool | None = None
    comment: str | None = None
    quotes: bool = True
    limit: int | None = None
    sizes: bool | None = False
    """True if they are required, and None if they are read where that is possible."""
    size_column: str | None = None
    count_column: str | None = None
    time_unit: str | None = None
    where: tuple[tuple[str, tuple[str, ...]], ...] = ()
    block_size: int | None = None
    sector_size: int | None = None
    sample: float | None = None
    skip_bad_rows: bool = False
    log_format: str | None = None

    @property
    def given(self) -> set[str]:
        """The names of the options that were given, and that only some formats follow."""
        changed = {one.name for one in fields(self) if getattr(self, one.name) != one.default}
        return changed - _FOR_ANY_FORMAT

    @property
    def describe_table(self) -> bool:
        """Whether they take the file for a plain table, whatever else it might be."""
        is_placed = any(map(str.isdecimal, self.columns))
        return is_placed or bool(self.given & {"delimiter", "header", "quotes"})

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that was asked for."""
        roles = self.location_column, self.time_column, self.size_column, self.count_column
        return (*self.id_column, *filter(None, roles), *(column for column, _ in self.where))


@dataclass
class Report:
    """What a reader tells: ``details`` of the layout, and the rows ``skipped`` for each reason."""

    details: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    time_unit: str | None = None
    """The unit of the times, where an option, the format or a column's name gives it."""
    time_column: str | None = None
    """The label of the times' column, unless the format fixes it."""
    size_error: str | None = None
    """Why sizes that nothing required could not be read."""
    advice: str = ""
    """What to check if the ids are suspect. Empty if there was nothing to choose."""
    has_rival: bool = False
    """Whether another delimiter suited the text as well."""
    examples: str = ""
    """A clause on the values that a condition found, for when it keeps no row."""

    def tell(self, detail: str) -> None:
        """Add a detail unless it is there."""
        if detail not in self.details:
            self.details.append(detail)

    def warn(self, warning: str) -> None:
        """Add a warning unless it is there."""
        if warning not in self.warnings:
            self.warnings.append(warning)

    def skips(self) -> str:
        """Return a phrase such as ``skipped 3 rows (2 blank, 1 comment)``."""
        total = self.skipped.total()
        reasons = ", ".join(f"{n:,} {reason}" for reason, n in self.skipped.items() if n)
        return f"skipped {counted(total, 'row')} ({reasons})" if total else "no rows skipped"


def skipping_hint() -> str:
    """Return the end of the message for a row that cannot be read."""
    return f"; {spelled('skip_bad_rows', True)} skips such rows"


def counted(number: int, noun: str) -> str:
    """Return ``1 file`` or ``2,000 files``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Reading:
    """What a format's ``recognises`` and ``read`` are given."""

    def __init__(self, source: ByteSource, options: Options) -> None:
        self._tables: dict[str, Sample] = {}
        self.source, self.options = source, options
        self.stream = source.stream
        self.file_name = PurePath(source.name).name.lower()
        self.report = Report()

    def is_named(self, *words: str) -> bool:
        """Tell whether one of ``words`` is a suffix of the file's name, in any letter case."""
        return not set(words).isdisjoint(self.file_name.split(".")[1:])

    @cached_property
    def is_text(self) -> bool:
        """Whether the file begins as text does."""
        return is_text(self.stream.head, self.options.encoding, self.options.delimiter)

    @cached_property
    def text(self) -> Text:
        """The file's lines."""
        return Text(self.stream, self.options.encoding)

    @cached_property
    def lines(self) -> dict[int, str]:
        """The first lines that are not blank, by their numbers from 1."""
        return self.text.sample(self.options.comment)

    @cached_property
    def sample(self) -> dict[int, str]:
        """Those that are not comments."""
        comment = self.options.comment or "\n"
        return {
            at: line for at, line in self.lines.items() if not line.lstrip().startswith(comment)
        }

    @cached_property
    def table(self) -> Sample:
        """The first lines as a table, with the delimiter that is given or that suits them."""
        options = self.options
        table = sniff(
            self.sample,
            options.delimiter,
            quotes=options.quotes,
            asked=options.columns,
            is_csv=self.is_named("csv", "tsv"),
        )
        return self._with_header(table)

    def _with_header(self, table: Sample) -> Sample:
        if self.options.header is False:
            return table
        return uncommented(table, self.lines, self.options.columns)

    def table_at(self, delimiter: str) -> Sample:
        """Return the first lines split at a format's own delimiter."""
        if delimiter not in self._tables:
            table = split(self.sample, delimiter, self.options.quotes)
            self._tables[delimiter] = self._with_header(table)
        return self._tables[delimiter]

    def tables(self, delimiter: str) -> Iterator[Sample]:
        """Yield the first lines at a format's own delimiter, and then at the one that suits."""
        if self.options.delimiter is None and delimiter in "\n".join(self.sample.values()):
            yield self.table_at(delimiter)
        with suppress(ValueError):
            yield self.table

    def finish(self) -> Report:
        """Return the report, with what is worth saying of the compression and the encoding."""
        facts = [self.source.codec.name] if self.source.codec else []
        if "text" in vars(self):
            if self.text.encoding not in (None, "utf-8"):
                facts.append(str(self.text.encoding))
            elif self.text.is_mixed:
                self.report.warnings.append(
                    f"it is UTF-8 except for {counted(self.text.stray_bytes, 'byte')}, so an id "
                    "that is spelled in two encodings counts as two"
                )
            elif self.text.stray_bytes:
                option = spelled("encoding")
                facts.append(f"not UTF-8, so ids are shown as cp1252 unless {option} is given")
        self.report.details[:0] = facts
        return self.report
