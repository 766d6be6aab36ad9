"""Text as people save it, turned into blocks of whole UTF-8 lines that end in line feeds."""

import codecs
import re
from collections.abc import Iterator
from itertools import chain

from regretless.options import spelled
from regretless.traces.bytes.stream import Stream
from regretless.traces.columns.batch import from_code_page

MAX_LINE = 1 << 20
"""The longest line, or quoted row, in bytes."""
CONTROLS = bytes(set(range(32)) - set(b"\t\n\f\r\x1b"))
"""The bytes that text does not have."""

_SAMPLE_LINES = 200
_SAMPLE_BYTES = 1 << 23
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


def _whole_lines(blocks: Iterator[bytes]) -> Iterator[bytes]:
    """Cut after line feeds. An overlong line is passed on unended, for its reader to refuse."""
    rest, after_return = b"", False
    for block in filter(None, blocks):
        split_pair = after_return and block.startswith(b"\n")
        after_return = block.endswith(b"\r")
        if b"\r" in block:
            block = block.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
        block = block[split_pair:]
        if end := block.rfind(b"\n") + 1:
            yield rest + memoryview(block)[:end]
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
        self._first: list[bytes] = []
        self._size = 0

    def _unmarked(self, block: bytes) -> bytes:
        if block.isascii():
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

    def sample(self, comment: str | None) -> list[str]:
        """Return the first lines: enough to tell the layout by, whatever the size of a block."""
        lines: list[bytes] = []
        prefix = comment.encode() if comment else b"\n"
        wanted = _SAMPLE_LINES
        for block in chain(tuple(self._first), self._read_ahead()):
            for line in re.finditer(rb"[^\n]*\n", block[: block.rfind(b"\n") + 1]):
                lines.append(line[0][:-1])
                content = line[0].strip()
                wanted -= bool(content) and not content.startswith(prefix)
                if not wanted:
                    break
            if not wanted:
                break
        decode = bytes.decode if _is_utf8(b"\n".join([*lines, b""])) else from_code_page
        return [decode(line) for line in lines]

    def _read_ahead(self) -> Iterator[bytes]:
        while self._size < _SAMPLE_BYTES and (block := next(self._rest, None)) is not None:
            self._first.append(block)
            self._size += len(block)
            yield block

    def blocks(self, skip: int = 0) -> Iterator[bytes]:
        """Yield the text once, without its first ``skip`` lines."""
        for block in chain(self._first, self._rest):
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
