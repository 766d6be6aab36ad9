"""Text as people save it, turned into blocks of whole UTF-8 lines that end in line feeds."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

import numpy as np

from regretless.options import spelled
from regretless.traces.bytes.stream import Stream
from regretless.traces.columns.batch import from_code_page

MAX_LINE = 1 << 20
"""The longest line, or quoted row, in bytes."""
CONTROLS = bytes(set(range(32)) - set(b"\t\n\f\r\x1b"))
"""The bytes that text does not have."""

Part = bytes | memoryview
Block = bytes | tuple[Part, Part]
"""Whole lines. ASCII needs no mending, so it may stay in two parts, and be copied only once."""

_SAMPLE_LINES = 200
_SAMPLE_BYTES = 1 << 23
_BLANK_BYTES = 8  # what a block of blank lines takes, as a number
_FILLED = re.compile(rb"[^ \t\n].*\n?")
_END_OF_FILE = b"\x1a"  # as DOS marks it
# UTF-32's little-endian mark begins with UTF-16's, so it comes first.
_MARKS = {
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}


def check_encoding(name: str) -> str:
    """Return Python's own name for a text encoding."""
    try:
        "a".encode(name)
        return codecs.lookup(name).name
    except (LookupError, UnicodeError):
        raise ValueError(
            f"unknown {spelled('encoding')} {name!r}; try utf-8, utf-16 or cp1252"
        ) from None


def _is_utf8(data: bytes) -> bool:
    try:
        data.isascii() or codecs.getincrementaldecoder("utf-8")().decode(data)
    except UnicodeDecodeError:
        return False
    return True


def _unmarked_utf16(head: bytes) -> str | None:
    """Know UTF-16 with no mark by its lines, which are mostly ASCII."""
    for encoding, high in (("utf-16-le", head[1::2]), ("utf-16-be", head[::2])):
        if 2 * high.count(0) > len(high):
            text = head.decode(encoding, errors="ignore")
            if "\n" in text and not re.search(f"[{re.escape(CONTROLS.decode())}]", text):
                return encoding
    return None


def find_encoding(head: bytes, given: str | None) -> str | None:
    """Return the encoding that is marked or given. None means bytes that can be used as read."""
    marked = next((name for mark, name in _MARKS.items() if head.startswith(mark)), None)
    if not marked and given in ("utf-16", "utf-32"):  # Python's decoders insist on a mark
        return given + ("-be" if head.startswith(b"\0") else "-le")
    return marked or given or _unmarked_utf16(head)


def is_text(head: bytes, encoding: str | None, delimiter: str | None) -> bool:
    """Tell whether data that begins with ``head`` is text."""
    if encoding := find_encoding(head, encoding):
        head = head.decode(encoding, errors="replace").encode(errors="replace")
    head = head.removesuffix(_END_OF_FILE).replace((delimiter or " ").encode(), b" ")
    if len(head.translate(None, CONTROLS)) < len(head):
        return False
    return b"\n" in head or b"\r" in head or _is_utf8(head + b" " * (len(head) < 1024))


def _as_utf8(stream: Stream, encoding: str | None) -> Iterator[bytes]:
    if encoding is None:
        yield from stream.blocks()
        return
    decoder = codecs.getincrementaldecoder(encoding)()
    for block in chain(stream.blocks(), [b""]):
        try:
            yield decoder.decode(block, final=not block).encode()
        except UnicodeDecodeError as error:
            at = stream.position - len(error.object) + error.start
            raise ValueError(
                f"byte {at:,} is not {encoding} ({error.reason}); "
                f"{spelled('encoding')} names another"
            ) from error


class Unended(bytes):
    """A last line that had no line feed of its own, and so may have been cut off."""


def _is_ascii(block: bytes) -> bool:
    return bool(np.frombuffer(block, np.uint8).max() < 128)  # thrice as quick as bytes.isascii


def _joined(block: Block) -> bytes:
    return b"".join(block) if isinstance(block, tuple) else block


def _with_line_feeds(block: bytes) -> bytes:
    codes = np.frombuffer(block, np.uint8)
    if (codes[np.flatnonzero(codes[:-1] == ord("\r")) + 1] != ord("\n")).any():
        return block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return block.replace(b"\r", b"") + b"\n" * block.endswith(b"\r")  # many times as quick


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[Block]:
    """Cut after line feeds. An overlong line is passed on unended, for its reader to refuse."""
    rest, after_return = b"", False
    for block in filter(None, blocks):
        split_pair = after_return and block.startswith(b"\n")
        after_return = block.endswith(b"\r")
        block = (_with_line_feeds(block) if b"\r" in block else block)[split_pair:]
        if end := block.rfind(b"\n") + 1:
            parts = rest, memoryview(block)[:end]
            yield parts if rest.isascii() and _is_ascii(block) else b"".join(parts)
        rest = block[end:] if end else rest + block
        if len(rest) > MAX_LINE:
            yield rest
            return
    if rest := rest.removesuffix(_END_OF_FILE):
        yield Unended(rest + b"\n")


class Text:
    """The lines of a stream. ``sample`` has the first of them, and ``blocks`` yields them all."""

    def __init__(self, stream: Stream, encoding: str | None) -> None:
        self.encoding = find_encoding(stream.head, encoding)
        self.stray_bytes = 0
        """How many bytes so far were not UTF-8."""
        self._wide_characters = 0
        self._rest = map(self._unmarked, _whole_lines(_as_utf8(stream, self.encoding)))
        self._first: list[bytes | int] = []  # a number stands for so many blank lines
        self._size = 0

    def _unmarked(self, block: Block) -> Block:
        if isinstance(block, tuple) or block.isascii():
            return block
        valid = block.decode(errors="ignore")
        self.stray_bytes += len(block) - len(valid.encode())
        self._wide_characters += len(valid) - len(valid.encode("ascii", errors="ignore"))
        # Files that were joined end to end have a mark at each join.
        bare = block.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
        return type(block)(bare)

    @property
    def is_mixed(self) -> bool:
        """Whether the text so far is UTF-8 but for a few bytes, as no code page would be."""
        return 0 < self.stray_bytes <= self._wide_characters

    def sample(self, comment: str | None) -> dict[int, str]:
        """Return the first lines that are not blank, by their numbers from 1.

        They are enough to tell the layout by, whatever the size of a block.
        """
        lines: dict[int, bytes] = {}
        prefix = comment.encode() if comment else b"\n"
        wanted = _SAMPLE_LINES
        for number, line in self._filled_lines():
            lines[number] = line
            if not (wanted := wanted - (not line.lstrip().startswith(prefix))):
                break
        decode = bytes.decode if _is_utf8(b"\n".join([*lines.values(), b""])) else from_code_page
        return {number: decode(line) for number, line in lines.items()}

    def _filled_lines(self) -> Iterator[tuple[int, bytes]]:
        number = 1
        for block in chain(tuple(self._first), self._read_ahead()):
            if isinstance(block, int):
                number += block
                continue
            at = 0
            while (found := _FILLED.search(block, at)) and found[0].endswith(b"\n"):
                number += block.count(b"\n", at, found.start())
                yield number, block[block.rfind(b"\n", 0, found.start()) + 1 : found.end() - 1]
                at, number = found.end(), number + 1
            number += block.count(b"\n", at)

    def _read_ahead(self) -> Iterator[bytes | int]:
        while self._size < _SAMPLE_BYTES and (parts := next(self._rest, None)) is not None:
            block = _joined(parts)
            is_blank = block.endswith(b"\n") and not block.strip(b" \t\n")
            self._first.append(block.count(b"\n") if is_blank else block)
            self._size += _BLANK_BYTES if is_blank else len(block)
            yield self._first[-1]

    def _all(self) -> Iterator[Block]:
        return chain(
            (b"\n" * one if isinstance(one, int) else one for one in self._first), self._rest
        )

    def gathered(self, n_blocks: int) -> Iterator[list[Part]]:
        """Yield the text once, so many blocks at a time, in parts that are yet to be joined."""
        parts: list[Part] = []
        try:
            for count, block in enumerate(self._all(), 1):
                parts += block if isinstance(block, tuple) else [block]
                if count % n_blocks == 0:
                    yield parts
                    parts = []
        except ValueError:  # what precedes the damage may be all that is wanted
            yield parts
            raise
        yield parts

    def blocks(self, skip: int = 0) -> Iterator[bytes]:
        """Yield the text once, without its first ``skip`` lines."""
        for block in map(_joined, self._all()):
            if skip:
                *dropped, block = block.split(b"\n", skip)
                skip -= len(dropped)
            if block:
                yield block


def short_lines(block: bytes) -> tuple[bytes, bool]:
    """Return the lines before the first of over ``MAX_LINE`` bytes, and whether there is one."""
    at = 0
    while len(block) - at > MAX_LINE:
        if not (end := block.rfind(b"\n", at, at + MAX_LINE + 1) + 1):
            return block[:at], True
        at = end
    return block, False


def too_long(line: int) -> ValueError:
    """Return the error for a line of over ``MAX_LINE`` bytes."""
    return ValueError(f"line {line:,} is longer than the limit of {MAX_LINE:,} bytes")
