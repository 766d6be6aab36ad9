"""A layout: the fields of a log's line, and the fixed text between them."""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np

from regretless.kernels.parsing import layouts as kernel
from regretless.kernels.parsing.layouts import DATE, GROWS, NOTHING, NUMBER, WORD
from regretless.kernels.runtime import Ids
from regretless.traces.columns.batch import Texts
from regretless.traces.text.spans import Rows, emptied, merged, padded, shown


@dataclass(frozen=True)
class Field:
    """A field and the fixed text ``after`` it. Neighbours of one ``name`` are one column."""

    label: str
    name: str = ""
    kind: int = WORD
    after: str = ""
    stop: str = ""
    """Two characters, either of which ends it, where no fixed text follows."""

    def step(self, *, is_loose: bool) -> tuple[int, int, int, bytes]:
        """Return its kind, the two bytes that may end it, and its fixed text, for the kernel."""
        after, kind = self.after.encode(errors="replace"), self.kind
        if self.stop:
            return kind, ord(self.stop[0]), self.stop.encode()[1], after
        stop = (after or (b" " if kind & WORD else b"\n"))[0]
        other = ord("\t") if is_loose and stop == ord(" ") else stop
        if kind & WORD and stop not in b" \t":
            other, kind = ord(" "), kind | GROWS  # an address may hold the colon before its port
        elif stop == ord('"'):
            other = ord("\\")
        return kind, stop, other, re.sub(b" +", bytes([kernel.GAP]), after) if is_loose else after


@dataclass(frozen=True)
class Layout:
    """In a layout that ``is_loose``, a space stands for any run of spaces and tabs."""

    lead: str
    fields: tuple[Field, ...]
    is_loose: bool = True
    doubt: str = ""
    """The warning to give if a line is read by it."""

    @property
    def names(self) -> list[str]:
        """The names of its columns."""
        return list(dict.fromkeys(one.name for one in self.fields if one.name))

    def reach(self, names: Collection[str]) -> int:
        """Return how many fields it takes to have passed all of these."""
        return max((at for at, one in enumerate(self.fields, 1) if one.name in names), default=0)


def spelled_out(text: str, /, **kinds: int) -> Layout:
    """Return the layout of a text such as ``{time} [{} {client}]``, whose fields are words."""
    lead, *parts = re.split(r"\{(\w*)\}", text)
    pairs = zip(parts[::2], parts[1::2], strict=True)
    fields = (Field(name, name, kinds.get(name, WORD), after) for name, after in pairs)
    return Layout(lead, tuple(fields))


class _Program:
    def __init__(
        self, layout: Layout, wanted: Sequence[str], checked: int, vital: Collection[str] | None
    ) -> None:
        self.layout = layout
        self.fields = [Field("the start of the line", "", NOTHING, layout.lead)] * bool(layout.lead)
        skipped = len(self.fields)
        self.fields += layout.fields[: max(checked, layout.reach(wanted), 1)]
        steps, fixed = [], b""
        for field in self.fields:
            *step, after = field.step(is_loose=layout.is_loose)
            steps += [*step, len(fixed), len(fixed := fixed + after)]
        names = [field.name for field in self.fields]
        self.found = [name for name in wanted if name in names]
        self.code = kernel.Program(
            np.array(steps, np.int32),
            padded(fixed),
            padded(fixed.replace(bytes([kernel.GAP]), b" ")),
            len(names) + 1 if vital is None else skipped + layout.reach(vital),
            np.array([names.index(name) for name in self.found], np.int32),
            np.array([skipped + layout.reach([name]) - 1 for name in self.found], np.int32),
        )

    def run(self, lines: Texts) -> tuple[dict[str, Texts], Ids]:
        """Return the fields, and the kernel's outcome for each line."""
        begins, stops = np.zeros((2, len(self.fields)), np.int32)
        spans = np.empty((2 * len(self.found) + 3, len(lines)), np.int32)
        kernel.match_lines(lines.data, lines.starts, lines.ends, self.code, begins, stops, spans)
        pairs = zip(self.found, spans[::2], spans[1::2], strict=False)
        return {name: Texts(lines.data, *span) for name, *span in pairs}, spans[-1]


class Matcher:
    """Finds the ``wanted`` fields of each line, by the first of some layouts that it fits.

    A line must fit whole, unless the ``vital`` fields are named. It may then be cut off after
    those, and nothing is looked at past them, the wanted fields and the ``checked`` ones.
    """

    def __init__(
        self,
        layouts: Iterable[Layout],
        wanted: Iterable[str] = (),
        vital: Collection[str] | None = None,
        checked: Collection[str] = (),
    ) -> None:
        self._wanted = list(wanted)
        self._programs = [
            _Program(
                layout,
                self._wanted,
                len(layout.fields) if vital is None else layout.reach({*vital, *checked}),
                vital,
            )
            for layout in layouts
        ]

    def __call__(self, rows: Rows) -> tuple[Rows, Rows]:
        """Return the rows that fit, with their fields, and the rest."""
        parts = []
        for program in self._programs:
            fields, outcomes = program.run(rows.lines)
            fields |= {name: emptied(rows.lines) for name in self._wanted if name not in fields}
            fits = outcomes == kernel.FITS
            parts.append(replace(rows, fields=fields)[fits])
            if program.layout.doubt and len(parts[-1]):
                rows.tally.warnings.append(program.layout.doubt)
            if not len(rows := rows[~fits]):
                break
        return merged(parts), rows

    def misfit(self, rows: Rows) -> str:
        """Say where the first line stops fitting the first layout."""
        program, line = self._programs[0], rows.lines[:1]
        step = int(program.run(line)[1][0])
        field, rest = program.fields[step], line
        if passed := program.fields[bool(program.layout.lead) : step]:
            before = replace(program.layout, fields=(*passed, Field("", "\n", GROWS)))
            rest = _Program(before, ["\n"], 0, ()).run(line)[0]["\n"]
        what = "a number" if field.kind & NUMBER else "a time" if field.kind & DATE else "a value"
        parts = [what] * (field.kind != NOTHING) + [repr(field.after)] * bool(field.after)
        found = shown(rest, 40) if rest.ends[0] > rest.starts[0] else "nothing"
        return f"stops fitting at {field.label}: expected {' and then '.join(parts)}, found {found}"
