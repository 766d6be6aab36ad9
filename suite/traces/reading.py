"""One reading of one file: what the user asked for, and what there is to tell them."""

from collections import Counter
from dataclasses import dataclass, field, fields
from functools import cached_property
from pathlib import PurePath

from regretless.traces.io.stream import Input
from regretless.traces.text.decoding import Text, is_text
from regretless.traces.text.sniffing import Table, sniff

TEXT_OPTIONS = frozenset({"delimiter", "encoding", "header", "comment", "quotes"})
COLUMN_OPTIONS = frozenset({"id_column", "location_column", "time_column", "sort"})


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

    @property
    def given(self) -> set[str]:
        """The names of the options that differ from their defaults."""
        return {one.name for one in fields(self) if getattr(self, one.name) != one.default}

    @property
    def columns(self) -> tuple[str, ...]:
        """Every column that was asked for."""
        return (*self.id_column, *filter(None, (self.location_column, self.time_column)))


@dataclass
class Report:
    """What a reader tells: ``details`` of the layout, and the rows ``skipped`` for each reason."""

    details: list[str] = field(default_factory=list)
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)

    def skips(self) -> str:
        """Return a phrase such as ``skipped 3 rows (2 blank, 1 comment)``."""
        total = self.skipped.total()
        reasons = ", ".join(f"{n:,} {reason}" for reason, n in self.skipped.items() if n)
        return f"skipped {counted(total, 'row')} ({reasons})" if total else "no rows skipped"


def counted(number: int, noun: str) -> str:
    """Return ``1 file`` or ``2,000 files``."""
    return f"{number:,} {noun}{'' if number == 1 else 's'}"


class Reading:
    """What a format's ``recognises`` and ``read`` are given."""

    def __init__(self, source: Input, options: Options) -> None:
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
    def sample(self) -> list[str]:
        """The first lines, with comments made blank."""
        comment = self.options.comment
        lines = self.text.sample(comment)
        return ["" if comment and line.lstrip().startswith(comment) else line for line in lines]

    @cached_property
    def table(self) -> Table:
        """The first lines as a table, with the delimiter that is given or that suits them."""
        options = self.options
        return sniff(
            self.sample,
            options.delimiter,
            quotes=options.quotes,
            asked=options.columns,
            is_csv=self.is_named("csv", "tsv"),
        )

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
                facts.append("not UTF-8, so ids are shown as cp1252 unless --encoding is given")
        self.report.details[:0] = facts
        return self.report
