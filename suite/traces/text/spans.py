"""The lines of a block, and their fields, as spans of one buffer. Nothing is copied until asked."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from regretless.kernels.parsing import spans
from regretless.kernels.parsing.scan import SLACK, Bytes
from regretless.kernels.runtime import read_only
from regretless.traces.bytes.overlap import overlapped
from regretless.traces.columns.batch import Texts
from regretless.traces.reading import Reading, skipping_hint
from regretless.traces.text.blocks import MAX_LINE, Part, too_long

if TYPE_CHECKING:
    from regretless.traces.columns.cells import Cells

Mask = NDArray[np.bool_]
OTHER = "not a request"
"""Why a line is skipped that a log may well hold, such as a server's notice."""
_SHOWN = 200
_GATHERED = 3  # blocks at a time, over which the cost of Python is spread


@dataclass
class Tally:
    """What became of one block's lines. Blocks are parsed on a thread, and reported in order."""

    skips_bad: bool = False
    skipped: Counter[str] = field(default_factory=Counter)
    warnings: list[str] = field(default_factory=list)
    fault: tuple[int, str] | None = None

    def stop(self, line: int, message: str) -> None:
        """End the reading at a line, unless it ends at an earlier one."""
        self.fault = min(self.fault or (line, message), (line, message))


@dataclass(frozen=True)
class Rows:
    """Some ``lines``, their ``numbers`` in the file, and the ``fields`` found in them so far."""

    lines: Texts
    numbers: NDArray[np.int64]
    tally: Tally
    fields: dict[str, Texts] = field(default_factory=dict)

    def __len__(self) -> int:
        return len(self.numbers)

    def __getitem__(self, which: slice | NDArray[Any]) -> Rows:
        if isinstance(which, np.ndarray) and which.dtype == bool:
            if which.all():
                return self
            which = np.flatnonzero(which)
        fields = {name: texts[which] for name, texts in self.fields.items()}
        return replace(self, lines=self.lines[which], numbers=self.numbers[which], fields=fields)

    def without(self, marked: Mask, why: str) -> Rows:
        """Count the marked rows as skipped, and return the rest."""
        self.tally.skipped[why] += int(np.count_nonzero(marked))
        return self[~marked]

    def matching(self, pattern: str) -> Mask:
        """Mark the lines in which a regular expression is found."""
        import pyarrow.compute as pc

        if not len(self):
            return np.zeros(0, bool)
        found = pc.match_substring_regex(column(self.lines), pattern)
        return np.asarray(found.to_numpy(zero_copy_only=False))

    def first_line(self) -> str:
        """Return the number and the start of the first line, for a message."""
        return f"line {self.numbers[0]:,} ({shown(self.lines)})"

    def refuse(self, problem: Callable[[Rows], str]) -> None:
        """Take these rows for bad. ``problem`` says what is wrong with the first."""
        if self.tally.skips_bad:
            self.tally.skipped["bad"] += len(self)
        elif len(self):
            message = f"{self.first_line()} {problem(self[:1])}{skipping_hint()}"
            self.tally.stop(int(self.numbers[0]), message)


def shown(texts: Texts, most: int = _SHOWN) -> str:
    """Return the start of the first span, quoted."""
    data = texts.data[texts.starts[0] : texts.ends[0]]
    return repr(data[:most].tobytes().decode(errors="replace") + "..." * (len(data) > most))


def padded(*parts: Part) -> Bytes:
    """Return bytes joined, with the slack that the kernels need."""
    return np.concatenate([np.frombuffer(part, np.uint8) for part in (*parts, bytes(SLACK))])


def emptied(texts: Texts, marked: Mask | bool = True) -> Texts:
    """Return spans of which the marked ones are empty."""
    return replace(texts, ends=np.where(marked, texts.starts, texts.ends))


def byte_at(texts: Texts, place: int) -> Bytes:
    """Return one of the first few bytes of each span, or the last for -1, even if it is short."""
    return np.asarray(texts.data.take((texts.ends if place < 0 else texts.starts) + place))


def begin_with(texts: Texts, prefix: bytes) -> Mask:
    """Mark the spans that begin with some bytes."""
    found = np.empty(len(texts), bool)
    spans.begin_with(texts.data, texts.starts, texts.ends, padded(prefix), len(prefix), found)
    return found


def numbers_of(texts: Texts, read: Callable[..., None]) -> NDArray[np.int64]:
    """Return the number that a kernel such as ``read_digits`` makes of each span."""
    out = np.empty(len(texts), np.int64)
    read(read_only(texts.data[:]), read_only(texts.starts[:]), read_only(texts.ends[:]), out)
    return out


def column(*parts: Texts, glue: bytes = b"") -> Any:
    """Copy spans of one buffer to Arrow, with each row's parts joined as the kernel says."""
    import pyarrow as pa

    starts, ends = parts[0].starts, parts[0].ends
    if len(parts) > 1:
        starts, ends = (
            np.hstack([one.starts for one in parts]),
            np.hstack([one.ends for one in parts]),
        )
    n_rows, marks = len(parts[0]), np.array(list(glue.ljust(len(parts), b"\0")), np.uint8)
    out = np.empty(int((ends - starts).sum(dtype=np.int32)) + len(starts) + SLACK, np.uint8)
    offsets = np.empty(n_rows + 1, np.int32)
    spans.join(parts[0].data, starts, ends, marks, out, offsets)
    buffers = [None, pa.py_buffer(offsets), pa.py_buffer(out[: offsets[-1]])]
    return pa.Array.from_buffers(pa.binary(), n_rows, buffers)


def merged(parts: Sequence[Rows]) -> Rows:
    """Return rows with the same buffers and fields as one, in the order of the file."""
    filled = [part for part in parts if len(part)] or parts[:1]
    if len(filled) == 1:
        return filled[0]
    order = np.argsort(numbers := np.concatenate([part.numbers for part in filled]), kind="stable")

    def together(texts: list[Texts]) -> Texts:
        starts, ends = [one.starts for one in texts], [one.ends for one in texts]
        return Texts(texts[0].data, np.concatenate(starts)[order], np.concatenate(ends)[order])

    fields = {name: together([part.fields[name] for part in filled]) for name in filled[0].fields}
    return Rows(together([part.lines for part in filled]), numbers[order], filled[0].tally, fields)


def _rows(parts: Iterable[Part], first: int, tally: Tally) -> tuple[Rows, int]:
    """Return the lines that are not blank, and the number of the line after them."""
    text = padded(*parts)
    for room in (len(text) // 32, len(text) // 2):  # room for the shortest lines is costly
        marks = np.empty((3, room), np.int32)
        count, passed, has_long_line = spans.find_lines(text, len(text) - SLACK, MAX_LINE, *marks)
        if count < room:
            break
    starts, ends, numbers = marks[:, :count]
    tally.skipped["blank"] += passed - count
    if has_long_line:
        tally.stop(first + passed, str(too_long(first + passed)))
    return Rows(Texts(text, starts, ends), numbers + np.int64(first), tally), first + passed


def sample_rows(sample: dict[int, str]) -> Rows:
    """Return the lines of a sample."""
    block = "".join(line + "\n" for line in sample.values()).encode(errors="replace")
    rows = _rows([block], 0, Tally())[0]
    return replace(rows, numbers=np.array(list(sample), np.int64)[rows.numbers])


def parsed_blocks(
    reading: Reading, parse: Callable[[Rows], Iterable[Cells]], *, has_comments: bool = True
) -> Iterator[Cells]:
    """Yield what ``parse`` makes of each block's lines, up to the first that it refuses."""
    line, options, report = 1, reading.options, reading.report

    def work(block: list[Part]) -> tuple[list[Cells], Tally]:
        nonlocal line
        rows, line = _rows(block, line, Tally(options.skip_bad_rows))
        if options.comment and has_comments:
            rows = rows.without(begin_with(rows.lines, options.comment.encode()), "comment")
        return list(parse(rows)) if len(rows) else [], rows.tally

    for tables, tally in overlapped(work, reading.text.gathered(_GATHERED)):
        report.skipped.update(tally.skipped)
        for warning in tally.warnings:
            report.warn(warning)
        for cells in tables:
            yield cells.where(cells.numbers < tally.fault[0]) if tally.fault else cells
        if tally.fault:
            raise ValueError(tally.fault[1])
